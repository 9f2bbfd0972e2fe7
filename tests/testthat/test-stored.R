for (file in list.files(test_path("fixtures"), full.names = TRUE)) {
  stored <- readRDS(file)

  test_that(paste(basename(file), "has results that print, and go on"), {
    for (fit in stored$results) {
      expect_output(print(summary(fit)), "interval")
      expect_equal(c(confint(fit)), unlist(as.data.frame(fit)[3:4], use.names = FALSE))
      more <- if (fit$table$calls[[1]] > 1e5 && fit$evaluator != "compiled") 48 else 6000
      longer <- quietly(extend(fit, more))$table
      expect_identical(longer$n[[1]], 2000 + more)
      expect_true(all(abs(longer$estimate - coef(fit)) <= 4 * fit$table$std.error + 1e-12))
    }
  })

  test_that(paste(basename(file), "has inputs, biases and studies that work"), {
    set.seed(1)
    others <- stored$others
    for (object in others) expect_output(print(object))
    truth <- normal_tail(6 / sqrt(2))
    expect_estimate(
      rare_prob(stored$z, others$event, others$bias, control = others$control), truth, 0.05
    )
    expect_estimate(rare_prob(stored$z, stored$formulas$ring, others$fitted), exp(-12.5), 0.05)
    expect_estimate(
      rare_prob(stored$z, others$event, bias_shift(3), weight_at = others$point), truth, 0.05
    )
    expect_true(all(rv_sample(others$rv, 100) <= 9))
    for (test in others$permutations) {
      longer <- extend(test$fit, 6000)
      expect_lte(abs(longer$estimate - test$fit$estimate), 4 * test$fit$std.error + 1e-15)
    }
    grDevices::pdf(NULL)
    on.exit(grDevices::dev.off())
    for (study in others[c("curve", "comparison", "efficiency", "tail")]) expect_silent(plot(study))
  })
}

test_that("results and biases of format 1 work beside those of today", {
  set.seed(2) # the fixtures have the stream of seed 1
  old <- readRDS(test_path("fixtures", "format-1.rds"))
  today <- rare_prob(normals(2), old$formulas$sum, n = 2000)
  expect_estimate(pool_estimates(today, old$results$twist), normal_tail(6 / sqrt(2)), 0.1)
  both <- bias_mixture(old$others$fitted, list(z = old$others$bias))
  expect_estimate(rare_prob(old$z, old$formulas$ring, both), exp(-12.5), 0.05)
  path <- rare_path(
    inputs(x = rv_discrete(c(-1, 1), c(0.7, 0.3))), c(q = 0), old$formulas$step, old$formulas$full,
    bias = old$results$path$bias, measure = "steady"
  )
  expect_estimate(path, (3 / 7)^8, 0.05)
  expect_identical(
    check_format(old$results$twist$bias, "bias"), bias_twist(old$results$twist$bias$by)
  )
})

test_that("the fixtures hold the present format, and every class", {
  stored <- readRDS(test_path("fixtures", sprintf("format-%d.rds", object_format)))
  methods <- getNamespaceInfo("tailtilt", "S3methods")[, 2]
  classes_in <- function(x) c(oldClass(x), if (is.list(x)) unlist(lapply(x, classes_in)))
  expect_length(setdiff(grep("^tailtilt_", methods, value = TRUE), classes_in(stored)), 0)
})

test_that("an object of a newer format is refused", {
  newer <- function(x) replace(x, "format", object_format + 1L)
  fit <- seeded(1, rare_prob(one_normal, ~ z > 3))
  expect_newer <- function(code) expect_bad_argument(code, "newer version")
  for (use in list(extend, print, coef, confint, vcov, summary, plot, kept_draws, pool_estimates)) {
    expect_newer(use(newer(fit)))
  }
  expect_newer(rare_prob(newer(one_normal), ~ z > 3))
  expect_newer(rare_prob(one_normal, ~ z > 3, newer(bias_shift(1))))
  expect_newer(rare_prob(one_normal, ~ z > 3, newer(bias_auto())))
  expect_newer(rare_prob(one_normal, newer(event_above(c, 3))))
  expect_newer(inputs(newer(rv_normal())))
})
