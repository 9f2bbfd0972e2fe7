# The audit asks of a proposal: is there mass of the target where it hardly ever draws? Either a
# proof says no, or the target's space sends probes to look. What they find is fitted and mixed in,
# and the question is asked again.

audit <- function(proposal) {
  enter_phase("Auditing")
  if (!is.null(proposal$verdict)) {
    proposal # its method had to audit it as it went
  } else if (!is.null(proposal$proof)) {
    replace(proposal, "verdict", paste("proved, as", proposal$proof))
  } else if (!proposal$has_density) {
    audit_sample(proposal)
  } else if (pool_log_mass(proposal$pool) == -Inf) {
    unaudited(proposal)
  } else {
    audit_density(proposal)
  }
}

# Two idle rounds in a row end the audit. Where rounds go on, it is quicker to make more runs than
# to fit more: each round then lets twice as much pass.
audit_density <- function(original) {
  tuning <- audit_tuning
  proposal <- replace(original, "most_variance", Inf)
  target <- original$target
  findings <- new_findings()
  idle_rounds <- 0
  for (round in seq_len(budget_tuning$most_rounds)) {
    patient_rounds <- if (is.null(target$goal$n)) 3 - target$is_compiled else Inf
    leniency <- min(max(2^(round - patient_rounds), 1), tuning$most_leniency)
    is_under_covered <- coverage_test(proposal, leniency)
    findings <- target$space$find_under_covered(proposal, is_under_covered, findings)
    proposal$pool["faults"] <- list(likeliest_faults(NULL, proposal$pool$faults, findings$faults))
    proposal <- with_stage(proposal, "audit", pool_log_mass(proposal$pool))
    is_settled <- n_points(findings$found) < tuning$least_points
    if (is_settled || has_overflowed(proposal)) break
    proposal <- add_modes(proposal, findings$found)
    idle_rounds <- (idle_rounds + 1) * is_idle(proposal, findings, is_under_covered)
    is_settled <- idle_rounds == 2
    if (round > 1 && gives_way(proposal, leniency, is_settled)) {
      return(proposal)
    }
    is_full <- length(proposal$modes) >= sampler_tuning$most_modes
    if (any(is_settled, is_full, is_spent(target$budget))) break
  }
  if (leniency > 1) proposal$least_runs <- leniency * proposal$variance * usual_runs(target)
  is_settled <- is_settled && !is_spent(target$budget)
  conclude_audit(proposal, original, is_settled && !misses_branch(proposal, findings$branches))
}

gives_way <- function(proposal, leniency, is_settled) {
  proposal$can_split && (leniency * proposal$variance > variance_limit(proposal) ||
                           !is_settled && has_outlasted(proposal, 2))
}

# A round is idle if the new modes find little that was severely under-covered: the estimate's own
# runs will meet the rest. That shows nothing where they have failed to cover the findings.
is_idle <- function(proposal, findings, was_under_covered) {
  severe <- audit_tuning$severe
  share <- pool_share(proposal$pool, was_under_covered(proposal$pool$points, severe))
  findings$is_diffuse || isTRUE(share < audit_tuning$minor_share) &&
    mean(coverage_test(proposal)(findings$found, severe, TRUE)) < sampler_tuning$left_over
}

# A function that says which points are under-covered: their terms would be many times the median
# term, or the usual one. Any wide part covers all that is far enough out, so a chain that has yet
# to settle gets no credit for that.
coverage_test <- function(proposal, leniency = 1) {
  target <- proposal$target
  pool <- proposal$pool
  modes <- proposal$modes
  narrow <- once(
    function() lapply(modes, function(mode) replace(mode, "guarded", list(mode$narrow())))
  )
  log_terms <- function(points, modes) points$log_size - mixture_log_ratio(target, modes, points)
  pooled <- log_terms(pool$points, modes)
  usual <- min(
    weighted_quantile(pooled, pool_weights(pool), 1 / 2), pool$log_usual_term, na.rm = TRUE
  )
  limit <- usual + log(leniency * audit_tuning$factor)
  function(points, factor = 1, is_settled = FALSE) {
    own <- if (identical(points, pool$points)) pooled else log_terms(points, modes)
    is_under <- own > limit + log(factor)
    far <- if (!is_settled) which(points$memory > 1 / 2 & !is_under)
    if (length(far) > 0) is_under[far] <- log_terms(take_points(points, far), narrow()) > limit
    is_under
  }
}

# The proposal keeps its simple bias unless what was found could move its estimate by a tenth of the
# standard error that it is likely to end with.
conclude_audit <- function(proposal, original, is_settled) {
  target <- proposal$target
  goal <- target$goal
  check_failures(target, proposal$pool$faults, pool_log_mass(proposal$pool))
  proposal$most_variance <- original$most_variance
  n <- goal$n %||% goal$control$min_n
  error <- min(
    max(sqrt(original$variance / n), unseen_error(n)),
    goal$rel_error / two_sided_quantile(goal$level)
  )
  is_changed <- !identical(proposal$modes, original$modes)
  share <- if (is_changed) pool_share(proposal$pool, coverage_test(original)(proposal$pool$points))
  is_material <- isTRUE(share > error * audit_tuning$material)
  proposal$verdict <- if (is_material) {
    sprintf("found %s of the answer under-covered, and added that", format_percent(min(share, 1)))
  } else {
    "found nothing"
  }
  if (has_overflowed(proposal) || !is_settled) {
    proposal[c("verdict", "warnings", "may_be_infinite")] <- list(
      "could not be finished", list(unsettled_warning(target)), !target$is_bounded
    )
  }
  if (has_overflowed(proposal)) {
    # Any fitted bias would draw sizes that are not finite.
    return(replace(proposal, "bias", list(plainest_bias(target))))
  }
  if (is_material || is.null(original$bias)) with_fitted_bias(proposal) else proposal
}

# Whether sizes beyond the doubles were met where they are likely enough to count.
has_overflowed <- function(proposal) {
  log_part <- log_fault_p(proposal$pool$faults$overflow) + log(.Machine$double.xmax)
  log_part > pool_log_mass(proposal$pool) + log(audit_tuning$overflow_share)
}

unsettled_warning <- function(target) {
  if (target$is_bounded) {
    new_warning(
      "unreliable", "The search ended after", format_count(calls_made(target$budget)), "calls,",
      "before it had accounted for every way into the event. The estimate may be too small.",
      limit_advice(target$budget)
    )
  } else if (target$is_likelihood) {
    new_warning(
      "unreliable", "The search ended before it had accounted for all of the posterior, so the",
      "estimate may be far off.", limit_advice(target$budget)
    )
  } else {
    new_warning(
      "unreliable", "Rare large values seem to carry much of the mean, and the search ended before",
      "it had accounted for them. The mean may be infinite, or far from this estimate."
    )
  }
}

# Without a point of the target there is nothing to compare a probe with.
unaudited <- function(proposal) {
  target <- proposal$target
  proposal$verdict <- "not possible"
  if (is.null(proposal$bias)) {
    return(with_fitted_bias(replace(proposal, "warnings", list(list(unsettled_warning(target))))))
  }
  if (target$is_optional) {
    proposal[c("is_void", "is_blind", "is_unreached")] <- list(TRUE, FALSE, FALSE)
    if (is.null(target$obstacle)) proposal$verdict <- "never found to leave zero"
  } else if (!proposal$is_blind && target$is_bounded) {
    proposal$warnings <- list(new_warning(
      "unreliable", "The bias could not be audited, since",
      paste0(target$obstacle %||% "the budget ran out", "."), "The estimate may be too small."
    ))
  }
  proposal
}
