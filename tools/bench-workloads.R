# Each workload: `run` is the package's call, and `peer` the same estimator for one block in R,
# which gives the terms of the hits. `words` is the number of random words that one run needs.
base_generator <- list(normal = stats::rnorm, exp = stats::rexp, uniform = stats::runif)
dqrng_generator <- list(normal = dqrng::dqrnorm, exp = dqrng::dqrexp, uniform = dqrng::dqrunif)

workload <- function(inputs, event, bias, words, peer, has_dqrng = TRUE) {
  list(
    run = function(n, control) rare_prob(inputs, event, bias, n = n, control = control),
    peer = peer, has_dqrng = has_dqrng, words = words
  )
}

impulses <- lapply(interferers, function(amplitudes) {
  values <- c(-amplitudes, amplitudes, 0)
  twisted <- c(rep(1, 80), 432) / 512 * exp(5 * values)
  list(values = values, prob = twisted / sum(twisted), cgf = log(sum(twisted)))
})
channel_cgf <- 0.125 + sum(vapply(impulses, `[[`, 1, "cgf"))
noise <- inputs(z = rv_iid(rv_normal(), 24))
log_shifts <- c(1.6, 1.6, 0.1, 0.1, -0.9, -0.75)

workloads <- list(
  "Detector, 24 normals" = workload(
    noise, ~ mean(z) > 1, bias_shift(1), 24,
    function(n, generator) {
      total <- .colSums(generator$normal(24 * n, 1), 24, n)
      exp(12 - total[total > 24])
    }
  ),
  "Impulsive channel" = workload(
    inputs(noise = rv_normal(0, 0.1), x = rv_impulses(interferers)), ~ noise + sum(x) > 3,
    bias_twist(5), 10,
    function(n, generator) {
      total <- generator$normal(n, 0.05, 0.1)
      for (law in impulses) total <- total + law$values[sample.int(81, n, TRUE, law$prob)]
      exp(channel_cgf - 5 * total[total > 3])
    },
    has_dqrng = FALSE
  ),
  "10 twisted exponentials" = workload(
    inputs(x = rv_iid(rv_exp(), 10)), ~ sum(x) > 60, bias_twist(5 / 6), 10,
    function(n, generator) {
      total <- .colSums(generator$exp(10 * n, 1 / 6), 10, n)
      exp(10 * log(6) - 5 / 6 * total[total > 60])
    }
  ),
  "max(cumsum(z)), 100 normals" = workload(
    inputs(z = rv_iid(rv_normal(), 100)), ~ max(cumsum(z)) > 50, bias_shift(0.5), 100,
    function(n, generator) {
      total <- 0
      is_hit <- FALSE
      for (step in 1:100) {
        total <- total + generator$normal(n, 0.5)
        is_hit <- is_hit | total > 50
      }
      exp(12.5 - 0.5 * total[is_hit])
    }
  ),
  "10 twisted gammas" = workload(
    inputs(x = rv_iid(rv_gamma(2.5), 10)), ~ sum(x) > 75, bias_twist(2 / 3), 20,
    function(n, generator) {
      total <- .colSums(stats::rgamma(10 * n, 2.5, 1 / 3), 10, n)
      exp(25 * log(3) - 2 / 3 * total[total > 75])
    },
    has_dqrng = FALSE
  ),
  "Nonlinear, 6 lognormals" = workload(
    inputs(x = rv_iid(rv_lognormal(0, 0.3), 6)),
    ~ (x[1] * x[2] + sqrt(x[3] * x[4])) / (x[5] + log(1 + x[6])) > 12,
    bias_scale(exp(0.6 * log_shifts)), 6,
    function(n, generator) {
      z <- lapply(2 * log_shifts, function(shift) generator$normal(n, shift))
      x <- lapply(z, function(score) exp(0.3 * score))
      is_hit <- (x[[1]] * x[[2]] + sqrt(x[[3]] * x[[4]])) / (x[[5]] + log(1 + x[[6]])) > 12
      exp(2 * sum(log_shifts^2) - Reduce(`+`, Map(`*`, z, 2 * log_shifts))[is_hit])
    }
  ),
  "M/M/1 overflow at 40" = list(
    run = function(n, control) queue_overflow(0.3, 0.7, 40, n = n, control = control),
    peer = function(n, generator) {
      length <- rep(1L, n)
      hits <- 0
      while (length(length) > 0) {
        length <- length + 2L * (generator$uniform(length(length)) < 0.7) - 1L
        hits <- hits + sum(length == 40L)
        length <- length[length > 0L & length < 40L]
      }
      rep((3 / 7)^39, hits)
    },
    has_dqrng = TRUE, words = 55
  )
)
