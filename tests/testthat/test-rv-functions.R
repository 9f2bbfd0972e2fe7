test_that("densities and tails match independent formulas far into both tails", {
  for (law in c(continuous_laws, discrete_laws)) {
    for (lower in c(TRUE, FALSE)) {
      is_cut <- law$rv$family == "truncate" && lower # there, the formula is the one that cancels
      x <- rv_quantile(law$rv, c(if (!is_cut) c(1e-100, 1e-12), 1e-3, 0.4), lower.tail = lower)
      label <- format(law$rv)
      expect_equal(rv_density(law$rv, x, log = TRUE), law$d(x), tolerance = 1e-9, label = label)
      expect_equal(rv_cdf(law$rv, x, lower, TRUE), law$p(x, lower), tolerance = 1e-9, label = label)
    }
  }
})

test_that("quantiles invert the tails", {
  log_p <- c(-200, -30, -3, -0.7, -1e-3)
  for (law in continuous_laws) {
    for (lower in c(TRUE, FALSE)) {
      end <- rv_quantile(law$rv, 0, lower)
      asked <- if (is.finite(end) && end != 0) log_p[-(1:2)] else log_p
      x <- rv_quantile(law$rv, asked, lower, log.p = TRUE)
      expect_close(rv_cdf(law$rv, x, lower, log.p = TRUE), asked, 1e-8)
    }
  }
  expect_equal(rv_quantile(rv_poisson(3), c(0, 0.2, 0.9, 1)), qpois(c(0, 0.2, 0.9, 1), 3))
  expect_close(pnorm(rv_quantile(rv_normal(), -1e5, log.p = TRUE), log.p = TRUE), -1e5, 1e-13)
})

test_that("tails hold to the end of the doubles, where a mixture's quantile looks too", {
  far <- 10^c(20, 50, 100, 200, 300, 308)
  for (law in c(continuous_laws, discrete_laws)) {
    expect_silent(tails <- rv_cdf(law$rv, c(-rev(far), far), lower.tail = FALSE, log.p = TRUE))
    expect_false(is.unsorted(-tails), label = format(law$rv))
    mixed <- rv_mixture(law$rv, rv_discrete(1e9), weights = c(1, 1e-12))
    expect_equal(rv_quantile(mixed, 0.83), rv_quantile(law$rv, 0.83), tolerance = 1e-8)
  }
})

test_that("the cumulant function is infinite where there is no twist", {
  expect_equal(rv_cgf(rv_exp(), c(0, 0.5, 1, 2, NA)), c(0, log(2), Inf, Inf, NA))
  expect_equal(rv_cgf(rv_lognormal(), 1e-3), Inf)
  expect_equal(rv_cgf(rv_iid(rv_normal(), 4), 3), 18)
})

test_that("bad parameters are refused by name", {
  expect_bad_argument(rv_normal(sd = -1), "`sd` must be a positive")
  expect_bad_argument(rv_gamma(NA), "`shape`")
  expect_bad_argument(rv_gamma(), "`shape` is missing")
  expect_bad_argument(rv_uniform(2, 1), "above `min`")
  expect_bad_argument(rv_binomial(2.5, 0.1), "whole number")
  expect_bad_argument(rv_discrete(factor(c("0,5", "1,5"))), "decimal commas")
  expect_bad_argument(rv_discrete(1:3, c(1, 1)), "3 numbers")
  expect_bad_argument(rv_truncate(rv_exp(), -2, -1), "no probability")
  expect_bad_argument(rv_mvnormal(0, 2 - diag(2)), "positive definite")
  expect_bad_argument(rv_mixture(rv_iid(rv_exp(), 2)), "scalar")
  expect_bad_argument(rv_quantile(rv_exp(), 2), "from 0 to 1")
})

test_that("laws print as the calls that make them", {
  expect_output(
    print(rv_iid(rv_normal(), 24)), "rv_iid(rv_normal(mean = 0, sd = 1), 24)", fixed = TRUE
  )
  expect_output(print(channel), "10 scalar components.*noise ~ rv_normal.*x\\[9\\] +~ rv_discrete")
})
