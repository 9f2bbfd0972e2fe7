test_that("inputs are named, by position if need be", {
  expect_equal(inputs(list(rv_exp(), b = rv_exp(), rv_exp()))$column_names, c("x1", "b", "x3"))
  expect_equal(inputs(a = rv_iid(rv_exp(), 1), b = list(rv_exp()))$column_names, c("a[1]", "b[1]"))
  expect_bad_argument(inputs(), "no inputs")
  expect_bad_argument(inputs(a = rv_exp(), a = rv_exp()), "repeated")
  expect_bad_argument(inputs(a = 1), "`a` must be a random variable")
})

test_that("a table of amplitudes becomes symmetric impulses", {
  expect_equal(dim(interferers), c(40, 9))
  first <- rv_impulses(interferers)$x1
  expect_equal(rv_density(first, c(-0.4706, 0, 0.8429)), c(1, 432, 1) / 512)
  expect_equal(rv_impulses(matrix(1:4, 2)), rv_impulses(matrix(c(1, 2, 3, 4), 2)))
  expect_bad_argument(
    rv_impulses(data.frame(a = c("0,47", "0,84"))), "amplitudes\\$a.*decimal commas"
  )
  expect_bad_argument(rv_impulses(interferers, 0.1), "at most 1/80")
})
