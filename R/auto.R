# The chooser: targets -> candidates -> audit -> mixture. An entry point starts a search, has it
# serve each of its targets, and concludes it. CONTRIBUTING.md has the picture.

# A method is a function from a target to a candidate, or to NULL where it does not apply. Each has
# the file auto-method-<name>.R, which opens with its formula and its paper. A costly one is not
# tried once there is an efficient candidate.
chooser_methods <- function() {
  list(
    exact = list(propose = propose_exact, is_costly = FALSE),
    twist = list(propose = propose_twist, is_costly = FALSE),
    union = list(propose = propose_union, is_costly = FALSE),
    exceedance = list(propose = propose_exceedance, is_costly = FALSE),
    largest = list(propose = propose_largest, is_costly = FALSE),
    inherited = list(propose = propose_inherited, is_costly = TRUE),
    crude = list(propose = propose_crude, is_costly = TRUE),
    regimes = list(propose = propose_regimes, is_costly = TRUE),
    adaptive = list(propose = propose_adaptive, is_costly = TRUE)
  )
}

# `incumbent` is a bias that every target tries before it searches for one of its own.
new_search <- function(goal, key, incumbent = NULL, methods = chooser_methods()) {
  list(
    goal = goal, key = key, budget = new_budget(goal$control), incumbent = incumbent,
    methods = methods, served = list()
  )
}

# The search, with one more audited candidate in `served`. `inherited` is another target's.
serve <- function(search, target, inherited = NULL) {
  candidate <- with_search_seed(search, {
    target <- start_target(target, search, inherited)
    audit(best_candidate(target, search$methods))
  })
  search$served <- c(search$served, list(candidate))
  search
}

last_served <- function(search) {
  if (length(search$served) > 0) search$served[[length(search$served)]]
}

best_candidate <- function(target, methods) {
  best <- NULL
  tried <- numeric()
  for (name in names(methods)) {
    is_enough <- is_efficient(best) && (methods[[name]]$is_costly || !is.null(best$proof))
    if (is_enough) break
    candidate <- with_pilot(methods[[name]]$propose(target))
    if (is.null(candidate)) next
    candidate$method <- name
    tried[[name]] <- candidate$variance
    if (is_better(candidate, best)) best <- candidate
    target$leads <- best$pool
  }
  best <- best %||% blind_candidate(target, "no method applies")
  best$tried <- tried
  best
}

is_better <- function(candidate, best) {
  is.null(best) || candidate$variance <= best$variance ||
    is_efficient(candidate) && (!is.null(candidate$proof) || !is_efficient(best))
}

# A choice is what a result keeps of a search: the `bias`, the `reason` for it, the `calls` that it
# took, its `warnings` and its `record`. `blind` marks crude sampling for want of better,
# `unreached` a target that was never found, and `is_proved` weights that are known to be bounded.
conclude <- function(search) {
  served <- Filter(function(candidate) !candidate$is_void, search$served)
  if (length(served) == 0) served <- search$served
  is_lost <- vapply(served, function(candidate) isTRUE(candidate$blind), logical(1))
  reasons <- vapply(served, `[[`, "", "reason")
  is_alone <- length(search$served) == 1
  list(
    bias = if (is_alone) with_estimator(served[[1]]) else served_mixture(served),
    reason = c(reasons[is_lost], reasons[[length(reasons)]])[[1]],
    calls = search$budget$calls, warnings = unique(unlist(lapply(served, `[[`, "warnings"), FALSE)),
    record = lapply(search$served, candidate_record), blind = any(is_lost),
    unreached = any(vapply(served, function(candidate) isTRUE(candidate$unreached), logical(1))),
    is_proved = !any(vapply(served, function(candidate) is.null(candidate$proof), logical(1))),
    tuning_seconds = seconds_spent(search$budget)
  )
}

# Unless told otherwise, a target gets runs in proportion to its variance, which evens the errors.
served_mixture <- function(served) {
  shares <- vapply(served, function(candidate) {
    candidate$share %||% (1 + min(candidate$variance, tolerable_variance[["compiled"]]))
  }, 1)
  chosen_mixture(lapply(served, `[[`, "bias"), shares)
}

candidate_record <- function(candidate) {
  list(
    target = candidate$target$label, method = candidate$method, tried = candidate$tried,
    verdict = candidate$verdict
  )
}
