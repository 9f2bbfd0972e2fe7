test_that("tidy() and glance() keep every column, and add the term and any warning", {
  set.seed(1)
  fit <- rare_mean(one_normal, ~ c(z, z^2), given = ~ z > 5)
  table <- as.data.frame(fit)
  expect_identical(tidy(fit), cbind(table, term = fit$labels, warned = FALSE))
  expect_identical(glance(fit), cbind(table, warned = FALSE))
  wide <- tidy(fit, conf.level = 0.99)
  expect_close(wide$conf.high, table$estimate + qnorm(0.995) * table$std.error, 1e-12)
  expect_close(wide$rel.error, table$rel.error * qnorm(0.995) / qnorm(0.975), 1e-12)
  row <- glance(fit, one_row = TRUE)
  expect_identical(c(nrow(row), row$rel.error), c(1, max(table$rel.error)))
  missed <- quietly(rare_prob(one_normal, ~ z > 5, bias_shift(-1), n = 100))
  expect_true(tidy(missed)$warned && glance(missed, one_row = TRUE)$warned)
  expect_bad_argument(tidy(fit, conf.level = 95), "`conf.level`")
})

test_that("curves and studies are tidy too, at any level", {
  stored <- readRDS(test_path("fixtures", "format-1.rds"))$others
  for (study in stored[c("curve", "comparison", "efficiency", "tail", "extrapolation")]) {
    narrow <- tidy(study, conf.level = 0.5)
    expect_s3_class(narrow, "data.frame", exact = TRUE)
    expect_length(setdiff(c(names(as.data.frame(study)), "term", "warned"), names(narrow)), 0)
    expect_identical(anyDuplicated(narrow$term), 0L)
    expect_true(all((narrow$conf.high < tidy(study)$conf.high)[narrow$estimate > 0]))
  }
  counted <- seeded(1, tail_curve(one_normal, ~z, 1:2, bias_none(), n = 200))
  expect_equal(
    tidy(counted, conf.level = 0.8)$conf.high, binomial_interval(counted$hits, 200, 0.8)$conf.high
  )
})
