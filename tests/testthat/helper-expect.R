# Within four standard errors of the truth, with an interval no wider than `rel_error`. Alone, this
# tests a choice among estimators that have tests of their own.
expect_covered <- function(fit, truth, rel_error) {
  table <- as.data.frame(fit)
  expect_lte(max(table$rel.error), rel_error)
  expect_lte(max(abs(table$estimate - truth) / pmax(table$std.error, 2e-9 * abs(truth))), 4)
  expect_length(fit$warnings, 0)
}

# An interval wider than `telling_error` is also run on to that, at which an estimator that is 5%
# off fails for sure.
expect_estimate <- function(fit, truth, rel_error = 0.01) {
  expect_covered(fit, truth, rel_error)
  if (max(fit$table$rel.error) > telling_error) {
    expect_covered(extend(fit, rel_error = telling_error), truth, telling_error)
  }
}

expect_method <- function(fit, method, start = NULL) {
  record <- fit$choice$record[[1]]
  expect_identical(c(record$method, if (!is.null(start)) record$start), c(method, start))
}

telling_error <- 0.014 # 5% is then seven standard errors

expect_curve <- function(curve, truth) {
  is_zero <- truth == 0
  expect_identical(curve$estimate[is_zero], truth[is_zero])
  expect_lte(max((abs(curve$estimate - truth) / curve$std.error)[!is_zero]), 4)
  expect_lte(max(curve$rel.error), telling_error)
  expect_false(is.unsorted(-curve$estimate[order(curve$at)]))
  expect_length(attr(curve, "study")$warnings, 0)
}

# testthat's tolerance turns absolute for small numbers, where any two probabilities would pass.
expect_close <- function(actual, expected, tolerance) {
  expect_length(actual, max(length(expected), length(actual) * (length(expected) == 1)))
  expect_lte(max(ifelse(actual == expected, 0, abs(actual / expected - 1))), tolerance)
}

expect_bad_argument <- function(code, pattern) {
  expect_error(code, pattern, class = "tailtilt_error_argument")
}

expect_unreliable <- function(code, pattern = NULL) {
  expect_warning(fit <- code, pattern, class = "tailtilt_warning_unreliable")
  invisible(fit)
}

# Pearson's test. A sound sampler fails it once in 100,000 seeds.
expect_counts_fit <- function(counts, prob, label = NULL) {
  expected <- sum(counts) * prob
  statistic <- sum((counts - expected)^2 / expected)
  p_value <- stats::pchisq(statistic, length(counts) - 1, lower.tail = FALSE)
  expect_gt(p_value, 1e-5, label = label)
}

quietly <- function(code) {
  suppressWarnings(code, classes = "tailtilt_warning")
}

seeded <- function(seed, code) {
  set.seed(seed)
  code
}

with_kernels <- function(widest, code) {
  before <- use_kernels()
  on.exit(use_kernels(before))
  use_kernels(widest)
  code
}
