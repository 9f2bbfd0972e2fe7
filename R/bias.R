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
#'   come about in several ways. Any biases can be mixed. Its standard error ignores the gain from
#'   fixing the proportions, and so errs on the safe side.
#' * [bias_splitting()] climbs to the event level by level, and [bias_auto()] chooses for you.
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
#' @references
#' Bucklew (2004). *Introduction to Rare Event Simulation*. Springer.
#' @examples
#' pair <- inputs(signal = rv_exp(), noise = rv_normal())
#' rare_prob(pair, ~ signal + noise > 20, bias_twist(0.95))
#' rare_prob(pair, ~ signal + noise > 20, list(signal = rv_exp(0.05), noise = bias_shift(1)))
#'
#' both_ways <- bias_mixture(bias_shift(-6), bias_shift(6))
#' rare_prob(inputs(z = rv_normal()), ~ abs(z) > 6, both_ways)
#' @name biases
NULL

# Each kind of bias is a class with a file of its own, which has its methods for the generics below.
# A named list and a random variable serve as biases too: see bias-list.R and bias-law.R.
new_bias <- function(kind, ..., parent = NULL) {
  new_object(list(kind = kind, ...), c(paste0("tailtilt_bias_", c(kind, parent)), "tailtilt_bias"))
}

check_bias <- function(bias, arg = "bias") {
  if (is_plain_list(bias)) {
    return(check_bias_list(bias, arg))
  }
  check_class(
    bias, c("tailtilt_bias", "tailtilt_rv"), "a bias, a random variable or a named list of them",
    bias_remedy(bias, arg), arg
  )
}

least_likely_runs <- 20 # a smaller number is more likely the amount of a bias

bias_remedy <- function(bias, arg) {
  if (arg != "bias" || !is_number(bias) || !is.finite(bias) || bias < least_likely_runs) {
    return("Call a bias with its amount, as in `bias_twist(1)`.")
  }
  spellings <- c(sprintf("%.0f", bias), sub("[.]?0*e[+]0*", "e", sprintf("%.14e", round(bias))))
  sprintf(
    "For that many runs, name the argument: `n = %s`.", spellings[[which.min(nchar(spellings))]]
  )
}

# The biases that a function takes as its dots.
collect_biases <- function(...) {
  parts <- unname(rlang::list2(...))
  if (length(parts) == 1 && is_plain_list(parts[[1]]) && is.null(names(parts[[1]]))) {
    parts <- parts[[1]]
  }
  if (length(parts) == 0) {
    abort_argument("There must be at least one bias.")
  }
  for (part in Filter(Negate(is.list), parts)) {
    abort_must("...", "biases", part, "Name any other argument, such as `weights`.")
  }
  lapply(parts, check_bias, "...")
}

# A few words, for print().
describe_bias <- function(bias) {
  UseMethod("describe_bias")
}

# One change for each of `inputs$rvs`, as bias-changes.R has them, if the bias acts input by input.
bias_changes <- function(bias, inputs, arg = "bias") {
  UseMethod("bias_changes")
}

#' @export
bias_changes.default <- function(bias, inputs, arg = "bias") {
  abort_misplaced(bias, arg, "rare_prob")
}

abort_misplaced <- function(bias, arg, home) {
  abort_argument(
    sprintf("`%s` cannot be used here: %s.", arg, tolower(describe_bias(bias))),
    sprintf("Give it as the whole `bias` of `%s()`.", home)
  )
}

# What draws the inputs, as bias-sampler.R has it.
bias_sampler <- function(bias, inputs) {
  UseMethod("bias_sampler")
}

#' @export
bias_sampler.default <- function(bias, inputs) {
  proposal_sampler(list(bias_changes(bias, inputs)), 1, inputs)
}

# What draws a path: `ways` with their `shares`. A way has one bias, or one for each value of `by`.
bias_ways <- function(bias) {
  UseMethod("bias_ways")
}

#' @export
bias_ways.default <- function(bias) {
  list(ways = list(list(bias)), shares = 1)
}

# The `parts` of a mixture that this bias comes to, with their `weights`.
bias_parts <- function(bias) {
  UseMethod("bias_parts")
}

#' @export
bias_parts.default <- function(bias) {
  list(parts = list(bias), weights = 1)
}

# The `column` to integrate out, or whether to condition on the `largest` term, where that applies.
bias_estimator <- function(bias) {
  UseMethod("bias_estimator")
}

#' @export
bias_estimator.default <- function(bias) {
  NULL
}

# The name of the method that is to say what to draw from, or "auto" for any; NULL if that is
# settled.
bias_request <- function(bias) {
  UseMethod("bias_request")
}

#' @export
bias_request.default <- function(bias) {
  NULL
}

# Whether it acts on the inputs' normal scores, and so needs the law of each to have a known tail.
needs_scores <- function(bias) {
  UseMethod("needs_scores")
}

#' @export
needs_scores.default <- function(bias) {
  FALSE
}

is_automatic <- function(bias) {
  !is.null(bias_request(bias))
}

is_chosen_freely <- function(bias) {
  identical(bias_request(bias), "auto")
}

# What a search had to say about its bias holds wherever that is used.
bias_warnings <- function(bias) {
  unique(unlist(lapply(bias_parts(bias)$parts, function(part) {
    if (inherits(part, "tailtilt_bias")) part[["warnings"]]
  }), recursive = FALSE))
}

#' @export
format.tailtilt_bias <- function(x, ...) {
  paste("Bias:", describe_bias(check_format(x, "x")))
}

#' @export
print.tailtilt_bias <- function(x, ...) {
  print_lines(x)
}

# In format 1, kinds had no classes, and one bias by state held all the ways of a path.
#' @export
from_format_1.tailtilt_bias <- function(x) {
  x <- NextMethod()
  if (x$kind == "state") {
    ways <- split(x$parts, rep(seq_along(x$shares), each = length(x$parts) / length(x$shares)))
    return(chosen_mixture(lapply(unname(ways), state_bias, by = x$by), x$shares))
  }
  parent <- if (x$kind %in% c("tuned", "conditioned")) "wrapper"
  structure(x, class = class(new_bias(x$kind, parent = parent)))
}
