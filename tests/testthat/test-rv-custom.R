logistic <- rv_custom(rlogis, function(x) dlogis(x, log = TRUE), plogis, qlogis)

test_that("a custom law can be shifted, truncated and used as a replacement", {
  set.seed(1)
  fit <- rare_prob(inputs(x = logistic), ~ x > 20, bias_shift(20), rel_error = 0.02)
  expect_estimate(fit, plogis(-20), 0.02)
  x <- rv_sample(rv_truncate(logistic, 50, Inf), 2000)
  expect_counts_fit(count_draws(x - 50, 1:4), diff(pexp(c(0:4, Inf))))
  wide <- as_rv("logis", location = 5)
  expect_estimate(
    rare_prob(one_normal, ~ z > 5, list(z = wide), rel_error = 0.03), normal_tail(5), 0.03
  )
})

test_that("a custom law finds its support and its nature", {
  halves <- rv_custom(function(n) abs(rnorm(n)), function(x) ifelse(x < 0, -Inf, log(2 * dnorm(x))))
  expect_equal(rv_facts(halves)$bounds, c(0, Inf))
  expect_true(rv_facts(as_rv("nbinom", size = 2, mu = 3))$is_whole)
  expect_bad_argument(rv_cdf(halves, 1), "Give `cdf`")
  expect_bad_argument(rare_prob(inputs(x = halves), ~ x > 4, bias_twist(4)), "custom law")
})

test_that("faulty custom functions are named", {
  expect_error(rv_custom(function(n) 1, dnorm), "`sample` returned", class = "tailtilt_error_model")
  expect_bad_argument(rv_custom(rnorm, function(x) dexp(x, log = TRUE)), "same law")
  expect_bad_argument(rv_cdf(rv_custom(rnorm, dnorm, function(q) pnorm(q)), 9, FALSE), "resolve")
})

test_that("as_rv() gives built-in laws where there is one", {
  expect_equal(as_rv("chisq", df = 3), rv_gamma(1.5, 0.5))
  expect_equal(as_rv("gamma", 2, scale = 4), rv_gamma(2, 0.25))
  expect_equal(rv_cdf(as_rv("chisq", 3, ncp = 2), 4), pchisq(4, 3, ncp = 2))
  expect_bad_argument(as_rv("nothing"), "no functions")
  expect_bad_argument(as_rv("cauchy", df = 1), "do not suit")
})

test_that("as_rv() converts distributional objects", {
  skip_if_not_installed("distributional")
  pairs <- list(
    list(distributional::dist_normal(1, 2), rv_normal(1, 2)),
    list(distributional::dist_gamma(2, 3), rv_gamma(2, 3)),
    list(distributional::dist_uniform(1, 4), rv_uniform(1, 4)),
    list(distributional::dist_poisson(3), rv_poisson(3)),
    list(distributional::dist_binomial(5, 0.2), rv_binomial(5, 0.2))
  )
  for (pair in pairs) expect_equal(as_rv(pair[[1]]), pair[[2]])
  other <- as_rv(distributional::dist_logistic(1, 2))
  expect_equal(rv_density(other, c(0, 3)), dlogis(c(0, 3), 1, 2))
  expect_bad_argument(as_rv(distributional::dist_normal(1:2)), "one univariate")
})
