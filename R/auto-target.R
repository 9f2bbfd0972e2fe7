# A target is one integral of a call: the mean of a size that is never negative.
#   space        how it is drawn and probed: see auto-space-*.R
#   sizes        how its points are evaluated, as plan-sizes.R has it; `explain` raises their errors
#   program      a compiled event outside which the size is zero
#   branches     a function that gives further compiled events, which lead to large sizes
#   is_event     whether the size is 0 or 1; `is_bounded` if it is at least no larger
#   is_likelihood  whether it is seldom zero, and spread over many orders of magnitude
#   is_optional  whether the call is sound if the size is never found to leave zero
#   is_conditional  whether it lies within a condition, which the previous proposal reaches
#   outputs      what the call estimates, if a conditional estimator may stand in for that
#   event        the event as compile_part() gives it, if a bias without a density may serve it
#   columns      those of the call's outputs that depend on it, in units of exp(`log_units`)
#   needs_margins  whether the estimator needs the density of a bias without one input
#   unconditioned  the event's own target, if the size is its conditional probability
#   obstacle     why it cannot be searched or probed, if so
#   path, regimes, may_not_end  for a path: see auto-space-paths.R
# A search adds its `goal`, `key`, `budget`, `is_requested` and `is_review`, any `previous`
# proposal, and the pool of the best one so far as `leads`. The space adds a function for its
# `crude_points`, the `base` that a proposal's own bias becomes, the `groups`, `feet` and `map`
# that fits use, the `team` of workers for `user_code`, and the `steps` at which paths are cut.
new_target <- function(label, space, dim, is_compiled, inputs = NULL, sizes = NULL,
                       explain = identity, program = NULL, branches = list, is_event = TRUE,
                       is_bounded = is_event, is_likelihood = FALSE, is_optional = FALSE,
                       is_conditional = FALSE, outputs = NULL, event = NULL, columns = 1,
                       log_units = NULL, needs_margins = FALSE, unconditioned = NULL,
                       obstacle = NULL, path = NULL, regimes = NULL, may_not_end = FALSE,
                       goal = NULL, key = NULL, budget = NULL, is_requested = FALSE,
                       is_review = FALSE, previous = NULL, leads = NULL, crude_points = NULL,
                       base = NULL, groups = NULL, feet = NULL, map = NULL, team = NULL,
                       user_code = NULL, steps = NULL) {
  mget(names(formals()))
}

# Ties a target to a search.
start_target <- function(target, search, previous = NULL) {
  shared <- c("goal", "key", "budget", "is_requested")
  target[shared] <- search[shared]
  target$is_review <- !is.null(search$reviewed)
  if (target$is_review) previous <- new_proposal(target, search$reviewed, "it was given")
  target["previous"] <- list(previous %||% search$previous)
  target$space$start(with_allowance(target))
}

# What reaches a target's condition, if it has one, and aims at nothing more.
plainest_bias <- function(target) {
  if (target$is_conditional) target$previous$bias else bias_none()
}

inputs_target <- function(inputs, label, sizes, is_compiled = sizes$is_compiled, ...) {
  new_target(
    label, score_space(), input_dim(inputs), is_compiled, inputs, sizes,
    obstacle = search_obstacle(inputs), ...
  )
}

# `part` is an event as compile_part() gives it.
event_target <- function(inputs, part, label = part$quantity$label, event = NULL, ...) {
  is_event <- !is_observed(part$quantity)
  inputs_target(
    inputs, label, event_sizes(part, inputs), program = if (is_event) part$program,
    is_event = is_event, is_likelihood = !is_event, event = if (is_event) event,
    branches = function() if (is_event) event_branches(part$program), user_code = part$quantity,
    explain = if (is.null(part$quantity)) identity else part_model(part, inputs, part$width), ...
  )
}

# The same target, with a compiled event in place of its size.
branch_target <- function(target, program) {
  own <- list(program, compiled_sizes(size_program(program)), list(program = program))
  replace(target, c("program", "sizes", "event"), own)
}

# An event together with any condition.
joint_target <- function(inputs, part, given, label, ...) {
  if (is.null(given)) {
    return(event_target(inputs, part, label, ...))
  }
  if (!is.null(part$program) && !is.null(given$program) && given$is_event) {
    part$program <- part$plain <- joint_program(inputs, part, given)
    return(event_target(inputs, part, label, is_conditional = TRUE, ...))
  }
  models <- lapply(list(part, given), part_model, inputs, 1)
  inputs_target(
    inputs, label, joint_sizes(inputs, part, given), is_event = given$is_event,
    is_likelihood = !given$is_event, is_conditional = TRUE,
    user_code = list(part$quantity, given$quantity),
    explain = conditional_model(models[[1]], models[[2]], 1, given), ...
  )
}

# The targets of any call on inputs.
choose_for_outputs <- function(search, inputs, outputs, estimator = NULL) {
  if (!is.null(outputs$thresholds)) {
    choose_for_curve(search, inputs, outputs$thresholds$value, outputs$thresholds$at)
  } else if (outputs$width == 1 && (outputs$logical || isTRUE(outputs$is_observed))) {
    is_free <- identical(estimator, plain_estimator)
    choose_for(search, event_target(
      inputs, outputs$value, outputs = if (may_condition(outputs, estimator)) outputs,
      event = if (is_free || search$is_requested) outputs$value,
      needs_margins = !is.null(estimator) && !is_free
    ))
  } else {
    choose_for_means(search, inputs, outputs)
  }
}

# Any condition is the first target, and the last column of a ratio.
choose_for_condition <- function(search, inputs, given) {
  if (is.null(given) || length(search$proposals) > 0) {
    return(search)
  }
  choose_for(
    search, event_target(inputs, given, columns = 0, event = if (search$is_requested) given)
  )
}
