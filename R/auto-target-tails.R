# The targets of a curve and of a quantile: events that a value passes a threshold. They are nested,
# so the candidate and the audit of one also serve any other that holds enough of its probability.

nesting_factor <- 8 # an audit that settles 0.1% of an event still settles 1% of an eighth of it
tail_pilot_runs <- 1024

# `value` compared with each of `at`, as a quantity.
compared_with <- function(value, comparison, at) {
  if (!is.null(value$formula)) {
    value$formula[[2]] <- call(comparison, call("(", value$formula[[2]]), at)
  } else if (length(at) == 1) {
    value[c("comparison", "threshold")] <- list(comparison, at)
  } else {
    f <- value$f
    value$f <- function(x) outer(check_margins(f(x), x, value), at, comparison)
  }
  value
}

threshold_target <- function(inputs, value, comparison, at, ...) {
  part <- compile_part(compared_with(value, comparison, at), inputs, is_event = TRUE)
  joint_target(inputs, part, value$given, sprintf("%s %s %.7g", value$label, comparison, at), ...)
}

# Any condition is the first target.
serve_given <- function(search, inputs, value) {
  if (is.null(value$given)) search else serve_condition(search, inputs, value$given)
}

is_given_lost <- function(search, value) {
  !is.null(value$given) && (search$served[[1]]$is_void || isTRUE(search$served[[1]]$blind))
}

# The tail of `sign` times the value, jointly with any condition, from a pilot under a bias.
pilot_tail <- function(search, inputs, value, bias, sign = 1) {
  plan <- inputs_plan(inputs, sample_outputs(inputs, value), bias)
  n <- tail_pilot_runs * if (is.null(plan$program)) 1 else 4
  tally <- with_search_seed(search, run_pilot(plan, n, search$budget, search$goal$control, TRUE))
  c(weighted_tail(tally, sign), n = tally$n)
}

# The log probability above each of `at`, or at least that if not `strict`, and its relative error.
tail_beyond <- function(tail, at, strict = TRUE) {
  rows <- findInterval(-at, -tail$value, left.open = strict)
  list(log_p = c(-Inf, tail$log_p)[rows + 1], error = c(Inf, tail$error)[rows + 1])
}

# `at` increases. The search ends at the first threshold that it cannot reach.
serve_curve <- function(search, inputs, value, at) {
  search <- serve_given(search, inputs, value)
  k <- 1
  while (k <= length(at) && !is_given_lost(search, value)) {
    target <- threshold_target(inputs, value, ">", at[[k]], columns = k)
    search <- serve(search, target, last_served(search))
    anchor <- last_served(search)
    if (k == length(at) || isTRUE(anchor$unreached) || anchor$is_void) break
    tail <- pilot_tail(search, inputs, value, anchor$bias)
    beyond <- tail_beyond(tail, at[k:length(at)])
    variance <- tail$n * beyond$error^2
    # A threshold with a far greater variance than its anchor's would hold up the whole curve.
    is_served <- beyond$log_p >= beyond$log_p[[1]] - log(nesting_factor) &
      variance <= max(3 * variance[[1]], tolerable_variance[["function"]]) & beyond$log_p > -Inf
    k <- k + match(FALSE, c(is_served[-1], FALSE))
  }
  search
}

least_crude_quantile <- 0.02 # a tail that crude sampling resolves in some 75,000 runs
most_quantile_guesses <- 12
quantile_cover <- 1.3 # the audited event is this much likelier than the tail, so holds all of it

serve_quantiles <- function(search, inputs, value, tails) {
  search <- serve_given(search, inputs, value)
  tops <- NULL
  for (k in seq_along(tails$sign)) {
    search <- serve_quantile(search, inputs, value, tails$sign[[k]], tails$log_p[[k]])
    tops[[k]] <- search[["top"]]
  }
  c(search, list(tops = unlist(tops)))
}

# Moves a threshold until its event holds the tail beyond the quantile, and not too much more. The
# search gets the `top` of the value, if it finds nothing beyond an atom.
serve_quantile <- function(search, inputs, value, sign, log_p) {
  search$top <- Inf
  is_conditional <- !is.null(value$given)
  if (log_p > log(least_crude_quantile) || is_given_lost(search, value)) {
    return(
      if (is_conditional) search else serve(search, threshold_target(inputs, value, ">=", -Inf))
    )
  }
  window <- log_p + log(c(quantile_cover, nesting_factor))
  if (is_conditional) {
    tail <- pilot_tail(search, inputs, value, search$served[[1]]$bias, sign)
    window <- window + max(tail$log_p)
    guess <- quantile_guess(tail, mean(window))
  } else {
    guess <- first_quantile_guess(search, inputs, value, sign, mean(window))
  }
  trial <- list(search = search)
  for (attempt in seq_len(most_quantile_guesses)) {
    trial <- try_threshold(search, inputs, value, sign, guess, window, last_served(trial$search))
    if (trial$is_settled || search$budget$is_spent) break
    guess <- quantile_guess(trial$tail, mean(window))
  }
  if (!trial$is_settled) {
    trial$search$served[[length(trial$search$served)]]$warnings <- list(new_warning(
      "unreliable", "No bias could be aimed at the quantile, so its interval may be wrong."
    ))
  }
  trial$search
}

quantile_guess <- function(tail, log_p) {
  at <- tail$value[[tail_position(tail, log_p)]]
  list(at = at, is_atom = sum(tail$value == at) > 1)
}

# The tails beyond quantiles that have been estimated.
serve_found_quantiles <- function(search, inputs, value, quantiles) {
  for (k in seq_along(quantiles)[!is.null(value)]) {
    q <- quantiles[[k]]
    comparison <- if (q$sign > 0) ">=" else "<="
    search <- serve(
      search, threshold_target(inputs, value, comparison, q$sign * q$value, columns = k)
    )
  }
  search
}

# Where the value has an atom at the guess, the quantile may be that atom. It takes the events on
# both sides to tell.
try_threshold <- function(search, inputs, value, sign, guess, window, inherited) {
  first <- length(search$served) + 1
  for (is_strict in c(TRUE, if (guess$is_atom) FALSE)) {
    comparison <- paste0(if (sign > 0) ">" else "<", if (!is_strict) "=")
    target <- threshold_target(
      inputs, value, comparison, sign * guess$at, is_optional = is_strict && guess$is_atom
    )
    search <- serve(search, target, inherited)
    if (is_strict && last_served(search)$is_void) search$top <- guess$at
    own <- Filter(function(one) !one$is_void, search$served[first:length(search$served)])
    # Plain runs let the pilot see below the guess too.
    plain <- if (is.null(value$given)) bias_none() else search$served[[1]]$bias
    parts <- c(lapply(own, `[[`, "bias"), list(plain))
    bias <- chosen_mixture(parts, c(rep(1, length(own)), 0.2))
    tail <- pilot_tail(search, inputs, value, bias, sign)
    log_p <- tail_beyond(tail, guess$at, is_strict)$log_p
    if (log_p > window[[1]]) break
  }
  is_settled <- log_p > window[[1]] && (!is_strict || log_p < window[[2]])
  list(search = search, tail = tail, is_settled = is_settled)
}

# Subset simulation towards a threshold that nothing reaches, stopped at the right probability.
first_quantile_guess <- function(search, inputs, value, sign, log_p) {
  part <- compile_part(value, inputs, is_event = FALSE)
  values_at <- unchecked_model(value, inputs, 1, part$plain)
  target <- inputs_target(
    inputs, value$label, !is.null(part$program), value, level = Inf,
    evaluate = function(x) {
      cbind(-Inf, sign * as.double(check_model_shape(values_at(x), x, value, 1)))
    }
  )
  values <- if (is.null(target$obstacle)) {
    with_search_seed(search, {
      target <- start_target(target, search, NULL)
      chains <- climb(target, target$crude_points(), log_floor = log_p)$chains
      chains$margin[!duplicated(chains$u) & is.finite(chains$margin)]
    })
  }
  if (length(values) == 0) values <- pilot_tail(search, inputs, value, bias_none(), sign)$value
  at <- stats::quantile(values, 0.5, type = 1, names = FALSE)
  list(at = at, is_atom = sum(values == at) > 1)
}
