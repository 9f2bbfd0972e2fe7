# Inputs on which a short cut that is believed gives a narrow interval far from the truth.
rare_bit <- function(p) rv_binomial(1, p)
two_normals <- inputs(z = rv_normal(), y = rv_normal())

skip_on_cran()

test_that("a curve of a lattice value serves every threshold, not just the top one", {
  set.seed(1)
  die <- tail_curve(inputs(d = rv_discrete(1:6)), ~d, 1:5, rel_error = telling_error)
  expect_curve(die, 5:1 / 6)
  bits <- tail_curve(
    inputs(b = rv_iid(rare_bit(0.1), 10)), ~ sum(b), 0:10, rel_error = telling_error
  )
  expect_curve(bits, pbinom(0:10, 10, 0.1, lower.tail = FALSE))
})

test_that("a rare jump does not hide the ordinary way in, nor that the jump", {
  set.seed(1)
  noisy <- inputs(z = rv_normal(), b = rare_bit(1e-7))
  expect_estimate(rare_prob(noisy, ~ z + 100 * b > 5), 3.86651543e-07, 0.05)
  counted <- inputs(k = rv_binomial(1000, 0.01), b = rare_bit(1e-7))
  truth <- pbinom(29, 1000, 0.01, lower.tail = FALSE) + 1e-7
  expect_estimate(rare_prob(counted, ~ k + 100 * b >= 30), truth, 0.05)
})

test_that("a heavy tail that is capped far out is still heavy", {
  set.seed(1)
  capped <- function(rv) inputs(x = rv_iid(rv_truncate(rv, upper = 1e4), 10))
  expect_estimate(rare_prob(capped(rv_lognormal()), ~ sum(x) > 200), 9.12e-07, 0.05)
  truth <- add_copies(base_variable("weibull", 0.5), 10)$tail(300, TRUE)
  expect_estimate(rare_prob(capped(rv_weibull(0.5)), ~ sum(x) > 300), truth, 0.05)
})

test_that("rare large values are found within an event, and within a condition", {
  set.seed(1)
  large <- 1 + 1e6 * normal_tail(4.5)
  within <- rare_mean(two_normals, ~ (z > 4) * (1 + 1e6 * (y > 4.5)))
  expect_estimate(within, normal_tail(4) * large, 0.05)
  jumpy <- inputs(z = rv_normal(), b = rare_bit(1e-5))
  shortfall <- rare_mean(jumpy, ~ z + 1e5 * b, given = ~ z > 4)
  expect_estimate(shortfall, dnorm(4) / normal_tail(4) + 1, 0.05)
  expect_estimate(rare_mean(two_normals, ~ 1 + 1e6 * (y > 4.5), given = ~ z > 0), large, 0.05)
  hidden <- rare_mean(
    two_normals, function(x) 1 + 1e6 * (x[, 2] > 4.5), given = function(x) x[, 1] > 0
  )
  expect_estimate(hidden, large, 0.05)
})

test_that("a rare large value is found beside a level that is larger still", {
  set.seed(1)
  jumpy <- inputs(z = rv_normal(), b = rare_bit(1e-6))
  for (run in 1:5) {
    expect_estimate(rare_mean(jumpy, ~ 1000 + z + 1e5 * b, rel_error = 1e-4), 1000.1, 1e-4)
  }
})

test_that("a path may meet its event by a count, by one extreme draw or by a leap", {
  set.seed(1)
  step <- inputs(b = rare_bit(0.1), z = rv_normal())
  rivals <- rare_path(step, c(a = 0), ~ a + b, ~ a >= 20 | z > 6, horizon = 50)
  expect_estimate(rivals, pbinom(19, 50, 0.1, lower.tail = FALSE) + 50 * normal_tail(6), 0.05)
  leaps <- inputs(x = rv_discrete(c(-1, 1, 50), c(0.6, 0.4 - 1e-8, 1e-8)))
  expect_estimate(rare_path(leaps, c(s = 1), ~ s + x, ~ s >= 40, ~ s <= 0), 9.52186461e-08, 0.05)
})

test_that("a quantile may lie beyond an atom, or on it", {
  set.seed(1)
  expect_estimate(rare_quantile(one_normal, ~ pmax(z - 5, 0), 1e-9), -qnorm(1e-9) - 5)
  interval <- function(fit) c(coef(fit), confint(fit), use.names = FALSE)
  seldom <- expect_silent(rare_quantile(inputs(k = rv_poisson(2e-7)), ~k, 1e-4))
  expect_identical(interval(seldom), c(0, 0, 0))
  die <- inputs(d = rv_discrete(1:6))
  expect_identical(interval(expect_silent(rare_quantile(die, ~d, 1e-9))), c(6, 6, 6))
  expect_identical(interval(expect_silent(rare_quantile(die, identity, 1e-9, TRUE))), c(1, 1, 1))
})

test_that("terms that are all alike give zero width only where that is proved", {
  set.seed(1)
  nearly <- rare_mean(two_normals, ~ y < 3.09, given = ~ z > 4, rel_error = 1e-4)
  expect_estimate(nearly, pnorm(3.09), 1e-4)
  unseen <- list(
    rare_mean(two_normals, function(x) x[, 2] < 5, bias_shift(c(4, 0)), ~ z > 4, n = 1000),
    weighted_estimate(rep(TRUE, 1000), numeric(1000))
  )
  for (fit in unseen) {
    expect_equal(fit$table$estimate, 1)
    expect_true(fit$table$conf.low < 1 - 3 / 1000 && fit$table$conf.low > 0.97)
  }
  proved <- rare_prob(one_normal, ~ z >= 5, rv_truncate(rv_normal(), 5))
  expect_estimate(proved, normal_tail(5), 1e-9)
})

test_that("pooling is not swamped by crude misses, and keeps the parts' warnings", {
  set.seed(1)
  crude <- rare_prob(one_normal, ~ z > 5, bias_none(), n = 1e6)
  expect_identical(crude$table$hits, 0)
  pooled <- pool_estimates(crude, rare_prob(one_normal, ~ z > 5))
  expect_estimate(pooled, normal_tail(5), 0.05)
  expect_gt(pooled$table$calls, 1e6)
  sides <- lapply(
    c(5, -5), function(by) quietly(rare_prob(one_normal, ~ abs(z) > 5, bias_shift(by)))
  )
  expect_unreliable(pool_estimates(sides), "hardly ever")
  # Too few runs is the one fault that pooling cures.
  few <- replicate(40, quietly(rare_prob(one_normal, ~ z > 5, bias_shift(5), n = 50)), FALSE)
  expect_estimate(pool_estimates(few), normal_tail(5), 0.15)
})

test_that("a slight heavy tail beside a light one gives no warning", {
  pair <- inputs(z = rv_normal(), x = rv_pareto(3))
  by_leap <- function(z) dnorm(z) * (1 + 100 * (6 - z))^-3
  truth <- normal_tail(6) + integrate(by_leap, -9, 5.9, abs.tol = 0)$value +
    integrate(by_leap, 5.9, 6, abs.tol = 0)$value
  set.seed(1)
  fits <- replicate(8, rare_prob(pair, ~ z + 0.01 * x > 6), FALSE)
  expect_identical(lengths(lapply(fits, `[[`, "warnings")), integer(8))
  expect_estimate(fits[[1]], truth, 0.05)
})
