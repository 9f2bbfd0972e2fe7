# Chooses a bias if need be, and runs it.
simulate_outputs <- function(inputs, outputs, bias, goal, key, estimator = plain_estimator,
                             choice = NULL) {
  force(key)
  started <- unclass(Sys.time())
  outcome <- proved_outcome(inputs, outputs)
  if (is.null(choice)) choice <- make_choice(inputs, outputs, bias, goal, key, estimator, outcome)
  plan <- new_plan(inputs, outputs, choice$bias, estimator)
  # Crude sampling of a fixed length keeps its binomial interval, as that is what was asked for.
  is_textbook <- plan$binomial && !is.null(goal$n)
  if (!is.na(outcome) && (is_bias(bias, "auto") || !outcome && !is_textbook)) {
    choice$proof <- outcome
    if (is.null(goal$n)) goal$n <- min(goal$control$min_n, goal$control$max_n)
  }
  choice$bias <- NULL
  budget <- remaining_goal(goal, choice, unclass(Sys.time()) - started)
  estimate_plan(plan, goal, key, choice, budget = budget, review = audit_estimate)
}

make_choice <- function(inputs, outputs, bias, goal, key, estimator, outcome) {
  if (!is_bias(bias, "auto")) {
    list(bias = bias)
  } else if (is.na(outcome)) {
    choose_bias(inputs, outputs, goal, key, may_condition(outputs, estimator))
  } else {
    crude_choice(paste("the event is", if (outcome) "certain" else "impossible"))
  }
}

# Tuning counts against the budget. Where a search has failed, a few crude runs give an upper limit.
remaining_goal <- function(goal, choice, seconds) {
  control <- goal$control
  control$max_time <- max(control$max_time - seconds, control$max_time / 4)
  if (is.null(goal$n) && !is.null(choice$calls)) {
    left <- c(control$max_n - choice$calls, if (isTRUE(choice$unreached)) 1e4)
    if (length(left) > 0) control$max_n <- max(min(left), 1)
  }
  goal$control <- control
  goal
}
