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
#' * `bias_mixture()` shares the runs out among several biases, in fixed proportions, and weights
#'   each run by the density of the whole mixture (the balance heuristic). Use it where an event can
#'   come about in several ways. Its standard error ignores the gain from fixing the proportions,
#'   and so errs on the safe side.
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
#' @param ... Biases, named lists of them, or random variables; or one unnamed list of those.
#' @param weights A numeric vector with one share for each bias, rescaled to sum to 1; `NULL` makes
#'   them equal.
#' @return An object of class `tailtilt_bias`.
#' @examples
#' pair <- inputs(signal = rv_exp(), noise = rv_normal())
#' rare_prob(pair, ~ signal + noise > 20, bias_twist(0.95))
#' rare_prob(pair, ~ signal + noise > 20, list(signal = rv_exp(0.05), noise = bias_shift(1)))
#'
#' both_ways <- bias_mixture(bias_shift(-6), bias_shift(6))
#' rare_prob(inputs(z = rv_normal()), ~ abs(z) > 6, both_ways)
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

#' @rdname biases
#' @export
bias_mixture <- function(..., weights = NULL) {
  parts <- collect_biases(...)
  weights <- check_weights(weights, length(parts))
  nested <- Map(mixture_parts, parts[weights > 0], weights[weights > 0])
  parts <- unlist(lapply(nested, `[[`, "parts"), recursive = FALSE)
  is_fitted <- vapply(parts, is_bias, logical(1), "scores")
  is_crude <- vapply(parts, is_bias, logical(1), "none")
  if (any(is_fitted) && !all(is_fitted | is_crude)) {
    abort_argument("A bias from a search mixes only with others of its kind, or `bias_none()`.")
  }
  new_bias("mixture", parts = parts, weights = unlist(lapply(nested, `[[`, "weights")))
}

collect_biases <- function(...) {
  parts <- unname(rlang::list2(...))
  if (length(parts) == 1 && is_plain_list(parts[[1]]) && is.null(names(parts[[1]]))) {
    parts <- parts[[1]]
  }
  if (length(parts) == 0) {
    abort_argument("There must be at least one bias.")
  }
  for (part in Filter(function(x) !is_plain_list(x) && !inherits(x, "tailtilt_rv"), parts)) {
    check_class(
      part, "tailtilt_bias", "biases", "Name any other argument, such as `weights`.", "..."
    )
  }
  parts
}

mixture_parts <- function(bias, weight) {
  bias <- bare_bias(bias)
  if (is_bias(bias, "mixture")) {
    list(parts = bias$parts, weights = weight * bias$weights)
  } else {
    list(parts = list(bias), weights = weight)
  }
}

# A mixture of normal laws for the inputs' scores: its `bells` and their `shares`.
score_bias <- function(mixture, label, ...) {
  new_bias("scores", bells = mixture$bells, shares = mixture$shares, label = label, ...)
}

is_bias <- function(x, kind = NULL) {
  inherits(x, "tailtilt_bias") && (is.null(kind) || identical(check_format(x, "bias")$kind, kind))
}

# A tuned bias wraps another with its search, and a conditioned one with a choice of estimator.
bare_bias <- function(bias) {
  is_wrapped <- is_bias(bias, "tuned") || is_bias(bias, "conditioned")
  if (is_wrapped) bare_bias(bias$bias) else bias
}

describe_bias <- function(bias) {
  bias <- bare_bias(bias)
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
    scores = bias$label,
    state = sprintf("One of %d biases, by the state", length(bias$parts)),
    mixture = describe_mixture(bias$parts),
    shift = paste("Shift by", describe_amounts(bias$by)),
    scale = paste("Scale by", describe_amounts(bias$by)),
    twist = paste("Exponential twist, theta =", describe_amounts(bias$by))
  )
}

describe_mixture <- function(parts) {
  are_twists <- all(vapply(parts, is_bias, logical(1), "twist"))
  sprintf("Mixture of %d %s", length(parts), if (are_twists) "twists" else "biases")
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
