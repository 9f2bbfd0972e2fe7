test_that("kept draws are on the inputs' scale, satisfy the event, and have its law", {
  set.seed(1)
  many <- rare_control(keep = 5000)
  for (event in list(~ sum(x) > 30, event_above(rowSums, 30))) {
    draws <- kept_draws(rare_prob(exponentials(2), event, n = 1e4, control = many))
    total <- draws[["x[1]"]] + draws[["x[2]"]]
    expect_true(all(total > 30))
    weights <- proportions(exp(draws$.log_weight))
    error <- sqrt(sum(weights^2 * (total - 31)^2))
    expect_lt(abs(sum(weights * total) - 962 / 31), 4 * error)
    expect_lt(error, 0.1)
  }
})

test_that("the drivers of an event are the inputs that it needs, on either side", {
  set.seed(1)
  three <- inputs(a = rv_normal(), b = rv_exp(), c = rv_poisson(3))
  drivers <- event_drivers(rare_prob(three, ~ abs(a) > 5 + 0 * b))
  expect_identical(drivers$input[[1]], "a")
  expect_gt(drivers$share[[1]], 0.95)
  expect_equal(drivers$mean[drivers$input == "c"], 3, tolerance = 0.15)
  expect_bad_argument(event_drivers(rare_prob(three, ~ b < 0)), "too few")
})
