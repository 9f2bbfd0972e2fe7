sum_tail <- function(density, tail, at) {
  half <- integrate(function(x) density(x) * tail(at - x), 0, at / 2, rel.tol = 1e-10, abs.tol = 0)
  2 * half$value + tail(at / 2)^2
}

test_that("unions, maxima and absolute values get a mixture of twists", {
  set.seed(1)
  fit <- rare_prob(inputs(x = rv_iid(rv_uniform(-1, 1), 9)), ~ abs(sum(x)) > 8, rel_error = 0.01)
  expect_estimate(fit, 2 / 2^9 / factorial(9))
  expect_match(format(fit$bias), "Mixture of 2 twists")
  expect_estimate(rare_prob(one_normal, ~ abs(z) > 6, rel_error = 0.01), 2 * normal_tail(6))
  expect_estimate(rare_prob(normals(50), ~ max(z) > 6, rel_error = 0.01), 50 * normal_tail(6))
  expect_estimate(
    rare_prob(normals(2), ~ !(z[1] < 5 & pmin(z[2], 0) > -5.2), rel_error = 0.01),
    normal_tail(5) + normal_tail(5.2)
  )
  # The sum and the difference are independent, and the event is that either is large.
  expect_estimate(
    rare_prob(normals(2), ~ sum(abs(z)) > 8, rel_error = 0.01), 4 * normal_tail(8 / sqrt(2))
  )
  bounded <- inputs(u = rv_uniform(), x = rv_exp())
  expect_estimate(rare_prob(bounded, ~ u > 2 | x > 20, rel_error = 0.01), exp(-20))
})

test_that("sums with heavy tails are conditioned on all but their largest term", {
  set.seed(1)
  lognormal <- rare_prob(inputs(x = rv_iid(rv_lognormal(), 2)), ~ sum(x) > 500, rel_error = 0.005)
  expect_estimate(lognormal, sum_tail(dlnorm, function(x) plnorm(x, lower.tail = FALSE), 500))
  expect_match(lognormal$method, "largest")
  pair <- inputs(x = rv_iid(rv_pareto(1.5), 2))
  pareto <- rare_prob(pair, ~ sum(x) > 1e5, rel_error = 0.005)
  expect_estimate(pareto, 6.32465018e-08)
  expect_estimate(rare_prob(pair, ~ sum(x) > 1e5, pareto$bias, rel_error = 0.005), 6.32465018e-08)
  cauchy <- inputs(a = rv_t(1), b = rv_t(1))
  expect_estimate(
    rare_prob(cauchy, ~ 2 * a - b < -1e7, rel_error = 0.005), pcauchy(-1e7, scale = 3)
  )
  draws <- kept_draws(pareto)
  expect_true(all(draws[[1]] + draws[[2]] > 1e5))
})

test_that("a heavy-tailed sum whose terms rise together is not left to that estimator", {
  set.seed(1)
  mild <- inputs(x = rv_iid(rv_lognormal(0, 0.1), 20))
  fit <- rare_prob(mild, ~ sum(x) > 23, rel_error = 0.02)
  shifted <- list(x = rv_lognormal(0.135, 0.1))
  check <- rare_prob(mild, ~ sum(x) > 23, shifted, rel_error = 0.002)
  expect_estimate(fit, check$table$estimate, 0.02)
  expect_lt(fit$table$n, 2e5)
})

test_that("the runs needed for a linear event grow slowly with its rarity", {
  growth <- function(inputs, quantile) {
    variances <- vapply(log(c(1e-6, 1e-200)), function(log_p) {
      at <- quantile(log_p)
      table <- seeded(1, rare_prob(inputs, ~ sum(x) > at, n = 5e4))$table
      expect_lt(abs(table$log.estimate - log_p), 2 * table$rel.error + 1e-6)
      max(table$rel.error^2, 1e-6)
    }, 1)
    variances[[2]] / variances[[1]]
  }
  upper <- function(q, ...) function(log_p) q(log_p, ..., lower.tail = FALSE, log.p = TRUE)
  expect_lt(growth(inputs(x = rv_iid(rv_normal(), 9)), upper(qnorm, 0, 3)), 10)
  expect_lt(growth(exponentials(10), upper(qgamma, 10)), 10)
  expect_lt(growth(exponentials(1), upper(qexp)), 10)
  expect_lt(growth(inputs(x = rv_iid(rv_gamma(2.5), 4)), upper(qgamma, 10)), 10)
})

test_that("a common event gets crude sampling, whatever its form", {
  set.seed(1)
  for (event in list(~ z^3 > 1, ~ sin(z) > 0.5, event_above(function(x) x^2, 1))) {
    expect_true(rare_prob(one_normal, event)$is_binomial)
  }
  expect_estimate(
    rare_prob(inputs(x = rv_pareto(0.5)), ~ x < 1e-6, rel_error = 0.01), 1 - (1 + 1e-6)^-0.5
  )
})

test_that("a mean that is zero outside a rare event is aimed at that event", {
  set.seed(1)
  excess <- dnorm(5) - 5 * normal_tail(5)
  expect_estimate(rare_mean(one_normal, ~ pmax(z - 5, 0), rel_error = 0.01), excess)
  expect_estimate(rare_mean(one_normal, ~ z * (z > 5), rel_error = 0.01), dnorm(5))
  expect_estimate(rare_mean(one_normal, function(x) pmax(x - 5, 0), rel_error = 0.01), excess)
  both <- rare_mean(one_normal, ~ c(z > 3, z > 7, z^2 > 30))
  expect_estimate(both, c(1, 1, 2) * normal_tail(c(3, 7, sqrt(30))), 0.05)
  expect_lt(both$table$n[[1]], 1e5)
  shortfall <- rare_mean(
    one_normal, function(x) cbind(x, x^2), given = event_above(identity, 5), rel_error = 0.002
  )
  expect_estimate(shortfall, c(0, 1) + c(1, 5) * dnorm(5) / normal_tail(5))
})

test_that("a mean that rare large values carry is not left to crude sampling", {
  set.seed(1)
  expect_estimate(rare_mean(one_normal, ~ cosh(6 * z)), exp(18), 0.05)
  expect_estimate(rare_mean(normals(10), function(x) exp(rowSums(x))), exp(5), 0.05)
  expect_estimate(rare_mean(inputs(x = rv_pareto(1.5)), ~x), 2, 0.05)
  disaster <- rare_mean(normals(9), ~ sum(z^2) - 1e12 * (sum(z) > 18))
  expect_estimate(disaster, 9 - 1e12 * normal_tail(6), 0.05)
})

test_that("an ordinary mean stays crude, even if its model fails far out", {
  set.seed(1)
  fit <- rare_mean(one_normal, function(x) if (any(abs(x) > 7)) stop("out of range") else x^2)
  expect_estimate(fit, 1, 0.05)
  expect_identical(fit$bias, bias_none())
})

test_that("an infinite mean gets a warning", {
  set.seed(1)
  expect_infinite <- function(inputs, value) {
    fit <- suppressWarnings(rare_mean(inputs, value, n = 1000))
    expect_match(conditionMessage(fit$warnings[[1]]), "may be infinite")
  }
  expect_infinite(inputs(x = rv_pareto(1)), ~x)
  expect_infinite(one_uniform, ~ 1 / (1 - u))
  expect_infinite(inputs(x = rv_exp()), ~ exp(2 * x))
})

test_that("a mixture of biases is weighted by the balance heuristic", {
  set.seed(1)
  both <- bias_mixture(bias_shift(-6), list(z = rv_normal(6, 1.2)), weights = c(1, 2))
  expect_estimate(rare_prob(one_normal, ~ abs(z) > 6, both, rel_error = 0.01), 2 * normal_tail(6))
  nested <- bias_mixture(both, bias_none())
  expect_equal(nested$weights, c(1, 2, 3) / 6)
  expect_estimate(
    rare_prob(normals(2), ~ abs(sum(z)) > 8, bias_mixture(bias_twist(4), bias_twist(-4)),
      rel_error = 0.01, weight_at = "output"
    ),
    2 * normal_tail(8 / sqrt(2))
  )
  expect_bad_argument(bias_mixture(), "at least one")
  expect_bad_argument(bias_mixture(bias_shift(1), 0.5), "weights")
})

test_that("any two kinds of bias can be mixed", {
  set.seed(1)
  both <- inputs(
    k = rv_poisson(2), x = rv_mixture(rv_discrete(0), rv_gamma(2)), z = rv_mvnormal(c(0, 0))
  )
  event <- ~ k >= 11 | x > 13 | sum(z) > 6
  truth <- ppois(10, 2, lower.tail = FALSE) + 7 * exp(-13) + normal_tail(6 / sqrt(2))
  # A mode for each branch. A search's own modes would make the test one of how well they fit.
  modes <- lapply(list(c(4.3, 0, 0, 0), c(0, 4.2, 0, 0), c(0, 0, 3.1, 3.1)), normal_component)
  fitted <- score_bias(list(components = modes, shares = rep(1 / 3, 3)), "three modes")
  others <- list(list(k = bias_twist(1.7)), list(x = rv_exp(0.1), z = bias_shift(3)), bias_scale(2))
  for (other in others) {
    expect_estimate(rare_prob(both, event, bias_mixture(other, fitted), rel_error = 0.01), truth)
  }
  mixed <- bias_mixture(others[[1]], fitted)
  expect_estimate(rare_prob(both, event, mixed, rel_error = 0.01, integrate_out = "k"), truth)
  dice <- inputs(d = rv_iid(rv_discrete(1:6), 4))
  table <- bias_mixture(bias_optimal(dice, ~ sum(d) == 24), bias_twist(1))
  expect_estimate(rare_prob(dice, ~ sum(d) >= 23, table, rel_error = 0.01), 5 / 6^4)
  joined <- inputs(a = rv_lognormal(), b = rv_lognormal(), .correlation = diag(0.5, 2) + 0.5)
  mixed <- bias_mixture(search_bias(joined, ~ a * b > exp(8)), bias_scale(50))
  expect_estimate(
    rare_prob(joined, ~ a * b > exp(8), mixed, rel_error = 0.01), normal_tail(8 / sqrt(3))
  )
})

test_that("inputs that play the same part share one histogram", {
  set.seed(1)
  fit <- rare_prob(normals(20), ~ sum(z > 3.5) >= 3)
  expect_estimate(fit, pbinom(2, 20, normal_tail(3.5), lower.tail = FALSE), 0.05)
  expect_lt(length(fit$bias$components), 20)
})

test_that("inputs that each have a limit pass it in turn, whatever their laws", {
  set.seed(1)
  laws <- inputs(x = rv_iid(rv_pareto(2), 100), t = rv_t(3), k = rv_poisson(1))
  fit <- rare_prob(laws, ~ max(x) > 1e5 | abs(t) > 500 | !(k < 11), rel_error = 0.01)
  expect_estimate(fit, 100 / (1 + 1e5)^2 + 2 * pt(-500, 3) + ppois(10, 1, lower.tail = FALSE))
  expect_identical(fit$choice$record[[1]]$method, "exceedance")
})

test_that("a union is shared out rightly where a branch is the top of a lattice", {
  set.seed(1)
  rare <- inputs(a = rv_binomial(1, 1e-3), b = rv_poisson(2e-4), c = rv_binomial(1, 1e-7))
  expect_estimate(
    rare_prob(rare, ~ a > 0 | b > 0 | c > 0), 1 - 0.999 * exp(-2e-4) * (1 - 1e-7), 0.05
  )
})

test_that("a mixture misses only what all of its parts miss", {
  set.seed(1)
  halves <- bias_mixture(bias_shift(0.4), bias_shift(-0.4))
  expect_estimate(rare_prob(one_uniform, ~ abs(u - 0.5) > 0.3, halves, rel_error = 0.01), 0.4)
  apart <- bias_mixture(bias_shift(0.6), bias_shift(-0.6))
  expect_error(rare_prob(one_uniform, ~ u > 0.3, apart), class = "tailtilt_error_support")
  square <- inputs(a = rv_uniform(), b = rv_uniform())
  expect_error(rare_prob(square, ~ a - b > 0.8, halves), class = "tailtilt_error_support")
})

test_that("a union of unlike events gets a mode for each", {
  set.seed(1)
  unlike <- inputs(z = rv_iid(rv_normal(), 6), r = rv_permutation(1:40, 20))
  fit <- rare_prob(unlike, ~ sum(z^2) > 45 | sum(r) >= 590)
  truth <- pchisq(45, 6, lower.tail = FALSE) + pwilcox(379, 20, 20, lower.tail = FALSE)
  expect_estimate(fit, truth, 0.05)
})
