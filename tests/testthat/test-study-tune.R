test_that("tuning comes within 25% of the least variance", {
  set.seed(1)
  theta <- tune_bias(detector, ~ mean(z) > 1)$theta
  variance <- function(theta) shifted_variance(sqrt(24), sqrt(24) * theta)
  expect_lt(variance(theta), 1.25 * optimize(variance, c(0.5, 1.5), tol = 1e-6)$objective)

  # The second moment is that of a gamma law with rate 1 + theta.
  variance <- function(theta) {
    pgamma(60, 10, 1 + theta, lower.tail = FALSE) / (1 - theta^2)^10 - 2.85150776e-16^2
  }
  least <- optimize(variance, c(0.5, 0.99), tol = 1e-6)$objective
  tuned <- tune_bias(exponentials(10), ~ sum(x) > 60)
  expect_lt(variance(tuned$theta), 1.25 * least)
  expect_estimate(
    rare_prob(exponentials(10), ~ sum(x) > 60, tuned, rel_error = 0.01), 2.85150776e-16
  )
  by_rate <- tune_bias(exponentials(10), ~ sum(x) > 60, function(rate) list(x = rv_exp(rate)))
  expect_lt(variance(1 - by_rate$theta), 1.25 * least)
  by_deviation <- tune_bias(exponentials(10), ~ sum(x) > 60, cost = "mad")
  expect_lt(variance(by_deviation$theta), 1.25 * least)
  expect_lt(max(by_deviation$trace$cost[is.finite(by_deviation$trace$cost)]), 2)

  theta <- c(tune_bias(channel, ~ noise + sum(x) > 3)$theta, seq(4.5, 5.5, 0.1))
  curve <- variance_curve(channel, ~ noise + sum(x) > 3, theta = theta, n = 2e5)
  expect_lt(curve$variance[[1]], 1.25 * min(curve$variance))
})

test_that("the search finds any scale, and an optimum outside the window", {
  set.seed(2)
  tiny <- tune_bias(inputs(z = rv_normal(0, 1e-6)), ~ z < -5e-6)
  expect_close(tiny$theta, -5.1e6, 0.1)
  expect_true(any(abs(tiny$trace$hit.rate[tiny$trace$stage == "bracket"] - 0.5) <= 0.2))
  expect_close(tune_bias(one_normal, ~ z > 5, bias_scale, n = 1e5)$theta, 5.2, 0.25)
  expect_lte(tune_bias(one_normal, ~ z > 5, bias_shift, c(2, 4))$theta, 4)
})

test_that("a search that cannot succeed says why", {
  expect_bad_argument(tune_bias(one_uniform, ~ u > 2), "No run hit")
  expect_bad_argument(tune_bias(one_normal, ~ z > 2, function(theta) 1), "must be a bias")
  expect_bad_argument(tune_bias(one_normal, ~ z > 2, interval = 2:1), "increasing")
})
