# Finds a guide for a recursion's paths: a chain on the finest grid that fits, and the branches that
# do best with it in a pilot.

guide_tuning <- list(
  # A chain within these takes a third of a second, and 100 MB. What it leaves `unexplored` could
  # add that share to the event at most, and the first `depth` is mostly enough for that.
  limits = list(
    nodes = 4e5, edges = 3e6, branches = 6e6, updates = 1e8, depth = 12, unexplored = 0.002
  ),
  most_operands = 4e8, # in all branches
  most_numbers = 1e7, # in the nodes' states
  most_inputs = 64, # of a step: with more, a few branches tell little about any
  pilot_blocks = c(1, 1, 2, 4, 8), pilot_size = 30, # enough effective runs to know the variance
  pilot_steps = 2e5, # as the `limit` of a path
  ample_variance = 30, # no other branches are tried below this
  most_variance = 500, # beyond this, the grid is too coarse to be believed
  branch_overhead = 2 # what a step costs besides its branches
)

can_guide <- function(path) {
  is_compiled <- function(stage) is.null(stage) || !is.null(stage$program)
  stages <- list(path$update, test_stage(path)$test, path$duration)
  all(vapply(stages, is_compiled, TRUE)) && input_dim(path$step) <= guide_tuning$most_inputs &&
    is.null(search_obstacle(path$step))
}

# The chain on the first grid that can be explored and solved, or at least explored; otherwise NULL.
# It has the `cases` of a step too.
path_chain <- function(path, seconds, share = 1, depth = guide_tuning$limits$depth) {
  trial <- trial_moves(path)
  limits <- replace(guide_tuning$limits, "depth", depth)
  limits$nodes <- max(min(limits$nodes, guide_tuning$most_numbers %/% length(path$start)), 2e4)
  limits$branches <- min(
    limits$branches, guide_tuning$most_operands / length(path$update$program$operands)
  )
  limits[c("branches", "updates")] <- lapply(limits[c("branches", "updates")], `*`, share)
  deadline <- seconds_now() + seconds
  grids <- if (nrow(trial$x) > 0) path_grids(path, trial)
  cases <- if (length(grids) > 0) step_cases(path, trial, grids[[1]])
  found <- NULL
  for (axes in grids) {
    guide <- list(axes = axes, keys = 0, chance = 0, branches = chain_branches(cases))
    sampler <- path_sampler(path, guided_bias(guide, path))
    limits$seconds <- deadline - seconds_now()
    chain <- with_seed_restored(.Call(ffi_explore_chain, sampler, check_key, limits))
    if (chain$is_complete) found <- c(chain, list(axes = axes, cases = cases))
    if (isTRUE(found$is_solved)) break
  }
  found
}

# A chain that is solved and reaches the event, where one is worth looking for; otherwise NULL.
guiding_chain <- function(path, seconds) {
  chain <- if (can_guide(path) && !is_long_walk(path)) path_chain(path, seconds)
  if (isTRUE(chain$is_solved) && chain$chance[[1]] > 0) chain
}

# The relative `variance` of one run, the `log_p` that the runs give, and their number `n`. A pilot
# `is_endless` if its paths were too long, which no other method would mend.
guided_pilot <- function(path, bias, deadline) {
  sampler <- path_sampler(path, bias)
  sampler[c("mode", "limit")] <- list("first", guide_tuning$pilot_steps)
  log_terms <- NULL
  for (blocks in guide_tuning$pilot_blocks) {
    runs <- draw_runs(sampler, 1 + length(path$start), draw_key(), seq_len(blocks * block_runs) - 1)
    log_terms <- c(log_terms, ifelse(runs$x[, 1] %in% 1, runs$log_weight, -Inf))
    is_endless <- any(runs$x[, 1] %in% Inf)
    size <- if (any(log_terms > -Inf)) effective_size(relative_weights(log_terms)) else 0
    # A fault other than that is the model's, and the runs themselves are to report it.
    if (anyNA(runs$x[, 1])) size <- length(log_terms)
    if (size >= guide_tuning$pilot_size || is_endless || seconds_now() > deadline) break
  }
  n <- length(log_terms)
  is_known <- !is_endless && size >= guide_tuning$pilot_size / 6
  list(
    bias = bias, n = n, log_p = log_sum_exp(log_terms) - log(n),
    is_endless = is_endless, variance = if (is_known) n / size - 1 else Inf
  )
}

# The best pilot of those that were run, with the number of all their runs.
best_guide <- function(path, chain, seconds) {
  deadline <- seconds_now() + seconds
  pilots <- list()
  for (branches in path_branches(chain$cases, log(chain$chance[[1]]))) {
    guide <- c(chain[c("axes", "keys", "chance", "n_nodes")], list(branches = branches))
    pilot <- guided_pilot(path, guided_bias(guide, path), deadline)
    pilot$cost <- (1 + pilot$variance) * (branches$n + guide_tuning$branch_overhead)
    pilots <- c(pilots, list(pilot))
    is_last <- pilot$is_endless || seconds_now() > deadline
    if (is_last || pilot$variance < guide_tuning$ample_variance) break
  }
  best <- pilots[[which.min(vapply(pilots, `[[`, 1, "cost"))]]
  replace(best, "n", sum(vapply(pilots, `[[`, 1, "n")))
}
