# What tools/sanitize-threads runs.
Sys.unsetenv("LD_PRELOAD")
stopifnot(any(grepl("libtsan", readLines("/proc/self/maps"))))
library(tailtilt)
source("tests/testthat/helper-objects.R")
set.seed(1)

results <- sample_objects()$results
for (fit in Filter(function(fit) fit$evaluator != "function", results)) {
  for (more in list(list(n = 5e4 + 1), list(rel_error = 0.02))) {
    control <- rare_control(threads = 2, max_time = 0.5)
    suppressWarnings(do.call(extend, c(list(fit), more, list(control = control))))
  }
}

# Blocks so cheap that threads hand over summaries alone.
fit <- rare_prob(inputs(u = rv_uniform()), ~ u > 0.5, bias_none(), n = 3e7)

# Each sampler of permutations, and many tests at once.
for (formula in c(len ~ supp | dose, len ~ factor(dose), len^9 ~ factor(dose))) {
  test <- permutation_test(formula, ToothGrowth, rel_error = 0.2)
}
tests <- permutation_tests(matrix(rnorm(2000), 20), gl(2, 10))

# A time limit jumps out of C as an interrupt does, here from short blocks and from endless ones.
jumps <- list(
  quote(extend(results$twist, 1e12)), quote(queue_overflow(1, 1 + 1e-9, 1e6, "steady", n = 1e9))
)
for (call in jumps) {
  setTimeLimit(elapsed = 1, transient = TRUE)
  stopifnot(grepl("time limit", tryCatch(eval(call), error = conditionMessage)))
}
cat("No data race in", length(results), "kinds of plan.\n")
