#' Random vectors, mixtures and truncations
#'
#' * `rv_iid()` is a vector of independent copies.
#' * `rv_mvnormal()` is a vector of correlated normals.
#' * `rv_mixture()` picks one of several scalar laws at random. They may be continuous, discrete or
#'   some of each.
#' * `rv_truncate()` conditions on `lower <= X <= upper`, however far into a tail that is. For a
#'   vector of copies it truncates each one.
#'
#' @param rv A random variable.
#' @param n A whole number: the length of the vector, at most 1,000,000.
#' @param mean A numeric vector. A single number is recycled.
#' @param sigma A numeric matrix or data frame: the covariance, symmetric and positive definite.
#' @param ... Scalar random variables, or one list of them.
#' @param weights A numeric vector with one weight for each law, rescaled to sum to 1; `NULL` makes
#'   them equal.
#' @param lower,upper Numbers, which may be infinite.
#' @inherit rv_continuous return
#' @family random variables
#' @examples
#' rv_iid(rv_normal(), 24)
#' rv_mvnormal(c(0, 0), matrix(c(1, 0.5, 0.5, 1), 2))
#'
#' # A claim that is zero nine times in ten
#' rv_mixture(rv_discrete(0), rv_exp(), weights = c(9, 1))
#'
#' rv_sample(rv_truncate(rv_normal(), 38, Inf), 3)
#' @export
rv_iid <- function(rv, n) {
  new_rv("iid", rv = check_scalar_rv(rv), dim = check_count(n, max = most_components))
}

most_components <- 1e6

#' @rdname rv_iid
#' @export
rv_mvnormal <- function(mean = 0, sigma = diag(length(mean))) {
  mean <- check_numbers(mean)
  sigma <- unname(check_matrix(sigma))
  root <- covariance_root(sigma, "sigma")
  if (!length(mean) %in% c(1, nrow(root))) {
    abort_must("mean", sprintf("of length %d, to match `sigma`", nrow(root)), mean)
  }
  if (nrow(root) == 1) {
    return(rv_iid(rv_normal(mean, root[[1]]), 1))
  }
  new_rv("mvnormal", mean = rep_len(mean, nrow(root)), root = root, dim = as.double(nrow(root)))
}

# To within rounding, on the scale of the correlations.
is_symmetric <- function(sigma) {
  all(abs(sigma - t(sigma)) <= 1e-8 * tcrossprod(sqrt(abs(diag(sigma)))))
}

covariance_root <- function(sigma, arg) {
  check_numbers(sigma, arg = arg)
  if (nrow(sigma) != ncol(sigma) || !is_symmetric(sigma)) {
    abort_must(arg, "a symmetric matrix", sigma)
  }
  tryCatch(chol(sigma), error = function(error) {
    abort_argument(
      sprintf("`%s` must be positive definite.", arg),
      "If some components are determined by the others, leave them out and compute them instead."
    )
  })
}

#' @rdname rv_iid
#' @export
rv_mixture <- function(..., weights = NULL) {
  parts <- lapply(unname(collect_dots(...)), check_scalar_rv, arg = "...")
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

is_plain_list <- function(x) {
  is.list(x) && !is.object(x)
}

collect_dots <- function(...) {
  dots <- rlang::list2(...)
  if (length(dots) == 1 && is_plain_list(dots[[1]])) dots[[1]] else dots
}

#' @rdname rv_iid
#' @export
rv_truncate <- function(rv, lower = -Inf, upper = Inf) {
  if (identical(check_rv(rv)$family, "iid")) {
    return(rv_iid(rv_truncate(rv$rv, lower, upper), rv$dim))
  }
  rv <- check_scalar_rv(rv)
  lower <- check_number(lower, "a number", function(x) x < Inf)
  upper <- check_number(upper, "a number, at least `lower`", function(x) x >= lower)
  validate_rv(
    check_nesting(new_rv("truncate", rv = rv, lower = lower, upper = upper)),
    "has no probability between its bounds"
  )
}
