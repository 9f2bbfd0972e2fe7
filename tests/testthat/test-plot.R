layer_labelled <- function(chart, pattern) {
  Find(function(layer) isTRUE(grepl(pattern, layer$label)), chart$layers)
}

expect_draws <- function(x, ...) {
  grDevices::pdf(NULL)
  on.exit(grDevices::dev.off())
  expect_identical(expect_silent(plot(x, ...)), x)
  if (rlang::is_installed("ggplot2")) {
    expect_gt(length(ggplot2::ggplot_build(ggplot2::autoplot(x, ...))$data), 1)
  }
}

test_that("a variance curve shows the crude level, the minimum and unreliable points", {
  set.seed(1)
  curve <- variance_curve(detector, ~ mean(z) > 1, bias_twist, c(0.6, 1, 1.4, 2.5), n = 2e4)
  chart <- curve_chart(curve, "variance")
  expect_lt(abs(layer_labelled(chart, "Crude")$data$y - log10(detector_p)), 0.05)
  expect_equal(layer_labelled(chart, "Least")$data$x, 1)
  expect_equal(layer_labelled(chart, "Unreliable")$data$x, 2.5)
  for (what in c("variance", "runs", "hit_rate", "estimate")) expect_draws(curve, what)
  expect_bad_argument(plot(curve, "bias"), "one of")
})

test_that("a result's plots mark where it stopped", {
  set.seed(2)
  fit <- rare_prob(one_normal, ~ z > 100, bias_shift(100))
  stop <- layer_labelled(estimate_chart(fit, "convergence", 1), "Stopped")$data
  expect_equal(c(stop$x, stop$y), c(log10(fit$table$n), fit$table$log.estimate / log(10)))
  for (what in c("convergence", "weights")) expect_draws(fit, what)
  expect_draws(rare_mean(one_normal, ~ c(z, -z), given = ~ z > 5), quantity = 2)
})

test_that("the density plot shades the event, on whichever side it lies", {
  set.seed(3)
  fit <- rare_prob(exponentials(10), ~ sum(x) < 2, bias_twist(-4))
  chart <- estimate_chart(fit, "density", 1)
  expect_equal(max(layer_labelled(chart, "Event")$data$x), 2)
  biased <- layer_labelled(chart, "Biased")$data
  expect_lt(max(abs(biased$y - dgamma(biased$x, 10, 5))), 0.03)
  expect_draws(fit, "density")
  expect_draws(
    rare_prob(inputs(k = rv_poisson(2)), event_above(drop, 12), bias_twist(2)), "density"
  )
  expect_bad_argument(plot(rare_mean(one_normal, ~ z^2), "density"), "no output")
})

test_that("studies of several estimators have their plots", {
  set.seed(4)
  z <- normals(8)
  curve <- variance_curve(
    z, ~ sum(z) > 10, bias_scale, c(1.5, 2), 2e5,
    integrate_out = "z[1]", estimators = c("input", "output", "g-method")
  )
  chart <- curve_chart(curve, "variance")
  expect_lt(abs(layer_labelled(chart, "output")$data$y[[2]] - log10(2.1583544e-06)), 0.05)
  expect_draws(curve)
  expect_draws(compare_estimators(z, ~ sum(z) > 10, bias_scale(2)))
  for (what in c("efficiency", "rel_sd")) {
    expect_draws(efficiency_curve(z, ~ sum(z), 1:3 * 10), what)
  }
})
