expect_support_error <- function(code) {
  expect_error(code, "never draws", class = "tailtilt_error_support")
}

test_that("a bias may skip only what does not count (Bucklew's example 4.2.4)", {
  set.seed(1)
  expect_estimate(rare_prob(one_uniform, ~ u > 0.5, bias_shift(0.3), rel_error = 0.01), 0.5)
  expect_estimate(rare_prob(one_uniform, ~ u > 0.5, bias_scale(1.5), rel_error = 0.01), 0.5)
  expect_support_error(rare_prob(one_uniform, ~ u > 0.5, bias_shift(0.6)))
  expect_support_error(rare_prob(one_uniform, ~ u > 0.5, bias_scale(0.9)))
})

test_that("gaps are found for values, sums and discrete laws", {
  expect_support_error(rare_mean(one_normal, ~ z^2, list(z = rv_exp(1))))
  expect_support_error(rare_prob(exponentials(10), ~ sum(x) > 60, bias_shift(1)))
  counts <- inputs(k = rv_poisson(2))
  expect_support_error(rare_prob(counts, ~ k > 9, list(k = rv_binomial(20, 0.5))))
  expect_support_error(rare_prob(counts, ~ k > 9, bias_scale(2)))
  expect_support_error(rare_prob(counts, ~ k > 9, list(k = rv_exp(0.1))))
  set.seed(2)
  expect_estimate(rare_prob(counts, ~ k > 9, bias_shift(9), rel_error = 0.01), 1 - ppois(9, 2))
})

test_that("a gap that cannot be judged is a warning", {
  set.seed(3)
  expect_unreliable(
    rare_prob(exponentials(3), event_above(rowSums, 6), bias_shift(1), n = 1e4), "never draws"
  )
})
