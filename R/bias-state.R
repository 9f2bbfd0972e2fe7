# One bias for each regime of a path: the one that `by` gives for the state before the step.

#' @rdname rare_path
#' @export
bias_by_state <- function(by, ...) {
  parts <- collect_biases(...)
  if (length(unique(vapply(parts, is_automatic, logical(1)))) > 1) {
    abort_argument("Either all of the biases must be `bias_auto()`, or none.")
  }
  if (length(parts) > most_regimes) {
    abort_must("...", sprintf("at most %d biases", most_regimes), length(parts))
  }
  state_bias(check_formula(by), parts)
}

most_regimes <- 1000

state_bias <- function(by, parts) {
  new_bias("state", by = by, parts = parts)
}

#' @export
describe_bias.tailtilt_bias_state <- function(bias) {
  sprintf("One of %d biases, by the state", length(bias$parts))
}

#' @export
bias_changes.tailtilt_bias_state <- function(bias, inputs, arg = "bias") {
  abort_misplaced(bias, arg, "rare_path")
}

#' @export
bias_ways.tailtilt_bias_state <- function(bias) {
  list(by = bias$by, ways = list(bias$parts), shares = 1)
}

#' @export
bias_request.tailtilt_bias_state <- function(bias) {
  bias_request(bias$parts[[1]])
}
