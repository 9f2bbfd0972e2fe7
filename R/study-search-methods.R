# The textbook searches that search_bias() offers beside the package's own.

elite_share <- 0.1 # of a generation, that sets the next level
level_arrivals <- 3 # generations at the event itself

# Raises a level towards the event, and fits up to `most` modes to the draws above it. With one mode
# this is the cross-entropy method (Rubinstein, 1999). With `recycle`, earlier generations count in
# each fit, as in adaptive multiple importance sampling. A population starts out wide.
adapt_by_levels <- function(target, n, most, recycle) {
  scale <- 1 + (most > 1) * structure_tuning$widening / sqrt(target$dim)
  modes <- list(fixed_mode(scaled_scores(target$dim, scale)))
  proposal <- new_proposal(target, NULL, "a search was asked for", modes = modes)
  pool <- new_pool()
  level <- -Inf
  arrivals <- 0
  while (arrivals < level_arrivals) {
    points <- draw_score_points(target, modes_mixture(proposal$modes), n)
    if (is_spent(target$budget)) break
    points[c("margin", "log_size")] <- list(progress(points), numeric(n))
    points <- take_points(points, points$margin >= level)
    pool <- add_draws(if (recycle) pool else new_pool(), target, proposal$modes, n, points)
    if (n_points(points) > elite_share * n) {
      level <- next_level(points$margin, level, ceiling(elite_share * n))
    }
    proposal$pool <- elite <- new_pool(take_points(pool$points, pool$points$margin >= level))
    if (n_points(elite$points) == 0) next
    proposal$modes <- fit_modes(target, elite$points, pool_weights(elite), most)
    proposal <- with_stage(proposal, "level", pool_log_mass(elite))
    arrivals <- arrivals + (level == Inf)
  }
  if (arrivals > 0) proposal
}

precise_design <- list(
  iterations = 100, tolerance = 1e-3,
  least_mass = 1e-3, # of an explored mode that is worth starting from
  random_starts = 3 # for when the origin is a saddle
)

# It starts from the origin, and from the likeliest point of each mode that was explored.
fit_design_points <- function(target, n, explored) {
  from <- function(starts) {
    design_points(target, starts, precise_design$iterations, precise_design$tolerance)
  }
  starts <- list(numeric(target$dim))
  if (n_points(explored$pool$points) > 0) {
    points <- explored$pool$points
    modes <- Filter(function(mode) mode$mass > precise_design$least_mass, explored$modes)
    owner <- max.col(mode_log_ratios(explored$target, modes, points), "first")
    rows <- order(rowSums(points$u^2))
    starts <- c(starts, asplit(points$u[rows[!duplicated(owner[rows])], , drop = FALSE], 1))
  }
  u <- from(starts) %||% from(asplit(standard_scores(precise_design$random_starts, target$dim), 1))
  if (!is.null(u)) {
    log_p <- stats::pnorm(-sqrt(rowSums(u^2)), log.p = TRUE)
    new_proposal(
      target, NULL, "a search was asked for", modes = design_modes(u), stages = explored$stages,
      pool = new_pool(list(u = u, log_size = 0 * log_p, log_density = -log_p))
    )
  }
}

design_facts <- function(proposal) {
  target <- proposal$target
  u <- proposal$pool$points$u
  is_inside <- evaluate_scores(target, 0 * u[1, , drop = FALSE])$log_size > -Inf
  distance <- sqrt(rowSums(u^2)) * if (is_inside) -1 else 1
  list(
    points = from_scores(target$inputs, u), distance = distance,
    first_order = stats::pnorm(-distance[[1]])
  )
}
