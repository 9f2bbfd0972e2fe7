#' Changes of measure
#'
#' A bias says what to draw from in place of the inputs' own laws. Each run is then weighted by its
#' likelihood ratio, so the estimate stays unbiased.
#'
#' * `bias_none()` is crude Monte Carlo.
#' * `bias_shift()` draws \eqn{X + by}.
#' * `bias_scale()` draws \eqn{by \cdot X}.
#' * `bias_twist()` multiplies each density by \eqn{\exp(\theta x)} and renormalises it. Every law
#'   with a finite [rv_cgf()] at `theta` has this twist; a heavy tail has none in its direction.
#' * [bias_auto()] chooses for you.
#'
#' One bias applies to every scalar component of every input. A named list gives one for each input
#' that it names and leaves the others alone. It may also hold a random variable, which replaces
#' that input's law: `list(signal = rv_exp(0.05), noise = bias_shift(1))`.
#'
#' A bias must be able to draw all of the event. A shift or a replacement that cannot is an error
#' where the package can show it, and a warning where it cannot tell.
#'
#' @param by,theta A number, or a numeric vector with one element for each scalar component that
#'   the bias applies to. A scale must be positive.
#' @return An object of class `tailtilt_bias`.
#' @examples
#' pair <- inputs(signal = rv_exp(), noise = rv_normal())
#' rare_prob(pair, ~ signal + noise > 20, bias_twist(0.95))
#' rare_prob(pair, ~ signal + noise > 20, list(signal = rv_exp(0.05), noise = bias_shift(1)))
#' @name biases
NULL

new_bias <- function(kind, ...) {
  new_object(list(kind = kind, ...), "tailtilt_bias")
}

#' @rdname biases
#' @export
bias_none <- function() {
  new_bias("none", by = 0)
}

#' @rdname biases
#' @export
bias_shift <- function(by) {
  new_bias("shift", by = check_numbers(by))
}

#' @rdname biases
#' @export
bias_scale <- function(by) {
  new_bias("scale", by = check_numbers(by, "positive and finite", function(x) is.finite(x) & x > 0))
}

#' @rdname biases
#' @export
bias_twist <- function(theta) {
  new_bias("twist", by = check_numbers(theta))
}

is_bias <- function(x, kind = NULL) {
  inherits(x, "tailtilt_bias") && (is.null(kind) || identical(x$kind, kind))
}

untuned <- function(bias) {
  if (is_bias(bias, "tuned")) untuned(check_format(bias, "bias")$bias) else bias
}

describe_bias <- function(bias) {
  bias <- untuned(bias)
  if (is_plain_list(bias)) {
    each <- sprintf("%s: %s", names(bias), vapply(bias, describe_bias, ""))
    return(shorten(paste(each, collapse = "; "), 100))
  }
  if (!is_bias(bias)) {
    return(paste("Drawn from", format(bias)))
  }
  switch(bias$kind,
    none = "Crude Monte Carlo",
    auto = "Chosen from the event",
    optimal = "The optimal law",
    shift = paste("Shift by", describe_amounts(bias$by)),
    scale = paste("Scale by", describe_amounts(bias$by)),
    twist = paste("Exponential twist, theta =", describe_amounts(bias$by))
  )
}

describe_amounts <- function(by) {
  paste(unique(sprintf("%.4g", range(by))), collapse = " to ")
}

#' @export
format.tailtilt_bias <- function(x, ...) {
  paste("Bias:", describe_bias(x))
}

#' @export
print.tailtilt_bias <- function(x, ...) {
  print_lines(x)
}
