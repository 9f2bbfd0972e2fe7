skip_on_cran()

expect_found <- function(inputs, event, truth, most_calls = 1e5) {
  fit <- rare_prob(inputs, event, rel_error = 0.03)
  expect_estimate(fit, truth, 0.03)
  expect_lt(fit$table$calls, most_calls)
  invisible(fit)
}

four_branches <- event_below(function(x) {
  gap <- abs(x[, 1] - x[, 2])
  pmin(3 + gap^2 / 10 - abs(rowSums(x)) / sqrt(2), 7 / sqrt(2) - gap)
})
four_branches_p <- 2.222795e-3
hidden <- event_below(function(x) pmin((5.5 - x[, 1]) / 10, 20 * (4.3 + x[, 2])))

test_that("the search finds every mode, also one that the margin points away from", {
  set.seed(1)
  expect_found(normals(2), four_branches, four_branches_p, 4e4)
  expect_found(normals(2), hidden, normal_tail(5.5) + normal_tail(4.3), 4e4)
  jump <- function(x) ifelse(x[, 17] < -4, -1, 4.8 - rowSums(x[, 1:16]) / 4)
  expect_found(normals(30), event_below(jump), normal_tail(4) + normal_tail(4.8))
})

test_that("the search copes with plateaus, no slope, no margin and thin events", {
  set.seed(1)
  expect_found(normals(2), event_below(function(x) pmin(1, 5 - x[, 1])), normal_tail(5))
  expect_found(normals(2), event_above(function(x) floor(x[, 2]), 4), normal_tail(5))
  expect_found(normals(3), function(x) abs(x[, 1]) > 5.5, 2 * normal_tail(5.5))
  expect_found(normals(2), ~ abs(z[1] - 3) < 1e-4, normal_tail(2.9999) - normal_tail(3.0001))
  expect_found(normals(20), ~ sum(z^2) > 90, pchisq(90, 20, lower.tail = FALSE), 2e5)
  expect_found(one_normal, event_above(identity, 30), normal_tail(30))
  slow <- function(z) max(z)
  expect_found(normals(2), ~ slow(z) >= 5, 2 * normal_tail(5))
})

test_that("the search stays sound in 100 dimensions", {
  set.seed(1)
  slope <- sin(1:100) / sqrt(sum(sin(1:100)^2))
  expect_found(normals(100), event_above(function(x) x %*% slope, 5), normal_tail(5))
})

test_that("the search maps any inputs to normal space, and keeps to their support", {
  set.seed(1)
  product <- function(x) {
    stopifnot(x > 0)
    x[, 1] * x[, 2]
  }
  pair <- inputs(x = rv_iid(rv_lognormal(), 2))
  expect_found(pair, event_above(product, exp(7)), normal_tail(7 / sqrt(2)))
  counts <- inputs(k = rv_iid(rv_poisson(2), 3))
  expect_found(counts, event_above(rowSums, 22), ppois(22, 6, lower.tail = FALSE))
  expect_found(inputs(x = as_rv("logis")), ~ x > 20, plogis(-20))
  joint <- inputs(z = rv_mvnormal(0, matrix(c(1, 0.5, 0.5, 1), 2)))
  expect_found(joint, event_above(rowSums, 9), normal_tail(9 / sqrt(3)))
  blind <- inputs(x = rv_custom(rlogis, function(x) dlogis(x, log = TRUE)))
  expect_unreliable(rare_prob(blind, ~ x > 30, n = 1000), "cannot be searched")
  coarse <- rv_custom(rlogis, function(x) dlogis(x, log = TRUE), quantile = function(p) qlogis(p))
  # The steps of such a quantile may leave the weights uneven, which has a warning of its own.
  fit <- quietly(rare_prob(inputs(x = coarse), ~ x > 35, n = 1000))
  expect_s3_class(fit$warnings[[1]], "tailtilt_warning_unreliable")
  expect_match(conditionMessage(fit$warnings[[1]]), "resolves")
})

test_that("a fitted bias can be reused, with the g-method too", {
  set.seed(1)
  event <- ~ z[1] + z[2]^3 / 100 > 5
  fit <- rare_prob(normals(2), event)
  truth <- integrate(function(z) dnorm(z) * normal_tail(5 - z^3 / 100), -15, 15, abs.tol = 0)$value
  again <- rare_prob(normals(2), event, fit$bias, rel_error = 0.01)
  expect_estimate(again, truth)
  expect_equal(again$table$calls, again$table$n)
  expect_estimate(
    rare_prob(normals(2), event, fit$bias, rel_error = 0.01, integrate_out = "z[1]"), truth
  )
  expect_bad_argument(rare_prob(normals(3), event, fit$bias), "other inputs")
})

test_that("a search that cannot reach the event ends within its budget, and says so", {
  set.seed(1)
  unreachable <- list(
    event_above(function(x) pmin(x, 2), 3), event_above(tanh, 1.5), function(x) x > Inf,
    event_below(function(x) x^2 + 1e-3 * sin(x)^2, -1), ~ z - z^2 > 1
  )
  for (event in unreachable) {
    fit <- expect_unreliable(rare_prob(one_normal, event), "did not reach")
    expect_identical(fit$table$estimate, 0)
    expect_lt(fit$table$calls, 6e4)
  }
  tight <- quietly(rare_prob(normals(2), hidden, control = rare_control(max_n = 12000)))
  expect_lte(tight$table$calls, 12000)
  expect_match(conditionMessage(tight$warnings[[1]]), "full search and audit|search ended")
})

test_that("a model's NA is passed over only where it cannot matter", {
  set.seed(1)
  expect_found(one_normal, event_above(function(x) sqrt(x + 7), sqrt(11)), normal_tail(4))
  expect_error(
    rare_prob(one_normal, event_above(function(x) sqrt(x + 4), 3)), "NaN",
    class = "tailtilt_error_model"
  )
})

test_that("each method of search gives a sound bias", {
  bar <- inputs(strength = rv_lognormal(2, 0.1), load = rv_lognormal(1, 0.2))
  event <- event_below(function(x) x[, "strength"] - x[, "load"])
  for (method in c("explore", "cross_entropy", "population", "multiple", "design_point")) {
    bias <- seeded(1, search_bias(bar, event, method))
    fit <- rare_prob(bar, event, bias, n = 5e4)
    expect_estimate(fit, normal_tail(1 / sqrt(0.05)), 0.03)
  }
  for (method in c("population", "multiple", "design_point")) {
    bias <- seeded(1, search_bias(normals(2), four_branches, method))
    expect_estimate(rare_prob(normals(2), four_branches, bias, n = 5e4), four_branches_p, 0.03)
  }
  expect_close(bias$distance, c(3, 3, 3.5, 3.5), 1e-3)
  worst <- search_bias(bar, event, "design_point", check = FALSE)
  expect_close(worst$distance, 1 / sqrt(0.05), 1e-4)
  expect_close(c(worst$points), exp(c(1.8, 1.8)), 1e-3)
  expect_lt(worst$calls, 50)
})

test_that("a method that misses a mode warns, and so does each use of its bias", {
  set.seed(1)
  wide <- normals(20)
  bias <- expect_unreliable(search_bias(wide, hidden, "cross_entropy"), "seldom draws")
  expect_true(has_warning(quietly(rare_prob(wide, hidden, bias, n = 500))$warnings, "unreliable"))
  expect_error(search_bias(one_normal, event_above(tanh, 2)), class = "tailtilt_error_search")
  expect_error(
    search_bias(one_normal, function(x) floor(x) %in% 4:99, "design_point", check = FALSE),
    class = "tailtilt_error_search"
  )
})

test_that("scaled-sigma sampling lands near the truth, and says that it is biased", {
  rough <- seeded(1, sigma_scaled(detector, ~ mean(z) > 1, n = 2e5))
  table <- as.data.frame(rough)
  expect_lt(abs(table$log.estimate - log(detector_p)), log(2))
  expect_lt(table$conf.high / table$conf.low, 10)
  expect_output(print(rough), "is biased")
  # In two dimensions the curve is exact for a ring.
  ring <- as.data.frame(seeded(1, sigma_scaled(normals(2), ~ sum(z^2) > 30, n = 1e6)))
  expect_lt(abs(ring$log.estimate + 15), log(ring$conf.high / ring$conf.low))
  expect_lt(ring$conf.high / ring$conf.low, 2)
  expect_error(sigma_scaled(one_uniform, function(x) x > 2), class = "tailtilt_error_search")
})

test_that("a fit gives way to splitting where that is the cheaper", {
  skip_on_cran()
  slope_test <- function() {
    x <- rexp(18)
    summary(lm(rnorm(18) ~ x))$coefficients[2, 4]
  }
  fit <- seeded(1, rare_prob(inputs(p = rv_simulator(slope_test)), ~ p < 1e-6, rel_error = 0.2))
  expect_method(fit, "splitting")
  expect_covered(fit, 1e-6, 0.2)
})
