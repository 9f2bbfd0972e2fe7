# The exponential twist: q(x) = p(x) exp(theta x - K(theta)), where K is the cumulant function.

#' @rdname biases
#' @export
bias_twist <- function(theta) {
  new_bias("twist", by = check_numbers(theta))
}

#' @export
describe_bias.tailtilt_bias_twist <- function(bias) {
  paste("Exponential twist, theta =", format_range(bias$by))
}

#' @export
bias_changes.tailtilt_bias_twist <- function(bias, inputs, arg = "bias") {
  changes <- changes_by("twist", bias$by, inputs, arg)
  for (change in changes) if (any(change$by != 0)) check_twist(change$rv, change$name, change$by)
  changes
}

check_twist <- function(rv, name, theta) {
  range <- rv_facts(rv)$twist_range
  invalid <- theta[theta != 0 & (theta <= range[[1]] | theta >= range[[2]])]
  if (length(invalid) == 0) {
    return(invisible())
  }
  alternative <- "Use `bias_scale()`, or replace its law by one with a heavier tail."
  valid <- if (is_custom(rv)) {
    "A custom law has no known cumulant function."
  } else if (all(range == 0)) {
    "Both of its tails are too heavy for any twist."
  } else if (range[[2]] == 0) {
    "Its upper tail is too heavy: `theta` must be at most 0."
  } else {
    alternative <- NULL
    limits <- sprintf(c("above %g", "below %g"), range)[is.finite(range)]
    sprintf("`theta` must be %s.", format_list(limits))
  }
  abort_argument(
    sprintf("`%s`, %s, has no twist with theta = %g.", name, format(rv), invalid[[1]]),
    c(valid, alternative)
  )
}
