# Translation: q(x) = p(x - by).

#' @rdname biases
#' @export
bias_shift <- function(by) {
  new_bias("shift", by = check_numbers(by))
}

#' @export
describe_bias.tailtilt_bias_shift <- function(bias) {
  paste("Shift by", format_range(bias$by))
}

#' @export
bias_changes.tailtilt_bias_shift <- function(bias, inputs, arg = "bias") {
  changes_by("shift", bias$by, inputs, arg)
}
