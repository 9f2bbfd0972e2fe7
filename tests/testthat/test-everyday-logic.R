skip_on_cran()

expect_exactly <- function(fit, value) {
  expect_identical(fit$table$estimate, value)
  expect_identical(fit$table$std.error, 0)
  expect_length(fit$warnings, 0)
}

test_that("any number but zero is true", {
  set.seed(1)
  law <- rv_discrete(-1:1, c(1e-6, 1 - 1e-6 - 1e-9, 1e-9))
  model <- inputs(a = law, b = law)
  p <- 1e-6 + 1e-9
  expect_estimate(rare_prob(model, ~ a | b), 2 * p - p^2, 0.05)
  expect_estimate(rare_prob(model, ~ !(!a & !b)), 2 * p - p^2, 0.05)
  expect_covered(rare_prob(model, ~ a & b), p^2, 0.05)
  expect_covered(rare_prob(model, ~ xor(a, b)), 2 * p * (1 - p), 0.05)
})

test_that("a limit keeps an atom that lies one rounding error beyond it", {
  set.seed(1)
  model <- inputs(k = rv_iid(rv_discrete(c(0, 0.1 * 3, 1), c(1, 1e-6, 1e-9)), 40))
  p <- (1e-6 + 1e-9) / (1 + 1e-6 + 1e-9)
  expect_covered(rare_prob(model, ~ any(k > 0.3)), 1 - (1 - p)^40, 0.05)
})

test_that("an event of no measure is exactly 0", {
  set.seed(1)
  pair <- inputs(x = rv_normal(), y = rv_exp())
  for (event in c(~ x == 2, ~ x == y, ~ x + y == 2, ~ log(y) == 1, ~ x^2 == 4, ~ x %in% 1:3,
                  ~ x >= y & y >= x, ~ x == 2 | y == 1, ~ x == 2 & y > 1, ~ !(x - 2))) {
    expect_exactly(rare_prob(pair, event), 0)
  }
  expect_exactly(rare_prob(pair, ~ x != y), 1)
  box <- inputs(x = rv_mvnormal(numeric(3), diag(0.5, 3) + 0.5))
  for (upper in list(c(3, 2, 4), c(3, 1, 4))) {
    expect_exactly(rare_prob(box, ~ all(x >= c(1, 2, 3) & x <= upper)), 0)
    expect_exactly(rare_prob(box, ~ all(x > c(1, 2, 3)) && all(x < upper)), 0)
  }
  expect_estimate(rare_prob(one_normal, ~ z == 2 | z > 9), normal_tail(9), 0.05)
})

test_that("an equality keeps its mass where a continuous input makes an atom", {
  set.seed(1)
  model <- inputs(z = rv_normal(), k = rv_binomial(1, 1 - 1e-4))
  expect_covered(rare_prob(model, ~ max(z, -4) == -4), normal_tail(4), 0.05)
  expect_covered(rare_prob(model, ~ k * z == 0), 1e-4, 0.05)
  expect_covered(rare_prob(model, ~ floor(z) == 4), normal_tail(4) - normal_tail(5), 0.05)
  expect_covered(rare_prob(normals(3), ~ max(z) == z[1]), 1 / 3, 0.05)
})

test_that("hits with no width are not reported in silence", {
  set.seed(1)
  warned <- function(...) toString(quietly(rare_prob(..., bias_splitting(), n = 256))$warnings)
  expect_match(warned(one_normal, function(x) x[, 1] == 2), "no width")
  expect_match(warned(one_normal, ~ sin(z) == 0.5), "no width")
  dependent <- inputs(rate = rv_gamma(2), x = rv_exp(~ rate))
  expect_match(warned(dependent, ~ x == 2), "no width|Splitting follows")
  expect_covered(rare_prob(one_normal, ~ abs(z^3 - 8) < 12e-9), 2e-9 * dnorm(2), 0.05)
})

test_that("a p-value of a linear statistic gets the short cut of that statistic", {
  set.seed(1)
  fit <- rare_prob(detector, ~ 2 * pnorm(-abs(sum(z)) / sqrt(24)) < 5e-8)
  expect_true(fit$choice$is_proved)
  expect_estimate(fit, 5e-8, 0.05)
  fit <- rare_prob(normals(5), ~ min(pchisq(sum(z^2), 5, lower.tail = FALSE), 1) < 1e-9)
  expect_method(fit, "quadratic")
  expect_estimate(fit, 1e-9, 0.05)
  fit <- rare_prob(exponentials(6), ~ pgamma(sum(x), 6, lower.tail = FALSE) < 1e-9)
  expect_method(fit, "saddlepoint")
  expect_estimate(fit, 1e-9, 0.05)
})

test_that("exact tests have their nominal size", {
  set.seed(1)
  t_test <- function(x) 2 * pt(-abs(mean(x) / sd(x) * sqrt(8)), 7)
  expect_covered(rare_prob(normals(8), ~ t_test(z) < 5e-8), 5e-8, 0.05)
  both <- ~ min(t_test(z[1:8]), pf(var(z[9:11]) / var(z[12:20]), 2, 8, lower.tail = FALSE)) < 1e-6
  expect_covered(rare_prob(normals(20), both), 2e-6 - 1e-12, 0.05)
})

test_that("R code that returns a p-value is aimed from its design points", {
  set.seed(1)
  p_value <- function(x) pnorm(rowSums(x) / sqrt(6), lower.tail = FALSE)
  for (event in list(event_below(p_value, 5e-8), function(x) p_value(x) < 5e-8)) {
    fit <- rare_prob(normals(6), event)
    expect_method(fit, "adaptive", "design_points")
    expect_covered(fit, 5e-8, 0.05)
  }
})
