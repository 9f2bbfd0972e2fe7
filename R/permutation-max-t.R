# The single-step max-T adjustment (Westfall and Young, 1993): the chance that the greatest of all
# the standardised statistics reaches each test's own.

max_t_tuning <- list(
  least_runs = 2048, most_runs = 2^16, # of shared permutations
  work = 2e9, # slots in all, which take some seconds
  least_hits = 50, # with fewer, an adjusted p-value is estimated by tilting
  most_numbers = 4e6, # in a matrix of permutations
  most_tilted = 2e4, # tails times thresholds: each takes some milliseconds
  most_pairs = 2e5, # the same, times the tests that each draw is given to
  spacing = 0.75 # of standardised thresholds that share a tilt
)

max_t_p_values <- function(family, table, goal) {
  made <- which(!is.na(table$p.value))
  adjusted <- rep(NA_real_, nrow(table))
  if (length(made) == 0) {
    return(adjusted)
  }
  sides <- switch(table$alternative[[made[[1]]]], greater = 1, less = -1, c(1, -1))
  tests <- lapply(lapply(made, family$test), with_null_moments)
  observed <- vapply(tests, function(test) {
    standardised(test, test$observed, sides, test$tolerance)
  }, 1)
  tuning <- max_t_tuning
  runs <- tuning$work / sum(vapply(tests, null_work, 1))
  runs <- ceiling(min(max(runs, tuning$least_runs), tuning$most_runs))
  size <- max(tuning$most_numbers %/% family$n, 1)
  maxima <- unlist(lapply(diff(unique(c(seq(0, runs, size), runs))), function(n) {
    orders <- t(shuffled_columns(matrix(seq_len(family$n), n, family$n, TRUE), list(seq_len(family$n))))
    Reduce(function(most, test) pmax(most, shared_statistics(test, orders, sides)), tests, -Inf)
  }))
  hits <- runs - findInterval(observed, sort(maxima), left.open = TRUE)
  found <- (hits + 1) / (runs + 1)
  rare <- which(hits < tuning$least_hits)
  if (length(rare) > 0) found[rare] <- rare_max_t(tests, observed[rare], sides, family$n, goal, found[rare])
  replace(adjusted, made, found)
}

# The `mean` and `sd` of the statistic under permutation. Those of a sum are exact.
with_null_moments <- function(test) {
  moments <- if (test$form == "sum") {
    scores <- test$weights[test$labels + 1L]
    n <- length(scores)
    squares <- function(x) sum((x - sum(x) / n)^2)
    list(mean = sum(scores) * sum(test$values) / n, sd = sqrt(squares(scores) * squares(test$values) / (n - 1)))
  } else {
    null <- permutation_runs(permutation_sampler(test), max_t_tuning$least_runs, draw_key())$statistic
    null <- Filter(is.finite, statistic_scale(test, null))
    list(mean = mean(null), sd = stats::sd(null))
  }
  c(test, moments)
}

# On the `sides` that count, with `slack` in favour of a tie.
standardised <- function(test, t, sides, slack = 0) {
  on_side <- function(side) {
    t <- t - side * slack
    side * ((if (test$form == "sum") t else statistic_scale(test, t)) - test$mean) / max(test$sd, .Machine$double.xmin)
  }
  Reduce(pmax, lapply(sides, on_side))
}

# Each column of `orders` gives, for each subject, the one whose response it gets. A test that lacks
# some subjects takes the others in the same order.
shared_statistics <- function(test, orders, sides) {
  subjects <- test$subjects[test$items]
  slots <- replace(rep(NA_integer_, nrow(orders)), subjects, seq_along(subjects) - 1L)
  if (length(subjects) < nrow(orders)) {
    orders <- matrix(orders[!is.na(slots[orders])], length(subjects))[test$items, ]
  } else {
    orders <- orders[subjects, ]
  }
  standardised(test, .Call(ffi_permutation_statistics, test, slots[orders]), sides)
}
