# Scaling draws from the density q(x) = p(x / by) / by.

#' @rdname biases
#' @export
bias_scale <- function(by) {
  new_bias("scale", by = check_numbers(by, "positive and finite", function(x) is.finite(x) & x > 0))
}

#' @export
describe_bias.tailtilt_bias_scale <- function(bias) {
  paste("Scale by", format_range(bias$by))
}

#' @export
bias_changes.tailtilt_bias_scale <- function(bias, inputs, arg = "bias") {
  changes_by("scale", bias$by, inputs, arg, neutral = 1)
}
