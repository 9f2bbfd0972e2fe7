variance_of <- function(fit) fit$table$std.error^2 * fit$table$n
halves <- list(~ sum(z[1:4]), ~ sum(z[5:8]))

test_that("the variance falls from input to intermediate to output as theory says", {
  set.seed(1)
  table <- compare_estimators(normals(8), ~ sum(z) > 10, bias_scale(2), 2e7, halves)
  expect_equal(table$estimator, c("crude", "input", "intermediate", "output"))
  exact <- c(0.000203476009, 3.96733157e-05, 3.28431732e-06, 2.1583544e-06)
  expect_close(table$variance, exact, 0.05)
  expect_lt(max(abs(table$variance - exact)[-1] / table$variance.se[-1]), 4)
  expect_lt(max(abs(table$estimate - exact[[1]]) / table$std.error), 4)
  expect_equal(table$speed.up, table$variance.ratio * table$seconds[[1]] / table$seconds)
})

test_that("under a twist, input and output weights agree to rounding", {
  both <- function(inputs, event, bias) {
    vapply(c("input", "output"), function(at) {
      seeded(2, rare_prob(inputs, event, bias, n = 1e4, weight_at = at))$table$estimate
    }, 1)
  }
  for (pair in list(
    both(detector, ~ mean(z) > 1, bias_shift(1)),
    both(channel, ~ noise + sum(x) > 3, bias_twist(5)),
    both(exponentials(10), ~ sum(x) > 60, bias_scale(6)),
    both(inputs(u = rv_iid(rv_uniform(), 2)), ~ u[1] - 2 * u[2] > 0.9, bias_twist(c(20, -40)))
  )) {
    expect_close(pair[[1]], pair[[2]], 1e-11)
  }
})

test_that("output weights are unbiased on sums with no closed form, down to 1e-12", {
  set.seed(3)
  check <- function(inputs, event, bias, truth) {
    expect_estimate(rare_prob(inputs, event, bias, rel_error = 0.005, weight_at = "output"), truth)
  }
  uniforms <- function(n) inputs(u = rv_iid(rv_uniform(), n))
  check(uniforms(10), ~ sum(u) > 9.7, list(u = rv_beta(25, 1)), 0.3^10 / factorial(10))
  check(uniforms(3), ~ sum(u) > 3 - 2e-4, bias_twist(c(1, 2, 3) * 1e4), 2e-4^3 / 6)
  check(uniforms(4), ~ sum(u) > 3.5, bias_shift(0.3), 0.5^4 / 24)
  pair <- inputs(s = rv_exp(), n = rv_normal())
  check(pair, ~ s + n > 28, list(s = bias_scale(25), n = bias_scale(1.5)), exp(-27.5))
  check(channel, ~ noise + sum(x) > 4, list(x = bias_twist(5.5)), channel_p[["4"]])
  heavy <- inputs(x = rv_iid(rv_pareto(1.5), 2))
  check(heavy, ~ sum(x) > 1e5, list(x = rv_pareto(0.1)), 6.32465018e-08)
})

sum_log_density <- function(terms, x, depth = 120) {
  terms <- lapply(terms, function(term) utils::modifyList(list(a = 1, copies = 1), term))
  .Call(ffi_law_log_density, convolved_point(list(terms, terms), 1, depth)$change$rv, x)
}

test_that("numerical convolution is accurate in the bulk and in the far tails", {
  check <- function(terms, x, exact) expect_lt(max(abs(sum_log_density(terms, x) - exact)), 3e-6)
  x <- c(1e-5, 0.3, 4, 30, 100)
  check(list(list(rv = rv_gamma(0.4), copies = 7)), x, dgamma(x, 2.8, log = TRUE))
  check(list(list(rv = rv_gamma(0.3)), list(rv = rv_gamma(0.5))), x, dgamma(x, 0.8, log = TRUE))
  x <- c(-12, -1, 0.5, 9, 80)
  check(list(list(rv = rv_exp()), list(rv = rv_normal())), x, 0.5 - x + pnorm(x - 1, log.p = TRUE))
  check(list(list(rv = rv_exp()), list(rv = rv_exp(), a = -1)), x, -abs(x) - log(2))
  check(list(list(rv = rv_t(1), copies = 3)), x * 1e6, dcauchy(x * 1e6, 0, 3, log = TRUE))
  check(list(list(rv = rv_normal(), copies = 100)), x, dnorm(x, 0, 10, log = TRUE))
  x <- c(1e-6, 0.5, 1.5, 3 - 1e-6)
  check(list(list(rv = rv_uniform(), copies = 3)), x, log(c(x[1:2]^2 / 2, 0.75, 1e-12 / 2)))
  x <- c(-0.5, 3, 20.2, 40.9)
  lumps <- list(
    list(rv = rv_normal(0, 0.1)), list(rv = rv_discrete(c(0, 20), c(1, 1e-6)), copies = 2)
  )
  exact <- log(outer(x, c(0, 20, 40), dnorm, 0.1) %*% dbinom(0:2, 2, 1e-6 / (1 + 1e-6)))
  check(lumps, x[-2], exact[-2])
})

test_that("discrete sums are convolved exactly, with or without a density beside the atoms", {
  dice <- sum_log_density(list(list(rv = rv_discrete(1:6), copies = 50)), c(50, 51, 300))
  expect_equal(dice, log(c(1, 50, 1)) - 50 * log(6), tolerance = 1e-13)
  set.seed(4)
  check <- function(inputs, event, bias, truth) {
    expect_estimate(rare_prob(inputs, event, bias, rel_error = 0.01, weight_at = "output"), truth)
  }
  coins <- inputs(b = rv_iid(rv_binomial(1, 0.1), 100))
  check(coins, ~ sum(b) >= 40, bias_twist(rep(c(1, 2.5), 50)), 2.94552979e-15)
  counts <- inputs(a = rv_poisson(1), b = rv_poisson(1))
  check(counts, ~ 0.1 * a + 0.1 * b > 2.95, list(a = rv_poisson(30)), ppois(29, 2, FALSE))
  claims <- inputs(x = rv_iid(rv_mixture(rv_discrete(0), rv_exp(), weights = c(9, 1)), 5))
  truth <- sum(dbinom(1:5, 5, 0.1) * pgamma(20, 1:5, lower.tail = FALSE))
  check(claims, ~ sum(x) > 20, bias_scale(15), truth)
})

test_that("vector values, conditions and overlapping normal sums have output weights", {
  set.seed(5)
  fit <- rare_mean(
    normals(8), ~ c(sum(z) > 10, sum(z[1:4]) > 7), bias_scale(2), n = 5e6, weight_at = "output"
  )
  expect_estimate(fit, normal_tail(c(10 / sqrt(8), 3.5)))
  fit <- rare_mean(
    normals(4), ~ sum(z) / 2, bias_scale(4), ~ sum(z) > 10, n = 1e5, weight_at = "output"
  )
  expect_estimate(fit, 5.18650397, 0.002)
})

test_that("a function can be weighted at named sums or at the user's densities", {
  set.seed(6)
  fit <- rare_prob(normals(8), event_above(rowSums, 10), bias_scale(2), n = 2e5, weight_at = halves)
  expect_estimate(fit, 0.000203476009, 0.05)
  expect_close(variance_of(fit), 3.28431732e-06, 0.1)
  squares <- bias_point(
    ~ sum(z^2), rv_gamma(10, 0.5), function(y) dchisq(y / 4, 20, log = TRUE) - log(4)
  )
  fit <- rare_prob(normals(20), ~ sum(z^2) > 90, bias_scale(2), n = 1e5, weight_at = squares)
  expect_estimate(fit, 7.41291957e-11, 0.03)
})

test_that("weights that would be wrong are refused or flagged, never replaced", {
  set.seed(7)
  call <- function(event, weight_at, inputs = normals(8), bias = bias_scale(1.5)) {
    rare_prob(inputs, event, bias, n = 1e4, weight_at = weight_at)
  }
  no_density <- function(code, pattern) {
    expect_error(code, pattern, class = "tailtilt_error_density")
  }
  no_density(call(~ max(z) > 4, "output"), "not a function of one weighted sum")
  no_density(call(event_above(rowSums, 4), "output"), "cannot see the output")
  no_density(call(~ max(z) > 4, list(~ max(z))), "not a weighted sum")
  no_density(
    call(~ sum(x) > 9, list(~ x[1] + x[2], ~ x[2] + x[3], ~ x[3]), exponentials(3)), "share inputs"
  )
  odd <- inputs(k = rv_iid(rv_poisson(1), 2))
  no_density(call(~ k[1] + pi * k[2] > 20, "output", odd, bias_twist(1)), "no common grid")
  expect_bad_argument(call(~ sum(z) + z[1] > 9, halves), "more than the sums")
  expect_bad_argument(call(~ sum(z) > 9, "middle"), "`weight_at` must be")
  wrong <- bias_point(~ sum(z), rv_normal(0, 4), rv_normal(0, 1.5 * sqrt(8)))
  expect_unreliable(call(~ sum(z) > 3, wrong), "densities may be wrong")
  expect_bad_argument(
    call(event_above(rowSums, 3), list(~ sum(u)), inputs(u = rv_iid(rv_uniform(), 4))),
    "impossible inputs"
  )
})
