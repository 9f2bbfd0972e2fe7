skip_on_cran()

split <- function(inputs, event, ...) rare_prob(inputs, event, bias_splitting(), ...)

test_that("splitting is unbiased for continuous, discrete and dependent inputs", {
  set.seed(1)
  expect_estimate(split(normals(3), ~ sum(z^2) > 20), pchisq(20, 3, lower.tail = FALSE), 0.05)
  coins <- inputs(b = rv_iid(rv_binomial(1, 0.5), 16))
  expect_estimate(split(coins, ~ sum(b) >= 14), pbinom(2, 16, 0.5), 0.05)
  joined <- inputs(a = rv_lognormal(), b = rv_lognormal(), .correlation = diag(0.5, 2) + 0.5)
  expect_estimate(split(joined, ~ a * b > 300), normal_tail(log(300) / sqrt(3)), 0.05)
})

test_that("splitting follows the margin of R code, and counts its calls", {
  set.seed(2)
  calls <- 0
  model <- function(x) {
    calls <<- calls + nrow(x)
    rowSums(x) > 5
  }
  fit <- split(normals(2), model)
  expect_equal(fit$table$calls, calls, tolerance = 0.05)
  expect_estimate(fit, normal_tail(5 / sqrt(2)), 0.05)
})

test_that("splitting gives conditional means, and the same result on any threads", {
  fit <- function(threads) {
    seeded(3, rare_mean(
      one_normal, ~z, bias_splitting(), given = ~ z > 5, rel_error = 0.002,
      control = rare_control(threads = threads)
    ))
  }
  expect_estimate(fit(2), dnorm(5) / normal_tail(5))
  expect_identical(fit(1)$table, fit(2)$table)
})

test_that("splitting warns of a way in that its margin does not lead to", {
  set.seed(4)
  jump <- inputs(z = rv_normal(), b = rv_binomial(1, 1e-7))
  expect_unreliable(split(jump, ~ z + 100 * b > 5, n = 2000), "elsewhere")
})

test_that("splitting warns when its moves fail to mix", {
  set.seed(5)
  scramble <- runif(40)
  coins <- inputs(b = rv_iid(rv_binomial(1, 0.5), 40))
  # Particles that cannot move reach the event about two times in three.
  messages <- replicate(6, {
    fit <- quietly(split(coins, ~ sum(scramble * b) %% 1 > 1 - 3e-5, n = 256))
    conditionMessage(fit$warnings[[1]])
  })
  expect_match(messages, "failed to mix|did not reach")
  expect_match(messages, "failed to mix", all = FALSE)
})

test_that("splitting is refused where it cannot serve", {
  set.seed(6)
  expect_bad_argument(rare_mean(one_normal, ~z, bias_splitting()), "one event")
  expect_bad_argument(tail_curve(one_normal, ~z, 4:5, bias_splitting()), "rare_prob")
  expect_bad_argument(split(normals(2), ~ sum(z) > 6, integrate_out = "z[1]"), "integrate_out")
  expect_bad_argument(split(one_normal, function(x) x + rnorm(nrow(x)) > 6), "random numbers")
  tuned <- split(one_normal, ~ z > 4)$bias
  expect_bad_argument(rare_prob(one_normal, ~ z > 4, bias_mixture(tuned, bias_none())), "mixed")
})

test_that("the chooser passes over splitting for a model that draws random numbers itself", {
  noisy <- as_quantity(event_above(function(x) x[, 1] + rnorm(nrow(x)), 7), "event")
  part <- event_outputs(normals(2), noisy)$value
  search <- new_search(new_goal(NULL, 0.1, 0.95, rare_control()), c(1, 2))
  target <- start_target(event_target(normals(2), part, event = part), search)
  expect_null(seeded(1, propose_splitting(target)))
})

test_that("a nudge of one continuous input does not pass for the mixing of discrete ones", {
  mixed <- inputs(z = rv_normal(), k = rv_permutation(1:24, 16))
  fit <- seeded(1, split(mixed, ~ sum(k) + z / 10 > 262.5, rel_error = 0.1))
  expect_covered(fit, pwilcox(1, 16, 8), 0.1)
  expect_gt(max(fit$bias$stages$moves), 10)
})
