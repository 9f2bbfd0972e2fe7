# A user's function may put the permutations in the same order as a built-in statistic does, as a
# hand-written rank sum or t does. That statistic then stands in for it. The two are compared on
# permutations near the data, where the answer lies, and on all the way to both extremes.

stand_in_check <- list(
  runs = 48, # of each kind
  most_cases = 1e5, # of a table, which are listed for this
  slack = 1e-9 # relative: the rounding error of a function
)

# The built-in test, with the `direction` in which the function goes with it; NULL if there is none.
built_in_stand_in <- function(design, statistic) {
  if (sum(design$counts) > stand_in_check$most_cases) {
    return(NULL)
  }
  cases <- with_cases(design)
  orders <- trial_permutations(cases)
  on_run <- run_function(cases, statistic)
  values <- tryCatch(
    suppressWarnings(apply(orders, 2, function(order) as.double(on_run(run_of(cases, order))))),
    error = function(error) NULL
  )
  if (length(values) != ncol(orders) || anyNA(values)) {
    return(NULL)
  }
  for (candidate in stand_in_candidates(design)) {
    test <- candidate(cases)
    direction <- if (!is.null(test)) {
      common_direction(values, trial_statistics(test, orders), test$tolerance)
    }
    if (!is.null(direction)) {
      return(c(candidate(design), list(direction = direction, calls = length(values))))
    }
  }
}

# Functions from a design to a test, or to NULL where the data do not suit it.
stand_in_candidates <- function(design) {
  changes <- list(list(), list(is_folded = TRUE), c(1, 0), c(0, 1))
  unlist(lapply(permutation_designs()[[design$kind]]$statistics, function(name) {
    built <- function(design) {
      tryCatch(built_in_test(design, name), tailtilt_error = function(error) NULL)
    }
    lapply(changes[seq_len(if (name == "ks") 4 else 2)], function(change) {
      function(design) {
        test <- built(design)
        if (is.numeric(change)) {
          with_observed(replace(test, "weights", list(c(test$sizes, change))))
        } else if (length(change) == 0 || isTRUE(test$is_directed)) {
          c(test, change)
        }
      }
    })
  }))
}

# One permutation a column: the observation whose response each observation gets. They lie from one
# swap to very many away from the data, and from the two that sort the response by the predictor.
trial_permutations <- function(design) {
  n <- length(design$response)
  by_block <- order(design$block)
  sizes <- tabulate(design$block)[design$block]
  starts <- cumsum(c(0, tabulate(design$block)))[design$block]
  shuffled <- function(order, size) {
    picked <- sample.int(n, min(size, n))
    partners <- starts[picked] + ceiling(sizes[picked] * stats::runif(length(picked)))
    picked <- unique(c(picked, by_block[partners]))
    picked <- picked[order(design$block[picked])]
    replace(order, picked, order[picked[order(design$block[picked], stats::runif(length(picked)))]])
  }
  extreme <- function(sign) {
    replace(
      seq_len(n), order(design$block, design$predictor), order(design$block, sign * design$response)
    )
  }
  runs <- stand_in_check$runs
  distances <- ceiling(n^seq(0, 1, length.out = runs / 2))
  origins <- rep(list(seq_len(n), extreme(1), extreme(-1)), c(2 * runs, runs / 2, runs / 2))
  moved <- Map(shuffled, origins, c(rep(2, runs), rep(n, runs / 2), rep(distances, 3)))
  do.call(cbind, c(list(seq_len(n), extreme(1), extreme(-1)), moved))
}

trial_statistics <- function(test, orders) {
  slots <- order(test$items) - 1L
  found <- .Call(ffi_permutation_statistics, test, slots[c(orders[test$items, ])])
  if (isTRUE(test$is_folded)) abs(found + test$shift / test$factor) else found
}

# 1 if the values rise strictly with the statistics, and tie where they do; -1 if they fall.
common_direction <- function(values, statistics, tolerance) {
  if (anyNA(statistics)) {
    return(NULL)
  }
  values <- values[order(statistics)]
  is_tie <- diff(sort(statistics)) <= tolerance
  steps <- ifelse(values[-1] == values[-length(values)], 0, diff(values))
  slack <- stand_in_check$slack * (abs(values[-1]) + stats::mad(values[is.finite(values)]))
  direction <- unique(sign(steps[!is_tie]))
  if (length(direction) == 1 && direction != 0 && all(abs(steps[is_tie]) <= slack[is_tie])) {
    direction
  }
}
