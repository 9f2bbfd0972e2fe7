test_that("the default call meets exact values", {
  set.seed(1)
  check <- function(inputs, event, truth) {
    expect_estimate(rare_prob(inputs, event, rel_error = 0.01), truth)
  }
  coins <- inputs(b = rv_iid(rv_binomial(1, 0.1), 100))
  check(detector, ~ mean(z) > 1, 4.81678504e-07)
  check(one_normal, ~ z > 37, 5.72557122e-300)
  check(exponentials(10), ~ sum(x) > 60, 2.85150776e-16)
  check(exponentials(10), ~ sum(x) < 0.5, 1.70967003e-10)
  check(coins, ~ sum(b) >= 40, 2.94552979e-15)
  check(coins, ~ sum(b) > 40, 4.75317359e-16)
  check(coins, ~ sum(b) >= 100, 1e-100)
  check(inputs(s = rv_exp(), n = rv_normal()), ~ s + n > 20, 3.39826782e-09)
  check(channel, ~ noise + sum(x) > 3, channel_p[["3"]])
  check(channel, ~ noise + sum(x) > 4, channel_p[["4"]])
  check(normals(3), ~ 2 * z[1] - z[2] / 2 + 7 <= z[3] - 5, pnorm(-12 / sqrt(5.25)))
  check(inputs(u = rv_iid(rv_uniform(), 10)), ~ sum(u) > 9.5, 0.5^10 / factorial(10))
  check(inputs(z = rv_mvnormal(0, matrix(c(1, 0.5, 0.5, 1), 2))), ~ sum(z) > 9, pnorm(-9 / sqrt(3)))
})

test_that("the detector's variance is as theory says under each shift", {
  set.seed(2)
  exact <- c("0.5" = 4.02096262e-11, "1" = 1.28956708e-12, "1.5" = 2.43055675e-11)
  for (shift in names(exact)) {
    fit <- rare_prob(detector, ~ mean(z) > 1, bias_shift(as.numeric(shift)), n = 5e6)
    expect_estimate(fit, detector_p, 0.012)
    expect_close(5e6 * fit$table$std.error^2, exact[[shift]], 0.05)
  }
})

test_that("each kind of bias is unbiased", {
  set.seed(3)
  pair <- inputs(s = rv_exp(), n = rv_normal())
  biases <- list(
    bias_twist(0.9), bias_twist(c(0.9, 1.2)), bias_scale(c(10, 1.3)), list(s = rv_pareto(1, 10)),
    list(s = rv_gamma(0.5, 0.05), n = bias_shift(1)), list(s = bias_scale(9), n = rv_t(3))
  )
  for (bias in biases) {
    expect_estimate(rare_prob(pair, ~ s + n > 10, bias, rel_error = 0.01), exp(-9.5))
  }
  counts <- inputs(k = rv_poisson(2))
  fit <- rare_prob(counts, ~ k >= 12, list(k = rv_geometric(0.1)), rel_error = 0.01)
  expect_estimate(fit, ppois(11, 2, lower.tail = FALSE))
  joint <- inputs(z = rv_mvnormal(0, matrix(c(1, 0.5, 0.5, 1), 2)))
  for (bias in list(bias_shift(3), bias_scale(2.5), list(z = rv_normal(3)))) {
    expect_estimate(rare_prob(joint, ~ sum(z) > 6, bias, rel_error = 0.01), pnorm(-6 / sqrt(3)))
  }
})

test_that("a probability below the doubles is kept and printed on the log scale", {
  set.seed(4)
  fit <- rare_prob(one_normal, ~ z > 100, rel_error = 0.01)
  expect_equal(fit$table$estimate, 0)
  expect_lte(fit$table$rel.error, 0.01)
  expect_lte(abs(fit$table$log.estimate + 5005.52421), 4 * fit$table$rel.error / 1.96 + 1e-5)
  expect_output(print(fit), "= 1\\.3[0-9]*e-2174")
})

test_that("an event need not be rare, or possible", {
  set.seed(5)
  for (t in c(0.01, 0.3, 0.5, 0.99)) {
    expect_estimate(rare_prob(one_uniform, ~ u < t, rel_error = 0.01), t)
    expect_estimate(rare_prob(one_uniform, ~ u > t, rel_error = 0.01), 1 - t)
  }
  expect_equal(unname(coef(expect_silent(rare_prob(one_normal, ~ z < 5000)))), 1)
  expect_equal(expect_silent(rare_prob(one_uniform, ~ u > 2))$table$conf.high, 0)
  expect_equal(expect_silent(rare_prob(one_normal, ~ pmin(z, 2) > 3))$table$stop.reason, "exact")
})

test_that("crude sampling has the exact binomial interval", {
  set.seed(6)
  none <- rare_prob(detector, ~ mean(z) > 2, bias_none(), n = 1e4)
  expect_close(none$table$conf.high, 0.000368819915, 1e-8)
  fit <- rare_prob(one_normal, ~ z > 2, bias_none(), n = 1e4, level = 0.9)
  expect_equal(c(confint(fit)), c(binom.test(fit$table$hits, 1e4, conf.level = 0.9)$conf.int))
})

test_that("conditional and vector means come with the right covariance", {
  set.seed(7)
  expect_estimate(rare_mean(one_normal, ~z, given = ~ z > 5, rel_error = 1e-4), 5.18650397, 1e-4)
  both <- rare_mean(one_normal, ~ c(z > 4, z > 4.3), bias_shift(4), n = 1e6)
  expect_estimate(both, normal_tail(c(4, 4.3)))
  second <- exp(16) * normal_tail(4 + outer(c(4, 4.3), c(4, 4.3), pmax))
  expect_close(c(vcov(both)) * 1e6, c(second - tcrossprod(normal_tail(c(4, 4.3)))), 0.03)

  powers <- function(x) cbind(first = x[, 1], second = x[, 1]^2)
  fit <- rare_mean(one_normal, powers, bias_shift(5), event_above(drop, 5), n = 1e5)
  expect_estimate(fit, c(5.18650397, 1 + 5 * 5.18650397), 1e-3)
  expect_named(coef(fit), c("first", "second"))
})

test_that("the error of a conditional mean matches its spread over seeds", {
  set.seed(8)
  scores <- replicate(200, {
    table <- rare_mean(one_normal, ~z, bias_shift(5), ~ z > 5, n = 2000)$table
    (table$estimate - 5.18650397) / table$std.error
  })
  expect_lt(abs(sd(scores) - 1), 0.2)
})

test_that("bad arguments come with a remedy", {
  call <- function(...) rare_prob(one_normal, ~ z > 1, ...)
  expect_bad_argument(call(level = 95), "For 95%, write 0.95")
  expect_bad_argument(call(rel_error = 5), "write 0.05")
  expect_bad_argument(call(n = 0), "whole number from 1")
  expect_bad_argument(call(rel_eror = 0.1), "Did you mean `rel_error`")
  expect_bad_argument(call(bias = list(zz = bias_shift(1))), "not an input")
  expect_bad_argument(call(bias = bias_twist), "Call a bias with its amount")
  expect_bad_argument(call(bias = bias_shift(1:2)), "2 amounts for 1")
  expect_bad_argument(rare_prob(rv_normal(), ~ z > 1), "made by `inputs")
  expect_bad_argument(rare_prob(exponentials(2), ~ sum(x) > 9, bias_twist(1)), "below 1")
  expect_bad_argument(rare_prob(inputs(x = rv_lognormal()), ~ x > 9, bias_twist(0.1)), "bias_scale")
})

test_that("a conditional mean whose few hits are alike claims no certainty", {
  set.seed(1)
  counts <- inputs(k = rv_poisson(0.005))
  fit <- quietly(rare_mean(counts, ~k, bias_none(), given = ~ k > 1, n = 4e6))
  expect_gt(fit$table$rel.error, 0.01)
})
