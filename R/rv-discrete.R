#' Discrete random variables
#'
#' Parameters have base R's names and order. `rv_geometric()` counts the failures before the first
#' success, as [stats::rgeom()] does.
#'
#' @param size A whole number: the number of trials.
#' @param prob A number from 0 to 1. For `rv_discrete()`, a numeric vector with one weight for each
#'   value, rescaled to sum to 1 as in [sample()]; `NULL` makes them equal.
#' @param lambda A number, zero or more: the mean.
#' @param values A numeric vector. The weights of repeated values are added.
#' @inherit rv_continuous return
#' @family random variables
#' @examples
#' die <- rv_discrete(1:6)
#' rv_density(die, 3)
#' rare_prob(inputs(b = rv_iid(rv_binomial(1, 0.1), 100)), ~ sum(b) >= 40)
#' @export
rv_discrete <- function(values, prob = NULL) {
  values <- check_numbers(values)
  prob <- check_weights(prob, length(values))
  increasing <- order(values)
  new_rv("discrete", values = values[increasing], prob = prob[increasing])
}

#' @rdname rv_discrete
#' @export
rv_binomial <- function(size, prob) {
  new_parametric(
    "binomial",
    size = check_count(size, 0, 1e15),
    prob = check_number(prob, "a number from 0 to 1", function(p) p >= 0 && p <= 1)
  )
}

#' @rdname rv_discrete
#' @export
rv_poisson <- function(lambda) {
  lambda <- check_number(lambda, "a number from 0 to 1e15", function(x) x >= 0 && x <= 1e15)
  new_parametric("poisson", lambda = lambda)
}

#' @rdname rv_discrete
#' @export
rv_geometric <- function(prob) {
  prob <- check_number(prob, "above 0 and at most 1", function(p) p > 0 && p <= 1)
  new_parametric("geometric", prob = prob)
}
