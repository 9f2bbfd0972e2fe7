# What tail_curve() and rare_quantile() share: one bias that serves several thresholds of a value.

# `value` compared with each of `at`, as a quantity.
compared_with <- function(value, comparison, at) {
  if (!is.null(value$formula)) {
    value$formula[[2]] <- call(comparison, call("(", value$formula[[2]]), at)
  } else if (length(at) == 1) {
    value[c("comparison", "threshold")] <- list(comparison, at)
  } else {
    f <- value$f
    value$f <- function(x) outer(check_margins(f(x), x, value), at, comparison)
  }
  value
}

as_scalar_value <- function(value, name, inputs) {
  value <- as_quantity(value, "value", name)
  width <- length(compile_part(value, inputs, is_event = FALSE)$value$ref)
  if (!is.null(value$threshold) || width > 1) {
    abort_argument("`value` must give one number a run.", "For example, `~ sum(z)`.")
  }
  value
}

threshold_choice <- function(inputs, value, comparison, at, goal) {
  outputs <- event_outputs(inputs, compared_with(value, comparison, at))
  if (!is.na(proved_outcome(inputs, outputs))) {
    return(crude_choice("the event is proved certain or impossible"))
  }
  c(choose_bias(inputs, outputs, goal, draw_key()), list(event = outputs$value))
}

# Twists and fitted biases do not mix, so if there are both, all are fitted.
join_choices <- function(inputs, choices, control) {
  kinds <- vapply(choices, function(choice) choice$bias$kind, "")
  calls <- sum(unlist(lapply(choices, `[[`, "calls")))
  for (k in which(any(kinds == "scores") & !kinds %in% c("scores", "none"))) {
    choices[[k]] <- search_choice(inputs, choices[[k]]$event, control, draw_key())
    calls <- calls + choices[[k]]$calls
  }
  biases <- unique(lapply(choices, `[[`, "bias"))
  list(
    bias = if (length(biases) == 1) biases[[1]] else bias_mixture(biases), calls = calls,
    reason = choices[[1]]$reason
  )
}
