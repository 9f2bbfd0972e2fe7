# Starts the adaptive sampler for a likelihood L, which may be far narrower than the inputs' law p:
# sequential Monte Carlo through the laws p L^beta, as beta rises from 0 to 1 (Del Moral, Doucet and
# Jasra, 2006). Each rise halves the effective number of particles.

start_from_tempering <- function(target) {
  if (!target$is_likelihood) {
    return(NULL)
  }
  target <- with_allowance(target, target$space$allowance(target) * max(target$dim / 4, 1))
  points <- hits_of(target$crude_points())
  if (n_points(points) < chain_tuning$least_leads) points <- first_chains(target)$chains
  points <- points[c("u", "log_size", "margin")]
  n <- few_points(target, generation_size(replace(target, "is_compiled", FALSE), list()), "chains")
  steps <- c(chain_tuning$first_step, 1)
  beta <- 0
  while (n_points(points) > 0 && beta < 1 && !is_spent(target$budget)) {
    rise <- next_rise(points$log_size, 1 - beta)
    beta <- if (rise == 1 - beta) 1 else beta + rise
    weights <- exp(rise * (points$log_size - max(points$log_size)))
    moved <- move_particles(target, take_points(points, weighted_rows(weights, n)), beta, steps)
    points <- moved$points
    steps <- moved$steps
  }
  fitted_proposal(target, points, reason = "the likelihood is far narrower than the inputs' law")
}

next_rise <- function(log_size, most) {
  surplus <- function(log_rise) {
    effective_size(exp(exp(log_rise) * (log_size - max(log_size)))) - length(log_size) / 2
  }
  ends <- log(c(.Machine$double.xmin, most))
  if (surplus(ends[[2]]) >= 0 || surplus(ends[[1]]) <= 0) {
    most
  } else {
    exp(stats::uniroot(surplus, ends)$root)
  }
}

# The two kinds of move take turns. A hierarchy also takes turns between its scores and its centred
# coordinates, since either may be the one that mixes (Yu and Meng, 2011).
move_particles <- function(target, points, beta, steps) {
  start <- points$u
  maps <- c(list(NULL), if (!is.null(target$feet)) list(centring(target$feet, points)))
  kinds <- unlist(lapply(maps, function(map) {
    differences <- function(u, step) difference_moves(u, step, chain_tuning$difference_range)
    list(elliptical_moves(centre_scores(map, start)$u), differences)
  }))
  steps <- rep_len(steps, length(kinds))
  for (turn in seq_len(length(maps) * chain_tuning$first_turns)) {
    kind <- (turn - 1) %% length(kinds) + 1
    map <- maps[[(kind + 1) %/% 2]]
    from <- centre_scores(map, points$u)
    proposed <- kinds[[kind]](from$u, steps[[kind]])
    to <- centre_scores(map, proposed$u, is_inverse = TRUE)
    found <- evaluate_scores(target, to$u)
    log_ratio <- beta * (found$log_size - points$log_size) + proposed$log_ratio +
      rowSums(from$u^2 - proposed$u^2) / 2 + from$log_ratio - to$log_ratio
    moves <- (log_ratio + stats::rexp(nrow(start)) > 0) %in% TRUE
    points <- accept_points(points, found, moves)
    gain <- exp(chain_tuning$paces[[2]] * (mean(moves) - chain_tuning$acceptance))
    steps[[kind]] <- min(steps[[kind]] * gain, 1)
    if (kind < length(kinds)) next
    memory <- mean(column_correlations(start, points$u))
    if (isTRUE(memory < 2 * chain_tuning$forgotten) || is_spent(target$budget)) break
  }
  list(points = points, steps = steps)
}
