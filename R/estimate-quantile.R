# Quantiles from a tally that has kept every run: its rows are the run's number, its log weight, a
# one, and its value.

# For each run, from the greatest `value` down: the log probability of at least that, and its
# relative standard error. Values are multiplied by `sign`.
weighted_tail <- function(tally, sign) {
  rows <- order(sign * tally$kept[4, ], decreasing = TRUE)
  log_weights <- tally$kept[2, rows]
  first <- log_cumsum_exp(log_weights)
  list(
    value = sign * tally$kept[4, rows], log_p = first - log(tally$n),
    error = sqrt(pmax(exp(log_cumsum_exp(2 * log_weights) - 2 * first) - 1 / tally$n, 0))
  )
}

tail_position <- function(tail, log_p) {
  pmin(findInterval(log_p, tail$log_p) + 1, length(tail$value))
}

# The tally is that of the probabilities beyond the quantiles, so the usual diagnostics apply.
quantile_estimate <- function(plan, tails, goal, run, choice) {
  draws <- run$tally
  if (ncol(draws$kept) == 0) {
    abort_argument("No run fell inside the inputs' support.", "Use a milder bias.")
  }
  sides <- lapply(c(-1, 1), function(sign) if (sign %in% tails$sign) weighted_tail(draws, sign))
  quantiles <- Map(function(sign, log_p) {
    tail <- sides[[1 + (sign > 0)]]
    at <- tail_position(tail, log_p)
    # Enough of the tail for an interval at any level.
    ends <- tail_position(tail, log_p + log(pmax(1 + c(-9, 9) * tail$error[[at]], 0)))
    near <- lapply(tail, `[`, max(ends[[1]] - 1, 1):ends[[2]])
    list(
      sign = sign, log_p = log_p, value = tail$value[[at]], error = tail$error[[at]], tail = near
    )
  }, tails$sign, tails$log_p)
  beyond <- vapply(quantiles, function(q) q$sign * draws$kept[4, ] >= q$value, draws$kept[4, ])
  log_weights <- replace(rep(-Inf, draws$n), draws$kept[1, ] + 1, draws$kept[2, ])
  values <- matrix(0, draws$n, length(quantiles))
  values[draws$kept[1, ] + 1, ] <- beyond
  run$tally <- tally_draws(values, log_weights, FALSE, goal$control$keep)
  run$tally$calls <- draws$calls
  plan$outputs$labels <- tails$labels
  fit <- new_estimate(plan, goal, run, choice, quantiles)
  fit$sample <- list(tails = tails, tally = draws)
  fit
}

# As scaled_estimates() gives them. An end is infinite where the runs do not reach it.
quantile_limits <- function(quantiles, level) {
  z <- two_sided_quantile(level)
  rows <- vapply(quantiles, function(q) {
    log_p <- q$log_p + log(pmax(1 + c(z, -z) * q$error, 0))
    ends <- q$tail$value[tail_position(q$tail, log_p)]
    if (log_p[[1]] > max(q$tail$log_p)) ends[[1]] <- -Inf
    if (log_p[[2]] < min(q$tail$log_p)) ends[[2]] <- Inf
    c(q$sign * q$value, range(q$sign * ends))
  }, numeric(3))
  half <- (rows[3, ] - rows[2, ]) / 2
  list(
    log_scale = 0 * rows[1, ], mean = rows[1, ], error = half / z, half = half, low = rows[2, ],
    high = rows[3, ]
  )
}
