skip_on_cran()

test_that("the defaults find the tails of statistics with known laws", {
  cases <- c(listed_statistics(), further_statistics())
  quick <- c("t_statistic", "median_21", "three_of_20", "f_ratio", "signs", "small_variance")
  for (case in cases[quick]) {
    expect_covered(seeded(1, rare_prob(case$inputs, case$event, rel_error = 0.1)), case$truth, 0.1)
  }
})

test_that("a quadratic form in normal inputs gets its own twist", {
  set.seed(1)
  case <- listed_statistics()$quadratic_deep
  fit <- rare_prob(case$inputs, case$event)
  expect_method(fit, "quadratic")
  expect_estimate(fit, case$truth, 0.05)
  sigma <- diag(0.5, 4) + 0.5
  fit <- rare_prob(inputs(x = rv_mvnormal(1, sigma)), ~ drop(x %*% solve(sigma) %*% x) > 80)
  expect_method(fit, "quadratic")
  expect_estimate(fit, sum(dpois(0:80, 0.8) * pchisq(80, 4 + 2 * (0:80), lower.tail = FALSE)), 0.05)
})

test_that("a sum that must equal a number is twisted onto it", {
  set.seed(1)
  for (case in listed_statistics()[c("dice_119", "poisson_point")]) {
    fit <- rare_prob(case$inputs, case$event)
    expect_method(fit, "saddlepoint")
    expect_estimate(fit, case$truth, 0.05)
  }
})

test_that("many inputs of one law share one fitted law", {
  set.seed(1)
  fit <- rare_prob(inputs(x = rv_iid(rv_exp(), 400)), ~ sum(x > 2) >= 92)
  expect_method(fit, "adaptive")
  expect_estimate(fit, pbinom(91, 400, exp(-2), lower.tail = FALSE), 0.05)
})

test_that("the margin of R code is found wherever its comparisons stand", {
  is_high <- function(x) sum(uncompiled(x)) > 7
  x <- matrix(c(1, 2), 1, dimnames = list(NULL, c("z[1]", "z[2]")))
  margin <- function(event) {
    part <- compile_part(as_quantity(event, "event"), normals(2), TRUE)
    expect_null(part$program)
    unname(event_margins(part, normals(2))$evaluate(x)[, 2])
  }
  expect_equal(margin(~ is_high(z)), -4)
  expect_equal(margin(~ is_high(z) | !all(uncompiled(z) < 5)), -3)
  expect_equal(margin(~ any(uncompiled(z) == 2.5) && is_high(2 * z)), -1)
  expect_equal(margin(function(x) x[, 1] > 3 & x[, 2] > 3), -2)
})

test_that("an event with no margin is told how to get one", {
  set.seed(1)
  expect_unreliable(rare_prob(one_normal, function(x) round(x, 9) %in% 3), "event_above")
})

test_that("short cuts that once missed in silence hold", {
  set.seed(1)
  both_sides <- event_above(function(x) abs(rowSums(x)), 5.5 * sqrt(50))
  expect_estimate(rare_prob(normals(50), both_sides), 2 * normal_tail(5.5), 0.05)
  ratio_or_sum <- event_above(function(x) {
    rowSums(x[, 1:6]^2) / rowSums(x[, 7:12]^2) / 300 + (rowSums(x[, 13:20]) > 13)
  }, 1)
  truth <- pf(300, 6, 6, lower.tail = FALSE) + normal_tail(13 / sqrt(8))
  expect_covered(rare_prob(normals(20), ratio_or_sum), truth, 0.05)
  leap_and_drift <- inputs(a = rv_binomial(1, 6e-7), z = rv_iid(rv_normal(), 11), t = rv_t(3.3))
  truth <- 6e-7 * normal_tail(13 / sqrt(11)) + pt(-29 / 0.003, 3.3)
  for (attempt in 1:8) {
    expect_covered(rare_prob(leap_and_drift, ~ 16 * a + sum(z) + 0.003 * t > 29), truth, 0.05)
  }
  counts <- inputs(a = rv_poisson(1e-4), b = rv_poisson(3))
  truth <- -expm1(ppois(1, 1e-4, log.p = TRUE) + ppois(17, 3, log.p = TRUE))
  expect_estimate(rare_prob(counts, ~ a > 1 | b > 17), truth, 0.05)
})
