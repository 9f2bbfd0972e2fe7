# The grids on which a Markov chain can stand in for a recursion, as src/guide.h has them.

grid_tuning <- list(
  most_axes = 32, # as in C
  far_scores = c(0, 0, 2, -2, 4, -4, 8, -8), # of trial steps, which must show the rare moves too
  steps_a_gap = 1 / 2, # of a typical step; wider gaps would add to its variance
  clock_gaps = 32, # up to a time limit, which is then blurred by a fifth
  # From the finest on: the even gaps on each side of the start, on a lattice and off one; how fast
  # the others grow; and how much wider all are off a lattice.
  scales = list(
    list(zones = c(2000, 300), growth = 0.02, stretch = 1),
    list(zones = c(40, 20), growth = 0.1, stretch = 2)
  )
)

# Rows of states that trial paths reach, with the `inputs` of a step and the `moves` that it makes.
trial_moves <- function(path) {
  size <- input_dim(path$step)
  walked <- walked_states(path)
  walked <- walked[seq_len(nrow(walked)) %in% attr(walked, "before"), , drop = FALSE]
  is_plain <- seq_len(2 * nrow(walked)) <= nrow(walked)
  noise <- check_noise(nrow(walked), size)
  far <- noise + grid_tuning$far_scores[1 + floor(1e4 * abs(noise)) %% 8]
  x <- rbind(walked, walked)
  x[, seq_len(size)] <- runs_at_scores(path$step, rbind(noise, far))
  states <- x[, -seq_len(size), drop = FALSE]
  moves <- suppressWarnings(program_evaluate(path$update$program, x)) - states
  is_sound <- is.finite(rowSums(moves))
  list(x = x[is_sound, , drop = FALSE], moves = moves[is_sound, , drop = FALSE],
       is_plain = is_plain[is_sound])
}

# The columns of the inputs and the state that some of the new state's values depend on.
update_needs <- function(path, values) {
  program <- path$update$program
  if (length(values) > 0) program_inputs(program, program$results[values])
}

# The state variables that bear on the event, the end or the duration, now or at a later step.
relevant_states <- function(path) {
  size <- input_dim(path$step)
  stages <- Filter(length, list(test_stage(path)$test, path$duration))
  if (any(vapply(c(stages, list(path$update)), function(one) is.null(one$program), TRUE))) {
    return(seq_along(path$start))
  }
  found <- unlist(lapply(stages, function(one) program_inputs(one$program, one$program$results)))
  states <- NULL
  while (!all(found <= size | found %in% (size + states))) {
    states <- sort(union(states, found[found > size] - size))
    found <- update_needs(path, states)
  }
  states
}

# The least move, if all are whole multiples of it or of 1.
lattice_unit <- function(moves) {
  sizes <- abs(moves[abs(moves) > 1e-9 * stats::median(abs(moves))])
  Find(function(unit) all(abs(sizes / unit - round(sizes / unit)) < 1e-6), c(min(sizes, 1e300), 1))
}

grid_axis <- function(coordinate, origin, moves, is_plain) {
  unit <- if (any(moves != 0)) lattice_unit(moves) else 1
  typical <- abs(c(moves[is_plain & moves != 0], if (all(moves[is_plain] == 0)) moves[moves != 0]))
  gap <- grid_tuning$steps_a_gap * if (length(typical) > 0) stats::median(typical) else 1
  list(
    coordinate = coordinate, origin = origin, is_lattice = !is.null(unit), is_clock = FALSE,
    width = if (is.null(unit)) gap else unit * max(floor(gap / unit / 4), 1)
  )
}

as_clock <- function(axis, limit) {
  gaps <- limit / axis$width / grid_tuning$clock_gaps
  axis$width <- axis$width * max(if (axis$is_lattice) floor(gaps) else gaps, 1)
  replace(axis, "is_clock", TRUE)
}

# A clock only moves one way, and ends the path once it has gone far enough.
state_axis <- function(j, path, trial) {
  moves <- trial$moves[, j]
  axis <- grid_axis(j, path$start[[j]], moves, trial$is_plain)
  is_steady <- length(unique(signif(moves, 7))) == 1
  if (any(moves > 0) == any(moves < 0) || axis$is_lattice && !is_steady) {
    return(axis)
  }
  lapses <- axis$width * 2^seq(0, 30, by = 1 / 4)
  x <- trial$x[rep(1, length(lapses)), , drop = FALSE]
  x[, input_dim(path$step) + j] <- axis$origin + sign(sum(moves)) * lapses
  ends <- program_evaluate(test_stage(path)$test$program, x)[, 2]
  first <- match(1, ends, 0)
  if (first > 1) as_clock(axis, lapses[[first]]) else axis
}

margin_axis <- function(path, trial) {
  margin_at <- function(x) apply(program_evaluate(path$margins$program, x), 1, max)
  states <- -seq_len(input_dim(path$step))
  after <- trial$x
  after[, states] <- after[, states] + trial$moves
  before <- margin_at(trial$x)
  moves <- margin_at(after) - before
  is_sound <- is.finite(moves)
  if (is.finite(before[[1]])) {
    grid_axis(length(path$start) + 2, before[[1]], moves[is_sound], trial$is_plain[is_sound])
  }
}

# Each grid to try, from the finest. The last knows a state only by its margin and its clocks.
path_grids <- function(path, trial) {
  axes <- lapply(relevant_states(path), state_axis, path, trial)
  steps <- if (is.finite(path$horizon)) {
    list(as_clock(grid_axis(length(path$start) + 1, 0, 1, TRUE), path$horizon))
  }
  scaled <- function(scale, axes) {
    lapply(axes, function(axis) {
      if (!axis$is_lattice) axis$width <- axis$width * scale$stretch
      zone <- max(scale$zones[[2 - axis$is_lattice]], 2 * grid_tuning$clock_gaps * axis$is_clock)
      c(axis, list(zone = zone, growth = scale$growth))
    })
  }
  clocks <- Filter(function(axis) axis$is_clock, axes)
  margin <- if (length(axes) > length(clocks) + 1) margin_axis(path, trial)
  grids <- c(
    lapply(grid_tuning$scales, scaled, c(axes, steps)),
    if (!is.null(margin)) list(scaled(grid_tuning$scales[[1]], c(list(margin), clocks, steps)))
  )
  Filter(function(axes) length(axes) <= grid_tuning$most_axes, grids)
}

is_by_margin <- function(axes, path) {
  any(vapply(axes, `[[`, 1, "coordinate") == length(path$start) + 2)
}

# Whether the moves are the same in states far apart, for a horizon of many steps. One twist suits
# that, while its chain would be large and slow to solve.
is_long_walk <- function(path) {
  is_long <- is.finite(path$horizon) && path$horizon > 4 * grid_tuning$clock_gaps
  x <- if (is_long && is.null(path$space$view)) trial_moves(path)$x
  moves_at <- function(state) {
    x[, -seq_len(input_dim(path$step))] <- state
    suppressWarnings(program_evaluate(path$update$program, x)) - state
  }
  NROW(x) > 0 && isTRUE(all.equal(moves_at(-1000), moves_at(1000))) &&
    isTRUE(all.equal(moves_at(0), moves_at(1000)))
}
