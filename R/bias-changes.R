# A change is what a bias does to one of `inputs$rvs`, as src/change.h has it: its `kind`, the
# amount `by` for each component, and any replacement `law`.

changes_by <- function(kind, by, inputs, arg, neutral = 0) {
  dims <- rv_dims(inputs)
  if (!length(by) %in% c(1, sum(dims))) {
    abort_argument(
      sprintf("`%s` has %d amounts for %d components.", arg, length(by), sum(dims)),
      "Give one amount, or one for each scalar component."
    )
  }
  by <- rep_len(by, sum(dims))
  amounts <- if (length(dims) == 1) list(by) else split(by, rep(seq_along(dims), dims))
  .mapply(function(rv, name, by) {
    list(rv = rv, name = name, kind = if (all(by == neutral)) "none" else kind, by = by)
  }, list(inputs$rvs, inputs$owners, amounts), NULL)
}

# C calls this when a biased law cannot be represented.
abort_extreme_bias <- function(change, by) {
  if (is_joint(change$rv) && rv_facts(change$rv)$has_mass) {
    abort_argument(
      sprintf("`%s`, %s, has no such %s.", change$name, format(change$rv), change$kind),
      "See `?rv_permutation` for the twists that it has."
    )
  }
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
