# A probe evaluates an event at points of standard normal space, one point a row, and keeps the
# accounts of a search. Each point gets a height: Inf inside the event, and otherwise a number that
# rises towards `target`.
new_probe <- function(inputs, event, control, key) {
  dim <- input_dim(inputs)
  is_compiled <- !is.null(event$program)
  budget <- if (is_compiled) 1e6 else 1.3e5 * max(1, dim / 100)
  probe <- list2env(list(
    inputs = inputs, event = event, dim = dim, control = control, is_compiled = is_compiled,
    calls = 0, budget = min(budget, control$max_n / 2),
    deadline = unclass(Sys.time()) + control$max_time / 2,
    space = score_sampler(inputs, NULL)
  ))
  if (control$backend == "future" && !is_compiled) probe$team <- new_team(event)
  climbable <- event_margins(event, inputs)
  probe$target <- climbable$target
  probe$model <- new_model(climbable$evaluate, inputs, key, group = 16)
  probe
}

most_searched <- 2000

# Why the inputs cannot be searched, if they cannot.
search_obstacle <- function(inputs) {
  lacks_tails <- function(rv) rv$family == "custom" && is.null(rv$quantile) && is.null(rv$cdf)
  if (input_dim(inputs) > most_searched) {
    sprintf("more than %d scalar inputs cannot be searched", most_searched)
  } else if (any(vapply(unlist(lapply(inputs$rvs, base_laws), FALSE), lacks_tails, logical(1)))) {
    "a custom law without `cdf` or `quantile` cannot be searched"
  }
}

can_search <- function(inputs) {
  is.null(search_obstacle(inputs))
}

from_scores <- function(probe, u) {
  x <- with_seed_restored(.Call(ffi_from_scores, probe$space, u))
  colnames(x) <- probe$inputs$column_names
  x
}

probe_model <- function(probe, u) {
  if (probe$calls + nrow(u) > probe$budget || unclass(Sys.time()) > probe$deadline) {
    stop(errorCondition("The search has spent its budget.", class = "tailtilt_spent"))
  }
  if (nrow(u) == 0) {
    return(matrix(0, 0, 2))
  }
  runs <- probe$calls + seq_len(nrow(u)) - 1
  probe$calls <- probe$calls + nrow(u)
  x <- from_scores(probe, u)
  with_seed_restored(if (is.null(probe$team)) {
    call_model(probe$model, x, runs)
  } else {
    call_model_remotely(probe$team, probe$model, x, runs)
  })
}

# A search goes where no ordinary run does, so a model may fail there. Such a point counts as a
# miss, and the likeliest of them is kept for check_failures().
probe_heights <- function(probe, u) {
  found <- unname(probe_model(probe, u))
  holds <- found[, 1] == 1
  if (anyNA(holds)) {
    failed <- rbind(probe$failed, u[is.na(holds), , drop = FALSE])
    probe$failed <- failed[which.min(rowSums(failed^2)), , drop = FALSE]
  }
  replace(pmin(pmax(found[, 2], -1e300, na.rm = TRUE), 1e300), which(holds), Inf)
}

# Zero on the boundary, and positive inside.
probe_margins <- function(probe, u) {
  unname(probe_model(probe, u)[, 2]) - probe$target
}

# An error, unless the model fails only where that cannot matter beside a probability exp(log_p).
check_failures <- function(probe, log_p) {
  if (is.null(probe$failed)) {
    return(invisible())
  }
  if (stats::pnorm(-sqrt(sum(probe$failed^2)), log.p = TRUE) > log_p - log(1000)) {
    run <- from_scores(probe, probe$failed)
    model <- part_model(probe$event, probe$inputs, NULL)
    with_seed_restored(suppressWarnings(model(run)))
    abort_run(probe$event$quantity, NA, run, 1, "It must have a value for every run.")
  }
}

# The value of `code`, or NULL if the budget ran out first. R's generator follows from the key.
within_budget <- function(key, code) {
  force(key)
  is_done <- FALSE
  on.exit(if (!is_done) the$salvage <- NULL) # an older run must not pass for this one
  value <- with_seed_restored({
    set.seed(key[[1]] %% .Machine$integer.max)
    tryCatch(code, tailtilt_spent = function(condition) NULL)
  })
  is_done <- TRUE
  value
}

standard_scores <- function(n, dim) {
  matrix(rv_sample(rv_normal(), n * dim), n)
}

draw_scores <- function(mixture, n) {
  dim <- length(mixture$bells[[1]]$mean)
  sampler <- score_sampler(inputs(rv_iid(rv_normal(), dim)), mixture)
  draw_runs(sampler, dim, draw_key(), seq_len(n) - 1)$x
}

# The log of a mixture's density over the standard normal's.
log_boost <- function(mixture, u) {
  -.Call(ffi_score_weights, c(mixture, dim = ncol(u)), u)$log_weight
}
