# A random variable as a bias replaces the law of each input that it is given for.

#' @export
describe_bias.tailtilt_rv <- function(bias) {
  if (is.null(bias$log_odds)) paste("Drawn from", format(bias)) else "Twisted permutations"
}

#' @export
bias_changes.tailtilt_rv <- function(bias, inputs, arg = "bias") {
  if (is_derived(bias)) abort_derived_law()
  is_matched <- bias$family == "vector" && all(rv_dims(inputs) == 1) &&
    length(inputs$rvs) == bias$dim
  .mapply(
    replace_law, list(inputs$rvs, inputs$owners, if (is_matched) bias$parts else list(bias)), NULL
  )
}

replace_law <- function(rv, name, law) {
  if (!law$dim %in% c(1, rv$dim)) {
    abort_argument(
      sprintf("`%s` has %d components, but its new law has %d.", name, rv$dim, law$dim)
    )
  }
  if (any(c(rv$family, law$family) %in% c("permutation", "multinomial"))) {
    if (!has_same_outcomes(rv, law)) {
      abort_argument(sprintf("The new law of `%s` must have the same outcomes as its own.", name))
    }
  } else if (is_joint(rv) || is_joint(law)) {
    law <- as_mvnormal(law, rv$dim, name)
    rv <- as_mvnormal(rv, rv$dim, name)
  }
  list(rv = rv, name = name, kind = "law", by = numeric(rv$dim), law = law)
}

as_mvnormal <- function(rv, dim, name) {
  if (rv$family == "mvnormal") {
    return(rv)
  }
  parts <- if (rv$family == "vector") rv$parts else list(rv_component(rv))
  if (!all(vapply(parts, `[[`, "", "family") == "normal")) {
    abort_argument(sprintf("`%s` can swap a multivariate normal law only for a normal one.", name))
  }
  params <- vapply(parts, `[[`, numeric(2), "params")
  rv_mvnormal(params[1, ], diag(params[2, ]^2, dim))
}
