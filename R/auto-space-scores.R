# Standard normal space, in which each input is an increasing function of a score. Points have their
# scores `u`, and a `margin`. A space is a list of what the sampler and the audit need of it:
#   allowance, start    the calls that a stage may take, and the target made ready for them
#   with_base           the target, with a bias made ready as its base
#   starts              the table of ways to start the adaptive sampler
#   draw, log_ratios    points from a mixture, and the log ratios of several mixtures at points
#   fit_data, component the points as a fit takes them, and a part of its result as a component
#   find_under_covered  the audit's findings, from those of the round before
#   defensive_part, as_bias  what the final mixture adds to the fitted modes, and its bias
#   plan_log_ratio      the size over the term that a plan would give, at a proposal's pool
score_space <- function() {
  list(
    allowance = score_allowance, start = start_scores,
    with_base = function(target, bias) {
      replace(target, "base", list(bias_sampler(bias, target$inputs)))
    },
    starts = list(
      previous = start_from_previous, branches = start_from_branches,
      design_points = start_from_design_points, tempering = start_from_tempering,
      subset_simulation = start_from_subset_simulation
    ),
    draw = draw_score_points,
    log_ratios = function(target, mixtures, points) {
      score_log_ratios(mixtures, points$u, target$goal$control$threads)
    },
    fit_data = score_fit_data, component = score_component,
    find_under_covered = find_under_covered_scores, defensive_part = defensive_scores,
    as_bias = score_bias, plan_log_ratio = plan_score_log_ratio
  )
}

score_allowance <- function(target) {
  patience <- if (!is.null(target$event)) budget_tuning$before_splitting
  calls <- budget_tuning$allowance[[2 - target$is_compiled]]
  calls * if (target$is_compiled) 1 else max(1, patience, target$dim / fit_tuning$most_rotated)
}

# Crude draws are made at most once, whichever methods want them. Under `max_time`, a few are timed
# first.
start_scores <- function(target) {
  if (target$goal$control$backend == "future" && !target$is_compiled) {
    target$team <- new_team(list(target$user_code, target$inputs), target$goal$control)
  }
  if (target$is_likelihood) target["feet"] <- list(hierarchy_feet(target$inputs))
  draw <- function(n) evaluate_scores(target, standard_scores(n, target$dim), lenient = FALSE)
  target$crude_points <- once(function() {
    if (!target$is_compiled && target$budget$seconds < Inf) lapply(c(2, target$sizes$group), draw)
    points <- draw(pilot_size(target))
    check_failures(target, likeliest_faults(points), -Inf)
    points
  })
  target
}

draw_score_points <- function(target, mixture, n) {
  n_base <- stats::rbinom(1, n, min(sum(mixture$base_share), 1))
  evaluate_scores(target, rbind(
    if (n_base < n) draw_components(mixture, target$dim, n - n_base),
    if (n_base > 0) draw_as_scores(target$base, n_base, target$inputs)
  ))
}

score_fit_data <- function(target, points) {
  mapped <- unlist(mapped_scores(target$map, points$u), use.names = FALSE)
  list(dim = target$dim, u = points$u, groups = as.list(target$groups), mapped = mapped)
}

# The normal law has the moments of some groups, and then all the scores that have no shared law.
score_component <- function(part, fit, target) {
  normal <- c(list(family = "normal"), part$normal)
  is_shared <- lengths(part$shared) > 0
  if (fit$is_mapped) {
    return(mapped_component(normal, target$map))
  }
  if (!any(is_shared | fit$by_moments)) {
    return(normal)
  }
  blocks <- lapply(target$groups, `[[`, "columns")
  singles <- setdiff(seq_len(target$dim), unlist(blocks[is_shared | fit$by_moments]))
  has_cells <- is_shared & vapply(blocks, ncol, 1) == 1
  laws <- Map(
    function(group, prob) list(cuts = group$cells$edges, prob = prob), target$groups, part$shared
  )
  product_component(target$dim, c(
    if (length(normal$mean) > 0) list(moments_factor(normal, blocks[fit$by_moments], singles)),
    if (any(has_cells)) list(histogram_factor(laws[has_cells], blocks[has_cells], target$dim)),
    Map(rows_factor, part$shared[is_shared & !has_cells], blocks[is_shared & !has_cells])
  ))
}

# A wide law at the origin gives what the search missed a chance to show, and bounds every weight.
# It is not wide if the model failed far out, or where sizes grow without bound.
defensive_scores <- function(proposal) {
  pool <- proposal$pool
  may_widen <- proposal$target$is_bounded && is.null(pool$faults$failure) &&
    n_points(pool$points) > 0
  square <- if (may_widen) stats::weighted.mean(rowMeans(pool$points$u^2), pool_weights(pool))
  scaled_scores(proposal$target$dim, sqrt(max(square, 1)))
}

plan_score_log_ratio <- function(proposal, plan) {
  u <- proposal$pool$points$u
  log_ratio <- sampler_log_ratio(plan$sampler, u, plan$inputs)
  if (is.null(plan$given)) {
    return(log_ratio)
  }
  log_ratio - with_seed_restored(.Call(ffi_condition, plan, from_scores(plan$inputs, u)))
}
