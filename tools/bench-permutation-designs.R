# Usage: Rscript tools/bench-permutation-designs.R [problems] [pattern]
# Random tests of each design, to 10%, against their exact p-values.
library(tailtilt)
source("tools/seeds.R")
source("tests/testthat/helper-random-permutations.R")

rows <- lapply(chosen(random_permutation_designs), function(generate) {
  runs <- over_seeds(seed_count(200), function() {
    case <- generate()
    case$call[c("rel_error", "control")] <- list(0.1, rare_control(max_time = 3, threads = 1))
    seconds <- system.time(test <- suppressWarnings(eval(case$call)), FALSE)[["elapsed"]]
    row <- tidy(test)
    miss <- max(row$p.low - case$truth, case$truth - row$p.high) - 1e-9 * case$truth
    warns <- length(test$fit$warnings) > 0
    c(
      log_p = log10(case$truth), covers = miss <= 0, warns = warns, seconds = seconds,
      is_far = !warns && miss > row$p.high - row$p.low
    )
  })
  for (seed in which(runs[, "is_far"] == 1)) cat("Far wrong at seed", seed, "\n")
  data.frame(
    "median log10 p" = round(median(runs[, "log_p"])), "cover %" = 100 * mean(runs[, "covers"]),
    warn = sum(runs[, "warns"]), "far wrong" = sum(runs[, "is_far"]),
    "most s" = max(runs[, "seconds"]), check.names = FALSE
  )
})
print(do.call(rbind, rows))
