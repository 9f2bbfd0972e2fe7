# Population importance sampling. A pool holds generations of draws, each weighed as though all had
# come from the mixture of every proposal so far (Cornuet, Marin, Mira and Robert, 2012).

# Only draws at or above `level` are kept.
add_generation <- function(pool, probe, mixture, n, level = Inf) {
  u <- draw_scores(mixture, n)
  height <- probe_heights(probe, u)
  u <- u[height >= level, , drop = FALSE]
  sizes <- c(pool$sizes, n)
  mixtures <- c(pool$mixtures, list(mixture))
  earlier <- if (!is.null(pool)) log_add(pool$log_total, log(n) + log_boost(mixture, pool$u))
  own <- log_boost(mixture, u)
  list(
    u = rbind(pool$u, u), height = c(pool$height, height[height >= level]),
    log_total = c(earlier, log(sum(sizes)) + log_boost(join_mixtures(mixtures, sizes), u)),
    sizes = sizes, mixtures = mixtures, added = nrow(u),
    efficiency = if (nrow(u) > 0) effective_size(exp(min(own) - own)) / n else 0
  )
}

pool_log_p <- function(pool, rows = TRUE) {
  log_sum_exp(-pool$log_total[rows])
}

# The largest few are cut down, so that no single draw dictates a fit.
fitting_weights <- function(log_weights) {
  cap <- sort(log_weights, decreasing = TRUE)[[ceiling(sqrt(length(log_weights)) / 4)]]
  exp(pmax(pmin(log_weights - cap, 0), -200))
}

# Draws from the modes of a search and fits them again, for as long as that helps.
refine_modes <- function(search, probe, least = 2) {
  efficiency <- 0
  log_p <- Inf
  for (generation in 1:16) {
    n <- 700 + 20 * min(probe$dim, 300) + 20 * length(search$modes)
    pool <- search$pool <- add_generation(search$pool, probe, modes_mixture(search$modes), n)
    if (nrow(pool$u) == 0 && generation >= 6) break
    if (nrow(pool$u) == 0) next
    weights <- fitting_weights(-pool$log_total)
    most <- if (search$is_shell) length(search$modes) else most_modes
    search$modes <- fit_modes(pool$u, weights, search$modes, most)
    note_stage(search, probe, "refine", pool_log_p(pool))
    is_steady <- pool$efficiency < 1.5 * efficiency && effective_size(weights) > 100 + 2 * probe$dim
    is_done <- any(is_steady, pool$efficiency > 0.2, generation >= 6)
    # A mode on a small part of a thin event looks efficient, but its probability keeps growing.
    if (generation >= least && is_done && pool_log_p(pool) < log_p + 0.15) break
    efficiency <- pool$efficiency
    log_p <- pool_log_p(pool)
  }
}

# Raises a level towards the event, and fits up to `most` modes to the draws above it. With one mode
# this is the cross-entropy method; with `recycle`, adaptive multiple importance sampling.
adapt_by_levels <- function(search, probe, n, most, recycle) {
  mixture <- one_bell(numeric(probe$dim), if (most > 1) 1 + 1.5 / sqrt(probe$dim) else 1)
  pool <- NULL
  level <- -Inf
  arrivals <- 0
  while (arrivals < 3) {
    pool <- add_generation(if (recycle) pool, probe, mixture, n, level)
    latest <- sort(utils::tail(pool$height, pool$added), decreasing = TRUE)
    if (length(latest) > n / 10) level <- next_level(latest, level, ceiling(n / 10))
    rows <- pool$height >= level
    if (!any(rows)) next
    weights <- fitting_weights(-pool$log_total[rows])
    modes <- fit_modes(pool$u[rows, , drop = FALSE], weights, most = most)
    mixture <- modes_mixture(modes)
    note_stage(search, probe, "level", pool_log_p(pool, rows), modes)
    arrivals <- arrivals + (level == Inf)
    if (level == Inf) search$own_modes <- modes
  }
}
