# A bias as src/ffi_read_sampler.c takes it. The kinds of sampler are:
#   proposals  one or more `parts`, each with a change for every input, mixed in given `shares`
#   scores     a mixture of normal laws, the `bells`, in standard normal space
#   table      whole runs drawn from a table of `states`
new_sampler <- function(inputs, bias) {
  bias <- bare_bias(bias)
  if (is_bias(bias, "optimal")) {
    return(optimal_sampler(inputs, bias))
  }
  parts <- if (is_bias(bias, "mixture")) bias$parts else list(bias)
  shares <- if (is_bias(bias, "mixture")) bias$weights else 1
  if (!any(vapply(parts, is_bias, logical(1), "scores"))) {
    return(proposal_sampler(lapply(parts, resolve_bias, inputs), shares, inputs))
  }
  mixtures <- lapply(parts, function(part) {
    if (part$kind == "none") one_bell(numeric(input_dim(inputs))) else part
  })
  score_sampler(inputs, join_mixtures(mixtures, shares))
}

proposal_sampler <- function(changes, shares, inputs = NULL) {
  parts <- lapply(changes, function(one) list(changes = check_joined(one, inputs)))
  list(kind = "proposals", parts = parts, shares = shares, copula = inputs$copula)
}

# Under a copula, a bias changes the margins and keeps the copula.
check_joined <- function(changes, inputs) {
  joined <- if (!is.null(inputs$copula)) rv_of_column(inputs, inputs$copula$columns)
  for (change in changes[joined]) {
    if (change$kind == "law" && rv_facts(change$law)$has_mass) {
      abort_argument(
        sprintf("`%s` is joined by a copula, so its new law must be continuous.", change$name)
      )
    }
  }
  changes
}

is_unbiased <- function(sampler) {
  is_unchanged <- function(part) all(vapply(part$changes, `[[`, "", "kind") == "none")
  identical(sampler$kind, "proposals") && all(vapply(sampler$parts, is_unchanged, logical(1)))
}

# The first `n` runs, with named columns. Checks use a fixed key, and leave R's generator alone.
draw_inputs <- function(inputs, sampler, n, key = c(0, 0)) {
  runs <- draw_runs(sampler, input_dim(inputs), key, seq_len(n) - 1)
  colnames(runs$x) <- inputs$column_names
  runs
}

# The first `n` runs that lie inside the inputs' support.
draw_possible <- function(inputs, sampler, n, key = c(0, 0)) {
  runs <- draw_inputs(inputs, sampler, n, key)
  runs$x[runs$log_weight > -Inf, , drop = FALSE]
}
