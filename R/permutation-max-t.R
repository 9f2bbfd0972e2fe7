# The single-step max-T adjustment (Westfall and Young, 1993): the chance that the greatest of all
# the standardised statistics reaches each test's own.

max_t_tuning <- list(
  least_runs = 2048, most_runs = 2^16, # of shared permutations
  work = 2e9, # slots in all, which take some seconds
  least_hits = 50, # with fewer, an adjusted p-value is estimated by tilting
  most_numbers = 4e6, # in a matrix of permutations
  most_tilts = 1e4, # each takes some milliseconds
  tilted_runs = 8192, pool = 2048, # for one threshold, which give some 10%
  spacing = 1.5 # over a threshold: others this near keep a fifth of its draws, and share them
)

max_t_p_values <- function(family, table) {
  made <- which(!is.na(table$p.value))
  adjusted <- rep(NA_real_, nrow(table))
  if (length(made) == 0) {
    return(adjusted)
  }
  sides <- switch(table$alternative[[made[[1]]]], greater = 1, less = -1, c(1, -1))
  tests <- lapply(lapply(made, family$test), with_null_moments)
  observed <- vapply(tests, function(test) {
    standard_statistic(test, test$observed, sides, test$tolerance)
  }, 1)
  tuning <- max_t_tuning
  runs <- tuning$work / sum(vapply(tests, null_work, 1))
  runs <- ceiling(min(max(runs, tuning$least_runs), tuning$most_runs))
  size <- max(tuning$most_numbers %/% family$n, 1)
  subjects <- seq_len(family$n)
  maxima <- unlist(lapply(diff(unique(c(seq(0, runs, size), runs))), function(n) {
    orders <- t(shuffled_columns(matrix(subjects, n, family$n, TRUE), list(subjects)))
    Reduce(function(most, test) pmax(most, shared_statistics(test, orders, sides)), tests, -Inf)
  }))
  hits <- runs - findInterval(observed, sort(maxima), left.open = TRUE)
  found <- (hits + 1) / (runs + 1)
  rare <- which(hits < tuning$least_hits)
  found[rare] <- rare_max_t(tests, observed[rare], sides, family$n, found[rare])
  replace(adjusted, made, found)
}

# The `mean` and `sd` of the statistic under permutation. Those of a sum are exact.
with_null_moments <- function(test) {
  moments <- if (test$form == "sum") {
    scores <- test$weights[test$labels + 1L]
    n <- length(scores)
    squares <- function(x) sum((x - sum(x) / n)^2)
    list(
      mean = sum(scores) * sum(test$values) / n,
      sd = sqrt(squares(scores) * squares(test$values) / (n - 1))
    )
  } else {
    runs <- permutation_runs(permutation_sampler(test), max_t_tuning$least_runs, draw_key())
    null <- statistic_scale(test, runs$statistic)
    null <- null[is.finite(null)]
    list(mean = mean(null), sd = stats::sd(null))
  }
  c(test, moments)
}

# On the `sides` that count, with `slack` in favour of a tie.
standard_statistic <- function(test, t, sides, slack = 0) {
  on_side <- function(side) {
    t <- t - side * slack
    if (test$form != "sum") t <- statistic_scale(test, t)
    side * (t - test$mean) / max(test$sd, .Machine$double.xmin)
  }
  Reduce(pmax, lapply(sides, on_side))
}

# Each column of `orders` gives, for each subject, the one whose response it gets. A test that lacks
# some subjects takes the others in the same order.
shared_statistics <- function(test, orders, sides) {
  subjects <- test$subjects[test$items]
  slots <- replace(rep(NA_integer_, nrow(orders)), subjects, seq_along(subjects) - 1L)
  orders <- if (length(subjects) < nrow(orders)) {
    matrix(orders[!is.na(slots[c(orders)])], length(subjects))[test$items, ]
  } else {
    orders[subjects, ]
  }
  standard_statistic(test, .Call(ffi_permutation_statistics, test, slots[c(orders)]), sides)
}

# Thresholds are taken from the lowest up. Those that are left keep an upper limit.
rare_max_t <- function(tests, thresholds, sides, n, found) {
  is_tilted <- function(test) test$form == "sum" && identical(test$subjects, tests[[1]]$subjects)
  turns <- max_t_tuning$most_tilts %/% (length(tests) * length(sides)) * every_one(tests, is_tilted)
  left <- order(thresholds)
  while (length(left) > 0 && turns > 0) {
    lowest <- thresholds[[left[[1]]]]
    own <- left[thresholds[left] <= lowest + max_t_tuning$spacing / max(lowest, 1)]
    found[own] <- union_tails(tests, thresholds[own], sides, n)
    left <- setdiff(left, own)
    found[left] <- min(found[own])
    turns <- turns - 1
  }
  if (length(left) > 0) {
    warning(new_warning(
      "budget", format_count(length(left)), "of the max-T p-values are only upper limits, of",
      sprintf(
        "%.2g at most. Bonferroni's or Holm's adjustment has no such floor.", max(found[left])
      )
    ))
  }
  found
}

# The chance of a union is the sum of its parts' chances, each times the mean reciprocal of the
# number of parts that hold within it (Owen, Maximov and Chertkov, 2019). A pool keeps draws from
# all the parts at the lowest threshold, in proportion to their chances.
union_tails <- function(tests, thresholds, sides, n) {
  tuning <- max_t_tuning
  size <- min(tuning$pool, max(tuning$most_numbers %/% n, block_runs))
  runs <- max(tuning$tilted_runs %/% (length(tests) * length(sides)), block_runs)
  pool <- matrix(seq_len(n), n, size)
  own <- numeric(size)
  log_total <- -Inf
  for (test in tests) {
    for (side in sides) {
      test$upper <- test$lower <- test$mean + side * min(thresholds) * test$sd
      tail <- linear_tail(side, test)
      drawn <- if (!is.null(tail)) .Call(ffi_tilted_orders, tail, draw_key(), runs)
      log_p <- log_sum_exp(c(-Inf, drawn$log_weight)) - log(runs)
      if (log_p == -Inf) next
      log_total <- log_sum_exp(c(log_total, log_p))
      at <- which(stats::runif(size) < exp(log_p - log_total))
      picked <- sample.int(runs, length(at), TRUE, exp(drawn$log_weight - log_p))
      pool[, at] <- subject_orders(test, tail, drawn$orders[, picked, drop = FALSE], n)
      own[at] <- shared_statistics(test, pool[, at, drop = FALSE], side)
    }
  }
  counts <- Reduce(function(counts, test) {
    counts + outer(shared_statistics(test, pool, sides), thresholds, `>=`)
  }, tests, 0)
  pmin(exp(log_total) * colMeans(outer(own, thresholds, `>=`) / pmax(counts, 1)), 1)
}

# Whole permutations of the subjects, from the draws of a tail's first slots.
subject_orders <- function(test, tail, drawn, n) {
  subjects <- test$subjects[test$items]
  vapply(seq_len(ncol(drawn)), function(run) {
    rest <- seq_along(subjects)[-drawn[, run]]
    ends <- list(tail$takers, tail$taken[c(drawn[, run], rest[sample.int(length(rest))])])
    if (tail$is_swapped) ends <- rev(ends)
    replace(seq_len(n), subjects[ends[[1]]], subjects[ends[[2]]])
  }, integer(n))
}
