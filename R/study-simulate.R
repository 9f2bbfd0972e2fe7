# Chooses a bias if need be, and runs it.
simulate_outputs <- function(inputs, outputs, bias, goal, key, estimator = plain_estimator,
                             search = new_search(goal, pilot_key(key), bias_request(bias))) {
  force(key)
  bias <- check_bias(bias)
  outcome <- proved_outcome(inputs, outputs)
  is_chosen <- is_automatic(bias) && is.null(bias_ways(bias)$by)
  choice <- if (is_chosen) choose_bias(search, inputs, outputs, estimator) else list(bias = bias)
  plan <- inputs_plan(inputs, outputs, choice$bias, estimator)
  # Crude sampling of a fixed length keeps its binomial interval, as that is what was asked for.
  is_textbook <- plan$binomial && !is.null(goal$n)
  if (!is.na(outcome) && (is_chosen || !outcome && !is_textbook)) {
    choice$proof <- outcome
    if (is.null(goal$n)) goal$n <- min(goal$control$min_n, goal$control$max_n)
  }
  run_choice(plan, goal, key, choice)
}

# Weights beyond the inputs exist only for biases that act input by input. Such a bias cannot be
# mended by mixing, so it is audited as a user's would be.
choose_bias <- function(search, inputs, outputs, estimator) {
  choice <- conclude(choose_for_outputs(search, inputs, outputs, estimator))
  if (identical(estimator$weight_at, "input")) {
    return(choice)
  }
  parts <- bias_parts(choice$bias)
  is_plain <- vapply(
    parts$parts, function(part) has_trait(bias_sampler(part, inputs), "acts_by_input"), TRUE
  )
  if (all(is_plain) || !any(is_plain)) {
    return(choice)
  }
  list(bias = chosen_mixture(parts$parts[is_plain], parts$weights[is_plain]), calls = choice$calls)
}

run_choice <- function(plan, goal, key, choice) {
  choice$bias <- NULL
  plan <- with_quasi(plan, goal, choice)
  # A whole block of a slow model would overrun `max_time`.
  if (isTRUE(choice$timely_runs < block_runs)) plan$sampler$batch_runs <- choice$timely_runs
  estimate_plan(plan, goal, key, choice, budget = remaining_goal(goal, choice), review = review_fit)
}

# Compound sums are drawn direct if a twist of theirs is then proved for the hardest target, which
# takes no search. `choose_for_call` gives a search the targets of the call, on some inputs.
simplest_inputs <- function(inputs, quantity, bias, goal, key, choose_for_call) {
  direct <- inputs$direct
  is_open <- !is.null(direct) && is_chosen_freely(check_bias(bias)) && is.null(quantity$given) &&
    !is.null(compile_part(quantity, direct, is_event = FALSE)$program)
  if (!is_open) {
    return(inputs)
  }
  search <- choose_for_call(new_search(goal, pilot_key(key)), direct)
  is_proved <- !is.null(last_proposal(search)$proof) && length(conclude(search)$warnings) == 0
  if (is_proved) direct else inputs
}

# The inputs, with any pairs that a search for these quantities would gain by.
paired_inputs <- function(inputs, bias, ...) {
  laws <- if (is_chosen_freely(check_bias(bias))) pairable_laws(inputs$recipe)
  for (quantity in if (length(laws) > 0) Filter(length, list(...))) {
    program <- compile_part(quantity, inputs, is_event = FALSE)$program
    pairs <- if (!is.null(program)) find_pairs(prune_program(program), inputs, laws)
    if (length(pairs) > 0) {
      return(follow_for_call(replace(inputs$recipe, "pairs", list(pairs)), bias))
    }
  }
  inputs
}
