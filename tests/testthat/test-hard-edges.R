# The edges of floating point, and limits.

test_that("mass that doubles cannot resolve gives a warning where the answer depends on it", {
  set.seed(1)
  tiny <- inputs(a = rv_gamma(1e-3), b = rv_gamma(1e-3))
  expect_unreliable(rare_prob(tiny, ~ a > b), "underflow")
  expect_unreliable(rare_mean(tiny, ~ log(a)), "underflow")
  expect_unreliable(rare_prob(tiny, ~ log(a) < -800))
  ends <- inputs(a = rv_beta(1, 0.01), b = rv_beta(1, 0.01))
  expect_unreliable(rare_prob(ends, function(x) x[, 1] > x[, 2]), "underflow")
  expect_unreliable(rare_prob(inputs(a = rv_t(1e-3), b = rv_t(1e-3)), ~ a > b), "overflow")
  expect_estimate(rare_prob(tiny, ~ a > 1), pgamma(1, 1e-3, lower.tail = FALSE), 0.05)
})

test_that("a law that is cut at zero resolves what lies next to the cut", {
  set.seed(1)
  density <- dnorm(1) / pnorm(1)
  above <- rv_truncate(rv_normal(1, 1), 0, Inf)
  expect_close(rv_quantile(above, 1e-20), 1e-20 / density, 1e-8)
  expect_estimate(rare_prob(inputs(x = above), ~ x < 1e-20, rel_error = 0.01), 1e-20 * density)
  below <- inputs(x = rv_iid(rv_truncate(rv_normal(-1, 1), -Inf, 0), 2))
  expect_estimate(rare_prob(below, ~ sum(x) > -1e-20, rel_error = 0.01), (1e-20 * density)^2 / 2)
})

test_that("extreme parameters give at most one condition, and that one classed", {
  set.seed(1)
  sizes <- c(1e-300, 1e-8, 0.5, 1e15)
  grid <- expand.grid(family = c("rv_beta", "rv_gamma", "rv_weibull"), a = sizes, b = sizes)
  calls <- c(
    Map(call, paste(grid$family), grid$a, grid$b), lapply(sizes, function(a) call("rv_t", a))
  )
  uses <- alist(
    rv_quantile(rv, c(1e-30, 0.3)), rv_cdf(rv, c(1e-320, 0.5, 1e10), FALSE),
    rare_prob(inputs(x = rv), ~ x^2 > 1e-9, bias_none(), n = 300)
  )
  for (rv in calls) {
    rv <- tryCatch(eval(rv), tailtilt_error = function(error) rv_normal())
    warnings <- lapply(uses, function(use) capture_warnings(quietly(eval(use))))
    expect_length(unlist(warnings), 0)
  }
})

test_that("symmetry is judged on the scale of the matrix", {
  expect_bad_argument(rv_mvnormal(0, 1e-8 * matrix(c(1, 0.5, 0.1, 1), 2)), "symmetric")
  expect_bad_argument(
    rv_mvnormal(0, matrix(c(1e8, 0, 0, 0, 1e-8, 1e-9, 0, 5e-9, 1e-8), 3)), "symmetric"
  )
  expect_s3_class(rv_mvnormal(0, 1e8 * matrix(c(1, 0.5, 0.5 + 1e-13, 1), 2)), "tailtilt_rv")
})

test_that("an estimate above the doubles prints its interval as powers of ten", {
  set.seed(1)
  fit <- weighted_estimate(runif(1000) < 0.5, 800 + rnorm(1000) / 10)
  expect_output(print(fit), "interval 1\\.[0-9]+e\\+347 to 1\\.[0-9]+e\\+347")
})

test_that("an input that the event ignores has no share in it", {
  set.seed(1)
  four <- inputs(a = rv_normal(), b = rv_exp(), c = rv_binomial(1, 0.1), d = rv_poisson(3))
  for (event in list(~ a > 4, event_above(function(x) x[, "a"], 4))) {
    drivers <- event_drivers(rare_prob(four, event))
    expect_identical(drivers$share, c(1, 0, 0, 0))
    expect_identical(drivers$input[[1]], "a")
  }
})

test_that("a spread of zero says how to give a constant", {
  expect_bad_argument(rv_normal(8, 0), "rv_discrete")
  expect_bad_argument(rv_lognormal(8, 0), "rv_discrete")
})

test_that("integers that overflow do so as under eval()", {
  set.seed(1)
  overflowing <- list(
    ~ (z[1] > 0) * 2000000000L * 2L, ~ sum(z > 0) * 1000000000L,
    ~ ifelse(z[1] > 0, .Machine$integer.max, 0L) + 1L, ~ cumsum((z > 0) * 2000000000L)[3]
  )
  for (value in overflowing) {
    expect_error(
      suppressWarnings(rare_mean(normals(3), value)), "NA", class = "tailtilt_error_model"
    )
  }
  safe <- rare_mean(normals(3), ~ sum(z > 0) * 1e9 * 1000L + sum(z > 0) * 700000000L)
  expect_identical(safe$evaluator, "compiled")
  expect_estimate(safe, 1.5e12 + 1.05e9, 0.05)
})

test_that("a deeply nested formula gives a result, or a classed error", {
  nested <- function(name) {
    expr <- Reduce(function(expr, i) call(name, expr), 1:2000, quote(z))
    rlang::new_formula(NULL, call(">", expr, 0), baseenv())
  }
  for (name in c("(", "abs", "identity")) {
    outcome <- tryCatch(rare_prob(one_normal, nested(name), n = 10), tailtilt_error = identity)
    expect_s3_class(outcome, c("tailtilt_estimate", "tailtilt_error_model"))
  }
})

test_that("a maximum of 20,000 inputs needs no more memory than the inputs do", {
  skip_on_cran()
  set.seed(1)
  before <- sum(gc(reset = TRUE)[, 2])
  fit <- rare_prob(normals(20000), ~ max(z) > 7, n = 1000)
  expect_lt(sum(gc()[, 6]) - before, 400)
  expect_lt(abs(coef(fit) - 20000 * normal_tail(7)), 4 * fit$table$std.error)
  expect_lt(fit$table$rel.error, 0.12)
  expect_identical(fit$choice$record[[1]]$method, "exceedance")
})

test_that("max_time covers the search, for quantiles and paths too", {
  set.seed(1)
  # With no time at all, nothing may go on past its first step.
  none <- rare_control(max_time = 1e-9)
  quantile <- quietly(rare_quantile(normals(5), function(x) rowSums(x^2), 1e-9, control = none))
  path <- quietly(rare_path(one_normal, c(s = 0), ~ s + z - 1, ~ s > 9, ~ s < -9, control = none))
  for (fit in list(quantile, path)) {
    expect_lt(fit$table$calls, 5000)
    expect_gt(length(fit$warnings), 0)
  }
})

test_that("an event that lies wholly beyond the doubles warns of the underflow", {
  tiny <- inputs(x = rv_gamma(1e-3), z = rv_normal())
  for (event in c(~ log(x) < -800, ~ x < 1e-320 | z > 2)) {
    expect_unreliable(seeded(1, rare_prob(tiny, event, bias_none(), n = 1e4)), "underflow")
  }
  expect_covered(seeded(1, rare_prob(tiny, ~ x > 0.5)), pgamma(0.5, 1e-3, lower.tail = FALSE), 0.05)
})
