test_that("a bias that starves part of a compiled event warns", {
  set.seed(1)
  starved <- function(...) expect_unreliable(rare_prob(..., n = 1e4))
  expect_match(format(starved(one_normal, ~ abs(z) > 6, bias_shift(6))), "about 50%", all = FALSE)
  starved(normals(8), ~ max(z) > 5, bias_shift(c(5, numeric(7))))
  starved(one_normal, ~ z > 5, rv_normal(5, 0.1))
  starved(inputs(x = rv_t(3)), ~ x > 10, rv_normal(12, 3))
  one_side <- starved(one_normal, ~ z > 6 | z < -6.3, bias_twist(6))
  expect_unreliable(extend(one_side, 100), "hardly ever")
})

test_that("a starved part that is too small to matter passes in silence", {
  fit <- seeded(1, rare_prob(one_normal, ~ z > 5 | z < -7, bias_shift(5), rel_error = 0.01))
  expect_estimate(fit, normal_tail(5))
})

test_that("without a formula, the tail of the terms gives a narrow bias away", {
  set.seed(1)
  warns <- replicate(40, {
    length(quietly(rare_prob(one_normal, function(x) x > 5, rv_normal(5, 0.1), n = 1e4))$warnings)
  })
  expect_gte(mean(warns), 0.9)
})
