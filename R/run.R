# Carries out a plan, going on from any `tally`. Returns the tally, with why and after how long it
# stopped.
run_plan <- function(plan, goal, key, tally = NULL) {
  force(key) # it may be drawn lazily, and must not be undone with the seed
  control <- goal$control
  state <- new.env(parent = emptyenv())
  settings <- list(
    state = state,
    threads = if (the$loaded_in_fork) 1 else control$threads,
    keep = min(control$keep, 1e9),
    tally = tally,
    report = if (control$progress) new_progress(environment())
  )
  rule <- stopping_rule(goal, plan)
  started <- unclass(Sys.time())
  reason <- with_seed_restored(.Call(ffi_run, with_model(plan, key), rule, key, settings))
  tally <- name_tally(state$tally)
  if (reason == "unsound") {
    explain_unsound_run(plan, key, tally$n)
  }
  list(
    tally = tally,
    reason = if (identical(tally$n, goal$n)) "n" else reason,
    seconds = unclass(Sys.time()) - started,
    key = key
  )
}

with_model <- function(plan, key) {
  if (is.null(plan$program)) {
    plan$model <- new_model(outputs_model(plan$outputs, plan$inputs), plan$inputs, key)
  }
  plan
}

# The tally of runs that were made elsewhere. `values` is a matrix with one run a row.
tally_draws <- function(values, log_weights, is_ratio, keep) {
  state <- new.env(parent = emptyenv())
  fetch <- function(from, to) c(to - from, log_weights[(from + 1):to], values[(from + 1):to, ])
  plan <- list(dim = 1, width = ncol(values), ratio = is_ratio, binomial = FALSE)
  rule <- stopping_rule(pilot_goal(nrow(values), rare_control()), plan)
  settings <- list(state = state, threads = 1, keep = keep, fetch = fetch, workers = 1)
  .Call(ffi_run, plan, rule, c(0, 0), settings)
  name_tally(state$tally)
}

name_tally <- function(tally) {
  dimnames(tally$columns) <- list(column_fields, NULL)
  dimnames(tally$estimates) <- list(c("log_scale", "mean", "variance"), NULL)
  tally
}

# The fields of `column_moments` in src/moments.h.
column_fields <- c(
  "hits", "log_scale", "log_largest", "mean", "absolute_sum", "third", "fourth", "value_sum"
)

# The model's own checks name the fault, if the fault is the model's.
explain_unsound_run <- function(plan, key, number) {
  run <- draw_runs(plan$sampler, plan$dim, key, number)
  if (is.null(plan$inputs)) abort_system_fault(plan$faults, run$x[1, ])
  colnames(run$x) <- plan$inputs$column_names
  if (is.finite(run$log_weight)) {
    outputs_model(plan$outputs, plan$inputs)(run$x)
    if (!is.null(plan$given$column)) abort_not_monotone(plan$inputs, plan$given$column, run$x[1, ])
  }
  abort_tailtilt(
    "model",
    sprintf("The likelihood ratio is not finite for the run %s.", format_run(run$x[1, ])),
    "Use a milder bias, and check that the density of any custom law matches its sampler."
  )
}

# The first column has the fault, and the last ones any state; see src/system.h.
abort_system_fault <- function(faults, run) {
  fault <- if (is.na(run[[1]])) "missing" else c("adrift", "endless")[match(run[[1]], c(-Inf, Inf))]
  message <- c(faults[[fault]], if (is.null(faults[[fault]])) "A likelihood ratio is not finite.")
  state <- stats::setNames(utils::tail(run, length(faults$state)), faults$state)
  where <- if (length(state) > 0) sprintf("The state was %s.", format_run(state))
  abort_tailtilt("model", message[[1]], c(where, message[-1]))
}

# The bar belongs to `frame`, and goes when that ends, however it ends.
new_progress <- function(frame) {
  bar <- NULL
  function(tally, expected) {
    n <- tally$n
    if (is.null(bar)) {
      bar <<- cli::cli_progress_bar(
        total = 1000, format = "Simulating {cli::pb_bar} {cli::pb_status}", .envir = frame
      )
    }
    status <- sprintf("%s of about %s runs", format_count(n), format_count(signif(expected, 2)))
    cli::cli_progress_update(id = bar, set = min(floor(1000 * n / expected), 999), status = status)
  }
}
