# Markov chains on the standard normal law, kept above a level of height. Each has a point `u`, its
# `height`, a `step` for each of two kinds of move, and the `memory` that it has of its start.

new_chains <- function(u, height = Inf, memory = 1) {
  n <- nrow(u)
  list(u = u, height = rep_len(height, n), step = matrix(0.6, n, 2), memory = rep_len(memory, n))
}

take_chains <- function(chains, rows) {
  lapply(chains, function(x) if (is.matrix(x)) x[rows, , drop = FALSE] else x[rows])
}

join_chains <- function(list) {
  do.call(Map, c(function(...) if (is.matrix(..1)) rbind(...) else c(...), list))
}

# Odd turns nudge every coordinate (preconditioned Crank-Nicolson). Even turns redraw a few, which
# is far quicker where few matter. Steps adapt chain by chain, or else all together.
move_chains <- function(chains, probe, level, turn, together = FALSE) {
  u <- chains$u
  kind <- if (turn %% 2 == 1 || probe$dim == 1) 1 else 2
  step <- chains$step[, kind]
  fresh <- standard_scores(nrow(u), probe$dim)
  if (kind == 1) {
    kept <- sqrt(1 - step^2)
    proposed <- nudge(u, fresh, step)
  } else {
    is_redrawn <- matrix(stats::runif(length(u)) < step - 1 / probe$dim, nrow(u))
    is_redrawn[cbind(seq_along(step), sample.int(probe$dim, nrow(u), TRUE))] <- TRUE
    kept <- 1 - rowMeans(is_redrawn)
    proposed <- replace(u, is_redrawn, fresh[is_redrawn])
  }
  height <- probe_heights(probe, proposed)
  moves <- height >= level
  chains$u[moves, ] <- proposed[moves, ]
  chains$height[moves] <- height[moves]
  chains$memory[moves] <- (chains$memory * kept)[moves]
  success <- if (together) 1.5 * (mean(moves) - 0.4) else 0.6 * (moves - 0.35)
  chains$step[, kind] <- pmin(step * exp(success), c(1, 0.8)[[kind]])
  chains
}

# The event is usually thinnest along the chains' mean, so the step is shorter that way.
nudge <- function(u, fresh, step) {
  blend <- function(old, new, step) sqrt(1 - step^2) * old + step * new
  centre <- colMeans(u)
  distance <- sqrt(sum(centre^2))
  if (nrow(u) < 25 || distance < 1.5) {
    return(blend(u, fresh, step))
  }
  old <- drop(u %*% centre) / distance
  new <- drop(fresh %*% centre) / distance
  along <- blend(old, new, step * 1.5 / distance) - blend(old, new, step)
  blend(u, fresh, step) + outer(along, centre / distance)
}

# Subset simulation (Au and Beck, 2001): keep the highest quarter, and let it breed. Gives the
# `chains` in the event, or those at `log_floor`, with the log probability `log_p` of that level.
climb <- function(probe, chains, n, log_floor = -Inf, most_levels = Inf) {
  log_p <- 0
  levels <- -Inf
  stalls <- 0
  repeat {
    level <- next_level(chains$height, levels[[1]], ceiling(length(chains$height) / 4))
    stalls <- if (level == levels[[1]]) stalls + 1 else 0
    levels <- c(level, levels)
    is_above <- chains$height >= level
    is_stuck <- stalls > 3 || length(levels) > most_levels || is_hopeless(levels, probe)
    if (is_stuck || log_p + log(mean(is_above)) < log_floor) break
    log_p <- log_p + log(mean(is_above))
    if (level == Inf) {
      return(list(chains = take_chains(chains, is_above), log_p = log_p))
    }
    chains <- breed(take_chains(chains, is_above), probe, level, n)
  }
  if (log_floor > -Inf) list(chains = chains, log_p = log_p)
}

# On a plateau, whatever rises above it goes on.
next_level <- function(height, level, survivors) {
  lowest <- max(level, min(height))
  higher <- sort(height[height > lowest], decreasing = TRUE)
  if (length(higher) == 0) lowest else higher[[min(length(higher), survivors)]]
}

# The levels are closing in on a limit short of the event.
is_hopeless <- function(levels, probe) {
  gains <- -diff(levels[c(1, 5, 9)])
  is.finite(probe$target) && isTRUE(
    gains[[1]] < gains[[2]] / 2 && gains[[1]] < 1e-4 * (probe$target - levels[[1]])
  )
}

breed <- function(parents, probe, level, n) {
  generation <- take_chains(parents, resample(length(parents$height), n %/% 4))
  generations <- list()
  for (turn in 1:4) {
    generations[[turn]] <- generation <- move_chains(generation, probe, level, turn, TRUE)
  }
  chains <- join_chains(generations)
  chains$step[] <- rep(generation$step[1, ], each = nrow(chains$step))
  chains
}

# `n` of `size` items, each as nearly as often as the next.
resample <- function(size, n) {
  rep_len(sample.int(size), n)
}

# Moves chains within the event until they have forgotten their starts. Those for which `is_done`
# holds are dropped on the way.
settle <- function(probe, chains, is_done = function(chains) FALSE) {
  for (turn in seq_len(min(16 + 3 * probe$dim, 110))) {
    chains <- take_chains(chains, rep_len(!is_done(chains), length(chains$height)))
    is_settled <- turn > 8 && stats::quantile(chains$memory, 0.75, names = FALSE) < 0.25
    if (length(chains$height) == 0 || is_settled) break
    chains <- move_chains(chains, probe, Inf, turn)
  }
  chains
}
