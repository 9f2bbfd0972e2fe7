# Cross-entropy tuning of a path's bias. In each regime, an input's new law has the same mean
# features as its draws on the paths that reached a level: its value, or which of a few it took.

tune_path <- function(path, regimes) {
  features <- step_features(path)
  path$update <- new_stage(c(path$updates, features), path$space, "update")
  if (length(regimes$parts) * path$update$width > 5000) {
    abort_argument("There are too many regimes and inputs to tune.", "Give a bias of your own.")
  }
  tuned <- lapply(seq_len(path$margins$width), tune_way, path, regimes, features)
  calls <- sum(vapply(tuned, `[[`, 1, "calls"))
  log_p <- vapply(tuned, `[[`, 1, "log_p")
  ways <- which(log_p > -Inf)
  if (length(ways) == 0) {
    return(c(crude_choice("tuning did not reach the event", blind = TRUE), calls = calls))
  }
  shares <- proportions(exp(log_p[ways] - max(log_p))) + 0.05 / length(ways)
  regimes[c("parts", "ways", "shares")] <- list(
    unlist(lapply(tuned[ways], `[[`, "parts"), recursive = FALSE), ways, proportions(shares)
  )
  list(bias = regimes, calls = calls, reason = "cross-entropy tuning gave this bias")
}

# The biases for one way into the event, and its log probability: -Inf if it was not reached.
tune_way <- function(way, path, regimes, features) {
  original <- unlist(lapply(features, `[[`, "means"))
  means <- matrix(original, length(original), length(regimes$parts))
  state <- list(level = -Inf, stalls = 0, arrivals = 0, calls = 0, log_p = -Inf, steps = 200)
  for (round in 1:300) {
    regimes$parts <- lapply(asplit(means, 2), matching_bias, features = features)
    if (state$arrivals == 6 || state$stalls == 4) break
    pilot <- path_pilot(path, regimes, way, state$steps, if (state$arrivals > 0) 4096 else 2048)
    runs <- pilot(Inf)
    height <- ifelse(runs$is_hit, Inf, runs$best)
    level <- next_level(height, state$level, length(height) / 8)
    state$stalls <- if (level == state$level && level < Inf) state$stalls + 1 else 0
    if (level < Inf) runs <- pilot(level)
    state$calls <- state$calls + length(height) * (1 + (level < Inf))
    state$level <- level
    if (!any(runs$is_hit) || level == -Inf) {
      state$stalls <- state$stalls + (level == Inf)
      next
    }
    state$sums <- weighted_sums(runs, ncol(means)) + if (state$arrivals > 0) state$sums / 2 else 0
    means <- refit_means(state$sums, original)
    state$steps <- min(max(state$steps, 10 * runs$mean_steps), 1e5)
    state$arrivals <- state$arrivals + (level == Inf)
    if (level == Inf) state$log_p <- log_sum_exp(runs$log_weight) - log(length(height))
  }
  list(parts = regimes$parts, calls = state$calls, log_p = state$log_p)
}

# A function that runs paths to a level. Those that last too long are cut short, as pilots may be.
path_pilot <- function(path, regimes, way, steps, n) {
  sampler <- path_sampler(path, regimes, seq_len(path$margins$width))
  if (is.null(sampler$test$program) || is.null(sampler$update$program)) n <- n / 8
  sampler[c("mode", "pilot_way", "limit")] <- list("pilot", way, Inf)
  if (is.infinite(sampler$horizon)) sampler$horizon <- steps
  each <- 1 + sampler$update$width - length(path$start)
  sums <- 2 + seq_len(sampler$n_regimes * each)
  function(level) {
    runs <- draw_runs(
      replace(sampler, "level", level), max(sums) + length(path$start), draw_key(), seq_len(n) - 1
    )
    is_hit <- runs$x[, 1] %in% 1 & runs$log_weight > -Inf
    totals <- runs$x[is_hit, sums, drop = FALSE]
    list(
      is_hit = is_hit, best = runs$x[, 2], log_weight = runs$log_weight[is_hit], totals = totals,
      mean_steps = sum(totals[, seq(1, ncol(totals), by = each)]) / sum(is_hit)
    )
  }
}

# Each regime's steps and sums of features, on the scale of the effective number of paths.
weighted_sums <- function(runs, n_regimes) {
  weights <- proportions(fitting_weights(runs$log_weight))
  matrix(effective_size(weights) * drop(weights %*% runs$totals), ncol = n_regimes)
}

# A regime that few paths visit is drawn towards the means of all, and the original ones, so that it
# cannot settle on a law that starves the paths it lacks.
refit_means <- function(sums, original) {
  totals <- sums[-1, , drop = FALSE]
  prior <- 0.7 * rowSums(totals) / sum(sums[1, ]) + 0.3 * original
  (totals + 10 * prior) / rep(sums[1, ] + 10, each = nrow(totals))
}
