# Usage: Rscript tools/bench-statistics.R [seeds] [pattern]
# Tails of test statistics at the defaults and `rel_error = 0.1`, on two threads; then an event in
# 10,000 inputs, and compiled statistics against R. The cases are in a helper of the tests.
library(tailtilt)
source("tools/seeds.R")
source("tests/testthat/helper-random-exact.R")
source("tests/testthat/helper-statistics.R")
options(width = 120)

as_timed <- function(case) {
  list(
    log_truth = log(case$truth),
    run = function() rare_prob(case$inputs, case$event, rel_error = 0.1)
  )
}

cases <- chosen(c(listed_statistics(), further_statistics()))
if (length(cases) > 0) print_timed(lapply(cases, as_timed), seed_count(50))

wide <- list(many_inputs = statistic_case(
  sample_of(1e4), ~ sd(x) > 1.035, pchisq(9999 * 1.035^2, 9999, lower.tail = FALSE)
))
for (case in chosen(wide)) {
  print(timed_row(as_timed(case), 1), row.names = FALSE)
  writeLines(grep("VmHWM", readLines("/proc/self/status"), value = TRUE))
}

# The peer only evaluates; the package also draws the inputs.
compiled <- list(
  compiled_sd = list(~ sd(x) > 1, function(x, y) sd(x) > 1),
  compiled_cor = list(~ cor(x, y) > 0, function(x, y) cor(x, y) > 0),
  compiled_median = list(~ median(x) > 0, function(x, y) median(x) > 0)
)
for (name in names(chosen(compiled))) {
  x <- matrix(rnorm(20 * 2e4), 20)
  y <- matrix(rnorm(20 * 2e4), 20)
  in_r <- system.time(for (k in 1:2e4) compiled[[name]][[2]](x[, k], y[, k]))[["elapsed"]] / 2e4
  both <- if (name == "compiled_cor") samples_of(20, 20) else sample_of(20)
  in_c <- system.time(
    rare_prob(
      both, compiled[[name]][[1]], bias_none(), n = 4e6, control = rare_control(threads = 1)
    )
  )[["elapsed"]] / 4e6
  cat(sprintf("%s: %.0f times as fast as R, on one thread\n", name, in_r / in_c))
}
