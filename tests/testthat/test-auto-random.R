# A short run of `tools/bench random`.

test_that("the exact answers agree with closed forms", {
  exponential <- base_variable("exp")
  expect_close(add_copies(exponential, 5)$tail(30, TRUE), pgamma(30, 5, lower.tail = FALSE), 1e-3)
  cauchy <- add_variables(base_variable("cauchy"), base_variable("cauchy", 0, 1e-3))
  expect_close(cauchy$tail(1e7, TRUE), pcauchy(-1e7, scale = 1.001), 1e-3)
  claim <- mix_variables(list(discrete_variable(0, 1), exponential), c(0.99, 0.01))
  beside_kink <- add_variables(claim, base_variable("unif"))$tail(c(0.5, 1.1), TRUE)
  expect_close(beside_kink, c(0.5 + 0.01 * pexp(0.5), 0.01 * exp(-0.1) * pexp(1)), 1e-3)
  expect_close(excess_mean(exponential, 12), exp(-12), 1e-4)
  steps <- discrete_variable(c(-1, 1), c(0.7, 0.3))
  expect_close(walk_probability(steps, 0, 28, Inf), 4 / 3 / ((7 / 3)^30 - 1), 1e-8)
})

test_that("random problems are never far wrong in silence, and seldom warn", {
  skip_on_cran()
  rows <- do.call(rbind, lapply(1:40, function(seed) try_problem(random_problem(seed))))
  is_silent <- is.na(rows$complaint)
  expect_identical(rows$seed[is_silent & rows$is_far], integer())
  expect_lte(sum(!is_silent), 3)
  expect_gt(sum(rows$covered[is_silent]) / sum(rows$intervals[is_silent]), 0.85)
})
