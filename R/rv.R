new_rv <- function(family, ..., dim = 1) {
  new_object(list(family = family, dim = dim, ...), "tailtilt_rv")
}

# Parameters that are valid one by one may still be too extreme together.
validate_rv <- function(rv, problem = "has parameters too extreme for double precision") {
  if (!is_derived(rv) && is.null(rv_facts(rv))) {
    abort_argument(sprintf("%s %s.", format(rv), problem))
  }
  rv
}

check_rv <- function(rv, arg = rlang::caller_arg(rv)) {
  check_class(
    rv, "tailtilt_rv", "a random variable",
    "Make one with an `rv_*()` function such as `rv_normal()`, or with `as_rv()`.", arg
  )
}

check_scalar_rv <- function(rv, arg = rlang::caller_arg(rv)) {
  if (check_rv(rv, arg)$dim != 1) {
    abort_argument(sprintf("`%s` must be a scalar random variable, not %s.", arg, format(rv)))
  }
  rv_component(rv)
}

# The law that C draws from: one component of a vector of copies, or else the whole.
rv_component <- function(rv) {
  if (identical(rv$family, "iid")) rv$rv else rv
}

# A vector whose components depend on each other.
is_joint <- function(rv) {
  rv_component(rv)$dim > 1
}

joint_columns <- function(inputs) {
  rep(vapply(inputs$rvs, is_joint, logical(1)), rv_dims(inputs))
}

rv_facts <- function(rv) {
  .Call(ffi_law_facts, rv)
}

# The law of `rv` under a twist, shift or scaling.
rv_biased <- function(rv, kind, by) {
  new_rv("biased", rv = rv, kind = kind, by = as.double(by), dim = rv$dim)
}

rv_affine <- function(rv, shift, scale) {
  if (shift == 0 && scale == 1) rv else new_rv("affine", rv = rv, shift = shift, scale = scale)
}

# `rv` within each cell between the `cuts`, with new probabilities for the cells.
rv_reweighted <- function(rv, cuts, prob) {
  new_rv("reweighted", rv = rv, cuts = cuts, prob = prob)
}

# The cumulant function's `value`, and the `mean` and `variance` under each twist.
rv_cumulants <- function(rv, theta) {
  .Call(ffi_law_cumulants, rv, theta)
}

#' @export
format.tailtilt_rv <- function(x, ...) {
  arguments <- switch(x$family,
    iid = c(format(x$rv), sprintf("%.0f", x$dim)),
    truncate = c(format(x$rv), format_values(x$lower), format_values(x$upper)),
    discrete = c(format_outcomes(x), paste("prob =", format_values(x$prob, 3))),
    choice = c(format_outcomes(x), format_arguments(x$arguments)),
    mvnormal = , singular = , shifted = , mvt = c(
      format_arguments(x[intersect(c("df", "mean"), names(x))]),
      sprintf("sigma = <%d x %d>", x$dim, x$dim)
    ),
    permutation = c(format_outcomes(x), sprintf("size = %.0f", x$dim)),
    multinomial = format_arguments(x[c("size", "prob")]),
    mixture = c(vapply(x$parts, format, ""), paste("weights =", format_values(x$weights, 3))),
    compound = vapply(x$parts, format, ""),
    custom = , simulator = x$label,
    affine = return(sprintf("%.7g + %.7g * %s", x$shift, x$scale, format(x$rv))),
    biased = c(format(x$rv), paste(x$kind, "=", format_values(x$by))),
    vector = return(sprintf("%s, ... (%.0f components)", format(x$parts[[1]]), x$dim)),
    format_arguments(x$arguments %||% as.list(x$params))
  )
  name <- sub("_mu$", "", x[["name"]] %||% x$family)
  if (startsWith(name, "noncentral_")) {
    return(sprintf("as_rv(\"%s\", %s)", sub("noncentral_", "", name), toString(arguments)))
  }
  sprintf("rv_%s(%s)", name, toString(arguments))
}

#' @export
print.tailtilt_rv <- function(x, ...) {
  print_lines(x)
}
