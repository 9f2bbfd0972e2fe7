y <- 1 + sin(1:2000)
prior <- inputs(mu = rv_normal(0, 10))
data_seen <- event_observed(~ sum(dnorm(y, mu, 1, log = TRUE)))
precision <- 2000 + 1 / 100

test_that("a marginal likelihood stays on the log scale", {
  set.seed(1)
  by_function <- event_observed(function(x) {
    sum(dnorm(y, mean(y), log = TRUE)) - 1000 * (x[, 1] - mean(y))^2
  })
  for (event in list(data_seen, by_function)) {
    fit <- rare_prob(prior, event, rel_error = 0.01)
    expect_lte(fit$table$rel.error, 0.01)
    expect_lt(abs(fit$table$log.estimate + 2344.25548), 2 * fit$table$rel.error)
    expect_length(fit$warnings, 0)
  }
})

test_that("as a condition, it gives the posterior to every estimator", {
  set.seed(1)
  centre <- sum(y) / precision
  tail <- function(at) normal_tail((at - centre) * sqrt(precision))
  expect_estimate(rare_mean(prior, ~mu, given = data_seen), centre, 0.05)
  expect_estimate(rare_prob(prior, ~ mu > 1.12, given = data_seen), tail(1.12), 0.05)
  expect_covered(rare_quantile(prior, ~mu, tail(1.1), given = data_seen), 1.1, 0.01)
  at <- c(1.03, 1.06)
  expect_curve(tail_curve(prior, ~mu, at, rel_error = telling_error, given = data_seen), tail(at))
})

test_that("both modes of a likelihood are found", {
  set.seed(1)
  either_sign <- event_observed(~ dnorm(abs(z), 3, 0.01, log = TRUE))
  expect_estimate(rare_prob(one_normal, either_sign), 2 * dnorm(3, 0, sqrt(1.0001)), 0.05)
})

test_that("any event may be given", {
  set.seed(1)
  fit <- rare_prob(one_normal, ~ z > 6, given = ~ z > 4)
  expect_estimate(fit, normal_tail(6) / normal_tail(4), 0.05)
  expect_bad_argument(rare_mean(prior, data_seen), "cannot be an `event_observed")
})
