# The targets of a mean. With c a typical value, E[v | A] = c + E[(v - c) 1(A)] / P(A). So one
# target is the condition A, if any, and each value adds the size |v - c| 1(A). Centring keeps rare
# large values from hiding behind an ordinary level that is larger still.

centring_runs <- 256
# Beyond this many values, they share a target. Compiled events, which are often proved, may be
# more.
most_own_targets <- c(any = 16, events = 200)

serve_means <- function(search, inputs, outputs) {
  if (outputs$ratio && length(search$served) == 0) {
    search <- serve_condition(search, inputs, outputs$given)
  }
  if (is_restricted(search)) {
    return(if (outputs$ratio) search else abort_needs_event())
  }
  typical <- with_search_seed(search, typical_values(search, inputs, outputs))
  if (!outputs$ratio && any(typical$centres != 0)) {
    whole <- new_target("the whole space", NULL, input_dim(inputs), TRUE, columns = NULL)
    search$served <- list(
      new_candidate(whole, bias_none(), "the value is seldom zero", 0, verdict = "not needed")
    )
  }
  base <- last_served(search)
  if (isTRUE(base$blind) || isTRUE(base$is_void)) {
    return(search)
  }
  for (columns in column_groups(typical$spreads, outputs)) {
    target <- deviation_target(inputs, outputs, columns, typical)
    search <- serve(search, target, base %||% last_served(search))
  }
  if (outputs$width == 1 && !is.null(base)) share_by_size(search, typical$centres) else search
}

# The condition is the last column of a ratio, whatever the number of values.
serve_condition <- function(search, inputs, given) {
  serve(search, event_target(inputs, given, columns = 0, event = if (is_restricted(search)) given))
}

# Each value's median, and its mean distance from that, where the condition holds.
typical_values <- function(search, inputs, outputs) {
  bias <- if (outputs$ratio) search$incumbent %||% last_served(search)$bias else bias_none()
  plan <- inputs_plan(inputs, outputs, bias)
  tally <- run_pilot(plan, centring_runs, search$budget, search$goal$control, keep = TRUE)
  values <- t(tally$kept[2 + seq_len(outputs$width - outputs$ratio), , drop = FALSE])
  weights <- exp(tally$kept[2, ] - max(tally$kept[2, ], -Inf))
  # A tally keeps no run whose values are all zero.
  weights <- c(weights, if (outputs$ratio && length(weights) > 0) 0 else tally$n - length(weights))
  values <- rbind(values, 0)
  centres <- apply(values, 2, weighted_quantile, weights, 0.5)
  list(centres = centres, spreads = drop(proportions(weights) %*% abs(sweep(values, 2, centres))))
}

column_groups <- function(spreads, outputs) {
  most <- most_own_targets[[if (outputs$logical) "events" else "any"]]
  kinds <- split(seq_along(spreads), spreads == 0)
  unlist(lapply(kinds, function(own) {
    if (length(own) <= most) as.list(own) else list(own)
  }), recursive = FALSE, use.names = FALSE)
}

deviation_target <- function(inputs, outputs, columns, typical) {
  centres <- typical$centres[columns]
  label <- shorten(toString(outputs$labels[columns]))
  value <- replace(outputs$value, "width", outputs$width - outputs$ratio)
  nonzero <- if (all(centres == 0)) nonzero_program(value$program, columns)
  if (!outputs$ratio && outputs$logical && !is.null(nonzero)) {
    return(event_target(inputs, list(program = nonzero), label, columns = columns))
  }
  if (value$is_event && centres == 0) {
    return(joint_target(inputs, value, outputs$given, label, columns = columns))
  }
  units <- typical$spreads[columns]
  units[units == 0 | length(columns) == 1] <- 1
  inputs_target(
    inputs, label, !is.null(outputs$program), list(value$quantity, outputs$given$quantity),
    evaluate = deviation_model(value, outputs$given, inputs, columns, centres, units, nonzero),
    program = if (!outputs$ratio) nonzero, is_event = FALSE, is_optional = all(centres != 0),
    branches = function() value_branches(outputs, columns), columns = columns,
    log_units = log(units), is_conditional = outputs$ratio, is_graded = isTRUE(outputs$is_observed)
  )
}

# The greatest of the values' distances from their centres, each in its own unit.
deviation_model <- function(value, given, inputs, columns, centres, units, nonzero) {
  values_at <- unchecked_model(value$quantity, inputs, value$width, value$program)
  condition <- if (!is.null(given)) event_sizes(given, inputs)
  own_margin <- if (!is.null(nonzero)) margin_program(nonzero)
  quantity <- value$quantity
  function(x) {
    log_size <- numeric(nrow(x))
    margin <- if (is.null(own_margin)) log_size else c(program_evaluate(own_margin, x))
    if (!is.null(condition)) {
      found <- condition$evaluate(x)
      log_size <- found[, 1]
      margin <- pmin(margin, found[, 2] - condition$level)
    }
    rows <- which(log_size > -Inf)
    if (length(rows) > 0) {
      x <- x[rows, , drop = FALSE]
      values <- cbind(check_model_shape(values_at(x), x, quantity, value$width))
      if (!is.null(quantity$threshold)) {
        values <- standard_function(quantity$comparison)(values, quantity$threshold)
      }
      distance <- do.call(pmax, lapply(seq_along(columns), function(k) {
        abs(values[, columns[[k]]] - centres[[k]]) / units[[k]]
      }))
      distance[distance >= .Machine$double.xmax] <- Inf # where a draw was clamped
      log_size[rows] <- log_size[rows] + log(distance)
    }
    cbind(log_size, margin)
  }
}

least_share <- 0.03 # of the runs; a part with fewer would be seen too seldom to have an error
negligible_part <- 1e-9 # of a mean: below the rounding that an interval allows for

# Without a condition no ratio cancels the scatter of the weights, so crude runs and those for the
# deviation are shared out as they add to the mean.
share_by_size <- function(search, centre) {
  deviation <- search$served[[2]]
  log_size <- pool_log_mass(deviation$pool) + log1p(deviation$variance) / 2 - log(abs(centre))
  if (is.finite(log_size)) {
    share <- min(max(stats::plogis(log_size), least_share), 1 - least_share)
    search$served[[1]]$share <- 1 - share
    search$served[[2]]$share <- share
    search$served[[2]]$is_void <- log_size < log(negligible_part)
  }
  search
}
