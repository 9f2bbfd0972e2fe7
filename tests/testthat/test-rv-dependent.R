test_that("a vector parameter makes independent components, recycled as in rnorm()", {
  set.seed(1)
  x <- rv_sample(rv_normal(c(0, 10, 20, 30), 1:2), 2e4)
  expect_lt(max(abs(colMeans(x) - c(0, 10, 20, 30))), 0.06)
  expect_close(apply(x, 2, sd), c(1, 2, 1, 2), 0.02)
  fit <- rare_prob(inputs(k = rv_poisson(1:4)), ~ sum(k) > 35, rel_error = 0.01)
  expect_estimate(fit, ppois(35, 10, lower.tail = FALSE))
})

test_that("a parameter may depend on earlier inputs", {
  set.seed(1)
  claims <- inputs(rate = rv_gamma(2, 1), k = rv_iid(rv_poisson(~rate), 10))
  expect_estimate(rare_prob(claims, ~ sum(k) > 250), 9.71280415e-10, 0.05)
  chain <- inputs(a = rv_normal(), b = rv_normal(~a), c = rv_normal(~ c(b, -b), 2))
  expect_estimate(rare_prob(chain, ~ c[1] - c[2] > 24), normal_tail(6), 0.05)
  hidden <- event_above(function(x) x[, "b"], 7)
  expect_estimate(rare_prob(chain, hidden), normal_tail(7 / sqrt(2)), 0.05)
  expect_estimate(rare_mean(chain, ~a, given = ~ b > 0), 1 / sqrt(pi), 0.05)
  expect_identical(colnames(kept_draws(rare_prob(chain, hidden))[1:4]), c("a", "b", "c[1]", "c[2]"))
})

test_that("every family draws its own law from formula parameters", {
  set.seed(1)
  cases <- list(
    list(rv_exp, 2), list(rv_gamma, 2, 3), list(rv_chisq, 3), list(rv_uniform, -1, 2),
    list(rv_lognormal, 1, 0.5), list(rv_weibull, 2, 3), list(rv_beta, 2, 3), list(rv_t, 4),
    list(rv_laplace, 1, 2), list(rv_logistic, 1, 2), list(rv_gumbel, 1, 2), list(rv_pareto, 2, 3),
    list(rv_gev, 1, 2, 0.3), list(rv_gpd, 1, 2, -0.3), list(rv_triangular, 0, 3, 1),
    list(rv_binomial, 30, 0.3), list(rv_poisson, 7), list(rv_geometric, 0.1),
    list(rv_nbinom, 3, 0.2)
  )
  for (case in cases) {
    fixed <- do.call(case[[1]], case[-1])
    joint <- inputs(one = rv_discrete(case[[2]]), x = do.call(case[[1]], c(~one, case[-(1:2)])))
    edges <- unique(rv_quantile(fixed, c(0.01, 1:9 / 10, 0.99)))
    fit <- rare_mean(joint, ~ x <= edges, bias_none(), n = 1e4)
    prob <- diff(c(0, rv_cdf(fixed, edges), 1))
    expect_counts_fit(1e4 * diff(c(0, coef(fit), 1)), prob, format(fixed))
  }
})

test_that("terms that share a factor are biased in two stages", {
  set.seed(1)
  chance <- function(z) pnorm((qnorm(0.01) - sqrt(0.15) * z) / sqrt(0.85))
  truth <- over_factor(function(z) pbinom(60, 200, chance(z), lower.tail = FALSE))
  loans <- inputs(z = rv_normal(), d = rv_iid(rv_binomial(1, ~ chance(z)), 200))
  fit <- rare_prob(loans, ~ sum(d) > 60)
  expect_method(fit, "factors")
  expect_estimate(fit, truth, 0.05)
})

test_that("t vectors, t copulas and singular covariances have their laws", {
  set.seed(1)
  sigma <- diag(0.5, 3) + 0.5
  expect_estimate(
    rare_prob(inputs(x = rv_mvt(5, 1, sigma)), ~ sum(x) > 93), pt(-90 / 6^0.5, 5), 0.05
  )
  twins <- inputs(x = rv_mvnormal(0, matrix(1, 2, 2)))
  expect_estimate(rare_prob(twins, ~ sum(x) > 12), normal_tail(6), 0.05)
  joined <- inputs(a = rv_t(4), b = rv_t(4), .correlation = sigma[-1, -1], .df = 4)
  expect_estimate(rare_prob(joined, ~ a + b > 60), pt(-60 / sqrt(3), 4), 0.05)
})

test_that("bad models are refused by name", {
  expect_bad_argument(inputs(a = rv_normal(~b), b = rv_normal(~a)), "comes after it")
  expect_bad_argument(inputs(a = rv_normal(~a)), "that input itself")
  slip <- inputs(rate = rv_exp(), k = rv_poisson(~rat))
  expect_bad_argument(rare_prob(slip, ~ k > 9), "names no input")
  expect_bad_argument(inputs(k = rv_poisson(~3)), "names no input")
  expect_bad_argument(
    inputs(a = rv_iid(rv_exp(), 2), k = rv_iid(rv_poisson(~a), 3)), "gives 2 values"
  )
  set.seed(1)
  expect_error(
    rare_prob(inputs(a = rv_normal(), k = rv_poisson(~a)), ~ k > 9), "invalid parameters",
    class = "tailtilt_error_model"
  )
})
