test_that("quantiles are met in either tail, for formulas and functions", {
  set.seed(1)
  p <- c(1e-3, 1e-9, 1 - 1e-6, 0.4)
  expect_estimate(
    rare_quantile(exponentials(10), ~ sum(x), p), qgamma(p, 10, lower.tail = FALSE), 0.02
  )
  expect_estimate(rare_quantile(exponentials(10), ~ sum(x), 1e-12, TRUE), qgamma(1e-12, 10))
  expect_estimate(rare_quantile(one_normal, ~z, 1e-200), qnorm(1e-200, lower.tail = FALSE))
  squares <- rare_quantile(normals(3), function(x) rowSums(x^2), 1e-7)
  expect_estimate(squares, qchisq(1e-7, 3, lower.tail = FALSE))
  expect_lt(diff(c(confint(squares, level = 0.5))), diff(c(confint(squares))))
  expect_output(print(squares), "Upper 1e-07 quantile")
  expect_estimate(rare_quantile(inputs(x = rv_pareto(0.5)), ~x, 1e-6), 1e12, 0.05)
})

test_that("a quantile of counts is a count", {
  fit <- seeded(1, rare_quantile(inputs(k = rv_iid(rv_poisson(2), 5)), ~ sum(k), 1e-8))
  expect_identical(fit$table$estimate, qpois(1e-8, 10, lower.tail = FALSE))
})

test_that("the interval of a quantile covers at its level", {
  set.seed(1)
  truth <- qnorm(1e-6, lower.tail = FALSE)
  covers <- replicate(200, {
    limits <- confint(
      rare_quantile(one_normal, ~z, 1e-6, bias = bias_shift(4.7), n = 1000, level = 0.8)
    )
    limits[[1]] < truth && truth < limits[[2]]
  })
  expect_lt(abs(mean(covers) - 0.8), 4 * sqrt(0.16 / 200))
})

test_that("a quantile beyond the runs has an open interval, and a warning", {
  fit <- seeded(
    1, expect_unreliable(rare_quantile(one_normal, ~z, 1e-9, bias = bias_none(), n = 1000))
  )
  expect_identical(fit$table$conf.high, Inf)
  expect_bad_argument(rare_quantile(one_normal, ~z, 1), "between 0 and 1")
  expect_bad_argument(rare_quantile(normals(2), ~z, 0.1), "one number")
})

test_that("a tail curve meets every threshold from the same runs", {
  set.seed(1)
  precise_curve <- function(...) tail_curve(..., rel_error = telling_error)
  at <- c(80, seq(5, 60, by = 2.5))
  expect_curve(precise_curve(exponentials(10), ~ sum(x), at), pgamma(at, 10, lower.tail = FALSE))
  at <- seq(2, 40, by = 2)
  expect_curve(precise_curve(normals(2), function(x) rowSums(x^2), at), exp(-at / 2))
  ring <- tail_curve(normals(2), function(x) rowSums(x^2), at)
  alone <- rare_prob(normals(2), event_above(function(x) rowSums(x^2), 20))
  expect_lt(ring$calls[[1]], length(at) * alone$table$calls / 2)
  expect_curve(precise_curve(inputs(x = rv_pareto(2)), ~x, 10^(1:5)), (1 + 10^(1:5))^-2)
})

test_that("thresholds beyond a value's range are zero if proved so, and otherwise unknown", {
  set.seed(1)
  expect_equal(tail_curve(one_uniform, ~u, c(-1, 2))$estimate, c(1, 0))
  expect_identical(tail_curve(one_uniform, ~u, 2)$stop.reason, "exact")
  curve <- expect_unreliable(tail_curve(one_uniform, identity, c(0.999, 2)), "above 2")
  expect_identical(is.na(curve$estimate), c(FALSE, TRUE))
})
