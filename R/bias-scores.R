# A mixture for the inputs' normal scores, as bias-components.R has it.

score_bias <- function(mixture, label, ...) {
  new_bias("scores", components = mixture$components, shares = mixture$shares, label = label, ...)
}

#' @export
describe_bias.tailtilt_bias_scores <- function(bias) {
  bias$label
}

#' @export
bias_sampler.tailtilt_bias_scores <- function(bias, inputs) {
  score_sampler(inputs, bias)
}

#' @export
needs_scores.tailtilt_bias_scores <- function(bias) {
  TRUE
}
