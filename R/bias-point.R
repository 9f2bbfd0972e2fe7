#' Where to take the likelihood ratio
#'
#' The same biased runs can be weighted by the ratio of densities at the inputs, at variables that
#' lie between the inputs and the event, or at the output that the event tests. The further along,
#' the less the variance (Bucklew's Theorem 4.3.1). `weight_at` of [rare_prob()] and [rare_mean()]
#' takes one of these.
#'
#' * `"input"` works for every model.
#' * `"output"` needs a formula in which each comparison or value depends on one weighted sum of the
#'   inputs.
#' * A list of formulas, such as `list(~ sum(z[1:4]), ~ sum(z[5:8]))`, names intermediate weighted
#'   sums. Any other input that the event uses is weighted as an input.
#' * `bias_point()` gives the densities of any other variable through which the event depends on the
#'   inputs.
#'
#' @section Densities of sums:
#' Sums must not share inputs, unless those inputs are normal. Under a twist of the sum itself the
#' ratio is exact, and equals the input ratio. Sums of normal, gamma, Poisson or binomial terms have
#' closed forms. Discrete terms on a common grid are convolved exactly. Other sums are convolved
#' numerically, on the log scale and point by point, to about 1e-6 however far into the tail.
#' Where there is no density the call is an error: it never falls back to input weights.
#'
#' @section Checks:
#' The event must depend on the inputs only through the variables named. For a compiled formula and
#' sums, that is proved or refused. Otherwise 2048 trial runs are weighted both ways, and a
#' disagreement gives a warning; a small one can pass unseen.
#'
#' @param value A one-sided formula or a function, as in [events], that gives the variable. It may
#'   be a vector.
#' @param original,biased The variable's law without and with the bias. Each is a random variable,
#'   or a function that takes the values (a matrix, for a vector) and returns their log densities.
#' @return An object of class `tailtilt_point`, for `weight_at`.
#' @examples
#' z <- inputs(z = rv_iid(rv_normal(), 8))
#' rare_prob(z, ~ sum(z) > 10, bias_scale(2), weight_at = "output")
#'
#' # A sum of squares is chi-squared, and four times that once the inputs are doubled
#' squares <- bias_point(~ sum(z^2), rv_gamma(4, 1 / 2), rv_gamma(4, 1 / 8))
#' rare_prob(z, ~ sum(z^2) > 50, bias_scale(2), weight_at = squares)
#' @aliases weight_at
#' @export
bias_point <- function(value, original, biased) {
  fields <- list(
    value = as_quantity(value, "value", rlang::caller_arg(value)),
    original = check_density(original, "original"),
    biased = check_density(biased, "biased")
  )
  new_object(fields, "tailtilt_point")
}

check_density <- function(x, arg) {
  if (!missing(x) && is.function(x)) {
    return(x)
  }
  check_class(
    x, "tailtilt_rv", "a random variable or a function that gives log densities", arg = arg
  )
}

#' @export
format.tailtilt_point <- function(x, ...) {
  paste("Bias point:", x$value$label)
}

#' @export
print.tailtilt_point <- function(x, ...) {
  print_lines(x)
}

check_weight_at <- function(weight_at) {
  if (inherits(weight_at, "tailtilt_point")) {
    return(check_format(weight_at, "weight_at"))
  }
  if (is_one_sided(weight_at)) weight_at <- list(weight_at)
  is_list <- is_plain_list(weight_at) && length(weight_at) > 0 &&
    all(vapply(weight_at, is_one_sided, logical(1)))
  if (!is_list && !rlang::is_string(weight_at, c("input", "output"))) {
    abort_must(
      "weight_at", "\"input\", \"output\", a list of formulas or a `bias_point()`", weight_at
    )
  }
  weight_at
}
