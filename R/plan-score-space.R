# Draws and densities in standard normal space, where each input is an increasing function of a
# score.

standard_normal <- list(family = "normal", dim = 1, params = c(0, 1))

standard_scores <- function(n, dim) {
  matrix(draw_rv(standard_normal, n * dim, draw_key()), n, dim)
}

from_scores <- function(inputs, u) {
  x <- with_seed_restored(.Call(ffi_from_scores, score_sampler(inputs), u))
  `colnames<-`(x, inputs$column_names)
}

# For each column, the number of its law among the distinct ones.
column_laws <- function(inputs) {
  rep(match_identical(lapply(inputs$rvs, rv_component)), rv_dims(inputs))
}

# A number that the parts of one vector share, and so do scalar inputs of one law.
column_kinds <- function(inputs) {
  sizes <- rv_dims(inputs)
  keys <- paste(column_laws(inputs), rep(seq_along(sizes) * (sizes > 1), sizes))
  match(keys, keys)
}

draw_components <- function(mixture, dim, n) {
  normals <- list(list(rv = replace(standard_normal, "dim", dim), kind = "none", by = numeric(dim)))
  sampler <- c(mixture[mixture_fields], list(kind = "scores", changes = normals))
  draw_runs(sampler, dim, draw_key(), seq_len(n) - 1)$x
}

# The scores of n runs of any sampler, less those that fall outside the support.
draw_as_scores <- function(sampler, n, inputs) {
  if (has_trait(sampler, "draws_scores")) {
    return(draw_components(sampler, input_dim(inputs), n))
  }
  if (has_trait(sampler, "has_members")) {
    counts <- c(stats::rmultinom(1, n, sampler$shares))
    members <- mixed_members(sampler)[counts > 0]
    return(do.call(rbind, Map(draw_as_scores, members, counts[counts > 0], list(inputs))))
  }
  x <- draw_possible(inputs, sampler, n, draw_key())
  key <- draw_key()
  with_seed_restored(.Call(ffi_to_scores, score_sampler(inputs), x, key))
}

mixed_members <- function(sampler) {
  c(sampler$members, if (!is.null(sampler$scores)) list(sampler$scores))
}

# A column for each of some mixtures: the log of its density over the standard one.
score_log_ratios <- function(mixtures, u, threads = 1) {
  owners <- rep(seq_along(mixtures), lengths(lapply(mixtures, `[[`, "shares")))
  whole <- join_mixtures(mixtures, rep(1, length(mixtures)))
  whole[c("dim", "owners", "threads")] <- list(ncol(u), as.double(owners), threads)
  .Call(ffi_score_ratios, whole, u) + log(length(mixtures))
}

score_log_ratio <- function(mixture, u) {
  c(score_log_ratios(list(mixture), u))
}

sampler_log_ratio <- function(sampler, u, inputs) {
  if (has_trait(sampler, "draws_scores")) {
    return(score_log_ratio(sampler, u))
  }
  if (has_trait(sampler, "has_members")) {
    parts <- lapply(mixed_members(sampler), sampler_log_ratio, u, inputs)
    return(Reduce(log_add, Map(`+`, parts, log(proportions(sampler$shares)))))
  }
  if (is_unbiased(sampler)) {
    return(numeric(nrow(u)))
  }
  plan <- list(dim = input_dim(inputs), sampler = sampler, width = 0)
  -with_seed_restored(.Call(ffi_weigh, plan, from_scores(inputs, u)))
}

# The columns of one input, or of two of one size, that could hold two samples.
paired_stretches <- function(inputs) {
  sizes <- rv_dims(inputs)
  is_twin <- c(FALSE, diff(sizes) == 0)
  ends <- c(cumsum(sizes), cumsum(sizes)[is_twin])
  sizes <- c(sizes, 2 * sizes[is_twin])
  is_fit <- sizes %% 2 == 0 & sizes > 6
  list(starts = (ends - sizes + 1)[is_fit], ends = ends[is_fit] + 0)
}
