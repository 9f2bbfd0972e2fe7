#' The bit error rate of a Viterbi decoder
#'
#' For a feed-forward convolutional code of rate \eqn{1/n}, sent as plus and minus 1 through normal
#' noise, and decoded from soft decisions with unlimited memory.
#'
#' Each run follows a real decoder past one instant, until it is settled whether an error event
#' begins there, and counts that event's wrong bits. The noise is shifted towards an error path
#' drawn at random from all there are. No list of paths is cut short, and overlapping events are
#' allowed for, so this is the error rate itself and not the union bound.
#'
#' @inheritParams rare_prob
#' @param generators A numeric vector of up to eight generators in octal, such as `c(7, 5)` or
#'   `c(171, 133)`, of at most 12 bits. The highest bit of the longest takes the newest input.
#' @param ebn0_db A number from -10 to 30: the energy of an information bit over the noise density,
#'   in decibels.
#' @inherit rare_prob return
#' @family systems
#' @examples
#' viterbi_error_rate(c(7, 5), 8)
#' @export
viterbi_error_rate <- function(generators, ebn0_db, n = NULL, rel_error = 0.05, level = 0.95,
                               control = rare_control(), ...) {
  check_no_dots(...)
  masks <- check_generators(generators)
  ebn0_db <- check_number(ebn0_db, "a number from -10 to 30", function(x) x >= -10 && x <= 30)
  goal <- new_goal(n, rel_error, level, control)
  memory <- max(floor(log2(max(masks))), 1)
  registers <- seq_len(2^(memory + 1)) - 1
  bits <- vapply(masks, function(mask) parity(bitwAnd(registers, mask)), registers)
  symbol_snr <- 10^(ebn0_db / 10) / length(masks)
  paths <- error_paths(rowSums(bits), -symbol_snr)
  # Where errors are common, they run long, and plain runs find them.
  is_noisy <- paths$log_gain < -symbol_snr
  sampler <- c(paths, list(
    kind = "viterbi", n_outputs = length(masks), patterns = drop(bits %*% 2^(seq_along(masks) - 1)),
    sd = sqrt(0.5 / symbol_snr), plain_share = if (is_noisy) 0.5 else 0.02,
    warm_up = (memory + 1) * if (is_noisy) 40 else 8
  ))
  plan <- system_plan(
    sampler, "Bit error rate", "Error events, shifted towards a random error path",
    list(endless = "The decoder's survivors did not merge in a million steps.")
  )
  plan$budget <- 1e8 %/% 2^memory
  run_system(plan, goal)
}

check_generators <- function(generators) {
  is_octal <- function(x) is_whole(x) & x >= 1 & x <= 7777 & !grepl("[89]", sprintf("%.0f", x))
  generators <- check_numbers(generators, "octal numbers from 1 to 7777", is_octal)
  if (length(generators) > 8) abort_must("generators", "at most eight numbers", generators)
  masks <- strtoi(sprintf("%.0f", generators), 8)
  common <- Reduce(polynomial_gcd, masks)
  if (bitwAnd(common, common - 1L) != 0) {
    abort_argument(
      sprintf("The code is catastrophic: its generators share the factor %o.", common),
      "A few channel errors can then cause endless decoding errors. Divide that factor out."
    )
  }
  masks
}

# Of polynomials over GF(2), held as bits.
polynomial_gcd <- function(a, b) {
  while (b > 0) {
    while (a > 0 && floor(log2(a)) >= floor(log2(b))) {
      a <- bitwXor(a, bitwShiftL(b, floor(log2(a)) - floor(log2(b))))
    }
    remainder <- a
    a <- b
    b <- remainder
  }
  a
}

parity <- function(x) {
  Reduce(`+`, lapply(0:11, function(bit) x %/% 2^bit)) %% 2
}

# The code's transfer function from each state, at `log_gain` for each wrong coded bit. The gain is
# lowered until the sum converges.
error_paths <- function(weights, log_gain) {
  states <- length(weights) / 2
  successor <- (seq_along(weights) - 1) %/% 2 + 1
  repeat {
    log_future <- c(0, rep(-1e6, states - 1))
    for (sweep in 1:400) {
      branches <- log_gain * weights + log_future[successor]
      before <- log_future
      log_future[-1] <- log_add(branches[2:states], branches[states + 2:states])
      if (max(abs(log_future - before)) < 1e-12) {
        return(list(log_gain = log_gain, log_future = log_future))
      }
    }
    log_gain <- 1.1 * log_gain - 0.02
  }
}
