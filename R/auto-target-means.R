# The targets of a mean. With c a typical value, E[v | A] = c + E[(v - c) 1(A)] / P(A). So one
# target is the condition A, if any, and each value adds the size |v - c| 1(A). Centring keeps rare
# large values from hiding behind an ordinary level that is larger still.

choose_for_means <- function(search, inputs, outputs) {
  search <- choose_for_condition(search, inputs, outputs$given)
  if (search$is_requested) {
    return(if (outputs$ratio) search else abort_needs_event())
  }
  typical <- with_search_seed(search, typical_values(search, inputs, outputs))
  if (!outputs$ratio && any(typical$centres != 0)) {
    whole <- new_target("the whole space", NULL, input_dim(inputs), TRUE, columns = NULL)
    search$proposals <- list(new_proposal(
      whole, bias_none(), "the value is seldom zero", variance = 0, verdict = "not needed"
    ))
  }
  base <- last_proposal(search)
  if (isTRUE(base$is_blind) || isTRUE(base$is_void)) {
    return(search)
  }
  for (columns in column_groups(typical$spreads, outputs)) {
    target <- deviation_target(inputs, outputs, columns, typical)
    search <- choose_for(search, target, base %||% last_proposal(search))
  }
  if (outputs$width == 1 && !is.null(base)) share_by_size(search, typical$centres) else search
}

# Each value's median, and its mean distance from that, where the condition holds.
typical_values <- function(search, inputs, outputs) {
  bias <- if (outputs$ratio) search$reviewed %||% last_proposal(search)$bias else bias_none()
  plan <- inputs_plan(inputs, outputs, bias)
  tally <- run_pilot(plan, block_runs, search$budget, search$goal$control, keep = TRUE)
  values <- t(tally$kept[2 + seq_len(outputs$width - outputs$ratio), , drop = FALSE])
  weights <- exp(tally$kept[2, ] - max(tally$kept[2, ], -Inf))
  # A tally keeps no run whose values are all zero.
  weights <- c(weights, if (outputs$ratio && length(weights) > 0) 0 else tally$n - length(weights))
  values <- rbind(values, 0)
  centres <- apply(values, 2, weighted_quantile, weights, 1 / 2)
  list(centres = centres, spreads = drop(proportions(weights) %*% abs(sweep(values, 2, centres))))
}

# Very many values share a target.
column_groups <- function(spreads, outputs) {
  most <- target_tuning$most_targets[[1 + outputs$logical]]
  unlist(lapply(split(seq_along(spreads), spreads == 0), function(own) {
    if (length(own) <= most) as.list(own) else list(own)
  }), recursive = FALSE, use.names = FALSE)
}

deviation_target <- function(inputs, outputs, columns, typical) {
  centres <- typical$centres[columns]
  label <- shorten(toString(outputs$labels[columns]))
  nonzero <- if (all(centres == 0) && !outputs$ratio) nonzero_program(outputs$program, columns)
  if (outputs$logical && !is.null(nonzero)) {
    return(event_target(inputs, list(program = nonzero), label, columns = columns))
  }
  if (outputs$value$is_event && centres == 0) {
    return(joint_target(inputs, outputs$value, outputs$given, label, columns = columns))
  }
  units <- typical$spreads[columns]
  units[units == 0 | length(columns) == 1] <- 1
  inputs_target(
    inputs, label, deviation_sizes(inputs, outputs, columns, centres, units), program = nonzero,
    user_code = list(outputs$value$quantity, outputs$given$quantity), is_event = FALSE,
    is_optional = all(centres != 0), branches = function() value_branches(outputs, columns),
    columns = columns, log_units = log(units), is_conditional = outputs$ratio,
    is_likelihood = isTRUE(outputs$is_observed)
  )
}

# Without a condition no ratio cancels the scatter of the weights, so crude runs and those for the
# deviation are shared out as they add to the mean.
share_by_size <- function(search, centre) {
  deviation <- search$proposals[[2]]
  log_size <- pool_log_mass(deviation$pool) + log1p(deviation$variance) / 2 - log(abs(centre))
  if (is.finite(log_size)) {
    least <- target_tuning$least_share
    share <- min(max(stats::plogis(log_size), least), 1 - least)
    search$proposals[[1]]$share <- 1 - share
    search$proposals[[2]][c("share", "is_void")] <- list(share, log_size < log(rounding_allowance))
  }
  search
}
