overflow_p <- function(ratio, size) (1 - ratio) * ratio^(size - 1) / (1 - ratio^size)

test_that("an M/M/1 queue overflows as the gambler's ruin says", {
  set.seed(1)
  expect_estimate(queue_overflow(0.3, 0.7, 40, rel_error = 0.01), overflow_p(3 / 7, 40))
  expect_estimate(queue_overflow(0.3, 0.7, 40, "steady", rel_error = 0.01), (3 / 7)^40)
  expect_estimate(queue_overflow(9, 10, 1, "steady", rel_error = 0.01), 0.9)
  expect_estimate(queue_overflow(2, 1, 30, rel_error = 0.01), overflow_p(2, 30))
  expect_estimate(queue_overflow(1, 1, 20, rel_error = 0.02), 1 / 20, 0.02)
  expect_identical(queue_overflow(1, 2, 1)$table$estimate, 1)
  expect_bad_argument(queue_overflow(1, 1, 10, "steady"), "unstable")
})

test_that("the queue's relative error stays bounded, even below the doubles", {
  set.seed(1)
  for (size in c(10, 500, 2000)) {
    table <- queue_overflow(0.3, 0.7, size, n = 1e4)$table
    expect_close(table$rel.error, qnorm(0.975) * sqrt(0.75 / 1e4), 0.05)
  }
  steady <- queue_overflow(0.3, 0.7, 2000, "steady")$table
  expect_lt(abs(steady$log.estimate - 2000 * log(3 / 7)), 0.1)
  # Every run overflows, and yet the interval must hold the truth.
  light <- queue_overflow(1e-6, 1, 5)$table
  expect_lt(light$conf.low, overflow_p(1e-6, 5))
})

test_that("waiting times match the GI/M/1 formula, and a walk on a lattice", {
  set.seed(1)
  expect_estimate(waiting_tail(rv_exp(0.5), rv_exp(), 50, rel_error = 0.01), 0.5 * exp(-25))
  for (gap in list(rv_uniform(0, 4), rv_discrete(1.5), rv_lognormal(0.5, 0.5))) {
    transform <- function(s) exp(rv_cgf(gap, -s))
    root <- uniroot(function(r) transform(1 - r) - r, c(1e-6, 0.99), tol = 1e-12)$root
    expect_estimate(waiting_tail(gap, rv_exp(), 20, rel_error = 0.01), root * exp(-20 * (1 - root)))
  }
  tenths <- waiting_tail(rv_discrete(0.2), rv_discrete(c(0.1, 0.3), c(3, 1)), 1.5)
  expect_estimate(tenths, 3^-16)
})

test_that("queues without a Lundberg root get the answer, or the reason", {
  expect_bad_argument(waiting_tail(rv_exp(), rv_exp(0.9), 5), "unstable")
  expect_bad_argument(waiting_tail(rv_exp(0.1), rv_pareto(3), 5), "heavy tail")
  expect_bad_argument(waiting_tail(rv_normal(3), rv_exp(), 5), "negative")
  never <- waiting_tail(rv_uniform(2, 3), rv_uniform(0, 2), 0)$table
  expect_identical(c(never$estimate, never$conf.high), c(0, 0))
})
