# Exponential tilts of permutations: of a sum, as src/permutation_tilt.c draws it, and of the
# groups' sums, as src/permutation_spread.c does.

tilted_permutations <- function(test, share, goal) {
  sides <- c(1, -1)[is.finite(c(test$upper, test$lower)) & test$form == "sum"]
  tails <- Filter(length, lapply(sides, linear_tail, test))
  if (length(tails) > 0) {
    bounded_tilt(
      permutation_sampler(test, tails = tails), goal, method = "Tilted permutations",
      reason = "the statistic rises with a sum, and this tilt moves its mean onto the data's"
    )
  }
}

# As src/permutation.h has it; NULL if it is empty. The sum is the same if values and scores change
# places, so the cheaper way round is taken. The most extreme scores choose first. `takers` and
# `taken` number the test's slots and items, or if it `is_swapped` its items and slots.
linear_tail <- function(side, test) {
  block <- test_blocks(test)
  pair <- list(test$weights[test$labels + 1L], side * test$values)
  sources <- lapply(pair, function(x) order(block, x, method = "radix"))
  pair <- Map(`[`, pair, sources)
  middles <- lapply(pair, `[`, (test$starts[block] + test$starts[block + 1L]) %/% 2L + 1L)
  steps <- lapply(pair, function(x) unique(x[-1] - x[-length(x)]))
  costs <- vapply(1:2, function(k) {
    bins <- min(length(unique(pair[[3 - k]])), permutation_tuning$usual_bins)
    sum(pair[[k]] != middles[[k]]) * (permutation_tuning$slot_cost + bins)
  }, 1)
  k <- which.min(costs)
  scores <- pair[[k]] - middles[[k]]
  values <- pair[[3 - k]]
  offset <- sum(middles[[k]] * values)
  threshold <- side * (if (side > 0) test$upper else test$lower) - offset
  top <- sum(scores * values)
  gap <- prod(vapply(steps, function(step) min(step[step > test$tolerance], 1), 1))
  turns <- order(block, -abs(scores), scores, method = "radix")
  if (threshold <= top) {
    list(
      starts = test$starts, values = values, scores = scores[turns], threshold = threshold,
      aim = min(threshold, top - gap / 4), most_theta = top_twist / gap, shift = side * offset,
      side = side, takers = sources[[k]][turns], taken = sources[[3 - k]], is_swapped = k == 2
    )
  }
}

# For F and Welch's t, whose sums are near normal if the groups are large, and each block has them
# in about the same proportions. Skewness makes some directions likelier than others, and most so
# those that move one group alone. The sums' null means do the same.
spread_permutations <- function(test, share, goal) {
  tuning <- permutation_tuning
  is_welch <- test$form == "welch" && !isTRUE(test$is_folded)
  is_f <- test$form == "squares" && test$n_rows == 1 && test$lower == -Inf
  sizes <- test$sizes
  if (!is_welch && !is_f || min(sizes) < tuning$least_group[[1 + is_welch]]) {
    return(NULL)
  }
  block <- test_blocks(test)
  n <- diff(test$starts)
  expected <- n %o% sizes / sum(n)
  surplus <- tabulate(block + length(n) * test$labels, length(expected)) - expected
  means <- c(rowsum(test$values, block)) / n
  x <- test$values - means[block]
  sd <- sqrt(sum(x^2 * (n / pmax(n - 1, 1))[block]) / sum(n))
  radius <- spread_radius(test) / sd
  excess <- radius * sqrt(sum((means %*% surplus)^2 / sizes)) / sd +
    skew_excess(x / sd, radius, min(sizes))
  is_balanced <- sum(surplus^2 / expected) < tuning$imbalance * sum(n)
  if (!is_balanced || !isTRUE(excess < tuning$most_excess)) {
    return(NULL)
  }
  spread <- list(
    values = test$values[order(block, -abs(x))], sizes = as.double(sizes), radius = radius, sd = sd,
    skew = sum(x^3) / sum(x^2), side = is_welch * if (test$upper < Inf) 1 else -1
  )
  bounded_tilt(
    permutation_sampler(test, spread = spread), goal, exp(excess / 2), method = "Tilted groups",
    reason = "the groups' sums are near normal, and this tilt moves them out as far as the data's"
  )
}

# The root of the sum of squares between groups at which the statistic is the data's.
spread_radius <- function(test) {
  n <- length(test$values)
  if (test$form == "welch") {
    stats::sd(test$values) / sqrt(1 / statistic_scale(test)^2 + 1 / n)
  } else {
    sqrt(max(test$upper - sum(test$values)^2 / n, 0))
  }
}

# By how much the log of Chernoff's bound for a sum of n standardised values exceeds a normal's.
skew_excess <- function(x, radius, n) {
  aim <- radius / sqrt(n)
  if (!is.finite(aim) || aim == 0) {
    return(NA)
  }
  exponents <- vapply(c(-1, 1), function(side) {
    cgf <- function(theta) log_sum_exp(side * theta * x) - log(length(x)) - theta * aim
    stats::optimize(cgf, c(0, 2 * aim), tol = aim / 100)$objective
  }, 1)
  max(n * exponents + radius^2 / 2, 0)
}

# A tilt's log weight falls along a line, whose value at the threshold is Chernoff's bound. No run
# in the event weighs much more, or `margin` times more. So a simulation that is long enough beside
# that bound has missed no part of it. NULL where splitting should be quicker.
bounded_tilt <- function(sampler, goal, margin = 1, ...) {
  tuning <- permutation_tuning
  pilot <- permutation_runs(sampler, block_runs, draw_key())
  slope <- -stats::cov(pilot$log_weight, pilot$tilt) / stats::var(pilot$tilt)
  log_bound <- log_sum_exp(pilot$log_weight + max(slope, 0, na.rm = TRUE) * pilot$tilt)
  bound <- margin * exp(log_bound - log_sum_exp(pilot$log_weight + log(pilot$hit)))
  most <- tuning$most_bound * min(log_bound - log(block_runs), log(tuning$common) * 2)^2
  if (bound < most || length(sampler$test$values) > most_swapped) {
    least_runs <- bound / (tuning$unseen * goal$rel_error)
    list(
      sampler = sampler, calls = block_runs, work = 4 * null_work(sampler$test),
      least_runs = least_runs, ...
    )
  }
}
