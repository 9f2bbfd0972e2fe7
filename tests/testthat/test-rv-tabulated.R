test_that("a table gives a law's own quantiles", {
  scores <- c(seq(-7, 7, by = 0.013), -14, 13, 20)
  laws <- list(
    list(rv_gamma(0.5), qgamma, 0.5), list(rv_t(1.5), qt, 1.5), list(rv_beta(2, 3), qbeta, 2, 3),
    list(rv_poisson(12), qpois, 12), list(rv_binomial(9, 0.01), qbinom, 9, 0.01),
    list(rv_nbinom(2, 0.1), qnbinom, 2, 0.1), list(rv_binomial(500, 0.2), qbinom, 500, 0.2)
  )
  for (law in laws) {
    found <- c(from_scores(inputs(law[[1]]), matrix(scores)))
    exact <- do.call(invert_scores, c(law[2], list(scores), law[-(1:2)]))
    expect_close(found, exact, 1e-9)
  }
})

test_that("a table is not interpolated across a kink or a gap", {
  rv <- rv_mixture(rv_uniform(), rv_uniform(3, 3.5), rv_discrete(7), weights = c(0.6, 0.3, 0.1))
  p <- seq(0.001, 0.999, by = 0.00073)
  exact <- ifelse(p < 0.6, p / 0.6, ifelse(p < 0.9, 3 + (p - 0.6) / 0.6, 7))
  expect_close(c(from_scores(inputs(rv), matrix(qnorm(p)))), exact, 1e-9)
  counts <- rv_mixture(rv_binomial(50, 0.5), rv_discrete(400), weights = c(0.9, 0.1))
  exact <- ifelse(p < 0.9, qbinom(pmin(p / 0.9, 1), 50, 0.5), 400)
  expect_equal(c(from_scores(inputs(counts), matrix(qnorm(p)))), exact)
})

test_that("scores find their atoms, however unevenly those lie, and come back standard", {
  prob <- c(1e-200, rep(1e-9, 40), 0.3, rep(1e-4, 200), 0.7, 1e-30)
  model <- inputs(rv_discrete(seq_along(prob), prob))
  below <- cumsum(proportions(prob))[1:242]
  scores <- c(qnorm(below) - 1e-7, qnorm(below) + 1e-7, 12, -40, 40)
  expect_equal(c(from_scores(model, matrix(scores))), c(1:242, 2:243, 244, 1, 244))
  x <- from_scores(model, seeded(1, matrix(rnorm(5000))))
  again <- .Call(ffi_to_scores, score_sampler(model), x, c(1, 2))
  expect_equal(from_scores(model, again), x)
  expect_gt(ks.test(again, pnorm)$p.value, 0.001)
})
