#' Draws, density, tails, quantiles and cumulants of a random variable
#'
#' All work on the log scale inside, and stay accurate far into either tail.
#'
#' @param rv A random variable. `rv_cdf()` and `rv_quantile()` take scalar ones only.
#' @param n A whole number: how many draws.
#' @param x A numeric vector. For a random vector: one point, or a matrix or data frame with one
#'   point a row. Strings or a factor, for a law that draws those.
#' @param q A numeric vector.
#' @param p A numeric vector of probabilities.
#' @param theta A numeric vector. For a random vector, each element applies to every component, as
#'   in [bias_twist()], which gives the cumulant function of their sum.
#' @param log,log.p Logical: are densities or probabilities on the log scale?
#' @param lower.tail Logical: \eqn{P(X \le x)} if `TRUE`, \eqn{P(X > x)} if `FALSE`.
#' @return A numeric vector; draws of a random vector come as a matrix with one draw a row,
#'   and its names on the columns. A law of strings or of a factor draws those.
#'   `rv_density()` gives the mass at an atom. `rv_cgf()` gives \eqn{\log E[\exp(\theta X)]}, which
#'   is `Inf` where the law has no twist.
#' @family random variables
#' @examples
#' rv_sample(rv_laplace(), 5)
#' rv_cdf(rv_normal(), 100, lower.tail = FALSE, log.p = TRUE)
#' rv_quantile(rv_gamma(3), 1e-200, lower.tail = FALSE)
#' rv_cgf(rv_exp(), c(0.5, 1))
#' @export
rv_sample <- function(rv, n) {
  check_rv(rv)
  n <- check_count(n, 0, .Machine$integer.max)
  x <- if (is_derived(rv) || rv$family == "vector") {
    draw_derived(rv, n)
  } else {
    draw_rv(rv, n, draw_key())
  }
  colnames(x) <- rv[["labels"]]
  if (!is_vector_rv(rv) && ncol(x) == 1) dim(x) <- NULL
  if (is.null(rv[["categories"]])) x else `dim<-`(as_categories(x, rv$categories), dim(x))
}

draw_derived <- function(rv, n) {
  if (has_formulas(rv)) abort_derived_law()
  alone <- check_inputs(inputs(x = rv), bias_none())
  x <- draw_inputs(alone, bias_sampler(bias_none(), alone), n, draw_key())$x
  unname(seen_runs(alone, x))
}

has_formulas <- function(x) {
  is_one_sided(x) || is.list(x) && any(vapply(unclass(x), has_formulas, logical(1)))
}

is_vector_rv <- function(rv) {
  rv$dim > 1 || rv$family == "iid"
}

#' @rdname rv_sample
#' @export
rv_density <- function(rv, x, log = FALSE) {
  check_rv(rv)
  check_flag(log)
  if (!missing(x)) x <- encode_categories(x, rv[["categories"]])
  result <- if (rv$dim == 1) {
    x <- check_numeric(x)
    replace(x, !is.na(x), .Call(ffi_law_log_density, rv, x[!is.na(x)]))
  } else {
    vector_log_density(rv, x)
  }
  if (log) result else exp(result)
}

vector_log_density <- function(rv, x) {
  points <- if (is.null(dim(x))) t(check_matrix(x)) else check_matrix(x)
  if (ncol(points) != rv$dim) {
    abort_must("x", sprintf("one point of length %d, or a matrix with a point a row", rv$dim), x)
  }
  each <- switch(rv$family,
    vector = unlist(Map(rv_density, rv$parts, asplit(points, 2), TRUE)),
    mvt = mvt_log_density(rv, points),
    .Call(ffi_law_log_density, rv, points)
  )
  result <- rowSums(matrix(each, nrow(points)))
  result[rowSums(is.infinite(points)) > 0] <- -Inf
  replace(result, rowSums(is.na(points)) > 0, NA)
}

#' @rdname rv_sample
#' @export
rv_cdf <- function(rv, q, lower.tail = TRUE, log.p = FALSE) {
  q <- check_numeric(q)
  q[] <- .Call(ffi_law_log_tail, check_scalar_rv(rv), q, check_flag(lower.tail))
  if (check_flag(log.p)) q else exp(q)
}

#' @rdname rv_sample
#' @export
rv_quantile <- function(rv, p, lower.tail = TRUE, log.p = FALSE) {
  p <- check_numeric(p)
  outside <- which(if (check_flag(log.p)) p > 0 else p < 0 | p > 1)
  if (length(outside) > 0) {
    abort_must("p", if (log.p) "at most 0" else "from 0 to 1", p[[outside[[1]]]])
  }
  log_p <- if (log.p) p else log(p)
  p[] <- .Call(ffi_law_quantile, check_scalar_rv(rv), log_p, check_flag(lower.tail))
  p
}

#' @rdname rv_sample
#' @export
rv_cgf <- function(rv, theta) {
  theta <- check_numeric(theta)
  if (is_custom(check_rv(rv))) {
    abort_argument("A custom law has no known cumulant function.", "Use a built-in family.")
  }
  if (is_derived(rv)) abort_derived_law()
  rvs <- input_parts(rv, "rv")
  terms <- linear_terms(list(rvs = rvs), rep(1, rv$dim))
  asked <- !is.na(theta)
  each <- lapply(terms, function(term) term$copies * rv_cumulants(term$rv, theta[asked])$value)
  replace(theta, asked, Reduce(`+`, each))
}

# The law of a weighted sum of the components.
project_mvnormal <- function(rv, coefficients) {
  rv_normal(sum(coefficients * rv$mean), sqrt(sum((rv$root %*% coefficients)^2)))
}

inner_laws <- function(rv) {
  c(rv[["parts"]], if (!is.null(rv[["rv"]])) list(rv[["rv"]]))
}

# The laws from which a combined one is built.
base_laws <- function(rv) {
  inner <- inner_laws(rv)
  if (length(inner) == 0) list(rv) else unlist(lapply(inner, base_laws), recursive = FALSE)
}

# Whether its tails may be unknown, or too costly to ask for.
lacks_tails <- function(rv) {
  is_custom(rv) || is_compound(rv)
}

is_custom <- function(rv) {
  "custom" %in% vapply(base_laws(rv), `[[`, "", "family")
}

# A weighted sum of the inputs as src/linear_sum.h has it. NULL if it has no cumulant function.
linear_terms <- function(inputs, coefficients) {
  terms <- Map(function(rv, columns) {
    a <- coefficients[columns]
    if (all(a == 0)) {
      return(NULL)
    }
    if (is_joint(rv)) {
      return(joint_sum(rv, a) %||% NA)
    }
    distinct <- unique(a[a != 0])
    copies <- as.double(tabulate(match(a, distinct), length(distinct)))
    list(rv = rv_component(rv), coefficients = distinct, copies = copies)
  }, inputs$rvs, rv_columns(inputs))
  if (!anyNA(terms)) Filter(Negate(is.null), terms)
}

log_mass_between <- function(rv, lower, upper) {
  # The mass at `lower` itself counts.
  before <- if (rv_facts(rv)$has_mass) just_below(lower) else lower
  tails <- function(x, side) rv_cdf(rv, x, lower.tail = side, log.p = TRUE)
  is_low <- tails(upper, TRUE) < tails(before, FALSE)
  outer <- ifelse(is_low, tails(upper, TRUE), tails(before, FALSE))
  inner <- ifelse(is_low, tails(before, TRUE), tails(upper, FALSE))
  ifelse(outer > inner, outer + log(-expm1(pmin(inner - outer, 0))), -Inf)
}
