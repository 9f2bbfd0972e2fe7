# Usage: Rscript tools/bench-accuracy.R [seeds] [pattern]
# Gives each problem to rare_prob() as a black box, with its defaults and rel_error = 0.1, and to
# mistral's subset simulation and design-point sampler with theirs.
library(tailtilt)
source("tools/problems.R")
source("tools/seeds.R")
seeds <- seed_count(100)

own_row <- function(problem) {
  runs <- over_seeds(seeds, function() {
    fit <- suppressWarnings(rare_prob(problem$inputs, event_below(problem$g), rel_error = 0.1))
    cbind(as.data.frame(fit), warns = length(fit$warnings) > 0)
  })
  data.frame(
    truth = signif(problem$truth, 3),
    "cover %" = cover(runs, problem$truth),
    "RMSE %" = rmse(runs$estimate, problem$truth), "warn %" = 100 * mean(runs$warns),
    calls = round(median(runs$calls)), "most calls" = max(runs$calls), check.names = FALSE
  )
}

# mistral works in standard normal space, with one run a column.
mistral_row <- function(problem) {
  rvs <- problem$inputs$rvs
  laws <- rep(lapply(rvs, function(rv) if (rv$dim > 1) rv$rv else rv), vapply(rvs, `[[`, 1, "dim"))
  calls <- 0
  g <- function(u) {
    u <- matrix(u, length(laws))
    calls <<- calls + ncol(u)
    x <- lapply(seq_along(laws), function(j) {
      rv_quantile(laws[[j]], pnorm(u[j, ], log.p = TRUE), log.p = TRUE)
    })
    problem$g(do.call(cbind, x))
  }
  methods <- list(
    subset = function() mistral::SubsetSimulation(length(laws), g)$p,
    "design point" = function() {
      mistral::FORM(length(laws), g, u.dep = rep(0.1, length(laws)), N.calls = 2e4, IS = TRUE)$p
    }
  )
  columns <- lapply(methods, function(method) {
    runs <- over_seeds(min(seeds, 10), function() {
      calls <<- 0
      utils::capture.output(p <- tryCatch(suppressWarnings(method()), error = function(error) NA))
      c(as.double(p)[1], calls)
    })
    c("RMSE %" = rmse(runs[, 1], problem$truth), calls = round(median(runs[, 2])))
  })
  data.frame(t(unlist(columns)), check.names = FALSE)
}

options(width = 160)
for (problems in Filter(length, lapply(list(public_problems, further_problems), chosen))) {
  table <- do.call(rbind, lapply(problems, own_row))
  print(table)
  cat(sprintf("Coverage %.1f%%; median calls %.0f\n\n", mean(table[[2]]), median(table$calls)))
}
if (requireNamespace("mistral", quietly = TRUE)) {
  cat("mistral", format(utils::packageVersion("mistral")), "\n")
  print(do.call(rbind, lapply(chosen(public_problems), mistral_row)))
}
