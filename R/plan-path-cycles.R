# Cuts a recursion into cycles, for the mean time to its event: that is the mean time of a cycle,
# over the chance of the event in one.

cycle_tuning <- list(
  paths = 1024, steps = 2e4, # of a pilot; paths that average a tenth as many are simulated whole
  long_return = 100, # steps; a box then has shorter cycles, its burn-in included
  lags = 2^(4:12), # steps, within which the state must forget where it was
  memory = 0.12, # four standard errors of a correlation, and more than three of a gap between cdfs
  box_share = 1 / 2, # of all steps end a cycle, so that no state in the box is rare
  depth = 40, # to which a chain looks for long stays: down to a chance of 1e-17
  most_repeats = 16, # of the plain cycle in a run; a guided one costs about as much
  longer = c(exact = 1.1, rough = 2.5) # than the pilot's cycles may those of the chain be
)

with_end <- function(path, until) replace(path, "until", list(until))

# The `times` and final `states` of some plain paths; NULL if any is too long.
plain_paths <- function(path, n, key, mode = "time") {
  sampler <- path_sampler(path, bias_none())
  sampler[c("mode", "limit")] <- list(mode, min(sampler$limit / 5, cycle_tuning$steps))
  if (is.finite(path$horizon)) sampler$limit <- Inf
  runs <- draw_runs(sampler, 1 + length(path$start), key, seq_len(n) - 1)$x
  if (anyNA(runs[, 1])) abort_system_fault(path_faults(path), runs[which(is.na(runs[, 1]))[[1]], ])
  if (all(is.finite(runs[, 1]))) list(times = runs[, 1], states = runs[, -1, drop = FALSE])
}

# The path in the mode that suits it, with the `cycle` that a bias is to be tuned for and the
# `times` of some plain ones. Paths that are short, or never come back, are left whole.
cut_into_cycles <- function(path, key, may_be_whole) {
  whole <- plain_paths(path, block_runs, key)
  if (!is.null(whole) && may_be_whole) {
    return(list(path = path, cycle = path, times = whole$times))
  }
  own <- relevant_states(path)
  home <- rlang::expr(all((!!all_states(path))[!!own] == !!unname(path$start[own])))
  returning <- if (length(own) > 0) {
    with_end(path, bare_formula(home))
  } else {
    with_end(path, bare_formula(call("!", call("is.na", call("[", all_states(path), 1)))))
  }
  steps <- plain_paths(replace(returning, "duration", NULL), block_runs, key)$times
  is_slow <- is.null(steps) || mean(steps) > cycle_tuning$long_return
  found <- (if (is_slow) recurrent_box(path, own, key)) %||%
    if (!is.null(steps)) list(cycle = returning)
  times <- if (!is.null(found)) plain_paths(found$cycle, cycle_tuning$paths, key)$times
  if (is.null(times)) {
    return(list(path = path))
  }
  path[c("mode", "until", "burn_in")] <- list("cycles", found$cycle$until, sum(found$burn_in))
  path$repeats <- min(
    max(ceiling(stats::var(times) / mean(times)^2), 1, na.rm = TRUE), cycle_tuning$most_repeats
  )
  list(path = path, cycle = found$cycle, times = times)
}

# A chain that never returns to its start has cycles between its visits to a box of usual states.
# Where those begin is settled by a burn-in of twice the steps that the state takes to forget.
recurrent_box <- function(path, own, key) {
  states_after <- function(steps) {
    runs <- plain_paths(replace(path, "horizon", steps), cycle_tuning$paths, key, "first")
    replace(runs$states, runs$times == 1, NA)
  }
  later <- states_after(cycle_tuning$lags[[1]])
  for (lag in cycle_tuning$lags) {
    earlier <- later
    later <- states_after(2 * lag)
    is_alive <- !is.na(later[, 1])
    if (sum(is_alive) < block_runs / 4 || is_past_share(1 / 2)) break
    memory <- vapply(own, function(j) state_memory(earlier[is_alive, j], later[is_alive, j]), 1)
    if (max(memory) < cycle_tuning$memory * sqrt(cycle_tuning$paths / sum(is_alive))) {
      # A chain of jumps may have a period of two, and be at its box's edge only at odd steps.
      is_odd <- seq_along(is_alive) %% 2 == 1
      later[is_odd, ] <- states_after(2 * lag + 1)[is_odd, ]
      return(central_box(path, own, later[!is.na(later[, 1]), , drop = FALSE], 2 * lag))
    }
  }
  NULL
}

# How much the same paths' values at two times are still alike, or their laws still differ.
state_memory <- function(earlier, later) {
  both <- c(earlier, later)
  change <- max(abs(stats::ecdf(earlier)(both) - stats::ecdf(later)(both)))
  is_fixed <- all(earlier == earlier[[1]]) || all(later == later[[1]])
  max(change, if (!is_fixed) abs(stats::cor(earlier, later, method = "spearman")))
}

central_box <- function(path, own, states, steps) {
  outside <- (1 - cycle_tuning$box_share^(1 / length(own))) / 2
  sample <- states[, own, drop = FALSE]
  box <- apply(sample, 2, stats::quantile, c(outside, 1 - outside), names = FALSE, type = 1)
  inside <- which(colSums(t(sample) >= box[1, ] & t(sample) <= box[2, ]) == length(own))
  values <- rlang::expr((!!all_states(path))[!!own])
  cycle <- with_end(
    path, bare_formula(rlang::expr(all(!!values >= !!box[1, ] & !!values <= !!box[2, ])))
  )
  if (length(inside) > 0) {
    # The event may be within one cycle's reach only from an edge of the box, on any side.
    cycle$entries <- states[rep_len(inside, block_runs), , drop = FALSE]
    cycle$start[] <- cycle$entries[1, ]
    list(cycle = cycle, burn_in = ceiling(steps * length(inside) / nrow(states)))
  }
}

# Rare stays that are very long would make much of a mean time, and no run would show them. The
# chain on a grid has them all.
long_stay_warning <- function(cycles, seconds) {
  times <- cycles$times
  chain <- if (!is.null(times) && can_guide(cycles$cycle)) {
    path_chain(cycles$cycle, seconds, share = 1 / 4, depth = cycle_tuning$depth)
  }
  if (is.null(chain) || is_by_margin(chain$axes, cycles$cycle)) {
    return(list())
  }
  is_exact <- all(lengths(chain$cases$strata[chain$cases$drives | chain$cases$times]) > 0)
  most <- cycle_tuning$longer[[2 - is_exact]] *
    (mean(times) + 4 * stats::sd(times) / sqrt(length(times)))
  if (chain$mean_time > most) {
    list(new_warning(
      "unreliable", "A few paths seem to stay very long in states that plain runs seldom reach.",
      "They may carry much of the mean time, so the estimate may be too small.",
      "Start from those states to see how long."
    ))
  }
}
