poisson_gamma_tail <- function(at, mean, shape = 1) {
  sum(dpois(1:500, mean) * pgamma(at, shape * 1:500, lower.tail = FALSE))
}

test_that("a compound sum of light tails is twisted as a whole", {
  set.seed(1)
  year <- inputs(s = rv_compound(rv_poisson(10), rv_gamma(2)))
  fit <- rare_prob(year, ~ s > 90)
  expect_method(fit, "saddlepoint")
  expect_estimate(fit, poisson_gamma_tail(90, 10, 2), 0.05)
  expect_equal(rv_cgf(rv_compound(rv_poisson(10), rv_gamma(2)), 0.5), 30)
  at <- c(30, 60)
  expect_curve(
    tail_curve(year, ~s, at, rel_error = telling_error), sapply(at, poisson_gamma_tail, 10, 2)
  )
})

test_that("its order statistics serve any other event", {
  set.seed(1)
  year <- inputs(s = rv_compound(rv_poisson(10), rv_weibull(1)))
  expect_estimate(rare_prob(year, ~ sqrt(s) > 7), poisson_gamma_tail(49, 10), 0.05)
  heavy <- inputs(s = rv_compound(rv_poisson(10), rv_lognormal(0, 1.5)))
  expect_estimate(rare_prob(heavy, ~ s > 2000), 2.135e-6, 0.05)
  signed <- inputs(s = rv_compound(rv_binomial(4, 0.5), rv_t(1)))
  truth <- sum(dbinom(1:4, 4, 0.5) * pcauchy(-1e5, scale = 1:4))
  expect_estimate(rare_prob(signed, ~ s < -1e5), truth, 0.05)
})

test_that("a compound sum says what it cannot do", {
  expect_bad_argument(rv_compound(rv_exp(), rv_poisson(1)), "count comes first")
  expect_bad_argument(rv_cdf(rv_compound(rv_poisson(1), rv_exp()), 1), "closed form")
})
