# A random variable as a bias replaces the law of each input that it is given for.

#' @export
describe_bias.tailtilt_rv <- function(bias) {
  paste("Drawn from", format(bias))
}

#' @export
bias_changes.tailtilt_rv <- function(bias, inputs, arg = "bias") {
  .mapply(replace_law, list(inputs$rvs, inputs$owners), list(bias))
}

replace_law <- function(rv, name, law) {
  if (!law$dim %in% c(1, rv$dim)) {
    abort_argument(
      sprintf("`%s` has %d components, but its new law has %d.", name, rv$dim, law$dim)
    )
  }
  if ("mvnormal" %in% c(rv$family, law$family)) {
    law <- as_mvnormal(law, rv$dim, name)
    rv <- as_mvnormal(rv, rv$dim, name)
  }
  list(rv = rv, name = name, kind = "law", by = numeric(rv$dim), law = law)
}

as_mvnormal <- function(rv, dim, name) {
  component <- rv_component(rv)
  switch(component$family,
    mvnormal = rv,
    normal = rv_mvnormal(component$params[["mean"]], diag(component$params[["sd"]]^2, dim)),
    abort_argument(sprintf("`%s` can swap a multivariate normal law only for a normal one.", name))
  )
}
