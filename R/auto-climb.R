# Subset simulation (Au and Beck, 2001): keep the chains with the highest margins, let them breed
# above that level, and go on until the size leaves zero.

climbing <- list(
  offspring = 4, # of each survivor, so a level keeps a quarter
  least_chains = 320,
  most_stalls = 3, # levels in a row that do not rise
  most_levels = 40, # that is 1e-24; challengers go further far more quickly
  hopeless = 1e-4 # of the way that is left, gained in four levels whose gains are shrinking
)

# The `chains` where the climb ended, and the log probability `log_p` of their level. It ends early
# at `log_floor`.
climb <- function(target, points, log_floor = -climbing$most_levels * log(climbing$offspring)) {
  chains <- new_chains(points)
  n <- max(2 * chain_count(target), ceiling(climbing$least_chains * sqrt(thrift(target$budget))))
  log_p <- 0
  levels <- -Inf
  stalls <- 0
  while (!target$budget$is_spent) {
    margins <- progress(chains)
    level <- next_level(margins, levels[[1]], ceiling(length(margins) / climbing$offspring))
    stalls <- if (level == levels[[1]]) stalls + 1 else 0
    levels <- c(level, levels)
    is_above <- margins >= level
    is_stuck <- stalls > climbing$most_stalls || is_hopeless(levels, target)
    if (is_stuck || log_p + log(mean(is_above)) < log_floor) break
    log_p <- log_p + log(mean(is_above))
    if (level == Inf) {
      return(list(chains = take_points(chains, is_above), log_p = log_p, has_arrived = TRUE))
    }
    chains <- breed(take_points(chains, is_above), target, level, n)
  }
  list(chains = chains, log_p = log_p, has_arrived = FALSE)
}

# On a plateau, whatever rises above it goes on.
next_level <- function(margins, level, survivors) {
  lowest <- max(level, min(margins))
  higher <- sort(margins[margins > lowest], decreasing = TRUE)
  if (length(higher) == 0) lowest else higher[[min(length(higher), survivors)]]
}

# The levels, latest first, are closing in on a limit short of the event.
is_hopeless <- function(levels, target) {
  gains <- -diff(levels[c(1, 5, 9)])
  is.finite(target$level) && isTRUE(
    gains[[1]] < gains[[2]] / 2 && gains[[1]] < climbing$hopeless * (target$level - levels[[1]])
  )
}

breed <- function(parents, target, level, n) {
  generation <- take_points(parents, resample(n_points(parents), n %/% climbing$offspring))
  generations <- list()
  for (turn in seq_len(climbing$offspring)) {
    generations[[turn]] <- generation <- move_chains(generation, target, level, turn, TRUE)
  }
  chains <- do.call(join_points, generations)
  chains$step[] <- rep(generation$step[1, ], each = nrow(chains$step))
  chains
}

branch_moves <- 4 # at each level: a climb wants points, and not their probability

# Hits of the target from a climb towards a compiled event, which may be only one way into it.
# The target may ask something of the other inputs too, so half take those from `around`.
climb_branch <- function(program, target, log_floor, around) {
  sampler <- splitting_sampler(target$inputs, space = tabulated_space(target$inputs))
  pilot <- tune_splitting(
    bind_splitting(sampler, list(program = program), target$inputs), target$budget, blocks = 1,
    most_stages = max(ceiling(-log_floor / log(climbing$offspring)), 1), most_moves = branch_moves
  )
  u <- pilot$u[rep(Inf %in% pilot$level, nrow(pilot$u)), , drop = FALSE]
  if (!is.null(around)) {
    rows <- seq_len(nrow(u) %/% 2)
    others <- !seq_len(target$dim) %in% program_inputs(program, program$results)
    u[rows, others] <- around[resample(nrow(around), length(rows)), others]
  }
  new_chains(hits_of(evaluate_scores(target, u)))
}
