# Carries out a plan, going on from any `tally`. Returns the tally, with why and after how long it
# stopped. `finish` makes a result of that, and is given if an unfinished run is worth saving.
run_plan <- function(plan, goal, key, tally = NULL, finish = NULL) {
  force(key) # it may be drawn lazily, and must not be undone with the seed
  control <- goal$control
  if (!is.null(plan$sampler$batch_runs)) control$checkpoint_every <- 0
  state <- new.env(parent = emptyenv())
  started <- seconds_now()
  as_run <- function(tally, reason) {
    list(
      tally = name_tally(tally), reason = reason, seconds = seconds_now() - started, key = key
    )
  }
  settings <- list(
    state = state, threads = control$threads, keep = min(control$keep, 1e9), tally = tally,
    report = new_reporter(control, environment(), if (!is.null(finish)) {
      function(tally) finish(as_run(tally, "interrupted"))
    })
  )
  if (control$backend == "future") settings <- c(settings, remote_settings(plan, key, control))
  if (!is.null(finish)) {
    on.exit(if (is.null(state$is_done)) salvage(finish, state$tally, as_run), add = TRUE)
  }
  rule <- stopping_rule(goal, plan)
  reason <- with_seed_restored(.Call(ffi_run, with_r_model(plan, key), rule, key, settings))
  if (reason == "unsound") explain_unsound_run(plan, key, state$tally$n)
  state$is_done <- TRUE
  as_run(state$tally, if (identical(state$tally$n, goal$n)) "n" else reason)
}

# The result is made only when it is asked for, so that nothing can go wrong while an error unwinds.
salvage <- function(finish, tally, as_run) {
  run <- if (isTRUE(tally$n > 0)) as_run(tally, "interrupted")
  the$salvage <- if (!is.null(run)) function() finish(run)
}

new_reporter <- function(control, frame, unfinished) {
  show <- if (control$progress) new_progress(frame)
  is_saved <- !is.null(control$checkpoint) && !is.null(unfinished)
  save <- if (is_saved) checkpoint_writer(control, unfinished)
  if (!is.null(show) || !is.null(save)) {
    function(tally, expected) {
      if (!is.null(save)) save(tally)
      if (!is.null(show)) show(tally, expected)
    }
  }
}

with_r_model <- function(plan, key) {
  if (is.null(plan$program)) {
    plan$model <- new_model(outputs_model(plan$outputs, plan$inputs), plan$inputs, key)
  }
  plan
}

# The tally of runs that were made elsewhere. `values` is a matrix with one run a row.
tally_draws <- function(values, log_weights, is_ratio, keep) {
  fetch <- function(from, to) c(to - from, log_weights[(from + 1):to], values[(from + 1):to, ])
  tally_fetched(fetch, nrow(values), ncol(values), is_ratio, keep)
}

# `fetch` gives the calls that a range of runs took, then their log weights, and then their values.
tally_fetched <- function(fetch, n, width, is_ratio, keep, is_quasi = NULL) {
  state <- new.env(parent = emptyenv())
  plan <- new_plan(list(width = width, ratio = is_ratio), sampler = list(is_quasi = is_quasi))
  rule <- stopping_rule(pilot_goal(n, rare_control()), plan)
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

# The bar belongs to `frame`, and goes when that ends, however it ends.
new_progress <- function(frame) {
  bar <- NULL
  function(tally, expected) {
    n <- tally$n
    if (is.null(bar)) {
      show_phase(NULL)
      bar <<- cli::cli_progress_bar(
        total = 1000, format = "Simulating {cli::pb_bar} {cli::pb_status}, {cli::pb_eta} left",
        .envir = frame
      )
    }
    status <- sprintf("%s of about %s runs", format_count(n), format_count(signif(expected, 2)))
    cli::cli_progress_update(id = bar, set = min(floor(1000 * n / expected), 999), status = status)
  }
}
