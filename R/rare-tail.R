#' The tail of a value, at many thresholds
#'
#' Estimates \eqn{P(value > at)} for every threshold from the same runs, so the curve never rises.
#' With [bias_auto()], a bias is chosen for the highest threshold, and further ones are mixed in
#' wherever a pilot shows the curve to be poorly served.
#'
#' @inheritParams rare_prob
#' @param value A one-sided formula or a function that gives one number a run. See [events].
#' @param at A numeric vector of at most 1000 thresholds.
#' @param rel_error A number between 0 and 1: the precision that every threshold must reach.
#' @return A data frame of class `tailtilt_tail`, with the column `at` and those of a
#'   [result][tailtilt_estimate]. A threshold that no search could reach has `NA`, and a warning.
#'   `plot()` and `autoplot()` draw it on a log axis, with its confidence band.
#' @examples
#' claims <- inputs(x = rv_iid(rv_exp(), 10))
#' tail <- tail_curve(claims, ~ sum(x), at = seq(10, 60, 5))
#' tail[c("at", "estimate", "rel.error")]
#' plot(tail)
#' @export
tail_curve <- function(inputs, value, at, bias = bias_auto(), n = NULL, rel_error = 0.05,
                       level = 0.95, control = rare_control(), ...) {
  check_no_dots(...)
  value <- as_scalar_value(value, rlang::caller_arg(value), check_inputs(inputs))
  at <- check_numbers(at)
  if (length(at) > most_values) abort_must("at", sprintf("at most %d numbers", most_values), at)
  goal <- new_goal(n, rel_error, level, control)
  possible <- Filter(function(threshold) {
    !isFALSE(proved_outcome(inputs, event_outputs(inputs, compared_with(value, ">", threshold))))
  }, sort(unique(at)))
  choice <- if (is_bias(bias, "auto")) {
    curve_choice(inputs, value, possible, goal)
  } else {
    list(bias = bias, at = possible)
  }
  # With no threshold left, the lowest still gives the table its columns.
  outputs <- curve_outputs(inputs, value, if (length(choice$at) > 0) choice$at else min(at))
  if (length(choice$at) == 0) goal$n <- 1
  fit <- simulate_outputs(inputs, outputs, choice$bias, goal, draw_key(), choice = choice)
  table <- fit$table[match(at, choice$at), ]
  table[!at %in% possible, c(1:4, 6, 9)] <- 0
  table[!at %in% possible, c("log.estimate", "stop.reason")] <- list(-Inf, "exact")
  unreached <- setdiff(possible, choice$at)
  warnings <- c(if (length(choice$at) > 0) fit$warnings, if (length(unreached) > 0) {
    list(new_warning("unreliable", sprintf("No search reached a value above %g.", min(unreached))))
  })
  signal_warnings(list(warnings = warnings))
  new_study(
    cbind(at, table), "tailtilt_tail", label = value$label, level = level, warnings = warnings
  )
}

curve_outputs <- function(inputs, value, at) {
  shape <- function(...) list(width = length(at), calls = 0)
  outputs <- mean_outputs(inputs, compared_with(value, ">", at), NULL, shape)
  outputs$labels <- make.unique(sprintf("P(%s > %.7g)", value$label, at))
  outputs$logical <- TRUE
  outputs
}

# A choice, with the thresholds `at` that it reaches. They come sorted.
curve_choice <- function(inputs, value, at, goal) {
  top <- highest_choice(inputs, value, at, goal)
  at <- at[seq_len(top$reached)]
  choices <- list(top)
  anchors <- length(at)
  pilot_calls <- 0
  repeat {
    choice <- join_choices(inputs, choices, goal$control)
    if (length(at) < 2 || length(anchors) == 16) break
    plan <- new_plan(inputs, curve_outputs(inputs, value, at), choice$bias)
    pilot <- pilot_goal(1024 * (1 + length(anchors)), goal$control)
    tally <- run_plan(plan, pilot, draw_key())$tally
    pilot_calls <- pilot_calls + tally$n
    sizes <- replace(tally$ess, anchors, Inf)
    if (min(sizes) > min(tally$ess[anchors] / 6, 100)) break
    # The middle of the thresholds that are served worst.
    poor <- which(sizes <= max(2 * min(sizes), 10))
    anchors <- c(anchors, poor[[(length(poor) + 1) %/% 2]])
    added <- threshold_choice(inputs, value, ">", at[[anchors[[length(anchors)]]]], goal)
    choices <- c(choices, list(added))
  }
  choice$calls <- choice$calls + pilot_calls
  c(choice, list(at = at))
}

# Bisects for the highest threshold that a search can reach, trying the very highest first.
highest_choice <- function(inputs, value, at, goal) {
  best <- c(crude_choice("no threshold can be reached"), reached = 0)
  beyond <- length(at) + 1
  k <- length(at)
  calls <- 0
  while (k > best$reached) {
    choice <- threshold_choice(inputs, value, ">", at[[k]], goal)
    calls <- sum(calls, choice$calls)
    if (isTRUE(choice$unreached)) beyond <- k else best <- c(choice, reached = k)
    k <- (best$reached + beyond) %/% 2
  }
  best$calls <- calls
  best
}
