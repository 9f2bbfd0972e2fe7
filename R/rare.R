#' Estimate the probability of a rare event
#'
#' Draws runs under a change of measure, weights each by its likelihood ratio, and goes on until the
#' interval is as narrow as asked. Given an explicit bias, it runs exactly that estimator.
#'
#' @param inputs What is random: an object made by [inputs()].
#' @param event A one-sided formula, a function, an [event_above()] or an [event_observed()]. See
#'   [events].
#' @param bias One of the [biases], a named list of them, or [bias_auto()].
#' @param n A whole number of runs, or `NULL` to stop by `rel_error`.
#' @param rel_error A number between 0 and 1: runs go on until the interval's half-width is at most
#'   this times the estimate.
#' @param level A number between 0 and 1: the confidence level.
#' @param integrate_out A string such as `"noise"` or `"z[1]"`, or `NULL`. This is the g-method:
#'   each run counts the event's probability given the other inputs, in place of 0 or 1, which never
#'   raises the variance. The event must be linear or monotone in that input. Monotonicity is
#'   checked by scanning a few runs and at every run's own draw; for a function, finding the
#'   boundary takes up to 70 calls a run.
#' @param weight_at `"input"`, `"output"`, a list of formulas or a [bias_point()], whose page
#'   explains them all.
#' @param control An object made by [rare_control()].
#' @param given An event, [event_observed()] included, or `NULL`. The estimate is then conditional
#'   on it: a ratio of two estimates from the same runs, whose error comes from the delta method.
#' @param ... Must be empty.
#' @return A [result][tailtilt_estimate]. A [warning][tailtilt-conditions] comes with it if its
#'   interval should not be trusted.
#' @examples
#' noise <- inputs(z = rv_iid(rv_normal(), 24))
#' rare_prob(noise, ~ mean(z) > 1)
#' rare_prob(noise, ~ mean(z) > 1, bias_shift(1), n = 1e5)
#' @export
rare_prob <- function(inputs, event, bias = bias_auto(), n = NULL, rel_error = 0.05, level = 0.95,
                      integrate_out = NULL, weight_at = "input", control = rare_control(),
                      given = NULL, ...) {
  check_no_dots(...)
  check_inputs(inputs, bias)
  event <- as_quantity(event, "event", rlang::caller_arg(event))
  if (!is.null(given)) given <- as_quantity(given, "given", rlang::caller_arg(given))
  goal <- new_goal(n, rel_error, level, control)
  key <- draw_key()
  checking_stand_ins(control = control, {
    inputs <- inputs_for_call(inputs, bias)
    is_plain <- is.null(integrate_out) && identical(weight_at, "input")
    if (is_plain) inputs <- paired_inputs(inputs, bias, given, event)
    given <- as_condition(given, inputs)
    if (is_plain && is.null(given)) {
      inputs <- simplest_inputs(inputs, event, bias, goal, key, function(search, inputs) {
        choose_for_outputs(search, inputs, event_outputs(inputs, event), plain_estimator)
      })
    }
    outputs <- if (is.null(given)) {
      event_outputs(inputs, event)
    } else {
      if (is_observed(event)) abort_argument("An `event_observed()` cannot have a `given`.")
      mean_outputs(inputs, compile_part(event, inputs, TRUE), given, list(width = 1, calls = 0))
    }
    estimator <- new_estimator(inputs, integrate_out, weight_at)
    signal_warnings(simulate_outputs(inputs, outputs, bias, goal, key, estimator))
  })
}

#' Estimate a mean, or a mean given a rare event
#'
#' Estimates \eqn{E[value]} or \eqn{E[value \mid given]}. The value may be a vector, and [vcov()]
#' then gives the covariance of the estimates.
#'
#' Without `n`, every component must reach `rel_error`. A mean of zero never does, so give `n`.
#'
#' @inheritParams rare_prob
#' @param value A one-sided formula or a function that gives numbers. See [events]. One that R has
#'   to evaluate is first tried on a few runs, to learn how many numbers it gives. It matters only
#'   on runs where any `given` holds.
#' @inherit rare_prob return
#' @examples
#' # Expected shortfall
#' rare_mean(inputs(z = rv_normal()), ~z, given = ~ z > 5, rel_error = 0.001)
#'
#' # Two tail probabilities from the same runs
#' fit <- rare_mean(inputs(z = rv_normal()), ~ c(z > 5, z > 5.5), bias_shift(5))
#' cov2cor(vcov(fit))
#' @export
rare_mean <- function(inputs, value, bias = bias_auto(), given = NULL, n = NULL, rel_error = 0.05,
                      level = 0.95, weight_at = "input", control = rare_control(), ...) {
  check_no_dots(...)
  check_inputs(inputs, bias)
  value <- as_quantity(value, "value", rlang::caller_arg(value))
  if (!is.null(given)) given <- as_quantity(given, "given", rlang::caller_arg(given))
  goal <- new_goal(n, rel_error, level, control)
  key <- draw_key()
  bias <- check_bias(bias)
  checking_stand_ins(control = control, {
    inputs <- inputs_for_call(inputs, bias)
    if (identical(weight_at, "input")) inputs <- paired_inputs(inputs, bias, given, value)
    given <- as_condition(given, inputs)
    estimator <- new_estimator(inputs, NULL, weight_at)
    value <- compile_part(value, inputs, is_event = FALSE)
    search <- new_search(goal, pilot_key(key), bias_request(bias))
    if (is_automatic(bias)) search <- choose_for_condition(search, inputs, given)
    # A value that R evaluates shows its shape only where the condition holds, which takes a bias.
    trial_bias <- if (is_automatic(bias)) last_proposal(search)$bias %||% bias_none() else bias
    outputs <- mean_outputs(
      inputs, value, given, value_shape(inputs, trial_bias, key, value, given)
    )
    signal_warnings(simulate_outputs(inputs, outputs, bias, goal, key, estimator, search))
  })
}

# Learns the shape of a value from two runs, taken from within the condition if any can be found.
value_shape <- function(inputs, bias, key, value, given) {
  sampler <- bias_sampler(bias, inputs)
  if (has_trait(sampler, "needs_event")) {
    sampler <- bind_splitting(sampler, given %||% abort_needs_event(), inputs)
  }
  x <- draw_possible(inputs, sampler, 256, key)
  calls <- 0
  if (!is.null(given) && nrow(x) > 0) {
    calls <- nrow(x)
    answers <- with_seed_restored(part_model(given, inputs, 1)(x))
    x <- x[condition_holds(given, answers), , drop = FALSE]
  }
  if (nrow(x) == 0) {
    return(list(width = 1, calls = calls))
  }
  x <- x[c(1, min(nrow(x), 2)), , drop = FALSE]
  values <- with_seed_restored(part_model(value, inputs, NULL)(x))
  list(width = NCOL(values), names = own_names(values, seen_runs(inputs, x)), calls = max(calls, 2))
}

# Arithmetic hands an input's name on to values that are no longer that input.
own_names <- function(values, x) {
  names <- colnames(values)
  for (j in which(names %in% colnames(x))) {
    if (any(values[, j] != x[, names[[j]]])) names[[j]] <- ""
  }
  names
}
