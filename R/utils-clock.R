# One clock for every phase of a call. It drives `max_time`, and says what the call is doing until
# the simulation shows its own progress.

# Any display belongs to `frame`, and goes when that ends.
new_clock <- function(control, frame) {
  list2env(list(
    started = seconds_now(), max_time = control$max_time %||% Inf, shows = isTRUE(control$progress),
    frame = frame, phase = "Compiling"
  ))
}

seconds_now <- function() {
  unclass(Sys.time())
}

# A call without a `control` has no limit, and its phases keep their own time.
call_started <- function() {
  clock <- the$call$clock
  if (isTRUE(clock$max_time < Inf)) clock$started else seconds_now()
}

call_limit <- function() {
  the$call$clock$max_time %||% Inf
}

# Whether the call has had this share of `max_time`.
is_past_share <- function(share) {
  clock <- the$call$clock
  !is.null(clock) && seconds_now() - clock$started > share * clock$max_time
}

quiet_seconds <- 1 # a call that ends within these shows nothing

enter_phase <- function(phase) {
  clock <- the$call$clock
  if (!is.null(clock)) clock$phase <- phase
}

# `detail` is evaluated only if it is shown. NULL ends the display.
show_phase <- function(detail) {
  clock <- the$call$clock
  if (!isTRUE(clock$shows) || seconds_now() - clock$started < quiet_seconds) {
    return(invisible())
  }
  if (is.null(detail)) {
    if (!is.null(clock$bar)) cli::cli_progress_done(clock$bar)
    clock$bar <- NULL
  } else {
    clock$bar <- clock$bar %||%
      cli::cli_progress_bar(format = "{cli::pb_spin} {cli::pb_status}", .envir = clock$frame)
    cli::cli_progress_update(
      id = clock$bar, status = paste(c(clock$phase, detail), collapse = ": ")
    )
  }
}
