# Carries out a plan. Returns the tally, with why and after how long it stopped.
run_plan <- function(plan, goal, key) {
  control <- goal$control
  plan$model$seed <- key[[2]]
  settings <- list(
    threads = if (the$loaded_in_fork) 1 else control$threads,
    keep = control$keep,
    progress = if (control$progress) new_progress(environment())
  )
  rule <- stopping_rule(goal, plan)
  started <- unclass(Sys.time())
  run <- with_seed_restored(.Call(ffi_run, plan, rule, key, settings))
  if (run$reason == "unsound") {
    explain_unsound_run(plan, key, run$tally$n)
  }
  rownames(run$tally$columns) <- column_fields
  rownames(run$tally$estimates) <- c("log_scale", "mean", "variance")
  list(
    tally = run$tally,
    reason = if (identical(run$tally$n, goal$n)) "n" else run$reason,
    seconds = unclass(Sys.time()) - started,
    key = key
  )
}

# The fields of `column_moments` in src/moments.h.
column_fields <- c(
  "hits", "log_scale", "log_largest", "mean", "absolute_sum", "third", "fourth", "value_sum"
)

# The model's own checks name the fault, if the fault is the model's.
explain_unsound_run <- function(plan, key, number) {
  run <- draw_runs(plan, key, 1, from = number)
  if (is.finite(run$log_weight)) plan$model$evaluate(run$x)
  abort_tailtilt(
    "model",
    sprintf("The likelihood ratio is not finite for the run %s.", format_run(run$x[1, ], run$x)),
    "Use a milder bias, and check that the density of any custom law matches its sampler."
  )
}

# The bar belongs to `frame`, and goes when that ends, however it ends.
new_progress <- function(frame) {
  bar <- NULL
  function(n, expected) {
    if (is.null(bar)) {
      bar <<- cli::cli_progress_bar(
        total = 1000, format = "Simulating {cli::pb_bar} {cli::pb_status}", .envir = frame
      )
    }
    status <- sprintf("%s of about %s runs", format_count(n), format_count(signif(expected, 2)))
    cli::cli_progress_update(id = bar, set = min(floor(1000 * n / expected), 999), status = status)
  }
}
