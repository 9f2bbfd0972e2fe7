# The space of paths; auto-space-scores.R says what a space is. A path's steps are alike and
# independent, so a histogram for each step input is a bias, and all that it needs to know of a path
# is the `counts` of its draws in each cell.

path_target <- function(path, regimes = NULL) {
  conditions <- test_stage(path, NULL, 1)$test
  is_compiled <- !is.null(path$update$program) && !is.null(conditions$program)
  new_target(
    path$label, path_space(), input_dim(path$step), is_compiled, path = path, regimes = regimes,
    may_not_end = is.null(path$until) && is.infinite(path$horizon)
  )
}

path_space <- function() {
  list(
    allowance = function(target) path_pilots$allowance, start = start_paths,
    draw = draw_path_points,
    log_ratio = path_log_ratio, with_base = with_path_base,
    plan_log_ratio = path_plan_log_ratio, reach = reach_paths, challenge = challenge_paths,
    find_cells = function(target, points) target$cells,
    cell_totals = function(cells, points, weights) {
      totals <- drop(weights %*% points$counts)
      lapply(cells$groups, function(group) totals[group$columns])
    },
    positions = path_positions,
    defend = function(candidate) modes_mixture(candidate$modes), as_bias = path_bias,
    warnings = function(candidate) NULL
  )
}

path_pilots <- list(
  allowance = 5e6, # paths
  least_steps = 200, most_steps = 1e5, # at which a pilot cuts a path short
  steps_factor = 10, # times the mean length of those that hit
  trial_steps = 2000, # for the block that measures that length
  slow = 8, # times fewer paths, where R takes the steps
  reach = 9 # scores: a leap that is rarer, 1e-19 a step, is in the last cell
)

# The count of a path's steps is random, so a leap's chance in each step is guarded by lower ones.
# Those would not end a path that only the event ends.
path_dilutions <- c(0.7, 0.93)

start_paths <- function(target) {
  step <- target$path$step
  is_scalar <- vapply(step$rvs, function(rv) {
    rv_component(rv)$dim == 1 && is.null(search_obstacle(inputs(rv_component(rv))))
  }, logical(1))
  groups <- lapply(
    step$rvs[is_scalar], function(rv) new_cell_group(rv_component(rv), path_pilots$reach)
  )
  sizes <- vapply(groups, function(group) length(group$log_prob), 1)
  for (k in seq_along(groups)) {
    groups[[k]]$columns <- sum(sizes[seq_len(k - 1)]) + seq_len(sizes[[k]])
  }
  target$cells <- if (any(is_scalar)) {
    dilutions <- if (!target$may_not_end) path_dilutions
    list(groups = groups, group = cumsum(is_scalar) * is_scalar, dilutions = dilutions)
  }
  target$steps <- path_pilots$least_steps
  target$base <- pilot_sampler(target, bias_none())
  target$crude_points <- once(function() {
    draw_path_points(target, base_mode()$guarded, pilot_size(target))
  })
  target
}

# Inputs without cells are counted in a last one, which nothing reads.
pilot_sampler <- function(target, bias) {
  groups <- target$cells$groups
  cells <- lapply(groups, function(group) list(cuts = group$cuts, first = group$columns[[1]] - 1))
  spare <- list(cuts = numeric(), first = sum(lengths(lapply(groups, `[[`, "columns"))))
  dims <- rv_dims(target$path$step)
  group <- rep(target$cells$group %||% numeric(length(dims)), dims)
  sampler <- path_sampler(target$path, bias)
  sampler$margins$program$results <- sampler$margins$program$results[[1]]
  sampler$margins$width <- 1
  sampler[c("mode", "limit", "cells")] <- list("pilot", Inf, c(list(spare), cells)[group + 1])
  sampler
}

with_path_base <- function(target, bias) {
  target$base <- pilot_sampler(target, bias)
  if (is.infinite(target$path$horizon) && !is_unbiased_path(target$base)) {
    trial <- replace(target, "steps", path_pilots$trial_steps / if (target$is_compiled) 1 else 10)
    target$steps <- pilot_steps(hits_of(draw_path_points(trial, base_mode()$guarded, 256))$steps)
  }
  target
}

pilot_steps <- function(steps) {
  wanted <- if (length(steps) > 0) ceiling(path_pilots$steps_factor * mean(steps)) else 0
  min(max(wanted, path_pilots$least_steps), path_pilots$most_steps)
}

# The base's ways and the components' draw together, and C weighs by the base alone.
draw_path_points <- function(target, mixture, n) {
  if (!spend(target$budget, n)) n <- 0
  sampler <- target$base
  own <- lapply(mixture$components, function(one) path_part(component_bias(one), target$path))
  sampler$parts <- append(sampler$parts, own, length(sampler$parts) - 1)
  sampler$way_sizes <- c(sampler$way_sizes, rep(1, length(own)))
  sampler$shares <- c(sampler$shares * sum(mixture$base_share), mixture$shares)
  if (is.infinite(sampler$horizon)) sampler$horizon <- target$steps
  n_cells <- max(vapply(sampler$cells, function(one) one$first + length(one$cuts) + 1, 1))
  first <- 2 + sampler$n_regimes
  runs <- draw_runs(sampler, first + n_cells + length(sampler$start), draw_key(), seq_len(n) - 1)
  counts <- runs$x[, first + seq_len(n_cells), drop = FALSE]
  steps <- rowSums(runs$x[, 3:first, drop = FALSE])
  list(
    log_size = log(runs$x[, 1] %in% 1 & runs$log_weight > -Inf), log_base = -runs$log_weight,
    counts = counts, steps = steps
  )
}

# Coordinates in which paths that came about alike are near: each input's drift, and its leaps.
path_positions <- function(target, points) {
  steps <- points$steps
  do.call(cbind, c(list(0 * steps), lapply(target$cells$groups, function(group) {
    own <- points$counts[, group$columns, drop = FALSE]
    far <- group$centres * (abs(group$centres) > leap_score)
    cbind(own %*% (group$centres - far) / sqrt(steps), own %*% pmax(far, 0), own %*% pmin(far, 0))
  })))
}

path_log_ratio <- function(target, mixture, points) {
  log_prob <- unlist(lapply(target$cells$groups, `[[`, "log_prob"))
  log_factors <- vapply(mixture$components, function(one) {
    unlist(lapply(one$laws, function(law) log(proportions(law$prob)))) - log_prob
  }, log_prob)
  counts <- points$counts[, seq_along(log_prob), drop = FALSE]
  parts <- counts %*% matrix(log_factors, length(log_prob))
  parts <- parts + rep(log(proportions(mixture$shares)), each = nrow(parts))
  top <- row_max(parts)
  top + log(rowSums(exp(parts - top)))
}

# Paths are weighed as they are drawn, so this is known only where the plan's bias was the base.
path_plan_log_ratio <- function(candidate, plan) {
  if (candidate$method == "inherited") candidate$pool$points$log_base
}

component_bias <- function(component) {
  cell_bias(c(list(NULL), component$laws)[component$group + 1])
}

path_bias <- function(target, mixture, label) {
  new_mixture(
    lapply(mixture$components, component_bias), proportions(mixture$shares), label = label
  )
}

path_challengers <- list(
  rounds = 5, laws = 8, paths = 2048, # so many rounds, each of so many laws and paths
  most_steps = 2e6, # in a round, if every path ran to the cut
  hazards = c(0.002, 0.3), # of a leap in one step
  drifts = c(0.1, 3), # of the scores
  least_share = 1e-5 # of the target, that starved paths must hold
)

# A law for one input's steps: it may drift, and it may leap to any far cell on one side.
challenger_cells <- function(group, side, does_drift, does_leap) {
  drift <- does_drift * side * log_uniform(1, path_challengers$drifts)
  log_prob <- group$log_prob + drift * pmin(pmax(group$centres, -cell_grid$bulk), cell_grid$bulk)
  prob <- proportions(exp(log_prob - max(log_prob)))
  is_far <- side * group$centres > min(leap_score, max(side * group$centres) - 1e-9)
  hazard <- does_leap * log_uniform(1, path_challengers$hazards)
  (1 - hazard) * prob + hazard * proportions(is_far)
}

# Every input and side takes its turn to lead, by leaps, by drift or by both. Others may join in.
send_path_challengers <- function(target, pool) {
  groups <- target$cells$groups
  tuning <- path_challengers
  n <- max(min(tuning$paths, tuning$most_steps %/% min(target$steps, target$path$horizon)), 256)
  turn <- 0
  for (round in seq_len(if (is.null(groups)) 0 else max(tuning$rounds, length(groups)))) {
    components <- lapply(turn + seq_len(tuning$laws), function(turn) {
      leader <- 1 + (turn %/% 2) %% length(groups)
      kind <- (turn %/% (2 * length(groups))) %% 3
      cell_component(target$cells, lapply(seq_along(groups), function(k) {
        if (k == leader) {
          return(challenger_cells(groups[[k]], (-1)^turn, kind > 0, kind != 1))
        }
        challenger_cells(groups[[k]], random_signs(1), kind > 0 && stats::runif(1) < 0.5, FALSE)
      }))
    })
    turn <- turn + tuning$laws
    mixture <- list(components = components, shares = rep(1 / tuning$laws, tuning$laws))
    pool <- add_generation(
      pool, target, mixture, n / if (target$is_compiled) 1 else path_pilots$slow
    )
  }
  pool
}

as_found_paths <- function(pool, rows) {
  points <- take_points(pool$points, rows)
  c(points, list(log_weight = pool_log_weights(pool)[rows], memory = 0 * points$log_size))
}

reach_paths <- function(candidate) {
  candidate$pool <- send_path_challengers(candidate$target, NULL)
  candidate$is_challenged <- TRUE
  if (n_points(candidate$pool$points) > 0) candidate$starved <- as_found_paths(candidate$pool, TRUE)
  candidate
}

# Challengers have known densities, so their paths join the pool and need no chains.
challenge_paths <- function(candidate, is_starved) {
  if (is.null(candidate$is_challenged)) {
    own <- candidate$pool[c("variance", "log_usual_term")]
    candidate$pool <- replace(
      send_path_challengers(candidate$target, candidate$pool), names(own), own
    )
    candidate$is_challenged <- TRUE
  }
  is_material <- starved_share(candidate$pool, is_starved) > path_challengers$least_share
  rows <- is_starved(candidate$pool$points) & is_material & !is.null(candidate$target$cells)
  candidate$starved <- as_found_paths(candidate$pool, rows)
  candidate
}
