# The modes of an event are fitted bells, each with its `mass`: its share of the probability.

most_modes <- 300

# A light mode gets more than its due, in case it has been underrated.
mode_shares <- function(modes) {
  mass <- vapply(modes, `[[`, 1, "mass")
  0.75 * mass / sum(mass) + 0.22 * sqrt(mass) / sum(sqrt(mass)) + 0.03 / length(mass)
}

modes_mixture <- function(modes) {
  join_mixtures(lapply(modes, guard_bell), mode_shares(modes))
}

# Fits modes to weighted points, from any `modes` found before. Each point belongs to the mode that
# is densest there. A mode is added where the weights are largest, if that makes them more even.
fit_modes <- function(u, weights, modes = NULL, most = most_modes) {
  # A fit is slow on many points, and light ones add little, so these are thinned out.
  chance <- pmin(sqrt(weights) / sum(sqrt(weights)) * (2000 + 5 * ncol(u) + 20 * length(modes)), 1)
  is_kept <- stats::runif(nrow(u)) < chance
  u <- u[is_kept, , drop = FALSE]
  weights <- proportions((weights / chance)[is_kept])
  if (is.null(modes)) modes <- list(c(fit_bell(u, weights), mass = 1))
  fit <- list(modes = modes, boosts = mode_boosts(modes, u))
  fit <- assign_points(refit_modes(assign_points(fit, weights), u, weights), weights)
  sizes <- c(1, pmax(nrow(u) %/% c(3, 12, 50), 3))
  failures <- 0
  while (failures < 8 + min(length(fit$modes), 40) && length(fit$modes) < most && nrow(u) > 3) {
    trial <- add_mode(fit, u, weights, sizes[[1]], is_greedy = failures < 4)
    if (is_better_fit(trial, fit)) {
      fit <- trial
      failures <- 0
    } else {
      failures <- failures + 1
      sizes <- c(sizes[-1], sizes[[1]])
    }
  }
  fit$modes
}

mode_boosts <- function(modes, u) {
  matrix(vapply(modes, function(mode) log_boost(guard_bell(mode), u), numeric(nrow(u))), nrow(u))
}

# Gives each point its `owner` and its `boost` under the whole mixture, and each mode its mass.
assign_points <- function(fit, weights) {
  scores <- fit$boosts + rep(log(mode_shares(fit$modes)), each = length(weights))
  fit$owner <- max.col(scores, "first")
  top <- scores[cbind(seq_along(weights), fit$owner)]
  parts <- exp(scores - top)
  totals <- rowSums(parts)
  fit$boost <- top + log(totals)
  mass <- drop((weights / totals) %*% parts)
  for (k in seq_along(mass)) fit$modes[[k]]$mass <- max(mass[[k]], 1e-12)
  # A fit looks better on its own points than it is, by about this much.
  optimism <- sum(mass * vapply(fit$modes, function(mode) mode$parameters / mode$size, 1))
  fit$closeness <- sum(weights * fit$boost) - optimism
  fit$log_moment <- log_sum_exp(log(weights) - fit$boost)
  fit
}

# A mode that was fitted to many more points than it now has is left as it is.
refit_modes <- function(fit, u, weights, which = seq_along(fit$modes), always = FALSE) {
  for (k in which) {
    rows <- fit$owner == k
    old <- fit$modes[[k]]
    enough <- min(old$size / 2, 10 * ncol(u))
    if (!any(rows) || !always && effective_size(weights[rows]) < enough) next
    fit$modes[[k]] <- c(fit_bell(u[rows, , drop = FALSE], weights[rows]), mass = sum(weights[rows]))
    fit$boosts[, k] <- mode_boosts(fit$modes[k], u)
  }
  fit
}

# Grows a mode from the `size` points nearest to one that adds much to the variance.
add_mode <- function(fit, u, weights, size, is_greedy) {
  blame <- log(weights) - fit$boost
  leader <- which.max(blame - if (is_greedy) 0 else log(stats::rexp(length(blame))))
  rows <- order(rowSums(u^2) - 2 * drop(u %*% u[leader, ]))[seq_len(size)]
  for (pass in 1:3) {
    mode <- c(fit_bell(u[rows, , drop = FALSE], weights[rows]), mass = sum(weights[rows]))
    boost <- mode_boosts(list(mode), u)
    rows <- which(boost + log(max(mode$mass, 0.2 / length(fit$modes)^2)) > fit$boost - 0.8)
    if (length(rows) == 0) {
      return(NULL)
    }
  }
  k <- length(fit$modes) + 1
  trial <- list(
    modes = c(fit$modes, list(mode)), boosts = cbind(fit$boosts, boost),
    owner = replace(fit$owner, rows, k)
  )
  robbed <- unique(fit$owner[rows])
  for (pass in 1:2) {
    trial <- assign_points(refit_modes(trial, u, weights, c(robbed, k), TRUE), weights)
  }
  emptied <- setdiff(c(robbed, k), trial$owner)
  if (length(emptied) == 0) {
    return(trial)
  }
  rest <- list(modes = trial$modes[-emptied], boosts = trial$boosts[, -emptied, drop = FALSE])
  assign_points(rest, weights)
}

# The new mode must do much for its own points, or something for all.
is_better_fit <- function(trial, fit) {
  if (is.null(trial)) {
    return(FALSE)
  }
  gain <- trial$closeness - fit$closeness
  gain > min(0.06, 0.002 + 0.6 * trial$modes[[length(trial$modes)]]$mass) ||
    gain > 0.01 && trial$log_moment < fit$log_moment - 0.2
}
