# The audit of a proposal that has no density, so that nothing can be mixed into it. It has a sample
# of its target, and under-covers whatever is unlike all of that. It is refuted where such points
# hold enough of the target, or where another proposal has found more.

audit_sample <- function(proposal) {
  target <- proposal$target
  log_mass <- pool_log_mass(proposal$pool)
  check_failures(target, proposal$pool$faults, log_mass)
  log_most <- log_mass + splitting_tuning$errors * proposal$log_error
  is_refuted <- log_mass == -Inf || pool_log_mass(target$leads) > log_most ||
    probes_refute(proposal, log_mass)
  proposal$verdict <- if (is_refuted) "found a part that splitting misses" else "found nothing"
  if (is_refuted) {
    proposal$bias$warnings <- proposal$warnings <- c(proposal$warnings, list(new_warning(
      "unreliable", "Splitting follows the margin, and part of the event may lie elsewhere.",
      "The estimate may be too small. Estimating each part of the event apart would show that."
    )))
  }
  proposal
}

# Only the order of size of what is unlike is wanted, so a few modes and two generations do.
probes_refute <- function(proposal, log_mass) {
  target <- proposal$target
  is_unlike <- likeness_test(target, proposal$pool$points$u)
  findings <- find_under_covered_scores(proposal, is_unlike, new_findings())
  check_failures(target, findings$faults, log_mass)
  found <- findings$found
  pool <- if (n_points(found) >= audit_tuning$least_points) {
    target$groups <- find_groups(target, list(found$u))
    modes <- fit_modes(target, found, rep(1, n_points(found)), audit_tuning$least_points)
    trial <- new_proposal(target, NULL, "", modes = modes, pool = new_pool())
    next_generation(next_generation(trial, FALSE), FALSE)$pool
  }
  pool_log_mass(pool, is_unlike(pool$points)) > log_mass + log(2 * audit_tuning$minor_share) ||
    misses_branch(proposal, findings$branches)
}

# By the sample's direction, and by summaries that do not depend on which inputs of one law do what.
# A point is unlike it if one of those lies beyond its range there by a quarter of that range.
likeness_test <- function(target, sample) {
  columns <- split(seq_len(target$dim), column_laws(target$inputs))
  summarise <- function(u) {
    do.call(cbind, c(list(u %*% colMeans(sample)), lapply(columns, function(own) {
      u <- u[, own, drop = FALSE]
      cbind(rowMeans(u), sqrt(rowMeans(u^2)), row_max(u), row_max(-u))
    })))
  }
  ranges <- apply(summarise(sample), 2, range)
  ranges <- ranges + c(-1, 1) %o% diff(ranges)[1, ] / 4
  function(points, ...) {
    found <- if (n_points(points) > 0) t(summarise(points$u)) else matrix(0, ncol(ranges), 0)
    colSums(found < ranges[1, ] | found > ranges[2, ]) > 0
  }
}
