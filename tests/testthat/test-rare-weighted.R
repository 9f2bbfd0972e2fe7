shifted <- seeded(1, rnorm(2e5, 5))
shifted_log_weights <- 12.5 - 5 * shifted

test_that("draws made elsewhere give the plain estimate and its error", {
  terms <- (shifted > 5) * exp(shifted_log_weights)
  fit <- weighted_estimate(shifted > 5, shifted_log_weights)
  expect_estimate(fit, normal_tail(5), 0.02)
  expect_close(fit$table$estimate, mean(terms), 1e-12)
  expect_close(fit$table$std.error, sd(terms) / sqrt(2e5), 1e-4)
  table <- data.frame(beyond = shifted > 5, excess = pmax(shifted - 5, 0))
  both <- weighted_estimate(table, shifted_log_weights)
  expect_estimate(both, c(0, dnorm(5)) + c(1, -5) * normal_tail(5), 0.02)
  expect_named(coef(both), c("E[beyond]", "E[excess]"))
  halves <- lapply(
    list(1:4e4, -(1:4e4)),
    function(rows) weighted_estimate(table[rows, ], shifted_log_weights[rows])
  )
  expect_close(coef(pool_estimates(halves)), coef(both), 1e-12)
  expect_bad_argument(pool_estimates(fit, fit), "count twice")
  expect_bad_argument(extend(fit, 10), "elsewhere")
})

test_that("self-normalising needs the weights only up to a factor", {
  z <- seeded(1, rnorm(1e5, 0, 2))
  fit <- weighted_estimate(cbind(z^2, z^4), 700 - 3 * z^2 / 8, normalize = TRUE)
  expect_estimate(fit, c(1, 3), 0.02)
  weights <- proportions(exp(-3 * z^2 / 8))
  expect_close(fit$table$std.error[[1]], sqrt(sum(weights^2 * (z^2 - coef(fit)[[1]])^2)), 1e-8)
})

test_that("Pareto smoothing is loo's, and spares the weights that do not count", {
  skip_if_not_installed("loo")
  z <- seeded(1, rnorm(4000))
  smoothed <- weights(loo::psis(z / 2, r_eff = NA), log = FALSE)
  expect_close(
    coef(weighted_estimate(z, z / 2, TRUE, smooth = TRUE))[[1]], sum(smoothed * z), 1e-10
  )
  expect_estimate(
    weighted_estimate(shifted > 5, shifted_log_weights, smooth = TRUE), normal_tail(5), 0.02
  )
  expect_unreliable(weighted_estimate(abs(z), 4 * z, smooth = TRUE))
})

test_that("results convert to and from posterior's weighted draws", {
  skip_if_not_installed("posterior")
  fit <- seeded(1, rare_prob(one_normal, ~ z > 5, n = 2e4, control = rare_control(keep = 1e4)))
  draws <- posterior::as_draws_df(fit)
  expect_identical(posterior::variables(draws), "z")
  given <- weighted_estimate(draws)
  expect_estimate(given, dnorm(5) / normal_tail(5), 0.002)
  expect_equal(posterior::as_draws(given), draws)
  expect_bad_argument(weighted_estimate(posterior::as_draws_df(data.frame(a = 1:3))), "log_weights")
})

test_that("draws that do not match their weights are refused", {
  expect_bad_argument(weighted_estimate(1:3, c(0, 0)), "3 draws but 2")
  expect_bad_argument(weighted_estimate(1:2, c(0, NaN)), "element 2")
  expect_bad_argument(weighted_estimate(c(1, NA), c(0, 0)), "Draw 2")
  expect_identical(coef(quietly(weighted_estimate(c(4, NA), c(0, -Inf))))[[1]], 2)
})
