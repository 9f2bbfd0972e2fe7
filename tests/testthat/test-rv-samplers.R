test_that("every sampler fits its law, tails included", {
  set.seed(1)
  for (law in c(continuous_laws, discrete_laws)) {
    edges <- tail_edges(law$rv)
    prob <- diff(c(0, exp(law$p(edges, TRUE)), 1))
    expect_counts_fit(count_draws(rv_sample(law$rv, 4e5), edges), prob, format(law$rv))
  }
})

test_that("twisted continuous samplers and cumulants match quadrature", {
  set.seed(2)
  for (law in continuous_laws) {
    for (theta in law$twists) {
      twisted <- rv_biased(law$rv, "twist", theta)
      edges <- tail_edges(twisted)
      cuts <- c(rv_quantile(law$rv, 0), edges, rv_quantile(law$rv, 1))
      mass <- mapply(function(from, to) {
        integrate(
          function(x) exp(law$d(x) + theta * x), from, to, abs.tol = 0, rel.tol = 1e-6
        )$value
      }, head(cuts, -1), cuts[-1])
      counts <- count_draws(rv_sample(twisted, 2e5), edges)
      expect_counts_fit(counts, mass / sum(mass), format(twisted))
      expect_close(exp(rv_cgf(law$rv, theta)), sum(mass), 1e-5)
    }
  }
})

test_that("twisted discrete samplers and cumulants match summation", {
  set.seed(3)
  for (law in discrete_laws) {
    for (theta in law$twists) {
      twisted <- rv_biased(law$rv, "twist", theta)
      edges <- tail_edges(twisted)
      mass <- exp(law$d(0:2000) + theta * 0:2000)
      prob <- diff(c(0, cumsum(mass)[edges + 1] / sum(mass), 1))
      expect_counts_fit(count_draws(rv_sample(twisted, 2e5), edges), prob, format(twisted))
      expect_close(exp(rv_cgf(law$rv, theta)), sum(mass), 1e-10)
    }
  }
})

test_that("the ziggurats are right beyond their last layer", {
  set.seed(4)
  beyond <- function(rv, edges) {
    fit <- rare_mean(inputs(x = rv), ~ x > edges, bias_none(), n = 5e7)
    -diff(c(5e7, as.data.frame(fit)$hits, 0))
  }
  z <- c(-4.6, -4.2163, -3.5, 0, 3.5, 4.2163, 4.6)
  expect_counts_fit(beyond(rv_normal(), z), diff(pnorm(c(-Inf, z, Inf))))
  e <- c(1e-5, 5, 10.0228, 11, 13)
  expect_counts_fit(beyond(rv_exp(), e), diff(pexp(c(0, e, Inf))))
})

test_that("a truncation 38 deviations out has the right law on either side", {
  set.seed(5)
  far <- list(rv_truncate(rv_normal(), 38, Inf), rv_truncate(rv_normal(), -Inf, -38))
  edges <- c(1e-3, 0.01, 1:9 / 10, 0.99, 0.999)
  for (rv in far) {
    x <- abs(rv_sample(rv, 1e5))
    expect_true(all(is.finite(x) & x > 38))
    u <- exp(pnorm(-x, log.p = TRUE) - pnorm(-38, log.p = TRUE))
    expect_counts_fit(count_draws(u, edges), diff(c(0, edges, 1)))
  }
})

test_that("a truncated count and a law with an atom and a density are drawn rightly", {
  set.seed(6)
  counts <- count_draws(rv_sample(rv_truncate(rv_poisson(2), 30, 33), 1e5), 30:32)
  expect_counts_fit(counts, prop.table(dpois(30:33, 2)))
  claim <- rv_mixture(rv_discrete(0), rv_exp(), weights = c(9, 1))
  counts <- count_draws(rv_sample(claim, 2e5), c(0, 1, 6))
  expect_counts_fit(counts, c(0.9, 0.1 * diff(pexp(c(0, 1, 6, Inf)))))
})

test_that("multivariate normal draws have the right distances from their mean", {
  set.seed(7)
  sigma <- 0.6^abs(outer(1:3, 1:3, "-")) * tcrossprod(1:3)
  rv <- rv_mvnormal(1:3, sigma)
  p <- c(1e-4, 0.01, 1:9 / 10, 0.99, 0.9999)
  for (theta in c(0, 0.7)) {
    x <- rv_sample(rv_biased(rv, "twist", rep(theta, 3)), 2e5)
    distance <- mahalanobis(x, 1:3 + theta * rowSums(sigma), sigma)
    expect_counts_fit(count_draws(distance, qchisq(p, 3)), diff(c(0, p, 1)))
  }
  expected <- -mahalanobis(c(0, 1, 5), 1:3, sigma) / 2 - log(det(2 * pi * sigma)) / 2
  expect_equal(rv_density(rv, c(0, 1, 5), log = TRUE), expected)
})
