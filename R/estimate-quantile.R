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

# The same tail as a share of all its runs, with errors by the delta method.
conditional_tail <- function(tail, n) {
  last <- length(tail$value)
  squares <- tail$error^2 + 1 / n
  tail$log_p <- tail$log_p - tail$log_p[[last]]
  tail$error <- sqrt(pmax(squares * (1 - 2 * exp(tail$log_p)) + squares[[last]], 0))
  tail
}

tail_position <- function(tail, log_p) {
  pmin(findInterval(log_p, tail$log_p) + 1, length(tail$value))
}

# The tally is that of the probabilities beyond the quantiles, so the usual diagnostics apply.
quantile_estimate <- function(plan, tails, goal, run, choice) {
  draws <- run$tally
  if (ncol(draws$kept) == 0) {
    abort_argument(
      if (plan$ratio) "No run met the condition." else "No run fell inside the inputs' support.",
      if (plan$ratio) "It may be impossible." else "Use a milder bias."
    )
  }
  sides <- lapply(c(-1, 1), function(sign) {
    tail <- if (sign %in% tails$sign) weighted_tail(draws, sign)
    if (plan$ratio && !is.null(tail)) conditional_tail(tail, draws$n) else tail
  })
  quantiles <- Map(function(sign, log_p, top) {
    c(locate_quantile(sides[[1 + (sign > 0)]], sign, log_p, draws$n), top = top)
  }, tails$sign, tails$log_p, tails$top %||% Inf)
  beyond <- vapply(quantiles, function(q) q$sign * draws$kept[4, ] >= q$value, draws$kept[4, ])
  log_weights <- replace(rep(-Inf, draws$n), draws$kept[1, ] + 1, draws$kept[2, ])
  values <- matrix(0, draws$n, length(quantiles) + plan$ratio)
  values[draws$kept[1, ] + 1, ] <- c(beyond, rep(1, plan$ratio * ncol(draws$kept)))
  run$tally <- tally_draws(values, log_weights, plan$ratio, goal$control$keep)
  run$tally$calls <- draws$calls
  plan$outputs$labels <- tails$labels
  fit <- new_estimate(plan, goal, run, choice, quantiles)
  fit$sample <- list(tails = tails, tally = draws)
  fit
}

widest_z <- 9 # standard errors: enough of the tail is kept for an interval at any level

# The quantile's `value`, and the `tail` near it with one row for each distinct value.
locate_quantile <- function(tail, sign, log_p, n) {
  is_last <- c(diff(tail$value) != 0, TRUE)
  # An atom at the top shows that larger values are no likelier than a few of its runs.
  top <- match(TRUE, is_last)
  log_unseen <- if (top > 1) tail$log_p[[top]] + 2 * log(sqrt(tail$error[[top]]^2 + 1 / n))
  tail <- lapply(tail, `[`, is_last)
  at <- tail_position(tail, log_p)
  ends <- compatible_rows(tail, at, log_p, widest_z)
  rows <- max(ends[[1]] - 1, 1):min(ends[[2]], length(tail$value))
  list(
    sign = sign, log_p = log_p, value = tail$value[[at]], tail = lapply(tail, `[`, rows),
    log_unseen = log_unseen
  )
}

# The first and last rows whose values cannot be rejected as the quantile. The first is 0 if the
# tail beyond every run may still be too likely, and the last is past the end if that of all of them
# may be too unlikely. Each test takes the error of the probability that it tests, scaled to
# `log_p`.
compatible_rows <- function(tail, at, log_p, z) {
  ratio <- exp(pmin(tail$log_p - log_p, 700))
  score <- (ratio - 1) / (tail$error * sqrt(ratio))
  rows <- seq_along(score)
  c(max(which(score < -z & rows < at) + 1, 0), min(which(score > z & rows >= at), length(rows) + 1))
}

# As scaled_estimates() gives them. An end is infinite where the runs do not reach it.
quantile_limits <- function(quantiles, level) {
  z <- two_sided_quantile(level)
  rows <- vapply(quantiles, function(q) {
    ends <- compatible_rows(q$tail, tail_position(q$tail, q$log_p), q$log_p, z)
    is_capped <- isTRUE(q$log_unseen + log(-log((1 - level) / 2)) < q$log_p)
    # A run beyond the supposed top refutes it.
    is_top <- isTRUE(q$top == q$tail$value[[1]])
    values <- c(if (is_capped || is_top) q$tail$value[[1]] else Inf, q$tail$value, -Inf)
    c(q$sign * q$value, range(q$sign * values[ends + 1]))
  }, numeric(3))
  half <- (rows[3, ] - rows[2, ]) / 2
  list(
    log_scale = 0 * rows[1, ], mean = rows[1, ], error = half / z, half = half, low = rows[2, ],
    high = rows[3, ]
  )
}
