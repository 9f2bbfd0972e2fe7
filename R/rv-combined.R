#' Copies, mixtures and truncations
#'
#' * `rv_iid()` is a vector of independent copies.
#' * `rv_mixture()` picks one of several scalar laws at random. They may be continuous, discrete or
#'   some of each.
#' * `rv_truncate()` conditions on `lower <= X <= upper`, however far into a tail that is. For a
#'   vector of copies it truncates each one.
#'
#' @param rv A random variable.
#' @param n A whole number: the length of the vector, at most 1,000,000.
#' @param ... Scalar random variables, or one list of them.
#' @param weights A numeric vector with one weight for each law, rescaled to sum to 1; `NULL` makes
#'   them equal.
#' @param lower,upper Numbers, which may be infinite.
#' @inherit rv_continuous return
#' @family random variables
#' @examples
#' rv_iid(rv_normal(), 24)
#'
#' # A claim that is zero nine times in ten
#' rv_mixture(rv_discrete(0), rv_exp(), weights = c(9, 1))
#'
#' rv_sample(rv_truncate(rv_normal(), 38, Inf), 3)
#' @export
rv_iid <- function(rv, n) {
  copies <- new_rv("iid", rv = check_scalar_rv(rv), dim = check_count(n, max = most_components))
  with_categories(copies, rv[["categories"]])
}

most_components <- 1e6

#' @rdname rv_iid
#' @export
rv_mixture <- function(..., weights = NULL) {
  parts <- lapply(unname(collect_dots(...)), check_numeric_rv, arg = "...")
  if (length(parts) == 0) {
    abort_argument("A mixture needs at least one random variable.")
  }
  check_nesting(new_rv("mixture", parts = parts, weights = check_weights(weights, length(parts))))
}

check_nesting <- function(rv) {
  level <- list(rv)
  for (depth in 0:50) {
    level <- unlist(lapply(level, inner_laws), recursive = FALSE)
    if (length(level) == 0) {
      return(rv)
    }
    if (length(level) > 1e6) break
  }
  abort_argument(
    "A law may be nested 50 deep, with a million parts.", "Flatten it into one mixture."
  )
}

collect_dots <- function(...) {
  dots <- rlang::list2(...)
  if (length(dots) == 1 && is_plain_list(dots[[1]])) dots[[1]] else dots
}

#' @rdname rv_iid
#' @export
rv_truncate <- function(rv, lower = -Inf, upper = Inf) {
  if (identical(check_rv(rv)$family, "iid")) {
    return(with_labels(rv_iid(rv_truncate(rv$rv, lower, upper), rv$dim), rv[["labels"]]))
  }
  if (rv$family == "vector") {
    return(with_labels(new_vector_rv(lapply(rv$parts, rv_truncate, lower, upper)), rv[["labels"]]))
  }
  rv <- check_numeric_rv(rv)
  if (is_derived(rv) && rv$family != "dependent") {
    abort_argument(sprintf("%s cannot be truncated.", format(rv)), "Use `given` instead.")
  }
  lower <- check_number(lower, "a number", function(x) x < Inf)
  upper <- check_number(upper, "a number, at least `lower`", function(x) x >= lower)
  cut <- check_nesting(new_rv("truncate", rv = rv, lower = lower, upper = upper))
  with_labels(validate_rv(cut, "has no probability between its bounds"), rv[["labels"]])
}
