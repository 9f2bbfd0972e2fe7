rank_sum <- function(x, y) sum(rank(c(x, y))[seq_along(x)])

expect_p_value <- function(test, truth, rel_error = 0.02) {
  row <- tidy(test)
  expect_lte(abs(row$p.value - truth), 4 * row$p.std.error + 1e-9 * truth)
  expect_lte(test$fit$table$rel.error, rel_error)
  expect_length(test$fit$warnings, 0)
}

test_that("p-values agree with the exact tests of Wilcoxon and Fisher", {
  set.seed(1)
  for (shift in c(0.5, 8.5, 25.5)) {
    test <- permutation_test(1:30 + shift, 1:30, rank_sum, "greater", rel_error = 0.01)
    expect_p_value(test, wilcox.test(1:30 + shift, 1:30, "greater")$p.value, 0.01)
  }
  counts <- matrix(c(90, 10, 12, 88), 2)
  test <- permutation_test(
    rep(1:0, counts[, 1]), rep(1:0, counts[, 2]), NULL, "g", rel_error = 0.01
  )
  expect_p_value(test, fisher.test(counts, alternative = "greater")$p.value, 0.01)
  x <- (1:40) * ifelse(1:40 %in% c(2, 5, 11), -1, 1)
  signed_ranks <- function(x) sum(rank(abs(x)) * (x > 0))
  expect_p_value(permutation_test(x, NULL, signed_ranks, rel_error = 0.02), wilcox.test(x)$p.value)
})

test_that("ties count, to within rounding, whatever the statistic", {
  set.seed(1)
  x <- c(0.3, 0.7, 0.4, 0.6, 0.3, 0.9, 0.7)
  y <- c(0.1, 0.2, 0.3, 0.1, 0.4, 0.2, 0.6)
  statistics <- list(
    NULL, function(x, y) median(x) - median(y), function(x, y) mean(x, 0.2) - mean(y, 0.2)
  )
  for (statistic in statistics) {
    f <- statistic %||% function(x, y) mean(x) - mean(y)
    null <- combn(14, 7, function(first) f(c(x, y)[first], c(x, y)[-first]))
    test <- permutation_test(x, y, statistic, "greater")
    expect_p_value(test, mean(null >= f(x, y) - 1e-9), 0.05)
  }
})

test_that("pairs, formulas and missing values are taken as t.test() takes them", {
  set.seed(1)
  after <- c(2:21 + 0.5, NA)
  paired <- permutation_test(after, c(1:20, 7), paired = TRUE, rel_error = 0.02)
  expect_p_value(paired, 2 / 2^20)
  data <- data.frame(value = c(11:18, NA, 1:8), group = rep(c("a", "b"), c(9, 8)))
  test <- permutation_test(value ~ group, data = data, rel_error = 0.02)
  expect_p_value(test, 2 / choose(16, 8))
  expect_identical(test$data.name, "value by group")
  expect_s3_class(test, "htest")
  expect_identical(permutation_test(1:5, 1:5)$p.value, 1)
})

test_that("a tiny p-value prints as itself", {
  test <- seeded(1, permutation_test(101:170, 1:70, alternative = "greater"))
  expect_output(print(test), "p-value = 1.0\\de-41")
})

test_that("bad tests are refused", {
  expect_bad_argument(permutation_test(1:3, 1:4, paired = TRUE), "length")
  expect_bad_argument(permutation_test(len ~ supp, data = ToothGrowth[1:9, ]), "two levels")
  expect_bad_argument(permutation_test(letters, 1:3), "`x`")
  expect_error(permutation_test(1:3, 4:6, c), "one number", class = "tailtilt_error_model")
})
