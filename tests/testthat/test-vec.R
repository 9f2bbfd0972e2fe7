# The vector kernels, against R's own functions.

by_kernel <- function(x, kernel) {
  column <- match(kernel, c("exp", "log", "tail", "score"))
  each <- lapply(names(kernel_lanes), function(widest) {
    with_kernels(
      widest, c(apply(matrix(x, 256), 2, \(block) .Call(ffi_map_block, block)[, column]))
    )
  })
  expect_length(unique(each), 1)
  each[[1]]
}

relative_error <- function(x, truth) max(abs(x / truth - 1))

test_that("exp and log are within two units in the last place", {
  set.seed(1)
  x <- c(runif(25600, -708, 708), runif(25600, -1, 1))
  expect_lt(relative_error(by_kernel(x, "exp"), exp(x)), 2 * .Machine$double.eps)
  expect_lt(relative_error(by_kernel(exp(x), "log"), log(exp(x))), 2 * .Machine$double.eps)
  edges <- rep_len(c(0, -Inf, Inf, NaN, -740, 709.5, 1e300), 256)
  expect_identical(by_kernel(edges, "exp"), exp(edges))
})

test_that("the normal tail is good to 1e-13, down to 1e-300", {
  set.seed(1)
  z <- c(runif(51200, -9, 37.1), runif(25600, -1, 1))
  expect_lt(relative_error(by_kernel(z, "tail"), pnorm(z, lower.tail = FALSE)), 1e-13)
  expect_identical(by_kernel(rep_len(c(-Inf, 40, Inf), 256), "tail")[1:3], c(1, 0, 0))
})

test_that("so is its inverse, near a half too", {
  set.seed(1)
  p <- c(10^runif(25600, -300, -1), runif(25600), 0.5 - 10^runif(2560, -15, -1))
  z <- -qnorm(p)
  is_far <- z > 2
  z[is_far] <- (z + (pnorm(-z, log.p = TRUE) - log(p)) * pnorm(-z) / dnorm(z))[is_far]
  expect_lt(relative_error(by_kernel(p, "score"), z), 1e-13)
})
