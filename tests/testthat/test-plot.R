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
