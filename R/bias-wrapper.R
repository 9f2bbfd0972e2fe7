# A bias that draws as the `bias` inside it does. One from tune_bias() adds its search. A
# conditioned one adds a conditional estimator, which is used where it applies and the user has
# named none.

tuned_bias <- function(bias, theta, trace) {
  new_bias("tuned", bias = check_bias(bias), theta = theta, trace = trace, parent = "wrapper")
}

conditioned_bias <- function(bias, ...) {
  new_bias("conditioned", bias = bias, ..., parent = "wrapper")
}

#' @export
bias_estimator.tailtilt_bias_conditioned <- function(bias) {
  list(column = bias[["column"]], largest = isTRUE(bias[["largest"]]))
}

#' @export
describe_bias.tailtilt_bias_wrapper <- function(bias) {
  describe_bias(bias$bias)
}

#' @export
bias_changes.tailtilt_bias_wrapper <- function(bias, inputs, arg = "bias") {
  bias_changes(bias$bias, inputs, arg)
}

#' @export
bias_sampler.tailtilt_bias_wrapper <- function(bias, inputs) {
  bias_sampler(bias$bias, inputs)
}

#' @export
bias_ways.tailtilt_bias_wrapper <- function(bias) {
  bias_ways(bias$bias)
}

#' @export
bias_parts.tailtilt_bias_wrapper <- function(bias) {
  bias_parts(bias$bias)
}

#' @export
needs_scores.tailtilt_bias_wrapper <- function(bias) {
  needs_scores(bias$bias)
}
