# A proposal is a bias for one target, with what is known of it.
#   reason         why it suits, in words; `method` and any `start` name how it was found
#   variance       of one run over the squared integral; NULL until a pilot gives it
#   most_variance  up to which it counts as efficient; `tried` has the variances of its rivals
#   proof          in words, if no run can have much more than the usual weight
#   estimator      a conditional estimator, as conditioned_bias() takes it
#   modes, pool    the mixture as auto-fit.R has it, and its draws; `stages` traces the fit
#   first_points   that the fit started from, and whether it gives way if it `can_split` cheaper
#   least_runs     that it takes to meet what the audit has let pass
#   has_density    FALSE for splitting, whose pilot has the relative error `log_error`
#   quasi_from     the number of runs from which quasi-Monte Carlo pays, if it ever does
#   is_smooth      whether its terms vary so gently that no kind of run can have gone unseen
#   is_void        whether the target is known to be zero
#   is_blind       whether it is crude for want of better, as where the target `is_unreached`
#   verdict        of the audit, which may find that a mean `may_be_infinite`
#   share          of the runs, if its variance is not to decide that
new_proposal <- function(target, bias, reason, method = NULL, start = NULL, variance = NULL,
                         most_variance = tolerable_variance(target), tried = NULL, proof = NULL,
                         estimator = NULL, modes = list(base_mode()), pool = NULL, stages = NULL,
                         first_points = NULL, can_split = FALSE, least_runs = NULL,
                         has_density = TRUE, log_error = 0, quasi_from = NULL, is_smooth = FALSE,
                         is_void = FALSE, is_blind = FALSE, is_unreached = FALSE, verdict = NULL,
                         may_be_infinite = FALSE, share = NULL, warnings = list(), note = NULL,
                         advice = NULL) {
  mget(names(formals()))
}

blind_proposal <- function(target, reason, ...) {
  new_proposal(target, bias_none(), reason, "crude", variance = Inf, is_blind = TRUE, ...)
}

# For each unit of variance.
usual_runs <- function(target) runs_for(1, target$goal$rel_error, target$goal$level)

# Where little precision is asked for, the runs of R code may be fewer than a search's calls.
tolerable_variance <- function(target) {
  limits <- variance_limits
  if (target$is_compiled) {
    return(limits$compiled)
  }
  runs <- if (is.null(target$goal$n)) usual_runs(target) else Inf
  min(max(budget_tuning$search_calls / runs, limits$in_r), limits$compiled / 2)
}

is_efficient <- function(proposal) {
  !is.null(proposal) && is.finite(proposal$variance) &&
    proposal$variance <= variance_limit(proposal)
}

is_sound <- function(proposal) length(proposal$warnings) == 0 && !proposal$is_blind

with_pilot <- function(proposal) {
  if (is.null(proposal) || !is.null(proposal$variance)) {
    return(proposal)
  }
  proposal <- with_pool(proposal)
  replace(proposal, "variance", proposal$pool$variance %||% Inf)
}

# The proposal with draws of its own, where they can be had.
with_pool <- function(proposal, n = pilot_size(proposal$target)) {
  target <- proposal$target
  if (is.null(proposal$pool) && is.null(target$obstacle)) {
    proposal$target <- target$space$with_base(target, proposal$bias)
    proposal$pool <- add_generation(new_pool(), proposal$target, proposal$modes, n)
  }
  proposal
}

# Enough for some twenty hits at the most tolerable variance, or half of what the budget has left.
pilot_size <- function(target) {
  n <- few_points(target, sampler_tuning$pilot[[2 - target$is_compiled]])
  max(min(n, calls_left(target$budget) %/% 2), 1)
}

with_estimator <- function(proposal) {
  if (is.null(proposal$estimator)) {
    return(proposal$bias)
  }
  do.call(conditioned_bias, c(list(proposal$bias), proposal$estimator))
}

# A bias with a known bound on its weights within the event is proved, once a pilot shows that the
# usual weight is not far below that bound. The pilot grows while it has too few hits to tell.
bounded_proposal <- function(target, bias, log_bound, reason, bound = "Chernoff's", ...) {
  proposal <- new_proposal(target, bias, reason, ...)
  if (!target$is_event) {
    return(proposal)
  }
  for (n in few_points(target, block_runs) * structure_tuning$growth^(0:3)) {
    pilot <- event_pilot(target, bias, n)
    is_near <- isTRUE(log_bound < pilot$log_usual + log(structure_tuning$near_bound))
    if (pilot$ess >= structure_tuning$least_size || !is_near && pilot$ess > 2) break
  }
  if (is_near && pilot$ess >= structure_tuning$least_size) {
    proposal$proof <- paste(bound, "bound on the weights is near their usual size")
    proposal$most_variance <- variance_limits$hopeless + variance_limits$proved / target$dim
  }
  # Otherwise a pilot in normal space follows, if one can.
  if (!is.null(c(proposal$proof, target$obstacle))) proposal$variance <- pilot$variance
  proposal
}

# What n runs of a compiled event show of a bias. The usual term is the mean one, when each counts
# in proportion to itself.
event_pilot <- function(target, bias, n) {
  outputs <- list(program = target$program, width = 1, ratio = FALSE, evaluator = "compiled")
  plan <- new_plan(outputs, target$dim, bias_sampler(bias, target$inputs))
  tally <- run_pilot(plan, n, target$budget, replace(target$goal$control, "backend", "threads"))
  log_p <- log(tally$estimates[["mean", 1]]) + tally$estimates[["log_scale", 1]]
  ratio <- tally$n / tally$ess
  list(ess = tally$ess, variance = ratio - 1, log_usual = log_p + log(ratio))
}
