correlated <- function(r) matrix(c(1, r, r, 1), 2)

test_that("a copula joins the inputs' normal scores", {
  set.seed(1)
  pair <- inputs(a = rv_lognormal(), b = rv_lognormal(0, 2), .correlation = correlated(0.5))
  truth <- normal_tail(12 / sqrt(7))
  expect_estimate(rare_prob(pair, ~ a * b > exp(12), rel_error = 0.01), truth)
  expect_estimate(
    rare_prob(pair, ~ a * b > exp(12), list(a = rv_lognormal(3.4), b = rv_lognormal(8.6, 2)),
      rel_error = 0.01
    ),
    truth
  )
  expect_estimate(rare_prob(pair, ~ a > 1 & b > 1, bias_none(), rel_error = 0.01), 1 / 3)
  expect_output(print(pair), "copula joins a and b")
})

test_that("a named matrix joins only those inputs, and a linear event heeds it", {
  set.seed(1)
  named <- `dimnames<-`(correlated(-0.6), list(c("c", "a"), NULL))
  three <- inputs(a = rv_normal(), b = rv_normal(), c = rv_normal(), .correlation = named)
  expect_estimate(rare_prob(three, ~ a + b + c > 7, rel_error = 0.01), normal_tail(7 / sqrt(1.8)))
  expect_bad_argument(rare_prob(three, ~ a + b > 7, integrate_out = "a"), "joined")
  expect_bad_argument(rare_prob(three, ~ a > 7, list(a = rv_poisson(3))), "continuous")
})

test_that("a matrix that is no correlation of continuous inputs is refused", {
  join <- function(matrix, b = rv_exp()) inputs(a = rv_exp(), b = b, .correlation = matrix)
  expect_bad_argument(join(correlated(1.2)), "positive definite")
  expect_bad_argument(join(2 * correlated(0.2)), "diagonal")
  expect_bad_argument(join(diag(3)), "2 by 2")
  expect_bad_argument(join(correlated(0.2), rv_poisson(1)), "cannot join `b`")
  expect_bad_argument(join(`colnames<-`(correlated(0.2), c("a", "bb"))), "`bb`")
  expect_null(join(diag(2), rv_poisson(1))$copula)
})
