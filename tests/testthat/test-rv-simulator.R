test_that("a simulator's draws are biased, in the functions that it calls too", {
  skip_on_cran()
  set.seed(1)
  waits <- function(n) rexp(n, 2)
  model <- inputs(total = rv_simulator(function() sum(waits(3))))
  expect_estimate(rare_prob(model, ~ total > 11), pgamma(22, 3, lower.tail = FALSE), 0.05)
})

test_that("each drawing function keeps its law", {
  set.seed(1)
  draws <- rv_sample(rv_simulator(function() {
    c(runif(1, 0, 2), rgamma(1, 3, scale = 2), rbinom(1, 9, 0.3), rt(1, 5), sample(6, 2)[[2]])
  }), 4000)
  laws <- list(rv_uniform(0, 2), rv_gamma(3, 0.5), rv_binomial(9, 0.3), rv_t(5), rv_discrete(1:6))
  for (k in seq_along(laws)) {
    edges <- unique(rv_quantile(laws[[k]], 1:4 / 5))
    expect_counts_fit(count_draws(draws[, k], edges), diff(c(0, rv_cdf(laws[[k]], edges), 1)))
  }
})

test_that("draws that cannot be reached stay noise, and the result says so", {
  unseen <- function() get("rnorm", asNamespace("stats"), inherits = FALSE)(1)
  environment(unseen) <- baseenv()
  model <- inputs(x = rv_simulator(function() rnorm(1) + unseen()))
  run <- function() seeded(1, rare_prob(model, ~ x > 1, bias_none(), n = 5000))
  expect_covered(run(), normal_tail(sqrt(0.5)), 0.06)
  expect_same_runs(run(), run())
  expect_output(print(run()), "plain noise")
})

test_that("a simulator must keep to one length", {
  expect_error(
    rv_simulator(function() rnorm(1 + rpois(1, 3))), "changed its length",
    class = "tailtilt_error_model"
  )
  expect_error(rv_simulator(function() "a"), "return numbers", class = "tailtilt_error_model")
})
