# Raises a level towards the event, and fits up to `most` modes to the draws above it. With one mode
# this is the cross-entropy method (Rubinstein, 1999). With `recycle`, every generation counts in
# each fit, as in adaptive multiple importance sampling.

elite_share <- 0.1 # of a generation, that sets the next level
level_arrivals <- 3 # generations at the event itself
first_widening <- 1.5 # over sqrt(dim), so that a population starts out in every mode

adapt_by_levels <- function(target, n, most, recycle) {
  candidate <- new_candidate(target, NULL, "a search was asked for", modes = NULL)
  mixture <- scaled_scores(target$dim, 1 + (most > 1) * first_widening / sqrt(target$dim))
  pool <- NULL
  level <- -Inf
  arrivals <- 0
  while (arrivals < level_arrivals) {
    points <- draw_score_points(target, mixture, n)
    if (target$budget$is_spent) break
    points$margin <- progress(points)
    points$log_size[] <- 0
    points <- take_points(points, points$margin >= level)
    pool <- add_draws(if (recycle) pool, target, mixture, n, points)
    if (n_points(points) > elite_share * n) {
      level <- next_level(points$margin, level, ceiling(elite_share * n))
    }
    candidate$pool <- list(points = take_points(pool$points, pool$points$margin >= level))
    if (n_points(candidate$pool$points) == 0) next
    elite <- candidate$pool
    candidate$modes <- fit_modes(target, elite$points, pool_weights(elite), most = most)
    mixture <- modes_mixture(candidate$modes)
    candidate <- with_stage(candidate, "level", pool_log_mass(elite))
    arrivals <- arrivals + (level == Inf)
  }
  if (arrivals > 0) candidate
}
