enumerate_blocking <- function(load, demand, capacity) {
  most <- apply(ifelse(demand > 0, capacity %/% demand, Inf), 2, min)
  states <- t(as.matrix(expand.grid(lapply(most, seq, from = 0))))
  fits <- function(states) colSums(demand %*% states > capacity) == 0
  states <- states[, fits(states), drop = FALSE]
  log_p <- colSums(states * log(load) - lfactorial(states))
  p <- proportions(exp(log_p - max(log_p)))
  vapply(seq_along(load), function(k) sum(p[!fits(states + (seq_along(load) == k))]), 1)
}

test_that("blocking matches enumeration: light, overloaded, lumpy and nested networks", {
  set.seed(1)
  two <- rbind(c(1, 0, 2), c(0, 2, 2))
  networks <- list(
    list(10, matrix(1), 35), list(c(6, 3, 1.5), two, c(40, 44)),
    list(c(300, 200, 50), two, c(40, 44)), list(c(0.01, 1), t(c(1, 10)), 35),
    list(c(8, 0.5), rbind(c(1, 0), c(1, 1)), c(10, 25)), list(1e6, matrix(1), 3),
    list(c(2, 3), rbind(c(1, 1), c(1, 1), c(0, 0)), c(20, 30, 5))
  )
  for (network in networks) {
    fit <- do.call(loss_blocking, c(network, rel_error = 0.02))
    expect_estimate(fit, do.call(enumerate_blocking, network), 0.02)
    expect_lt(fit$table$n[[1]], 2e6)
  }
})

test_that("a large network agrees with crude simulation", {
  set.seed(1)
  demand <- replicate(30, sample(c(sample(3, 3, TRUE), numeric(7))))
  load <- runif(30, 0.5, 2)
  capacity <- ceiling(demand %*% load + 2 * sqrt(demand^2 %*% load))
  busy <- demand %*% matrix(rpois(30 * 1e5, load), 30)
  busy <- busy[, colSums(busy > c(capacity)) == 0]
  crude <- apply(demand, 2, function(needs) mean(colSums(busy + needs > c(capacity)) > 0))
  table <- loss_blocking(load, demand, capacity, rel_error = 0.02)$table
  expect_lt(max(abs(table$estimate - crude) / sqrt(table$std.error^2 + crude / ncol(busy))), 4)
  expect_lte(max(table$rel.error), 0.02)
})

test_that("a class that never fits is always blocked, and bad networks are refused", {
  fit <- seeded(1, loss_blocking(c(small = 10, big = 1), c(1, 36), 35, rel_error = 0.02))
  expect_estimate(fit, c(enumerate_blocking(10, matrix(1), 35), 1), 0.02)
  expect_identical(fit$labels[[2]], "P(big is blocked)")
  expect_identical(loss_blocking(1, 1, 0)$table$estimate, 1)
  expect_bad_argument(loss_blocking(1:2, c(1, 0), 5), "uses no link")
  expect_bad_argument(loss_blocking(1:2, diag(3), 5), "1 by 2")
  expect_bad_argument(loss_blocking(1, 1.5, 5), "whole numbers")
})
