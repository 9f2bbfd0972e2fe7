smooth_mean <- function(n, ...) {
  rare_mean(normals(4), ~ exp(sum(z) / 4), bias_none(), n = n, control = rare_control(...))
}

test_that("quasi-random points gain on a smooth integral, and their intervals cover", {
  set.seed(1)
  fits <- do.call(rbind, replicate(100, smooth_mean(4096, qmc = TRUE)$table, simplify = FALSE))
  expect_gte(sum(fits$conf.low < exp(1 / 8) & exp(1 / 8) < fits$conf.high), 88)
  expect_lt(median(fits$std.error), smooth_mean(4096, qmc = FALSE)$table$std.error / 5)
})

test_that("they are the same on any threads, and go on where they stopped", {
  whole <- seeded(1, smooth_mean(2^16, qmc = TRUE, threads = 1))
  expect_same_runs(whole, seeded(1, smooth_mean(2^16, qmc = TRUE, threads = 2)))
  expect_same_runs(whole, extend(seeded(1, smooth_mean(2^15, qmc = TRUE)), 2^15))
  pooled <- pool_estimates(whole, seeded(2, smooth_mean(2^16, qmc = TRUE)))
  expect_covered(pooled, exp(1 / 8), 2 * whole$table$rel.error)
})

test_that("every sampler keeps its law under them", {
  set.seed(1)
  quasi <- rare_control(qmc = TRUE)
  for (law in c(continuous_laws, discrete_laws)) {
    at <- rv_quantile(law$rv, 0.7)
    fit <- rare_prob(
      inputs(x = rv_iid(law$rv, 2)), ~ max(x) <= at, bias_none(), 2^14, control = quasi
    )
    expect_covered(fit, exp(2 * law$p(at, TRUE)), 0.03)
  }
})

test_that("the default takes them where they pay", {
  set.seed(1)
  steps <- inputs(z = rv_iid(rv_normal(0, 0.025), 64))
  fit <- rare_mean(steps, ~ max(100 * exp(mean(cumsum(z))) - 150, 0), rel_error = 0.001)
  expect_estimate(fit, 0.00118383735, 0.001)
  expect_lt(fit$table$n, 3e5)
})

test_that("replicates that agree by chance on the count beyond a jump claim no great precision", {
  control <- rare_control(qmc = TRUE)
  errors <- vapply(1:20, function(seed) {
    fit <- seeded(seed, rare_mean(
      one_uniform, ~ 1 + 50 * (u < 0.0154), bias = bias_none(), n = 4096, control = control
    ))
    expect_lt(fit$table$rel.error, 0.03)
    (fit$table$estimate - 1 - 50 * 0.0154) / fit$table$std.error
  }, 1)
  expect_lt(max(abs(errors)), 4)
})
