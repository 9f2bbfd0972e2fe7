#' @rdname biases
#' @export
bias_none <- function() {
  new_bias("none", by = 0)
}

#' @export
describe_bias.tailtilt_bias_none <- function(bias) {
  "Crude Monte Carlo"
}

#' @export
bias_changes.tailtilt_bias_none <- function(bias, inputs, arg = "bias") {
  changes_by("none", 0, inputs, arg)
}
