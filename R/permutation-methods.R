# The estimators for a built-in statistic. As in the chooser's own table, each is a function that
# gives a choice or NULL, and the first that applies is used. The shared run loop does the rest.
permutation_methods <- function() {
  list(
    exact = exact_permutations, crude = crude_permutations, tilt = tilted_permutations,
    spread = spread_permutations, splitting = split_permutations
  )
}

permutation_tuning <- list(
  common = 0.02, # a tail from which crude sampling is the quickest
  most_bound = 3, # times the estimate and (log p)^2; with greater weights, splitting is quicker
  least_group = c(15, 100), most_excess = 9, # for F and t; beyond, the sums are far from normal
  imbalance = 0.02, # of groups in blocks, as chi-square over n; with more, F is not spherical
  unseen = 1 / 4, # of the error: a part that holds so much must expect one run
  usual_bins = 32, slot_cost = 8, # in a tilt, and the bins that cost as much as a slot does
  block_variance = 0.4, # with more, the errors of a block's stages would multiply
  most_bytes = 2^27, # for one thread's particles
  operations = 6e10 # a few minutes' worth, as the default limit on a simulation
)
most_swapped <- 2^16 # as in src/permutation.h

# `share` is that of some null draws in the test's event.
built_in_tail <- function(test, share, goal, label, calls = 0, started = call_started()) {
  methods <- permutation_methods()
  for (name in names(methods)) {
    choice <- methods[[name]](test, share, goal)
    if (!is.null(choice)) break
  }
  choice <- choice %||% crude_permutations(test, 1, goal)
  plan <- system_plan(
    choice$sampler, label, choice$method, dim = length(permutation_columns),
    binomial = isTRUE(choice$is_crude),
    budget = ceiling(permutation_tuning$operations / choice$work)
  )
  plan[c("is_system", "permutation")] <- list(!isTRUE(choice$is_smooth), test)
  choice$record <- list(list(target = label, method = name))
  choice[c("calls", "tuning_seconds")] <- list(sum(choice$calls, calls), seconds_now() - started)
  choice$sampler <- NULL
  estimate_plan(plan, goal, draw_key(), choice, budget = remaining_goal(goal, choice))
}

# Every run gives the answer.
exact_permutations <- function(test, share, goal) {
  if (test$form == "smirnov" && length(test$starts) == 2 && test$lower == -Inf) {
    sampler <- list(
      kind = "table", states = c(1, test$observed, 0), shares = 1,
      log_weight = .Call(ffi_smirnov_log_tail, test)
    )
    list(
      sampler = sampler, method = "Exact recursion", reason = "the permutations can be counted",
      work = 1, is_proved = TRUE, is_smooth = TRUE
    )
  }
}

crude_permutations <- function(test, share, goal) {
  if (share >= permutation_tuning$common) {
    list(
      sampler = permutation_sampler(test), method = "Random permutations", is_crude = TRUE,
      reason = "the tail is not rare, or nothing else applies", work = null_work(test),
      is_proved = TRUE
    )
  }
}

# Each stage gets particles in proportion to the root of its variance (Neyman's allocation).
split_permutations <- function(test, share, goal) {
  tuning <- permutation_tuning
  if (length(test$values) > most_swapped) {
    return(NULL)
  }
  pilot <- .Call(ffi_tune_swaps, test, draw_key(), goal$control$max_time * budget_tuning$share)
  passed <- pmax(pilot$passed, 1 / block_runs^2)
  memory <- pmin(pmax(pilot$memory, 0), splitting_tuning$stuck)
  variances <- (1 + memory) / (1 - memory) * (1 - passed) / passed
  wanted <- sqrt(variances) * sum(sqrt(variances)) / tuning$block_variance / block_runs
  bytes <- block_runs * (2 * length(test$values) + 8 * length(test$weights))
  blocks <- pmin(
    pmax(round(wanted), 1), min(most_splitting_blocks, max(tuning$most_bytes %/% bytes, 1))
  )
  list(
    sampler = permutation_sampler(test, ladder = c(pilot, list(blocks = blocks))),
    method = sprintf(
      "Multilevel splitting by swaps, %d level%s", length(blocks), plural(length(blocks))
    ),
    reason = "the statistic is no simple sum", warnings = mixing_warning(pilot$memory),
    calls = 2 * block_runs * sum(pilot$moves),
    work = null_work(test) + 2 * sum(blocks * pilot$moves)
  )
}
