# Each method, and each start of the adaptive sampler, on a problem that it must be chosen for.
skip_on_cran()

method_case <- function(call, truth) list(call = substitute(call), truth = truth)
defaults <- inputs(f = rv_normal(), d = rv_iid(rv_binomial(1, ~ pnorm(0.3 * f - 2.5)), 100))
walk <- inputs(x = rv_discrete(c(-1, 1), c(0.7, 0.3)))
by_depth <- bias_by_state(~ s > 5, bias_auto(), bias_auto())

methods <- list(
  exact = method_case(rare_prob(one_uniform, ~ u > 2), 0),
  minimax = method_case(
    rare_prob(normals(4), ~ all(z[-1] + z[1] > 5)),
    integrate(function(f) dnorm(f) * normal_tail(5 - f)^3, 0, 9, abs.tol = 0)$value
  ),
  boole = method_case(rare_prob(normals(9), ~ max(z) > 6), 9 * normal_tail(6)),
  saddlepoint = method_case(rare_prob(detector, ~ mean(z) > 1), detector_p),
  exceedance = method_case(
    rare_prob(inputs(x = rv_iid(rv_t(3), 9)), ~ max(x) > 1e3), 9 * pt(-1e3, 3)
  ),
  quadratic = method_case(rare_prob(normals(2), ~ sum(z^2) > 40), exp(-20)),
  largest = method_case(
    rare_prob(inputs(x = rv_iid(rv_t(1), 3)), ~ sum(x) > 1e7), pcauchy(-1e7 / 3)
  ),
  crude = method_case(rare_prob(one_normal, ~ sin(z) > 0), 0.5),
  doob = method_case(
    rare_path(walk, c(s = 1), ~ s + x, ~ s >= 20, ~ s <= 0), (7 / 3 - 1) / ((7 / 3)^20 - 1)
  ),
  cross_entropy = method_case(
    rare_path(walk, c(s = 1), ~ s + x, ~ s >= 20, ~ s <= 0, bias = by_depth),
    (7 / 3 - 1) / ((7 / 3)^20 - 1)
  ),
  factors = method_case(
    rare_prob(defaults, ~ sum(d) > 20),
    integrate(function(f) dnorm(f) * pbinom(20, 100, pnorm(0.3 * f - 2.5), FALSE), 0, 9)$value
  ),
  adaptive = method_case(rare_prob(normals(9), ~ median(z) > 2), pbeta(normal_tail(2), 5, 5)),
  splitting = method_case(
    rare_prob(sample_of(80, rv_binomial(1, 0.5)), ~ length(rle(x)$lengths) <= 15, rel_error = 0.1),
    pbinom(14, 79, 0.5)
  )
)

test_that("every method has a case", {
  expect_setequal(names(methods), names(chooser_methods()))
})

for (name in names(methods)) {
  test_that(sprintf("the method `%s` is chosen where it suits", name), {
    fit <- seeded(1, eval(methods[[name]]$call))
    expect_method(fit, name)
    expect_lte(abs(fit$estimate - methods[[name]]$truth), 4 * fit$std.error)
    expect_lte(fit$std.error, 0.06 * fit$estimate)
    expect_length(fit$warnings, 0)
  })
}

starts <- list(
  branches = method_case(
    rare_prob(inputs(z = rv_iid(rv_normal(), 6), b = rv_t(3)), ~ sum(z^2) > 45 | b > 300),
    pchisq(45, 6, lower.tail = FALSE) + pt(-300, 3)
  ),
  design_points = method_case(rare_prob(normals(4), event_above(rowSums, 10)), normal_tail(5)),
  tempering = method_case(
    rare_prob(one_normal, event_observed(~ dnorm(3, z, 0.01, log = TRUE))),
    dnorm(3, 0, sqrt(1.0001))
  ),
  subset_simulation = method_case(
    rare_prob(normals(2), event_above(function(x) floor(x[, 2]), 4)), normal_tail(5)
  )
)

test_that("an intersection is proved by its rarest branch only if it holds most of that", {
  model <- inputs(z = rv_iid(rv_normal(), 6), e = rv_exp())
  for (limit in c(0.1, 1)) {
    fit <- seeded(1, rare_prob(model, ~ sum(z^2) > 45 & e > limit))
    expect_method(fit, "adaptive", "branches")
    expect_identical(startsWith(fit$choice$record[[1]]$verdict, "proved"), limit < log(2))
    expect_estimate(fit, pchisq(45, 6, lower.tail = FALSE) * exp(-limit), 0.05)
  }
})

test_that("each start of the adaptive sampler is taken where it suits", {
  expect_setequal(c(names(starts), "previous"), names(score_space()$starts))
  for (name in names(starts)) {
    fit <- seeded(1, eval(starts[[name]]$call))
    expect_method(fit, "adaptive", name)
    expect_estimate(fit, starts[[name]]$truth, 0.05)
  }
  fit <- seeded(1, rare_mean(normals(2), ~ z[2]^2, given = ~ z[1] > 5))
  expect_identical(fit$choice$record[[2]]$start, "previous")
  expect_estimate(fit, 1, 0.05)
})
