#' Bit error rates under intersymbol interference
#'
#' Symbols of plus and minus 1 pass through a linear channel with normal noise.
#'
#' `bit_error_rate()` is for a receiver that takes the sign of what arrives. It twists the
#' interfering symbols towards their worst pattern and integrates out the noise, so its cost grows
#' with the number of taps and not with the number of patterns.
#'
#' `equaliser_error_rate()` puts a linear equaliser first. Its taps start at zero, are adapted by
#' the LMS rule on `training` known symbols, and are then held. Each run simulates that training,
#' and estimates the error rate given the taps in the same way. With a large `step`, rare bad taps
#' come to carry the error rate, and the result warns of a heavy tail.
#'
#' @inheritParams rare_prob
#' @param taps A numeric vector: the channel's response. For `bit_error_rate()`, `taps[1]` is the
#'   main tap, and must be positive.
#' @param sd A positive number: the standard deviation of the noise.
#' @param length A whole number: the equaliser's taps.
#' @param step A positive number: the step size of the LMS rule.
#' @param training A whole number: the symbols on which it is trained.
#' @param delay A whole number: how many symbols late the decision is made. The default, `NULL`, is
#'   the delay with the least mean squared error.
#' @inherit rare_prob return
#' @family systems
#' @examples
#' bit_error_rate(c(1, 0.25 * 0.6^(0:11)), sd = 0.08)
#' equaliser_error_rate(c(0.3, 1, 0.3), sd = 0.11)
#' @export
bit_error_rate <- function(taps, sd, n = NULL, rel_error = 0.05, level = 0.95,
                           control = rare_control(), ...) {
  check_no_dots(...)
  taps <- check_numbers(taps)
  check_positive(taps[[1]], "taps[1]")
  goal <- new_goal(n, rel_error, level, control)
  echoes <- c(taps[-1], if (length(taps) == 1) 0)
  link <- inputs(
    noise = rv_normal(0, check_positive(sd)),
    symbols = rv_iid(rv_discrete(c(-1, 1)), length(echoes))
  )
  wrong <- ~ noise + sum(echoes * symbols) > taps[[1]]
  environment(wrong) <- list2env(list(echoes = echoes, taps = taps), parent = baseenv())
  outputs <- replace(event_outputs(link, as_quantity(wrong, "event")), "labels", "Bit error rate")
  form <- list(offset = -taps[[1]], coefficients = c(1, echoes), strict = TRUE)
  theta <- saddlepoint(form, link)$theta
  bias <- if (is.null(theta)) bias_none() else bias_twist(theta)
  plan <- inputs_plan(link, outputs, bias, new_estimator(link, "noise", "input"))
  run_system(replace(plan, "is_system", TRUE), goal)
}

#' @rdname bit_error_rate
#' @export
equaliser_error_rate <- function(taps, sd, length = 11, step = 0.01, training = 2000, delay = NULL,
                                 n = NULL, rel_error = 0.05, level = 0.95,
                                 control = rare_control(), ...) {
  check_no_dots(...)
  sampler <- list(
    kind = "equaliser", channel = check_numbers(taps), sd = check_positive(sd),
    n_taps = check_count(length, max = 1000), step = check_positive(step),
    training = check_count(training, max = 1e8)
  )
  if (NROW(taps) > 1000) abort_must("taps", "at most 1000 numbers", taps)
  sampler$delay <- if (is.null(delay)) {
    best_delay(sampler$channel, sd, length)
  } else {
    check_count(delay, 0, NROW(taps) + length - 2)
  }
  power <- length * (sum(taps^2) + sd^2)
  if (step * power >= 1) {
    abort_must("step", sprintf("below %.3g, or the equaliser may diverge", 1 / power), step)
  }
  plan <- system_plan(
    sampler, "Bit error rate",
    sprintf("Conditioned on simulated taps, delay %.0f", sampler$delay),
    list(missing = "The equaliser diverged. Use a smaller `step`.")
  )
  plan$budget <- max(1e10 %/% (training * (length + NROW(taps))), 1e4)
  run_system(plan, new_goal(n, rel_error, level, control))
}

best_delay <- function(taps, sd, size) {
  channel <- t(vapply(seq_len(size), function(j) {
    c(numeric(j - 1), taps, numeric(size - j))
  }, numeric(length(taps) + size - 1)))
  covariance <- tcrossprod(channel) + diag(sd^2 + 1e-10 * sum(taps^2), size)
  which.max(colSums(channel * solve(covariance, channel))) - 1
}
