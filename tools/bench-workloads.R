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

# Those that take a call to set up. Some run on the bias that the call chose, and their peers are
# given what it found.
later_workloads <- function() {
  chosen_workload <- function(inputs, event, peer, bias = bias_auto()) {
    chosen <- rare_prob(inputs, event, bias)$bias
    workload(inputs, event, chosen, NULL, function(n, generator) peer(n, chosen), FALSE)
  }
  list(
    "Twisted compound Poisson" = chosen_workload(
      inputs(s = rv_compound(rv_poisson(10), rv_exp())), ~ s > 40, function(n, bias) {
        counts <- rpois(n, 20)
        total <- diff(c(0, c(0, cumsum(rexp(sum(counts), 0.5)))[cumsum(counts) + 1]))
        exp(10 - total[total > 40] / 2)
      }
    ),
    "Twisted multinomial" = workload(
      inputs(k = rv_multinomial(30, rep(0.1, 10))), ~ k[1] >= 15, bias_twist(c(log(9), numeric(9))),
      NULL, function(n, generator) {
        first <- rmultinom(n, 30, c(9, rep(1, 9)))[1, ]
        exp(30 * log(1.8) - log(9) * first[first >= 15])
      }, FALSE
    ),
    "Permutations of 40" = workload(
      inputs(r = rv_permutation(1:40)), ~ sum(r * 1:40) > 18000, bias_none(), NULL,
      function(n, generator) {
        orders <- matrix((order(rep(seq_len(n), each = 40), runif(40 * n)) - 1) %% 40 + 1, 40)
        rep(1, sum(crossprod(orders, 1:40) > 18000))
      }, FALSE
    ),
    "Minimax tilting, 20 normals" = chosen_workload(
      inputs(x = rv_mvnormal(0, diag(0.5, 20) + 0.5)), ~ all(x > 2), function(n, bias) {
        root <- t(chol(diag(0.5, 20) + 0.5))
        z <- matrix(0, n, 20)
        log_weight <- 0
        for (k in 1:20) {
          shift <- bias$sampler$shifts[[k]]
          mass <- pnorm((2 - drop(z %*% root[k, ])) / root[k, k] - shift, lower.tail = FALSE)
          z[, k] <- shift - qnorm(runif(n) * mass)
          log_weight <- log_weight + log(mass) + shift * (shift / 2 - z[, k])
        }
        exp(log_weight)
      }
    ),
    "Splitting, 20 normals" = chosen_workload(
      inputs(z = rv_iid(rv_normal(), 20)), ~ sum(z^2) > 60, function(n, bias) {
        stages <- bias$stages
        z <- matrix(rnorm(20 * n), 20)
        weight <- 1
        for (k in seq_along(stages$level)) {
          level <- 60 + min(stages$level[[k]], 0)
          kept <- which(colSums(z^2) > level)
          weight <- weight * length(kept) / ncol(z)
          if (k == length(stages$level)) break
          z <- z[, rep_len(kept, n * stages$blocks[[k + 1]])]
          step <- stages$step[[k + 1]]
          for (move in seq_len(stages$moves[[k + 1]])) {
            rows <- sample(20, round(20 * stages$share[[k + 1]]))
            moved <- if (move %% 2 == 1) sqrt(1 - step^2) * z + rnorm(length(z), 0, step) else z
            if (move %% 2 == 0) moved[rows, ] <- rnorm(length(rows) * ncol(z))
            is_taken <- colSums(moved^2) > level
            z[, is_taken] <- moved[, is_taken]
          }
        }
        rep(weight * ncol(z) / length(kept), round(n * length(kept) / ncol(z)))
      }, bias_splitting()
    )
  )
}
