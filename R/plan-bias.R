# A bias as C takes it: for each of `inputs$rvs`, a change with its `kind`, the amount `by` for each
# component, and any replacement `law`.
resolve_bias <- function(bias, inputs) {
  dims <- rv_dims(inputs)
  if (!is_plain_list(bias)) {
    return(resolve_part(bias, inputs$rvs, inputs$owners, dims, "bias"))
  }
  check_bias_names(bias, inputs)
  changes <- resolve_part(bias_none(), inputs$rvs, inputs$owners, dims, "bias")
  for (name in names(bias)) {
    own <- inputs$owners == name
    changes[own] <- resolve_part(
      bias[[name]], inputs$rvs[own], name, dims[own], paste0("bias$", name)
    )
  }
  changes
}

check_bias_names <- function(bias, inputs) {
  given <- rlang::names2(bias)
  if (!all(nzchar(given)) || anyDuplicated(given)) {
    abort_argument(
      "Each element of a list of biases must be named after a different input.",
      "For example, `list(z = bias_shift(1))`."
    )
  }
  unknown <- setdiff(given, names(inputs$columns))
  if (length(unknown) > 0) {
    abort_argument(
      sprintf("`bias` names `%s`, which is not an input.", unknown[[1]]),
      if (unknown[[1]] %in% inputs$column_names) {
        "Name the whole vector, and give its bias one amount for each component."
      } else {
        suggest(unknown[[1]], names(inputs$columns), "inputs")
      }
    )
  }
}

resolve_part <- function(bias, rvs, owners, dims, arg) {
  bias <- bare_bias(bias)
  if (inherits(bias, "tailtilt_rv")) {
    return(.mapply(replace_law, list(rvs, owners), list(check_rv(bias, arg))))
  }
  check_class(
    bias, "tailtilt_bias", "a bias, a random variable or a named list of them",
    "Call a bias with its amount, as in `bias_twist(1)`.", arg
  )
  if (!isTRUE(bias$kind %in% c("none", "twist", "shift", "scale"))) {
    abort_argument(
      sprintf("`%s` cannot be used here: %s.", arg, tolower(describe_bias(bias))),
      paste(
        "Give it as the whole `bias` of",
        if (bias$kind == "state") "`rare_path()`." else "`rare_prob()`."
      )
    )
  }
  if (!length(bias$by) %in% c(1, sum(dims))) {
    abort_argument(
      sprintf("`%s` has %d amounts for %d components.", arg, length(bias$by), sum(dims)),
      "Give one amount, or one for each scalar component."
    )
  }
  by <- rep_len(bias$by, sum(dims))
  amounts <- if (length(rvs) == 1) list(by) else split(by, rep(seq_along(rvs), dims))
  .mapply(new_change, list(rvs, owners, amounts), list(bias$kind))
}

new_change <- function(rv, name, by, kind) {
  if (all(by == if (kind == "scale") 1 else 0)) kind <- "none"
  if (kind == "twist") check_twist(rv, name, by)
  list(rv = rv, name = name, kind = kind, by = by)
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

check_twist <- function(rv, name, theta) {
  range <- rv_facts(rv)$twist_range
  invalid <- theta[theta != 0 & (theta <= range[[1]] | theta >= range[[2]])]
  if (length(invalid) == 0) {
    return(invisible())
  }
  alternative <- "Use `bias_scale()`, or replace its law by one with a heavier tail."
  valid <- if (is_custom(rv)) {
    "A custom law has no known cumulant function."
  } else if (all(range == 0)) {
    "Both of its tails are too heavy for any twist."
  } else if (range[[2]] == 0) {
    "Its upper tail is too heavy: `theta` must be at most 0."
  } else {
    alternative <- NULL
    limits <- sprintf(c("above %g", "below %g"), range)[is.finite(range)]
    sprintf("`theta` must be %s.", format_list(limits))
  }
  abort_argument(
    sprintf("`%s`, %s, has no twist with theta = %g.", name, format(rv), invalid[[1]]),
    c(valid, alternative)
  )
}

# C calls this when a biased law cannot be represented.
abort_extreme_bias <- function(change, by) {
  abort_argument(
    sprintf("A %s of %g takes `%s` beyond double precision.", change$kind, by, change$name),
    "Use a milder bias."
  )
}

# The law from which one component of a change is drawn.
biased_law <- function(change, component = 1) {
  rv <- rv_component(change$rv)
  switch(change$kind,
    none = rv,
    law = rv_component(change$law),
    rv_biased(rv, change$kind, if (rv$dim > 1) change$by else change$by[[component]])
  )
}
