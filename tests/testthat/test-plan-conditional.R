pair <- inputs(s = rv_normal(), n = rv_normal())

test_that("the g-method has its exact variance, below that of plain weights", {
  set.seed(1)
  table <- compare_estimators(pair, ~ s + n > 6, bias_shift(3), 1e6, integrate_out = "n")
  row.names(table) <- table$estimator
  expect_close(table[c("input", "g-method"), "variance"], c(5.8449511e-10, 1.91187758e-11), 0.05)
  expect_lt(abs(table["g-method", "estimate"] - 1.10452485e-05), 4 * table["g-method", "std.error"])
})

test_that("it works in either tail, for monotone events, and for functions", {
  set.seed(2)
  check <- function(event, bias, truth, rel_error = 0.01) {
    fit <- rare_prob(pair, event, bias, rel_error = rel_error, integrate_out = "n")
    expect_estimate(fit, truth, rel_error)
    fit
  }
  check(~ s - n < -6, list(s = bias_shift(-3)), 1.10452485e-05)
  check(~ exp(s) * exp(n) > exp(6), bias_shift(3), 1.10452485e-05)
  check(~ (s + n)^3 <= -216, list(s = bias_twist(-3)), 1.10452485e-05)
  # The direction in `n` depends on the sign of `s`.
  check(~ s * n > 12.5, list(s = bias_scale(3)), 8.035086e-07 / 2)
  calls <- 0
  total <- function(x) {
    calls <<- calls + nrow(x)
    rowSums(x)
  }
  fit <- check(event_above(total, 6), bias_shift(3), 1.10452485e-05, 0.01)
  expect_equal(fit$table$calls, calls)
  far <- rare_prob(pair, ~ s + n > 100 * sqrt(2), bias_shift(70.7), integrate_out = "n", n = 1e4)
  expect_lt(abs(far$table$log.estimate + 5005.52421), 0.02)
})

test_that("a discrete input keeps > and >= apart", {
  set.seed(3)
  coins <- inputs(a = rv_binomial(50, 0.1), b = rv_iid(rv_binomial(1, 0.1), 50))
  for (name in c("a", "b[7]")) {
    call <- function(event) {
      rare_prob(coins, event, bias_twist(1.8), rel_error = 0.01, integrate_out = name)
    }
    expect_estimate(call(~ a + sum(b) >= 40), 2.94552979e-15)
    expect_estimate(call(~ a + sum(b) > 40), 4.75317359e-16)
  }
  fit <- rare_prob(
    channel, ~ noise + sum(x) > 3, bias_twist(5), rel_error = 0.01, integrate_out = "x[1]"
  )
  expect_estimate(fit, channel_p[["3"]])
  alone <- rare_prob(
    inputs(k = rv_poisson(2)), function(x) x[, 1] <= 1, bias_none(), integrate_out = "k"
  )
  expect_estimate(alone, ppois(1, 2), 1e-9)
})

test_that("a component of a normal vector is integrated out given the others", {
  set.seed(4)
  sigma <- 0.5^abs(outer(1:3, 1:3, "-"))
  joint <- inputs(z = rv_mvnormal(1, sigma))
  for (event in list(~ sum(z) > 14, ~ exp(sum(z)) > exp(14))) {
    fit <- rare_prob(joint, event, bias_twist(2), rel_error = 0.01, integrate_out = "z[2]")
    expect_estimate(fit, normal_tail(11 / sqrt(sum(sigma))))
  }
})

test_that("it combines with output weights", {
  set.seed(5)
  fit <- rare_prob(
    normals(8), ~ sum(z) > 10, bias_scale(2),
    rel_error = 0.01, integrate_out = "z[8]", weight_at = "output"
  )
  expect_estimate(fit, 0.000203476009)
  expect_output(print(fit), "z\\[8\\] integrated out, output weights")
})

test_that("an event that is not monotone is refused, even through a narrow window", {
  call <- function(event, name = "n") rare_prob(pair, event, bias_none(), integrate_out = name)
  expect_bad_argument(call(~ abs(n) + s > 6), "not monotone in `n`")
  expect_bad_argument(call(~ n + s > 9 | abs(n - 5) < 1e-4), "not monotone")
  expect_bad_argument(call(function(x) abs(x[, 2]) > 6), "not monotone")
  expect_bad_argument(call(~ s > 3), "does not depend on `n`")
  expect_bad_argument(call(~ s + n > 3, "m"), "inputs are")
  expect_bad_argument(rare_prob(detector, ~ mean(z) > 1, integrate_out = "z"), "z\\[1\\]")
})
