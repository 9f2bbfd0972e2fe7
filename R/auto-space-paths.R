# The space of paths; auto-space-scores.R says what a space is. A path's steps are alike and
# independent, so a histogram for each step input is a bias, and all that it needs to know of a path
# is the `counts` of its draws in each cell. `regimes` are any that the user has set.

path_target <- function(path, regimes = NULL) {
  is_compiled <- !is.null(path$update$program) && !is.null(test_stage(path)$test$program)
  new_target(
    path$label, path_space(), input_dim(path$step), is_compiled, path = path, regimes = regimes,
    may_not_end = is.null(path$until) && is.infinite(path$horizon)
  )
}

path_space <- function() {
  list(
    allowance = function(target) path_tuning$allowance, start = start_paths,
    with_base = with_path_base,
    starts = list(previous = start_from_previous, probes = function(target) {
      fitted_proposal(target, weighted_paths(probe_paths(target), TRUE))
    }),
    draw = draw_path_points, log_ratios = path_log_ratios, fit_data = path_fit_data,
    component = function(part, fit, target) path_component(target, part$shared),
    find_under_covered = find_under_covered_paths, defensive_part = function(proposal) NULL,
    as_bias = function(mixture, label) {
      new_mixture(mixture$components, proportions(mixture$shares), label = label)
    },
    # Paths are weighed as they are drawn, so this is known only where the plan's bias was the base.
    plan_log_ratio = function(proposal, plan) {
      if (identical(proposal$start, "previous")) proposal$pool$points$log_base
    }
  )
}

# Each scalar `input` is a group, with its `counted` columns.
start_paths <- function(target) {
  rvs <- lapply(target$path$step$rvs, rv_component)
  scalars <- which(
    vapply(rvs, function(rv) rv$dim == 1 && is.null(search_obstacle(inputs(rv))), TRUE)
  )
  cells <- lapply(unname(rvs[scalars]), score_cells, farthest_score())
  ends <- cumsum(lengths(lapply(cells, `[[`, "centres")))
  target$groups <- Map(function(cells, input, first, last) {
    list(rows = 0, parts = 1, is_loose = FALSE, cells = cells, input = input, counted = first:last)
  }, cells, scalars, c(0, ends)[seq_along(ends)] + 1, ends)
  target$steps <- path_tuning$steps[[1]]
  target$base <- counting_sampler(target$path, bias_none(), target$groups)
  target$crude_points <- once(
    function() draw_path_points(target, list(base_share = 1), pilot_size(target))
  )
  target
}

with_path_base <- function(target, bias) {
  target$base <- counting_sampler(target$path, bias, target$groups)
  if (is.infinite(target$path$horizon) && !is_unbiased_path(target$base)) {
    trial <- replace(target, "steps", target$steps * path_tuning$longer^target$is_compiled)
    target$steps <- pilot_steps(
      hits_of(draw_path_points(trial, list(base_share = 1), block_runs))$steps
    )
  }
  target
}

# Where a pilot cuts paths short, given the lengths of some that hit.
pilot_steps <- function(steps) {
  wanted <- if (length(steps) > 0) ceiling(path_tuning$longer * mean(steps)) else 0
  min(max(wanted, path_tuning$steps[[1]]), path_tuning$steps[[2]])
}

# Fewer paths, where R takes the steps.
path_count <- function(target, n = sampler_tuning$pilot[[1]]) {
  n / if (target$is_compiled) 1 else path_tuning$fewer_in_r
}

draw_path_points <- function(target, mixture, n) {
  counted_paths(target$path, target$base, mixture, spend(target$budget, n), target$steps)
}

# The count of a path's steps is random, so a leap's chance in each step is guarded by lower ones.
# Those would not end a path that only the event ends.
path_fit_data <- function(target, points) {
  groups <- lapply(
    target$groups, function(group) c(group, list(counts = points$counts[, group$counted]))
  )
  list(dim = 0, groups = groups, dilutions = path_tuning$dilutions[!target$may_not_end])
}

# A law for one input's steps: it may drift, and it may leap to any far cell on one side.
probe_cells <- function(cells, side, does_drift, does_leap) {
  far <- fit_tuning$leap_score
  drift <- does_drift * side * log_uniform(1, path_tuning$drifts)
  log_prob <- cells$log_prob + drift * pmin(pmax(cells$centres, -far), far)
  is_far <- side * cells$centres >= min(far, max(side * cells$centres))
  hazard <- does_leap * log_uniform(1, path_tuning$hazards)
  prob <- (1 - hazard) * proportions(exp(log_prob - max(log_prob))) + hazard * proportions(is_far)
  pmax(prob, .Machine$double.xmin)
}

# A pool of probes. Every input and side takes its turn to lead, by leaps, by drift or by both.
# Others may join in.
probe_paths <- function(target) {
  groups <- target$groups
  if (length(groups) == 0) {
    return(new_pool())
  }
  n_laws <- max(path_tuning$laws, 8 * length(groups))
  components <- lapply(seq_len(n_laws), function(turn) {
    leader <- 1 + (turn %/% 2) %% length(groups)
    kind <- (turn %/% (2 * length(groups))) %% 3
    path_component(target, lapply(seq_along(groups), function(k) {
      is_leader <- k == leader
      side <- if (is_leader) (-1)^turn else random_signs(1)
      does_drift <- kind > 0 && (is_leader || random_signs(1) > 0)
      probe_cells(groups[[k]]$cells, side, does_drift, is_leader && kind != 1)
    }))
  })
  each <- min(
    max(path_tuning$probe_steps %/% min(target$steps, target$path$horizon), 32), block_runs
  )
  mode <- fixed_mode(list(components = components, shares = rep(1 / n_laws, n_laws)))
  add_generation(new_pool(), target, list(mode), path_count(target, n_laws * each))
}

weighted_paths <- function(pool, rows) {
  if (n_points(pool$points) > 0) {
    points <- pool$points[c("log_size", "log_base", "counts")]
    take_points(c(points, list(log_weight = pool_log_weights(pool))), rows)
  }
}

# Probes have known densities, so their paths have weights, and need no chains.
find_under_covered_paths <- function(proposal, is_under_covered, before) {
  probes <- before$reserve %||% probe_paths(proposal$target)
  found <- do.call(join_points, lapply(list(probes, proposal$pool), function(pool) {
    weighted_paths(pool, is_under_covered(pool$points))
  }))
  log_least <- pool_log_mass(proposal$pool) + log(audit_tuning$overflow_share)
  is_material <- length(proposal$target$groups) > 0 && log_sum_exp(found$log_weight) > log_least
  new_findings(if (is_material) found, probes)
}
