pattern_mean <- function(taps, sd) {
  interference <- Reduce(function(sums, tap) c(sums - tap, sums + tap), taps[-1], 0)
  mean(normal_tail((taps[[1]] + interference) / sd))
}

# Many equalisers, each trained and then tried on fresh symbols. Gives each one's error rate.
crude_equaliser <- function(taps, sd, size, step, training, delay, copies, tries) {
  span <- length(taps) + size - 1
  symbols <- matrix(sample(c(-1, 1), copies * span, TRUE), copies)
  received <- weights <- matrix(0, copies, size)
  errors <- 0
  for (t in seq(1 - size, training + span + tries)) {
    symbols <- cbind(sample(c(-1, 1), copies, TRUE), symbols[, -span])
    received <- cbind(symbols[, seq_along(taps)] %*% taps + rnorm(copies, 0, sd), received[, -size])
    output <- rowSums(weights * received)
    miss <- symbols[, delay + 1] - output
    if (t %in% seq_len(training)) weights <- weights + step * miss * received
    if (t > training + span) errors <- errors + (output * symbols[, delay + 1] < 0)
  }
  errors / tries
}

# The (7,5) code, decoded on many streams of zeros. Gives each stream's error rate.
crude_viterbi <- function(ebn0_db, streams, bits) {
  cost <- list(0, Inf, Inf, Inf)
  wrong <- list(0, 0, 0, 0)
  for (t in seq_len(bits)) {
    y <- replicate(2, rnorm(streams, 1, 10^(-ebn0_db / 20)), simplify = FALSE)
    best <- lapply(0:3, function(state) {
      bit <- state %/% 2
      costs <- lapply(0:1, function(oldest) {
        cost[[2 * (state %% 2) + oldest + 1]] + y[[1]] * ((bit + state + oldest) %% 2) +
          y[[2]] * ((bit + oldest) %% 2)
      })
      from <- 2 * (state %% 2) + 1
      list(
        do.call(pmin, costs),
        bit + ifelse(costs[[2]] < costs[[1]], wrong[[from + 1]], wrong[[from]])
      )
    })
    cost <- lapply(best, `[[`, 1)
    wrong <- lapply(best, `[[`, 2)
  }
  wrong[[1]] / (bits - 2)
}

expect_like_crude <- function(fit, rates, most_error) {
  error <- sqrt(var(rates) / length(rates) + fit$table$std.error^2)
  expect_lt(abs(fit$table$estimate - mean(rates)), 4 * error)
  expect_lt(error / mean(rates), most_error)
  expect_length(fit$warnings, 0)
}

test_that("error rates under interference match enumeration", {
  set.seed(1)
  channels <- list(
    list(c(1, 0.25 * 0.6^(0:11)), 0.08), list(c(1, 0.7, -0.6, 0), 0.01), list(2, 0.25),
    list(c(1, 0.3, 0.2), 0.02), list(c(1, 0.5), 3)
  )
  for (channel in channels) {
    expect_estimate(
      do.call(bit_error_rate, c(channel, rel_error = 0.01)), do.call(pattern_mean, channel)
    )
  }
  long <- bit_error_rate(c(1, rep(0.01, 199)), 0.08, rel_error = 0.02)
  expect_estimate(
    long, sum(dbinom(0:199, 199, 0.5) * normal_tail((2.99 - 0.02 * 0:199) / 0.08)), 0.02
  )
  expect_bad_argument(bit_error_rate(c(0, 1), 0.1), "taps\\[1\\]")
})

test_that("the equaliser agrees with crude simulation, and reaches 1e-9", {
  set.seed(1)
  fit <- equaliser_error_rate(c(1, 0.5), 0.225, 5, 0.03, 200, 1, rel_error = 0.02)
  expect_like_crude(fit, crude_equaliser(c(1, 0.5), 0.225, 5, 0.03, 200, 1, 5000, 1000), 0.06)
  expect_close(fit$table$estimate, 1e-4, 0.5)
  rare <- equaliser_error_rate(c(0.3, 1, 0.3), 0.11)
  expect_lt(rare$table$conf.high, 1e-9)
  expect_length(rare$warnings, 0)
  # A single tap only scales what it is given.
  single <- equaliser_error_rate(c(1, 0.2), 0.13, length = 1, training = 500, rel_error = 0.01)
  expect_estimate(single, pattern_mean(c(1, 0.2), 0.13))
  expect_bad_argument(equaliser_error_rate(1, 0.1, step = 0.5), "diverge")
})

test_that("the Viterbi error rate agrees with crude decoding, and with the union bound", {
  set.seed(1)
  expect_like_crude(
    viterbi_error_rate(c(7, 5), 4, rel_error = 0.02), crude_viterbi(4, 4000, 1000), 0.04
  )
  expect_like_crude(
    viterbi_error_rate(c(7, 5), 0, rel_error = 0.02), crude_viterbi(0, 400, 1000), 0.02
  )
  distance <- 5:60
  union <- sum((distance - 4) * 2^(distance - 5) * normal_tail(sqrt(distance * 10^0.8)))
  expect_close(viterbi_error_rate(c(7, 5), 8, rel_error = 0.02)$table$estimate, union, 0.05)
  # The union bound's first terms: wrong bits over all error paths of each weight.
  spectrum <- sum(c(36, 211, 1404, 11633) * normal_tail(sqrt(c(10, 12, 14, 16) * 10^0.65)))
  expect_close(viterbi_error_rate(c(171, 133), 6.5)$table$estimate, spectrum, 0.12)
})

test_that("a repetition code gains nothing, and a catastrophic code is refused", {
  set.seed(1)
  expect_estimate(
    viterbi_error_rate(c(1, 1, 1), 12, rel_error = 0.01), normal_tail(sqrt(2 * 10^1.2))
  )
  expect_bad_argument(viterbi_error_rate(c(6, 5), 5), "catastrophic")
  expect_bad_argument(viterbi_error_rate(c(7, 9), 5), "octal")
})
