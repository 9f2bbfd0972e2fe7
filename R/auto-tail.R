# What tail_curve() and rare_quantile() share: a value compared with thresholds, and biases for
# that.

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
