# The targets of a curve and of a quantile: events that a value passes a threshold. They are nested,
# so the proposal and the audit of one also serve any other that holds enough of its probability.

threshold_target <- function(inputs, value, comparison, at, ...) {
  part <- compile_part(compared_with(value, comparison, at), inputs, is_event = TRUE)
  joint_target(inputs, part, value$given, sprintf("%s %s %.7g", value$label, comparison, at), ...)
}

is_condition_lost <- function(search, value) {
  !is.null(value$given) && (search$proposals[[1]]$is_void || search$proposals[[1]]$is_blind)
}

# The tail of `sign` times the value, jointly with any condition, from a pilot under a bias.
pilot_tail <- function(search, inputs, value, bias, sign = 1) {
  plan <- inputs_plan(inputs, sample_outputs(inputs, value), bias)
  n <- 2 * sampler_tuning$pilot[[1 + is.null(plan$program)]]
  tally <- with_search_seed(search, run_pilot(plan, n, search$budget, search$goal$control, TRUE))
  c(weighted_tail(tally, sign), n = tally$n)
}

# The log probability above each of `at`, or at least that if not `strict`, and its relative error.
tail_beyond <- function(tail, at, strict = TRUE) {
  rows <- findInterval(-at, -tail$value, left.open = strict)
  list(log_p = c(-Inf, tail$log_p)[rows + 1], error = c(Inf, tail$error)[rows + 1])
}

# `at` increases. The search ends at the first threshold that it cannot reach.
choose_for_curve <- function(search, inputs, value, at) {
  search <- choose_for_condition(search, inputs, value$given)
  k <- 1
  while (k <= length(at) && !is_condition_lost(search, value)) {
    target <- threshold_target(inputs, value, ">", at[[k]], columns = k)
    search <- choose_for(search, target, last_proposal(search))
    anchor <- last_proposal(search)
    if (k == length(at) || anchor$is_unreached || anchor$is_void) break
    tail <- pilot_tail(search, inputs, value, anchor$bias)
    beyond <- tail_beyond(tail, at[k:length(at)])
    variance <- tail$n * beyond$error^2
    # A threshold with a far greater variance than its anchor's would hold up the whole curve.
    is_covered <- beyond$log_p > -Inf &
      beyond$log_p >= beyond$log_p[[1]] - log(target_tuning$nesting) &
      variance <= max(variance_limits$reuse * variance[[1]], variance_limits$in_r)
    k <- k + match(FALSE, c(is_covered[-1], FALSE))
  }
  search
}

# The `search`, and for each quantile the value's `top` if nothing was found beyond an atom.
choose_for_quantiles <- function(search, inputs, value, tails) {
  found <- list(search = choose_for_condition(search, inputs, value$given))
  tops <- numeric()
  for (k in seq_along(tails$sign)) {
    found <- choose_for_quantile(found$search, inputs, value, tails$sign[[k]], tails$log_p[[k]])
    tops[[k]] <- found$top %||% Inf
  }
  list(search = found$search, tops = tops)
}

# Moves a threshold until its event holds the tail beyond the quantile, and not too much more.
choose_for_quantile <- function(search, inputs, value, sign, log_p) {
  if (log_p > log(target_tuning$crude_quantile) || is_condition_lost(search, value)) {
    everything <- threshold_target(inputs, value, ">=", -Inf)
    return(list(search = if (is.null(value$given)) choose_for(search, everything) else search))
  }
  window <- log_p + log(c(target_tuning$quantile_cover, target_tuning$nesting))
  if (is.null(value$given)) {
    guess <- first_quantile_guess(search, inputs, value, sign, mean(window))
  } else {
    tail <- pilot_tail(search, inputs, value, search$proposals[[1]]$bias, sign)
    window <- window + max(tail$log_p)
    guess <- quantile_guess(tail$value, tail_position(tail, mean(window)))
  }
  trial <- list(search = search)
  for (attempt in seq_len(budget_tuning$most_rounds)) {
    trial <- try_threshold(search, inputs, value, sign, guess, window, last_proposal(trial$search))
    if (trial$is_settled || is_spent(search$budget)) break
    guess <- quantile_guess(trial$tail$value, tail_position(trial$tail, mean(window)))
  }
  if (!trial$is_settled) {
    trial$search$proposals[[length(trial$search$proposals)]]$warnings <- list(new_warning(
      "unreliable", "No bias could be aimed at the quantile, so its interval may be wrong."
    ))
  }
  trial
}

quantile_guess <- function(values, k) {
  list(at = values[[k]], is_atom = sum(values == values[[k]]) > 1)
}

# Where the value has an atom at the guess, the quantile may be that atom. It takes the events on
# both sides to tell.
try_threshold <- function(search, inputs, value, sign, guess, window, previous) {
  first <- length(search$proposals) + 1
  top <- NULL
  for (is_strict in c(TRUE, if (guess$is_atom) FALSE)) {
    comparison <- paste0(if (sign > 0) ">" else "<", if (!is_strict) "=")
    search <- choose_for(search, previous = previous, threshold_target(
      inputs, value, comparison, sign * guess$at, is_optional = is_strict && guess$is_atom
    ))
    if (is_strict && last_proposal(search)$is_void) top <- guess$at
    own <- Filter(function(one) !one$is_void, search$proposals[first:length(search$proposals)])
    # Plain runs let the pilot see below the guess too.
    plain <- if (is.null(value$given)) bias_none() else search$proposals[[1]]$bias
    shares <- c(rep(1, length(own)), sampler_tuning$defensive_share * 2)
    bias <- chosen_mixture(c(lapply(own, `[[`, "bias"), list(plain)), shares)
    tail <- pilot_tail(search, inputs, value, bias, sign)
    log_p <- tail_beyond(tail, guess$at, is_strict)$log_p
    if (log_p > window[[1]]) break
  }
  is_settled <- log_p > window[[1]] && (!is_strict || log_p < window[[2]])
  list(search = search, tail = tail, top = top, is_settled = is_settled)
}

# Subset simulation towards a threshold that nothing reaches, stopped at the right probability.
first_quantile_guess <- function(search, inputs, value, sign, log_p) {
  target <- inputs_target(inputs, value$label, value_sizes(inputs, value, sign), user_code = value)
  values <- if (is.null(target$obstacle)) {
    with_search_seed(search, {
      target <- start_target(target, search)
      chains <- subset_simulation(target, target$crude_points(), log_p)$chains
      chains$margin[!duplicated(rowSums(chains$u)) & is.finite(chains$margin)]
    })
  }
  if (length(values) == 0) values <- pilot_tail(search, inputs, value, bias_none(), sign)$value
  quantile_guess(sort(values), ceiling(length(values) / 2))
}
