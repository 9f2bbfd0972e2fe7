test_that("the optimal law of a finite problem has no variance", {
  set.seed(1)
  dice <- inputs(d = rv_iid(rv_discrete(1:6), 4))
  best <- bias_optimal(dice, ~ sum(d) >= 23)
  expect_equal(best$prob, rep(0.2, 5))
  expect_estimate(rare_prob(dice, ~ sum(d) >= 23, best, n = 100), 5 / 6^4, 1e-9)
  expect_estimate(rare_prob(dice, ~ sum(d) == 24, best, rel_error = 0.01), 1 / 6^4)
  expect_estimate(rare_mean(dice, ~ prod(d), bias_optimal(dice, ~ prod(d))), 3.5^4, 1e-9)
  expect_error(rare_prob(dice, ~ sum(d) >= 22, best), class = "tailtilt_error_support")
})

test_that("the optimal law of one input has no variance", {
  set.seed(2)
  check <- function(inputs, event, truth) {
    expect_estimate(rare_prob(inputs, event, bias_optimal(inputs, event), n = 500), truth, 1e-9)
  }
  check(one_normal, ~ z > 6 | z < -6.2, sum(normal_tail(c(6, 6.2))))
  check(one_normal, ~ abs(z - 5) < 1e-3, diff(normal_tail(5 + c(1e-3, -1e-3))))
  check(inputs(x = rv_pareto(2)), function(x) x[, 1] > 1e4, 10001^-2)
  check(inputs(k = rv_poisson(3)), ~ k >= 30 | k == 25, ppois(29, 3, FALSE) + dpois(25, 3))
  best <- bias_optimal(one_normal, ~ z > 6)
  expect_error(rare_prob(one_normal, ~ z > 5, best), class = "tailtilt_error_support")
  expect_bad_argument(bias_optimal(detector, ~ mean(z) > 1), "one scalar input")
  expect_bad_argument(bias_optimal(one_uniform, ~ u > 2), "no optimal law")
})

test_that("the law for a value of one input leaves little variance", {
  set.seed(3)
  fit <- rare_mean(one_normal, ~ exp(3 * z), bias_optimal(one_normal, ~ exp(3 * z)), n = 1e4)
  expect_estimate(fit, exp(4.5), 0.005)
})
