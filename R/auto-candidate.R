# A candidate is a bias for one target, with what is known of it.
#   reason         why it suits, in words
#   variance       of one run over the squared integral; NULL until a pilot gives it
#   most_variance  up to which it counts as efficient
#   proof          in words, if no run can have much more than the usual weight
#   estimator      a conditional estimator, as conditioned_bias() takes it
#   quasi_from     the number of runs from which quasi-Monte Carlo pays, if it ever does
#   is_smooth      whether its terms vary so gently that no kind of run can have gone unseen
#   is_void        whether the target is known to be zero
#   modes, pool    the mixture as auto-modes.R has it, and the draws that it has made
new_candidate <- function(target, bias, reason, variance = NULL, proof = NULL,
                          most_variance = default_most_variance(target), estimator = NULL,
                          is_void = FALSE, modes = list(base_mode()), pool = NULL, ...) {
  list(
    target = target, bias = bias, reason = reason, variance = variance, proof = proof,
    most_variance = most_variance, estimator = estimator, is_void = is_void, modes = modes,
    pool = pool, warnings = list(), ...
  )
}

blind_candidate <- function(target, reason, ...) {
  new_candidate(target, bias_none(), reason, variance = Inf, blind = TRUE, ...)
}

# Relative variances at which a search would cost about as much as it could save.
tolerable_variance <- c(compiled = 99, "function" = 9)
usual_search_calls <- 6000 # on a function; see tools/README.md

default_most_variance <- function(target) {
  if (target$is_compiled) {
    return(tolerable_variance[["compiled"]])
  }
  goal <- target$goal
  # Where little precision is asked for, the runs may be fewer than a search's calls.
  affordable <- if (is.null(goal$n)) usual_search_calls / runs_for(1, goal$rel_error, goal$level)
  max(
    tolerable_variance[["function"]], min(affordable %||% 0, tolerable_variance[["compiled"]] / 2)
  )
}

is_efficient <- function(candidate) {
  !is.null(candidate) && is.finite(candidate$variance) &&
    candidate$variance <= candidate$most_variance
}

with_pilot <- function(candidate) {
  if (is.null(candidate) || !is.null(candidate$variance)) {
    return(candidate)
  }
  candidate <- with_pool(candidate)
  candidate$variance <- candidate$pool$variance %||% Inf
  candidate
}

# The candidate with draws of its own, where they can be had.
with_pool <- function(candidate, n = pilot_size(candidate$target)) {
  target <- candidate$target
  if (!is.null(candidate$pool) || !is.null(target$obstacle)) {
    return(candidate)
  }
  candidate$target <- target$space$with_base(target, candidate$bias)
  candidate$pool <- add_generation(NULL, candidate$target, modes_mixture(candidate$modes), n)
  candidate
}

# Enough for some twenty hits at the most tolerable variance, or half of what the budget has left.
pilot_size <- function(target) {
  n <- few_points(target, if (target$is_compiled) 2048 else 384)
  max(min(n, calls_left(target$budget) %/% 2), 1)
}

with_estimator <- function(candidate) {
  if (is.null(candidate$estimator)) {
    return(candidate$bias)
  }
  do.call(conditioned_bias, c(list(candidate$bias), candidate$estimator))
}
