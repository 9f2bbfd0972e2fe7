#' The tail of a value, at many thresholds
#'
#' Estimates \eqn{P(value > at)} for every threshold from the same runs, so the curve never rises.
#' With [bias_auto()], a bias is chosen and audited for the lowest threshold, and another is mixed
#' in wherever the probability has fallen to an eighth.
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
                       level = 0.95, control = rare_control(), given = NULL, ...) {
  check_no_dots(...)
  check_inputs(inputs, bias)
  if (!is.null(given)) given <- as_quantity(given, "given", rlang::caller_arg(given))
  value <- as_quantity(value, "value", rlang::caller_arg(value))
  at <- check_numbers(at)
  if (length(at) > most_values) abort_must("at", sprintf("at most %d numbers", most_values), at)
  goal <- new_goal(n, rel_error, level, control)
  checking_stand_ins(control = control, {
    inputs <- paired_inputs(inputs_for_call(inputs, bias), bias, given, value)
    given <- as_condition(given, inputs)
    value <- as_scalar_value(value, inputs, given)
    possible <- Filter(function(threshold) {
      !isFALSE(proved_outcome(inputs, event_outputs(inputs, compared_with(value, ">", threshold))))
    }, sort(unique(at)))
    key <- draw_key()
    inputs <- simplest_inputs(inputs, value, bias, goal, key, function(search, inputs) {
      choose_for_curve(search, inputs, value, possible)
    })
    choice <- list(bias = check_bias(bias), at = possible)
    if (is_chosen_freely(choice$bias)) choice <- curve_choice(inputs, value, possible, goal, key)
    # With no threshold left, the lowest still gives the table its columns.
    outputs <- curve_outputs(inputs, value, if (length(choice$at) > 0) choice$at else min(at))
    if (length(choice$at) == 0) goal$n <- 1
    fit <- run_choice(inputs_plan(inputs, outputs, choice$bias), goal, key, choice)
    table <- fit$table[match(at, choice$at), ]
    zeros <- c("estimate", "std.error", "conf.low", "conf.high", "rel.error", "hits")
    table[!at %in% possible, zeros] <- 0
    table[!at %in% possible, c("log.estimate", "stop.reason")] <- list(-Inf, "exact")
    unreached <- setdiff(possible, choice$at)
    warnings <- c(if (length(choice$at) > 0) fit$warnings, if (length(unreached) > 0) {
      list(
        new_warning("unreliable", sprintf("No search reached a value above %g.", min(unreached)))
      )
    })
    signal_warnings(list(warnings = warnings))
    new_study(
      cbind(at, table), "tailtilt_tail", label = value$label, level = level, warnings = warnings,
      is_binomial = fit$is_binomial
    )
  })
}

curve_outputs <- function(inputs, value, at) {
  outputs <- value_outputs(inputs, compared_with(value, ">", at), length(at))
  condition <- given_label(value$given$quantity)
  outputs$labels <- make.unique(sprintf("P(%s > %.7g%s)", value$label, at, condition))
  outputs[c("logical", "is_probability")] <- list(!outputs$ratio, TRUE)
  outputs$thresholds <- list(value = value, at = at)
  outputs
}

# A choice, with the thresholds `at` that it reaches.
curve_choice <- function(inputs, value, at, goal, key) {
  search <- choose_for_curve(new_search(goal, pilot_key(key)), inputs, value, at)
  last <- last_proposal(search)
  if (isTRUE(last$is_unreached) && last$target$columns > 0) {
    at <- at[seq_len(last$target$columns - 1)]
    search$proposals[[length(search$proposals)]] <- NULL
  }
  choice <- if (length(at) > 0) conclude(search) else list(bias = bias_none(), reason = "none")
  c(choice, list(at = at))
}
