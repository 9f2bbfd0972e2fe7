# The adaptive sampler, by population Monte Carlo (Cappe, Douc, Guillin, Marin and Robert, 2008).
# Find points of the target, fit modes to them, draw from those, and fit again. It suits any target,
# and is also how the audit adds what it finds.

# A start is a function from a target to a proposal, or to NULL. Each has the file auto-start-*.R.
# The first that gives an efficient one ends the search, and the others hand their points on.
propose_adaptive <- function(target) {
  if (!is.null(target$obstacle)) {
    return(blind_proposal(target, target$obstacle))
  }
  starts <- target$space$starts
  for (name in names(starts)) {
    proposal <- with_pilot(starts[[name]](target))
    if (is.null(proposal)) next
    proposal$start <- name
    if (is_efficient(proposal)) break
    if (n_points(proposal$pool$points) > n_points(target$leads$points)) {
      target$leads <- proposal$pool
    }
  }
  proposal
}

# A related target's bias, or the user's own, spares a search where it serves this target too.
start_from_previous <- function(target) {
  previous <- target$previous
  is_crude <- identical(previous$bias, bias_none()) && !target$is_conditional
  if (is.null(previous) || previous$is_void || is_crude) {
    return(NULL)
  }
  # A curve's runs are shared among its thresholds, so an event's own bias pays sooner.
  usual <- if (target$is_event) variance_limits$in_r else tolerable_variance(target)
  most <- min(max(usual, variance_limits$reuse * previous$variance), variance_limits$compiled)
  if (identical(previous$start, "previous")) most <- max(usual, previous$most_variance)
  new_proposal(
    target, previous$bias, previous$reason,
    most_variance = if (target$is_review) variance_limits$hopeless else most
  )
}

# The proposal that grows from the first points of a target. Where splitting can take over, a fit
# is given up as soon as it is seen to be the dearer.
fitted_proposal <- function(target, points, log_estimate = NA, reason = fitted_reason(target)) {
  if (n_points(points) == 0) {
    return(unreached_proposal(target))
  }
  can_split <- !is.null(target$event) && target$is_compiled && !target$is_requested
  proposal <- new_proposal(
    target, NULL, reason, variance = Inf, modes = list(), pool = new_pool(), first_points = points,
    most_variance = if (can_split) variance_limits$hopeless else Inf, can_split = can_split
  )
  add_modes(with_stage(proposal, "start", log_estimate), points, least_generations = 2)
}

# What the fit has cost so far, and what runs of each unit of variance would cost, over the cost of
# splitting. That grows with the square of the log probability.
costs_over_splitting <- function(proposal) {
  tuning <- sampler_tuning
  traced <- function(name) gather_field(proposal$stages, name)
  runs <- usual_runs(proposal$target)
  log_p <- max(traced("log.estimate"), log(chain_tuning$deepest), na.rm = TRUE)
  fitting <- sum(tuning$fitting_cost + tuning$generations_kept * traced("modes"))
  costs <- c(
    fitting = fitting * generation_size(proposal$target, list()),
    running = runs * (1 + length(proposal$modes))
  )
  costs / (tuning$splitting_cost * log_p^2 * runs + budget_tuning$allowance[[2]])
}

variance_limit <- function(proposal) {
  min(proposal$most_variance, if (proposal$can_split) 1 / costs_over_splitting(proposal)[[2]])
}

# Whether the fit has cost this many times as much as splitting would. If that cannot take over, a
# fit with a limit on its variance has some other method to give way to.
has_outlasted <- function(proposal, times = 1) {
  !proposal$can_split || costs_over_splitting(proposal)[["fitting"]] > times
}

fitted_reason <- function(target) {
  if (target$is_bounded) {
    "no simple bias covers the event, so a mixture was fitted to it"
  } else {
    "rare values carry much of the mean, so a mixture was fitted to them"
  }
}

unreached_proposal <- function(target) {
  laws <- unlist(lapply(target$inputs$rvs, base_laws), recursive = FALSE)
  advice <- if (any(vapply(laws, has_coarse_tail, logical(1)))) {
    paste(
      "A custom law's `quantile` cannot resolve its far tails.",
      "Give it the arguments `lower.tail` and `log.p`, or use a built-in family."
    )
  } else if (target$is_event && length(unique(target$crude_points()$margin)) == 1) {
    paste(
      "It has no margin to climb: write it as a comparison, such as `~ f(x) > 8`, or as",
      "`event_above(f, 8)`, where `f` rises towards it."
    )
  }
  calls <- format_count(calls_made(target$budget))
  blind_proposal(
    target, sprintf("a search of %s calls did not reach the event", calls), is_unreached = TRUE,
    advice = limit_advice(target$budget) %||% advice
  )
}

# Adds modes for some points, which may have a `log_weight`.
add_modes <- function(proposal, points, least_generations = 1) {
  target <- proposal$target
  known <- if (n_points(proposal$pool$points) > 0) pool_sample(proposal$pool, n_points(points))$u
  if (!is.null(points$u)) {
    target$groups <- find_groups(target, Filter(length, list(points$u, known)))
  }
  proposal$target <- target
  weights <- relative_weights(points$log_weight %||% numeric(n_points(points)))
  with_modes <- function(most) {
    replace(proposal, "modes", list(c(proposal$modes, fit_modes(target, points, weights, most))))
  }
  # One mode is tried alone first, as it may stand for many that are alike.
  if (length(target$groups) > 0) {
    trial <- next_generation(with_modes(1), may_add = FALSE)
    is_enough <- trial$variance < max(ample_variance(target), variance_limits$in_r) &&
      mean(coverage_test(trial)(points, is_settled = TRUE)) < sampler_tuning$left_over
    if (is_enough) {
      return(refine(trial, least_generations - 1))
    }
    proposal[c("pool", "stages")] <- trial[c("pool", "stages")]
  }
  refine(with_modes(sampler_tuning$most_modes), least_generations)
}

# Below this, another generation would cost more than the runs that it could save.
ample_variance <- function(target) {
  cost <- sampler_tuning$fitting_cost * target$is_compiled * generation_size(target, list())
  min(max(cost / usual_runs(target), variance_limits$ample), variance_limits$compiled / 2)
}

generation_size <- function(target, modes) {
  tuning <- sampler_tuning
  extra <- tuning$draws_an_input * (min(target$dim, tuning$most_inputs) + length(modes))
  few_points(target, tuning$generation[[2 - target$is_compiled]] + extra)
}

next_generation <- function(proposal, may_add = TRUE) {
  target <- proposal$target
  modes <- proposal$modes
  pool <- add_generation(proposal$pool, target, modes, generation_size(target, modes))
  proposal[c("pool", "variance")] <- list(pool, pool$variance %||% Inf)
  if (n_points(pool$points) > 0 && !is_spent(target$budget)) {
    may_add <- may_add && pool$variance > variance_limits$ample * (1 + target$is_compiled)
    most <- if (may_add) sampler_tuning$most_modes else 1
    proposal$modes <- fit_modes(
      target, pool$points, pool_weights(pool), most, modes, pool$log_ratios
    )
  }
  with_stage(proposal, "refine", pool_log_mass(pool))
}

refine <- function(proposal, least_generations = 1) {
  for (generation in seq_len(budget_tuning$most_rounds)) {
    before <- proposal
    proposal <- next_generation(proposal)
    is_dearer <- generation > 1 && has_outlasted(proposal) &&
      min(before$variance, proposal$variance) > variance_limit(proposal)
    if (is_dearer || is_spent(proposal$target$budget) || has_overflowed(proposal)) break
    if (generation >= least_generations && is_refined(proposal, before, generation)) break
  }
  proposal
}

# A mode on a small part of a thin event looks efficient too, but its integral keeps growing.
is_refined <- function(proposal, before, generation) {
  tuning <- sampler_tuning
  target <- proposal$target
  if (proposal$variance > variance_limit(proposal)) {
    return(FALSE)
  }
  is_late <- generation >= tuning$usual_generations * (
    1 + (proposal$variance > variance_limits$compiled / 2)
  )
  if (n_points(proposal$pool$points) == 0) {
    return(generation >= tuning$usual_generations)
  }
  growth <- pool_log_mass(proposal$pool) - pool_log_mass(before$pool)
  is_steady <- generation > 1 && 1 + before$variance < tuning$gain * (1 + proposal$variance) &&
    effective_size(pool_weights(proposal$pool)) > min(chain_count(target), block_runs / 2)
  is_good <- is_steady && proposal$variance < variance_limits$compiled / 2 ||
    proposal$variance < ample_variance(target)
  (is_good || is_late) && (generation == 1 || growth < tuning$pilot_error)
}

with_stage <- function(proposal, stage, log_estimate) {
  row <- list(
    stage = stage, calls = calls_made(proposal$target$budget), modes = length(proposal$modes),
    log.estimate = log_estimate
  )
  replace(proposal, "stages", list(c(proposal$stages, list(row))))
}

# The proposal with its modes, its own bias if it had one, and a defensive part, as one bias.
with_fitted_bias <- function(proposal, name = "Adaptive mixture") {
  target <- proposal$target
  fitted <- modes_mixture(proposal$modes)
  defence <- target$space$defensive_part(proposal)
  shares <- c(1, 0) + c(-1, 1) * sampler_tuning$defensive_share * !is.null(defence)
  mixture <- join_mixtures(list(fitted, defence), shares)
  n <- sum(!gather_field(proposal$modes, "is_base"))
  label <- sprintf("%s of %d mode%s", name, n, plural(n))
  bias <- target$space$as_bias(mixture, label)
  bias$trace <- if (length(proposal$stages) > 0) as_columns(proposal$stages)
  bias$warnings <- proposal$warnings
  if (!is.null(proposal$bias)) {
    whole <- sprintf("%s, with an %s", describe_bias(proposal$bias), tolower(label))
    bias <- chosen_mixture(
      list(proposal$bias, bias), c(shares[[1]] * fitted$base_share, sum(mixture$shares)), whole
    )
  }
  # Most of the variance of one good mode lies along its direction, which such points integrate out.
  is_directed <- length(proposal$modes) == 1 && isTRUE(proposal$variance < variance_limits$ample)
  if (is_directed && !is.null(main_axis(mixture))) proposal$quasi_from <- sampler_tuning$quasi_runs
  # Integrating an input out was tailored to the simple bias alone.
  if (target$is_event) proposal["estimator"] <- list(NULL)
  replace(proposal, c("bias", "reason"), list(bias, fitted_reason(target)))
}
