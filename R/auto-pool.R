# A pool holds the hits of the last few generations of draws that had any. Each is weighed as though
# all had come from the mixture of those generations' proposals (Cornuet, Marin, Mira and Robert,
# 2012).
#   points       with their `generation`, and the `log_terms` that each generation adds to their
#                `log_density`, which is the log of the sum of n q / p
#   generations  the `n` and the `modes` of each
#   log_ratios   of the last generation's modes, at the points
#   variance     of one run of the last generation, relative; and the log of its usual term, which
#                is the mean one when each counts in proportion to itself
#   faults       as likeliest_faults() gives them
new_pool <- function(points = NULL, generations = list(), log_ratios = NULL, variance = NULL,
                     log_usual_term = NA, faults = NULL) {
  mget(names(formals()))
}

add_generation <- function(pool, target, modes, n) {
  points <- target$space$draw(target, modes_mixture(modes), n)
  if (is_spent(target$budget)) pool else add_draws(pool, target, modes, n, points)
}

add_draws <- function(pool, target, modes, n, drawn) {
  kept <- utils::tail(sort(unique(pool$points$generation)), sampler_tuning$generations_kept - 1)
  old <- if (length(kept) > 0) take_points(pool$points, pool$points$generation %in% kept)
  if (length(kept) > 0) {
    old[c("generation", "log_terms")] <- list(
      match(old$generation, kept), old$log_terms[, kept, drop = FALSE]
    )
  }
  new <- hits_of(drawn)
  if (!is.null(target$base)) new$log_base <- base_log_ratio(target, new)
  new$generation <- rep(length(kept) + 1, n_points(new))
  new$log_terms <- matrix(ncol = length(kept), nrow = n_points(new), vapply(
    pool$generations[kept], function(one) log(one$n) + mixture_log_ratio(target, one$modes, new),
    new$log_size
  ))
  points <- join_points(old, new)
  log_ratios <- mode_log_ratios(target, modes, points)
  own <- mixture_log_ratio(target, modes, points, log_ratios)
  points$log_terms <- cbind(points$log_terms, log(n) + own)
  points$log_density <- row_log_sum_exp(points$log_terms)
  log_terms <- (points$log_size - own)[points$generation > length(kept)]
  log_sums <- c(log_sum_exp(log_terms), log_sum_exp(2 * log_terms))
  new_pool(
    points, c(pool$generations[kept], list(list(n = n, modes = modes))), log_ratios,
    if (n_points(new) > 0) max(n * exp(log_sums[[2]] - 2 * log_sums[[1]]) - 1, 0) else Inf,
    diff(log_sums), likeliest_faults(drawn, pool$faults)
  )
}

pool_log_weights <- function(pool) {
  pool$points$log_size - pool$points$log_density
}

# The log of the target's integral, over some of the pool's points.
pool_log_mass <- function(pool, rows = TRUE) {
  if (n_points(pool$points) == 0) -Inf else log_sum_exp(pool_log_weights(pool)[rows])
}

pool_share <- function(pool, rows) {
  exp(pool_log_mass(pool, rows) - pool_log_mass(pool))
}

pool_weights <- function(pool) {
  relative_weights(pool_log_weights(pool))
}

# Points of the pool, each about as often as its weight says.
pool_sample <- function(pool, n) {
  take_points(pool$points, weighted_rows(pool_weights(pool), n))
}
