test_that("a law from its moments has them", {
  for (family in setdiff(names(moment_methods), "nbinom")) {
    sd <- if (family == "pareto") 0.4 else 0.1
    rv <- rv_from_moments(family, 0.3, sd)
    moment <- function(power) {
      ends <- rv_quantile(rv, 0:1)
      integrate(function(x) (x - 0.3)^power * rv_density(rv, x), ends[[1]], ends[[2]])$value
    }
    expect_equal(c(1 + moment(1), sqrt(moment(2))), c(1, sd), tolerance = 1e-4, label = family)
  }
  expect_equal(rv_density(rv_from_moments("nbinom", 3, 2), 0:5), dnbinom(0:5, 9, mu = 3))
  expect_bad_argument(rv_from_moments("beta", 0.5, 0.6), "No beta law")
})

test_that("rv_lognormal() warns where `mean` and `sd` stand for those of the log", {
  expect_warning(rv <- rv_lognormal(mean = 10, sd = 5), "rv_from_moments")
  expect_identical(rv, rv_lognormal(10, 5))
})

test_that("a fitted law becomes a random variable", {
  skip_if_not_installed("MASS")
  fit <- MASS::fitdistr(rivers, "lognormal")
  expect_identical(as_rv(fit), rv_lognormal(fit$estimate[[1]], fit$estimate[[2]]))
  skip_if_not_installed("fitdistrplus")
  fit <- fitdistrplus::fitdist(rivers, "weibull")
  expect_identical(as_rv(fit), rv_weibull(fit$estimate[[1]], fit$estimate[[2]]))
})

test_that("a law from distributional keeps its deep tail", {
  skip_if_not_installed("distributional")
  rv <- as_rv(distributional::dist_logistic(0, 1))
  expect_close(rv_cdf(rv, 50, lower.tail = FALSE), plogis(-50), 1e-12)
})
