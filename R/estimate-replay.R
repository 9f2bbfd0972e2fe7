# The runs of a result again, with the terms that they would have under other models of its inputs.

replayed_numbers <- 4e6 # that are held at once

fit_model <- function(fit) {
  if (is.null(fit$plan$path)) as_model(fit$plan$inputs) else list(parts = fit$plan$path$given)
}

# The names that the event, the value and a path's formulas read.
question_names <- function(fit) {
  formulas <- if (is.null(fit$plan$path)) {
    lapply(fit$plan$outputs[c("value", "given")], function(part) part$quantity$formula)
  } else {
    parameter_formulas(fit$plan$path$arguments)
  }
  unique(unlist(lapply(formulas, all.vars)))
}

# Whether each hit is a weighted draw of all the inputs.
has_weighted_draws <- function(fit) {
  part <- fit$plan$sampler$parts[[1]]
  !fit$is_exact && is.null(c(part$points, part$supplied)) &&
    !identical(fit$plan$given$kind, "search")
}

in_chunks <- function(x, width) {
  split(x, (seq_along(x) - 1) %/% (block_runs * max(replayed_numbers %/% width %/% block_runs, 1)))
}

# The `numbers`, `log_weight` and `values` of all hits. Only those that were not kept are evaluated.
all_hits <- function(fit) {
  rows <- t(fit$tally$kept)
  is_whole <- nrow(rows) < min(fit$goal$control$keep, fit$tally$n)
  first <- if (is_whole) fit$tally$n else max(rows[, 1] + 1, 0)
  size <- replayed_numbers %/% (fit$plan$width + 1)
  starts <- if (first < fit$tally$n) seq(first, fit$tally$n - 1, by = size)
  later <- lapply(starts, function(from) {
    n <- min(size, fit$tally$n - from)
    plan <- with_r_model(fit$plan, fit$key)
    runs <- with_seed_restored(.Call(ffi_compute, plan, fit$key, from, n))$runs
    is_hit <- runs[, 1] > -Inf & rowSums(runs[, -1, drop = FALSE] != 0) > 0
    cbind(from + seq_len(n) - 1, runs)[is_hit, , drop = FALSE]
  })
  rows <- do.call(rbind, c(list(rows), later))
  list(numbers = rows[, 1], log_weight = rows[, 2], values = rows[, -(1:2), drop = FALSE])
}

# A function from some models to a list of `hits` like those of all_hits(), one for the result's own
# model and then one for each of those. It gives NULL if their ratios do not compile.
new_replay <- function(fit) {
  if (!is.null(fit$plan$path)) {
    return(function(models) replay_paths(fit, models))
  }
  hits <- once(function() all_hits(fit))
  function(models) {
    inputs <- fit$plan$inputs
    log_ratios <- ratio_function(inputs, models)
    if (is.null(log_ratios)) {
      return(NULL)
    }
    each <- lapply(in_chunks(hits()$numbers, input_dim(inputs)), function(numbers) {
      log_ratios(seen_runs(inputs, base_runs(fit, numbers)))
    })
    each <- cbind(
      numeric(length(hits()$numbers)), do.call(rbind, c(list(matrix(0, 0, length(models))), each))
    )
    lapply(
      seq_len(ncol(each)),
      function(k) replace(hits(), "log_weight", list(hits()$log_weight + each[, k]))
    )
  }
}

replay_paths <- function(fit, models) {
  plan <- fit$plan
  changes <- lapply(models, changed_laws, old = fit_model(fit))
  program <- if (length(plan$path$space$view$stages) == 0) ratio_program(plan$path$space, changes)
  if (is.null(program)) {
    return(NULL)
  }
  plan$sampler$ratios <- list(program = program, width = length(models))
  width <- plan$width * (1 + length(models))
  all <- system_plan(
    plan$sampler, character(width), NULL, plan$faults, dim = width + length(plan$path$start)
  )
  control <- replace(fit$goal$control, "max_time", Inf)
  rows <- t(run_plan(all, pilot_goal(fit$tally$n, control, fit$tally$n), fit$key)$tally$kept)
  lapply(seq_len(1 + length(models)), function(k) {
    values <- rows[, 2 + (k - 1) * plan$width + seq_len(plan$width), drop = FALSE]
    list(numbers = rows[, 1], log_weight = rows[, 2], values = values)
  })
}

# The tally of as many runs as the result has, of which these are the hits.
tally_hits <- function(hits, fit, is_ratio = fit$is_ratio) {
  fetch <- function(from, to) {
    ends <- findInterval(c(from, to) - 1 / 2, hits$numbers)
    own <- ends[[1]] + seq_len(diff(ends))
    runs <- matrix(0, to - from, 1 + ncol(hits$values))
    runs[hits$numbers[own] - from + 1, ] <- c(hits$log_weight[own], hits$values[own, ])
    c(0, runs)
  }
  tally_fetched(fetch, fit$tally$n, ncol(hits$values), is_ratio, 0, fit$plan$sampler$is_quasi)
}

# The log ratio of each hit's term to what it was.
log_changes <- function(hits, original) {
  last <- if (any(original$values[, 1] == 0)) 1 else ncol(hits$values)
  change <- hits$log_weight - original$log_weight +
    log(abs(hits$values[, last] / original$values[, last]))
  pmin(pmax(change[original$values[, last] != 0], -50), 50)
}
