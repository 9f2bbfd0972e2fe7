# The chooser: targets -> proposals -> audit -> mixture. An entry point starts a search, has it
# choose a proposal for each of its targets, and concludes it. CONTRIBUTING.md has the picture.

# A method is a function from a target to a proposal, or to NULL where it does not apply. Each has
# the file auto-method-<name>.R, which opens with its formula and its paper. The methods of one
# stage compete, and a stage is reached only if none before it has passed the audit.
chooser_methods <- function() {
  list(
    exact = list(propose = propose_exact, stage = 1),
    minimax = list(propose = propose_minimax, stage = 1),
    boole = list(propose = propose_boole, stage = 1),
    saddlepoint = list(propose = propose_saddlepoint, stage = 1),
    exceedance = list(propose = propose_exceedance, stage = 1),
    quadratic = list(propose = propose_quadratic, stage = 1),
    largest = list(propose = propose_largest, stage = 1),
    crude = list(propose = propose_crude, stage = 2),
    doob = list(propose = propose_doob, stage = 3),
    cross_entropy = list(propose = propose_cross_entropy, stage = 4),
    factors = list(propose = propose_factors, stage = 4),
    adaptive = list(propose = propose_adaptive, stage = 5),
    splitting = list(propose = propose_splitting, stage = 6)
  )
}

# `request` is what bias_request() gives. `previous` is a proposal for the first target to start
# from, and `reviewed` a bias of the user's that every target starts from.
new_search <- function(goal, key, request = "auto", previous = NULL, reviewed = NULL,
                       methods = requested_methods(request)) {
  # A review comes after the runs, and has time of its own.
  budget <- new_budget(goal$control, if (is.null(reviewed)) call_started() else seconds_now())
  list(
    goal = goal, key = key, budget = budget, is_requested = !identical(request, "auto"),
    previous = previous, reviewed = reviewed, methods = methods, proposals = list()
  )
}

requested_methods <- function(request) {
  methods <- chooser_methods()
  if (identical(request, "auto")) {
    return(methods)
  }
  methods$surrogate <- list(propose = propose_surrogate, stage = 2)
  methods[c("exact", request)]
}

# The search, with an audited proposal for one more target. `previous` is another target's.
choose_for <- function(search, target, previous = NULL) {
  proposal <- with_search_seed(search, {
    choose_proposal(start_target(target, search, previous), search$methods)
  })
  search$proposals <- c(search$proposals, list(proposal))
  search
}

last_proposal <- function(search) {
  if (length(search$proposals) > 0) search$proposals[[length(search$proposals)]]
}

# The first efficient proposal that passes the audit.
choose_proposal <- function(target, methods) {
  tried <- numeric()
  best <- pending <- NULL
  for (stage in split(methods, vapply(methods, `[[`, 1, "stage"))) {
    enter_phase("Searching")
    proposals <- stage_proposals(with_allowance(target), stage)
    tried <- c(tried, vapply(proposals, `[[`, 1, "variance"))
    proposal <- Reduce(more_efficient, proposals)
    if (is_efficient(proposal)) proposal <- audit(proposal)
    if (!is.null(proposal$verdict)) {
      best <- more_complete(best, proposal)
      if (is_sound(best)) break
      if (proposal$has_density) pending <- NULL
    } else {
      pending <- proposal <- more_efficient(pending, proposal)
    }
    # A later method would follow the same margin, and get no further.
    if (isTRUE(proposal$is_unreached) && !is_spent(proposal$target$budget)) break
    if (isTRUE(proposal$has_density)) target$leads <- proposal$pool
  }
  if (is.null(best) || !is_sound(best) && !is.null(pending)) {
    best <- more_complete(best, last_resort(pending %||% blind_proposal(target, "nothing applies")))
  }
  best$warnings <- c(degeneracy_warning(best), coarse_tail_warning(best), best$warnings)
  replace(best, "tried", list(tried))
}

# A proposal that is proved and efficient ends the contest.
stage_proposals <- function(target, methods) {
  proposals <- list()
  for (name in names(methods)) {
    proposal <- with_pilot(methods[[name]]$propose(target))
    if (is.null(proposal)) next
    proposals[[name]] <- replace(proposal, "method", name)
    if (is_efficient(proposal) && !is.null(proposal$proof)) {
      return(proposals)
    }
  }
  proposals
}

more_efficient <- function(first, second) {
  is_better <- is.null(first) || !is.null(second) && (
    second$variance <= first$variance ||
      is_efficient(second) && (!is.null(second$proof) || !is_efficient(first))
  )
  if (is_better) second else first
}

# Of two that were audited, one that passed, or else the one that has found more of the target.
more_complete <- function(first, second) {
  gain <- pool_log_mass(second$pool) - pool_log_mass(first$pool)
  slack <- 2 * sampler_tuning$pilot_error * if (second$has_density) -1 else 1
  if (is.null(first) || is_sound(second) || !isTRUE(gain < slack)) second else first
}

# Nothing efficient has passed, so a poor proposal gets a new budget and whatever time it takes.
last_resort <- function(proposal) {
  proposal$target <- with_allowance(proposal$target)
  proposal[c("most_variance", "can_split")] <- list(Inf, FALSE)
  audit(if (is.null(proposal$bias)) refine(proposal) else proposal)
}

# A choice is what a result keeps of a search: the `bias`, the `reason` for it, the `calls` that it
# took, its `warnings` and its `record`. `blind` marks crude sampling for want of better,
# `unreached` a target that was never found, `is_unsettled` a mean that may be infinite, and
# `is_proved` weights that are known to be bounded.
conclude <- function(search) {
  proposals <- Filter(function(proposal) !proposal$is_void, search$proposals)
  if (length(proposals) == 0) proposals <- search$proposals
  field <- function(name) unlist(lapply(proposals, `[[`, name), recursive = FALSE)
  sole <- if (length(search$proposals) == 1) proposals[[1]]
  is_proved <- length(field("proof")) == length(proposals)
  is_audited <- !is_proved && is.null(field("note")) && length(field("warnings")) == 0
  list(
    bias = if (is.null(sole)) balanced_mixture(proposals) else with_estimator(sole),
    reason = c(field("reason")[field("is_blind")], rev(field("reason")))[[1]],
    note = field("note"), advice = field("advice")[1], calls = calls_made(search$budget),
    warnings = if (is_audited) small_budget_warning(search$budget) else unique(field("warnings")),
    quasi_from = sole$quasi_from, is_smooth = is_proved && isTRUE(sole$is_smooth),
    least_runs = sum(field("least_runs")), variance = sole$variance,
    record = lapply(search$proposals, proposal_record),
    blind = any(field("is_blind")), unreached = any(field("is_unreached")),
    is_unsettled = any(field("may_be_infinite")), is_proved = is_proved,
    tuning_seconds = seconds_now() - search$budget$started,
    timely_runs = timely_calls(search$budget)
  )
}

# Unless told otherwise, a target gets runs in proportion to its variance, which evens the errors.
balanced_mixture <- function(proposals) {
  shares <- vapply(proposals, function(proposal) {
    proposal$share %||% (1 + min(proposal$variance, variance_limits$compiled))
  }, 1)
  chosen_mixture(lapply(proposals, `[[`, "bias"), shares)
}

proposal_record <- function(proposal) {
  if (proposal$is_blind) proposal[c("method", "start")] <- list("crude", NULL)
  c(list(target = proposal$target$label), proposal[c("method", "start", "tried", "verdict")])
}
