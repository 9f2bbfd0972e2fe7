skip_on_cran()

test_that("Bucklew's Table 4.1 is reproduced within the binomial error of both experiments", {
  set.seed(1)
  published <- c("0.4" = 0.840, "0.2" = 0.873, "0.1" = 0.887, "0.05" = 0.893, "0.025" = 0.909)
  book <- rare_control(min_n = 2, min_hits = 1, check_every = 1)
  # A trial repeats the call's plan with a new key, which spares compiling it again.
  coverage <- function(accuracy, control, trials) {
    seed <- .Random.seed
    fit <- quietly(rare_prob(
      detector, ~ mean(z) > 1, bias_shift(1),
      rel_error = accuracy, level = 0.9, weight_at = "output", control = control
    ))
    assign(".Random.seed", seed, globalenv())
    estimates <- replicate(trials, coef(estimate_plan(fit$plan, fit$goal, draw_key())))
    expect_identical(estimates[[1]], fit$estimate)
    mean(abs(estimates / detector_p - 1) <= accuracy)
  }
  found <- vapply(as.numeric(names(published)), coverage, 1, book, 1000)
  expect_lt(max(abs(found - published) / sqrt(2 * published * (1 - published) / 1000)), 3.5)
  literal <- rare_control(min_n = 1, min_hits = 1, check_every = 1)
  expect_lt(abs(coverage(0.4, literal, 400) - 0.475), 0.1)
})

test_that("on the channel every theta gives one estimate, and half the runs hit at the best", {
  set.seed(2)
  curve <- variance_curve(channel, ~ noise + sum(x) > 3, theta = 3:7, n = 1e6, rel_error = 0.1)
  expect_lt(max(abs(curve$estimate - channel_p[["3"]]) / curve$std.error), 4)
  expect_close(curve$hit.rate, c(0.015, 0.14, 0.54, 0.91, 0.99), 0.06)
  expect_close(curve$runs.needed, c(37000, 5600, 2700, 6700, 65000), 0.1)
})

test_that("Mazonka's die has weight 0.12, and 12 runs hit as often as 100 crude ones", {
  set.seed(3)
  generator <- inputs(k = rv_discrete(1:100))
  loaded <- list(k = rv_discrete(1:100, rep(c(1 / 6, 1 / 94), c(6, 94))))
  fit <- rare_mean(generator, ~ k == 1, loaded, given = ~ k <= 6, n = 1e6)
  expect_estimate(fit, 1 / 6)
  expect_equal(range(exp(fit$tally$kept[2, ])), c(0.12, 0.12))
  crude <- rare_mean(generator, ~ k == 1, bias_none(), given = ~ k <= 6, n = 1e6)
  expect_close((fit$table$std.error / crude$table$std.error)^2, 12 / 100, 0.05)
})

test_that("the variance splits into hit rate and spread of the weights", {
  set.seed(4)
  fit <- rare_prob(
    detector, ~ mean(z) > 1, bias_shift(1), n = 2e5, control = rare_control(keep = 2e5)
  )
  split <- summary(fit)$split
  weights <- exp(fit$tally$kept[2, ])
  expect_close(split$from.misses, coef(fit)^2 * (1 / split$hit.rate - 1), 1e-9)
  expect_close(split$from.weights, split$hit.rate * mean((weights - mean(weights))^2), 1e-9)
  expect_close(split$from.misses + split$from.weights, 1.28956708e-12, 0.03)
  expect_output(print(summary(fit)), "18% from the hit rate")
})

test_that("a twist is asymptotically efficient, and stays within Chernoff's bounds", {
  set.seed(5)
  at <- c(1, 2, 8)
  table <- efficiency_curve(detector, ~ mean(z), at, bias_twist, n = 2e5)
  level <- sqrt(24) * at
  log_second <- level^2 + pnorm(-2 * level, log.p = TRUE)
  expect_close(table$efficiency, log_second / pnorm(-level, log.p = TRUE), 0.002)
  expect_equal(table$log.chernoff, -level^2 / 2)
  expect_equal(table$log.variance.bound, -level^2)
  expect_true(all(table$log.variance < table$log.variance.bound))
  expect_identical(
    efficiency_curve(detector, ~ max(z), 3, bias_none(), n = 1e4)$log.chernoff, NA_real_
  )
})
