# Markov chains in normal space; src/chains.c has their moves. A chain is a point with a `step` for
# each of two kinds of move, and the `memory` that it has of its start.

new_chains <- function(points, memory = 1) {
  n <- n_points(points)
  steps <- matrix(chain_tuning$first_step, n, 2)
  c(points[c("u", "log_size", "margin")], list(step = steps, memory = rep_len(memory, n)))
}

chain_count <- function(target) {
  n <- sum(chain_tuning$chains * c(1, target$dim))
  n <- if (target$is_compiled) block_runs * (1 + (n > block_runs)) else min(n, 4 * block_runs)
  few_points(target, n, "chains")
}

farthest_score <- function() -stats::qnorm(chain_tuning$deepest)

# Moves on the standard law above a `level` of the margin or, if that is infinite, on that law times
# the size. Chains that are not pooled adapt alone, and their levels rise with them. The target is
# usually thinnest along the chains' mean, so a nudge is shorter that way.
move_chains <- function(target, chains, turns, level = Inf, is_pooled = FALSE) {
  n <- n_points(chains)
  is_counted_by_r <- is.null(target$sizes$program)
  if (n == 0 || !is_counted_by_r && spend(target$budget, n * length(turns)) == 0) {
    return(chains)
  }
  centre <- colMeans(chains$u)
  distance <- max(sqrt(sum(centre^2)), .Machine$double.xmin)
  noise <- chain_tuning$near + sqrt(target$dim / n)
  rule <- list(
    first_turn = turns[[1]], turns = length(turns), acceptance = chain_tuning$acceptance,
    pace = chain_tuning$paces[[1 + is_pooled]], is_pooled = is_pooled, key = draw_key(),
    direction = centre / distance, shortening = min(noise / distance, 1)
  )
  state <- cbind(chains$log_size, chains$margin, chains$step, chains$memory, level)
  moved <- with_seed_restored(.Call(ffi_move_chains, target_model(target), chains$u, state, rule))
  list(
    u = moved$u, log_size = moved$state[, 1], margin = moved$state[, 2],
    step = moved$state[, 3:4, drop = FALSE], memory = moved$state[, 5]
  )
}

# Moves chains within the target until all but some laggards have forgotten their starts. Only those
# for which `is_wanted` holds are kept on the way.
burn_in <- function(target, chains, is_wanted = NULL, most_turns = chain_tuning$most_turns) {
  least <- chain_tuning$least_turns
  stride <- if (target$is_compiled) least else 2
  for (first in seq(1, min(2 * least + 3 * target$dim, most_turns), stride)) {
    if (!is.null(is_wanted)) chains <- take_points(chains, is_wanted(chains))
    is_settled <- mean(chains$memory >= chain_tuning$forgotten) < chain_tuning$forgotten
    if (n_points(chains) == 0 || is_spent(target$budget) || first > least && is_settled) break
    chains <- move_chains(target, chains, first - 1 + seq_len(stride))
  }
  chains
}

# Subset simulation (Au and Beck, 2001): keep the chains with the highest margins, move their copies
# above that level, and go on until the size leaves zero or the probability is below `log_floor`.
# Gives the last `chains`, and the log probability `log_p` of their level.
subset_simulation <- function(target, points, log_floor = log(chain_tuning$deepest), n = NULL) {
  n <- n %||% (2 * min(chain_count(target), if (target$is_compiled) block_runs))
  copies <- chain_tuning$copies
  if (!target$is_compiled) {
    n <- max(n, ceiling(chain_tuning$least_particles * sqrt(affordable_share(target$budget))))
  }
  chains <- new_chains(points)
  log_p <- 0
  levels <- stats::median(c(-Inf, progress(chains)))
  while (!is_spent(target$budget) && n_points(chains) > 0) {
    margins <- progress(chains)
    levels <- c(next_level(margins, levels[[1]], ceiling(length(margins) / copies)), levels)
    is_above <- margins >= levels[[1]]
    if (has_stalled(levels, target) || log_p + log(mean(is_above)) < log_floor) break
    log_p <- log_p + log(mean(is_above))
    chains <- take_points(chains, is_above)
    if (levels[[1]] == Inf) break
    # The calls of R code are dear, so every state of a chain is kept (Dau and Chopin, 2022).
    turns <- if (target$is_compiled) list(seq_len(copies)) else as.list(seq_len(copies))
    move <- function(chains, turns) move_chains(target, chains, turns, levels[[1]], TRUE)
    states <- Reduce(move, turns, resample_points(chains, n %/% length(turns)), accumulate = TRUE)
    chains <- do.call(join_points, states[-1])
    chains$step[] <- rep(chains$step[n_points(chains), ], each = n_points(chains))
  }
  list(chains = chains, log_p = log_p, has_arrived = all(chains$log_size > -Inf))
}

# The levels, latest first, have stopped rising, or close in on a limit short of the event.
has_stalled <- function(levels, target) {
  marks <- levels[1 + 0:2 * chain_tuning$stalls]
  gains <- -diff(marks)
  way <- target$sizes$level - levels[[1]]
  isTRUE(marks[[1]] == marks[[2]]) ||
    is.finite(way) && isTRUE(gains[[1]] < min(gains[[2]] / 2, chain_tuning$hopeless * way))
}
