equicorrelated <- function(n) diag(0.5, n) + 0.5
correlated <- function(n) inputs(x = rv_mvnormal(0, equicorrelated(n)))
all_above <- function(at, n) over_factor(function(z) pnorm(z - at * sqrt(2))^n)
any_above <- function(at, n) {
  over_factor(function(z) -expm1(n * pnorm(at * sqrt(2) - z, log.p = TRUE)))
}

expect_region <- function(inputs, event, truth, method) {
  fit <- rare_prob(inputs, event, rel_error = 0.01)
  expect_method(fit, method)
  expect_estimate(fit, truth)
}

test_that("boxes and intersections get minimax tilting", {
  set.seed(1)
  expect_region(correlated(100), ~ all(x > 2), 2.6969591e-07, "minimax")
  expect_region(correlated(50), ~ all(x > 1 & x < 2), 1.11853821e-16, "minimax")
  rows <- cbind(diag(5), 1) / sqrt(2)
  expect_region(normals(6), ~ all(rows %*% z > 3), all_above(3, 5), "minimax")
  expect_region(normals(12), ~ all(diff(z) > 0), 1 / factorial(12), "minimax")
  expect_region(
    normals(3), ~ min(z) > 3 & z[1]^2 < 16, normal_tail(3)^2 * diff(pnorm(3:4)), "minimax"
  )
})

test_that("unions get Boole's sampler, with a singular covariance too", {
  set.seed(1)
  expect_region(correlated(100), ~ max(x) > 5, any_above(5, 100), "boole")
  expect_region(normals(30), ~ max(abs(z)) > 5, -expm1(30 * log1p(-2 * normal_tail(5))), "boole")
  repeated <- inputs(x = rv_mvnormal(0, equicorrelated(5)[c(1:5, 1:3), c(1:5, 1:3)]))
  expect_region(repeated, ~ max(x) > 6, any_above(6, 5), "boole")
  expect_region(repeated, ~ min(x) > 3, all_above(3, 5), "minimax")
})

test_that("both serve t inputs", {
  set.seed(1)
  over_divisor <- function(f) {
    s <- exp(seq(-14, 2, by = 0.05))
    sum(0.1 * s^2 * dgamma(s^2, 2.5, 2.5) * vapply(s, f, 1))
  }
  t <- inputs(x = rv_mvt(5, 0, equicorrelated(10)))
  expect_region(t, ~ all(x > 20), over_divisor(function(s) all_above(20 * s, 10)), "minimax")
  expect_region(t, ~ max(x) > 60, over_divisor(function(s) any_above(60 * s, 10)), "boole")
})

test_that("minimax tilting serves conditional means and kept draws", {
  set.seed(1)
  fit <- rare_mean(normals(4), ~ z[1], given = ~ all(z > 3), rel_error = 0.002)
  expect_estimate(fit, dnorm(3) / normal_tail(3), 0.002)
  draws <- kept_draws(rare_prob(correlated(5), ~ all(x > 3)))
  expect_gt(min(draws[1:5]), 3)
})

test_that("a box in independent inputs is exact to many digits, at any depth", {
  set.seed(1)
  for (at in c(-3, 0.01, 2, 9, 24, 30, 300)) {
    fit <- rare_prob(normals(3), ~ z[1] > at & z[2] < -5 & abs(z[3] - 4) < 0.1, n = 512)
    truth <- pnorm(-at, log.p = TRUE) + log(pnorm(-5) * diff(pnorm(-c(4.1, 3.9))))
    expect_lt(abs(fit$table$log.estimate - truth), 1e-9)
  }
})
