#' Let the package choose the bias
#'
#' The default of [rare_prob()] and [rare_mean()]. It reads the event, or the condition `given`, or
#' else where the value is not zero, and takes the first of these that fits.
#'
#' | The event | The choice |
#' |---|---|
#' | Proved certain or impossible | Its exact answer |
#' | Common | Crude sampling |
#' | Linear, in light tails | The twist that moves the mean of the sum onto the threshold |
#' | The same, with a near-exponential tail | That twist, with one input integrated out |
#' | A union, maximum or absolute value of such | A mixture of up to 2000 twists |
#' | Linear, in heavy tails | Conditioning on all terms but the largest (Asmussen and Kroese) |
#' | Anything else | The adaptive search of [search_bias()] |
#'
#' A value that is seldom zero, such as `exp(5 * z)` or `1 + 1e12 * (z > 6)`, may owe its mean to
#' rare large sizes. Some 1700 calls, most at grown scales, look for those. If there are any, a
#' mixture is fitted to the inputs' law times the size, or else a warning says that the mean may be
#' infinite. With `given`, only the condition guides the bias.
#'
#' [summary()] of the result gives the reason. Its `bias` element can be passed to another call,
#' which then makes no search. Tuning runs count in `calls`, and never enter the estimate.
#'
#' @return An object of class `tailtilt_bias`.
#' @examples
#' z <- inputs(z = rv_iid(rv_normal(), 20))
#' rare_prob(z, ~ max(z) > 6)
#' fit <- rare_prob(z, ~ sum(z^2) > 90)
#' summary(fit)
#' rare_prob(z, ~ sum(z^2) > 95, fit$bias)
#' @export
bias_auto <- function() {
  new_bias("auto")
}

# A choice has the `bias`, the `reason` for it and any tuning `calls`. `blind` marks crude sampling
# for want of better. With `may_condition`, the bias may bring a conditional estimator with it.
choose_bias <- function(inputs, outputs, goal, key, may_condition = FALSE) {
  if (outputs$ratio || outputs$logical && outputs$width == 1) {
    event_choice(inputs, event_part(outputs), outputs, goal, key, may_condition)
  } else if (length(outputs$program$results) %in% 2:16) {
    columns_choice(inputs, outputs, goal, key)
  } else {
    value_choice(inputs, outputs, goal, key)
  }
}

# Aims at where the value is not zero or, if that is common, at where it is very large.
value_choice <- function(inputs, outputs, goal, key) {
  value <- replace(outputs$value, "width", outputs$width)
  choice <- event_choice(inputs, nonzero_part(value, value$width), outputs, goal, key)
  is_plain <- isTRUE(value$value$logical) || !is.null(value$quantity$threshold)
  if (is_plain || !is_bias(choice$bias, "none") || choice$blind || !can_search(inputs)) {
    return(choice)
  }
  sizes <- sizes_choice(inputs, value, goal$control, pilot_key(pilot_key(key)))
  replace(sizes, "calls", sum(sizes$calls, choice$calls))
}

event_choice <- function(inputs, event, outputs, goal, key, may_condition = FALSE) {
  choice <- structural_choice(inputs, event, may_condition)
  if (is.null(choice) && may_condition) choice <- heavy_choice(inputs, outputs, goal$control, key)
  if (!is.null(choice)) {
    return(choice)
  }
  search_choice(inputs, event, goal$control, pilot_key(key), crude_suffices(event, goal))
}

# A test of the hit rate: whether crude sampling would cost less than a search.
crude_suffices <- function(event, goal) {
  function(rate) {
    rate >= 0.1 || rate >= 0.01 && !is.null(event$program) ||
      rate >= 0.02 && is.null(goal$n) && runs_for(1 / rate, goal$rel_error, goal$level) < 12000
  }
}

# Each value of a vector may count on a different event, and gets an equal share of the runs.
columns_choice <- function(inputs, outputs, goal, key) {
  choices <- lapply(outputs$program$results, function(result) {
    part <- outputs$value
    part$program$results <- result
    one <- list(value = part, width = 1, ratio = FALSE, logical = FALSE)
    c(choose_bias(inputs, one, goal, key), list(event = nonzero_part(part, outputs$width)))
  })
  join_choices(inputs, choices, goal$control, key)
}

# Twists and fitted biases do not mix, so if there are both, all are fitted.
join_choices <- function(inputs, choices, control, key = draw_key()) {
  kinds <- vapply(choices, function(choice) choice$bias$kind, "")
  calls <- sum(unlist(lapply(choices, `[[`, "calls")))
  for (k in which(any(kinds == "scores") & !kinds %in% c("scores", "none"))) {
    choices[[k]] <- search_choice(inputs, choices[[k]]$event, control, pilot_key(key))
    calls <- calls + choices[[k]]$calls
  }
  biases <- unique(lapply(choices, `[[`, "bias"))
  list(
    bias = if (length(biases) == 1) biases[[1]] else bias_mixture(biases), calls = calls,
    reason = choices[[1]]$reason
  )
}

# NULL unless the event is linear, or a union of linear ones, in light tails.
structural_choice <- function(inputs, event, may_condition) {
  branches <- if (!is.null(event$program) && is.null(inputs$copula)) {
    remember("branches", event$program, program_branches(event$program))
  }
  if (length(branches) > 1) {
    union_choice(inputs, branches)
  } else if (length(branches) == 1) {
    saddlepoint_choice(inputs, branches[[1]], may_condition)
  }
}

crude_choice <- function(reason, blind = FALSE) {
  list(bias = bias_none(), reason = reason, blind = blind)
}

# Tuning draws from a stream of its own.
pilot_key <- function(key) {
  (rev(key) + c(1, 2654435769)) %% 2^32
}
