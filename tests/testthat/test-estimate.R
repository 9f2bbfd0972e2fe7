test_that("a result has the documented columns and methods", {
  set.seed(1)
  fit <- rare_prob(detector, ~ mean(z) > 1, bias_shift(1), n = 1e5)
  table <- as.data.frame(fit)
  expect_named(table, c(
    "estimate", "std.error", "conf.low", "conf.high", "log.estimate", "rel.error", "n", "calls",
    "hits", "ess", "pareto.k", "variance.ratio", "stop.reason"
  ))
  expect_close(unname(coef(fit)), exp(table$log.estimate), 1e-12)
  expect_close(c(vcov(fit)), table$std.error^2, 1e-12)
  expect_close(
    c(confint(fit, level = 0.8)), table$estimate + qnorm(c(0.1, 0.9)) * table$std.error, 1e-12
  )
  expect_close(table$variance.ratio, detector_p / 1.28956708e-12, 0.03)
  expect_output(print(fit), "^P\\(mean\\(z\\) > 1\\) = 4\\.[789].*100,000 runs.*crude Monte Carlo")
  expect_output(print(summary(fit)), "Effective size.*Pareto k.*compiled formula")
})

test_that("the tally agrees with plain arithmetic on the same runs", {
  set.seed(2)
  fit <- rare_mean(one_normal, ~ z^3 * (z > 1), bias_scale(2), n = 3001)
  runs <- draw_inputs(one_normal, fit$plan$sampler, 3001, fit$key)
  z <- runs$x[, 1]
  terms <- z^3 * (z > 1) * dnorm(z) / dnorm(z, 0, 2)
  expect_equal(fit$table$estimate, mean(terms))
  expect_equal(fit$table$std.error, sqrt(mean((terms - mean(terms))^2) / 3001))
  expect_equal(fit$table$ess, sum(terms)^2 / sum(terms^2))
  expect_equal(fit$table$hits, sum(z > 1))
})

test_that("diagnostics look at weight times value", {
  set.seed(3)
  expect_silent(rare_prob(one_normal, ~ z > 5, bias_shift(5), n = 1e4))
  expect_unreliable(rare_prob(detector, ~ mean(z) > 1, bias_shift(3), n = 1e4), "too far")
  fit <- expect_unreliable(rare_prob(detector, ~ mean(z) > 1, bias_shift(-1), n = 1e4), "None of")
  expect_identical(fit$table$conf.high, NA_real_)
  expect_output(print(fit), "Warning: None of the 10,000 runs")
})

test_that("Pareto k recovers the shape of a known tail", {
  pareto_k <- function(log_terms, hits) .Call(ffi_pareto_k, log_terms, hits)
  set.seed(4)
  for (k in c(0.2, 0.8)) {
    expect_lt(abs(mean(replicate(20, pareto_k(k * rexp(1e4), 1e4))) - k), 0.08)
  }
  expect_identical(pareto_k(numeric(500), 500), NA_real_)
})

test_that("Pareto k is loo's", {
  skip_if_not_installed("loo")
  set.seed(5)
  for (n in c(100, 2000, 25000)) {
    log_weights <- rnorm(n, 0, 1.5)
    own <- quietly(weighted_estimate(rep(1, n), log_weights))$table$pareto.k
    expect_equal(own, suppressWarnings(loo::psis(log_weights, r_eff = 1))$diagnostics$pareto_k)
  }
})

test_that("planning reproduces the published run counts", {
  expect_close(runs_needed(1e-6, level = 2 * pnorm(2) - 1), 1600 / 1e-6, 1e-5)
  expect_close(runs_needed(1e-6, 0.1), 400 / 1e-6, 0.04)
  expect_close(runs_needed(6.45e-6, 0.1, 2 * pnorm(2) - 1), 6.2e7, 1e-3)
  expect_close(binomial_interval(0, 1e4)$conf.high, 0.000368819915, 1e-8)
  expect_bad_argument(binomial_interval(10, 3), "at most `n`")
})
