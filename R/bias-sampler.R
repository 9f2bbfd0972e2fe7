# What draws the inputs, as src/ffi_read_sampler.c takes it. The kinds of sampler are:
#   proposals  one or more `parts`, each with a change for every input, mixed in given `shares`
#   scores     a mixture of `components` in standard normal space
#   table      whole runs drawn from a table of `states`
#   box, union  within linear constraints, as bias-region.R has them
#   resampled  from scores, by a surrogate: see bias-surrogate.R
#   splitting  multilevel splitting, as plan-splitting.R has it
#   mixed      `members` that have a density for the inputs, then any `scores`, in given `shares`

# What each kind can do. Other files ask for a trait, and never for the kind.
sampler_traits <- list(
  proposals = "acts_by_input", scores = "draws_scores", mixed = "has_members",
  splitting = c("lacks_density", "needs_event"), resampled = "lacks_density"
)

has_trait <- function(sampler, trait) {
  trait %in% unlist(sampler_traits[sampler$kind])
}

# Samplers of one kind merge, so that only unlike ones pay for being mixed.
mix_samplers <- function(samplers, shares, by_lot = NULL) {
  kinds <- vapply(samplers, `[[`, "", "kind")
  if (any(vapply(samplers, has_trait, TRUE, "lacks_density"))) {
    abort_argument("Splitting and surrogates have no density, so they cannot be mixed.")
  }
  is_crude <- vapply(samplers, is_unbiased, logical(1))
  if (any(kinds == "scores")) {
    scores <- samplers[[match("scores", kinds)]]
    samplers[is_crude] <- list(scaled_scores(scores$dim))
    kinds[is_crude] <- "scores"
  }
  is_lone <- !kinds %in% c("proposals", "scores")
  kinds[is_lone] <- paste(kinds[is_lone], which(is_lone))
  alike <- split(seq_along(kinds), factor(kinds, union(setdiff(kinds, "scores"), kinds)))
  merged <- Map(function(kind, k) {
    switch(kind,
      proposals = merge_proposals(samplers[k], shares[k], by_lot),
      scores = replace(
        scores, mixture_fields, join_mixtures(samplers[k], shares[k])[mixture_fields]
      ),
      samplers[[k]]
    )
  }, names(alike), alike)
  if (length(merged) == 1) {
    return(merged[[1]])
  }
  list(
    kind = "mixed", members = unname(merged[names(merged) != "scores"]), scores = merged$scores,
    shares = unname(vapply(alike, function(k) sum(shares[k]), 1))
  )
}

merge_proposals <- function(samplers, shares, by_lot) {
  list(
    kind = "proposals", parts = lapply(samplers, function(one) one$parts[[1]]), shares = shares,
    copula = samplers[[1]]$copula, by_lot = by_lot
  )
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
  has_trait(sampler, "acts_by_input") && all(vapply(sampler$parts, is_unchanged, logical(1)))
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

block_runs <- 256 # that are drawn and evaluated together; see src/rng.h
