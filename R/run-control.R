#' Guards, budget and resources of a run
#'
#' Without a fixed `n`, runs go on until the interval is narrow enough (Bucklew's sequential rule).
#' Taken literally that rule stops at the first run if it hits, since one term has no variance. The
#' guards here prevent that, and their defaults are safe.
#'
#' @param min_n A whole number: the fewest runs.
#' @param min_hits A whole number: the fewest runs in the event. Their effective size must also
#'   reach the smaller of this and 50.
#' @param check_every A whole number: the rule is tested at multiples of this many runs. Multiples
#'   of 256 are fastest.
#' @param max_n A whole number or `Inf`: the most runs. The default, `NULL`, sets no limit on a
#'   fixed `n`. Otherwise it allows 1e8 runs of a compiled formula, 1e7 of a function and 1e6 on the
#'   slow path. With more than 20 scalar inputs these fall in proportion, though not below 1e5. A
#'   path gets 2e6 runs, or 2e4 on the slow path. Without `n`, tuning calls count against a `max_n`
#'   that you give, and [bias_auto()] plans for it.
#' @param max_time A positive number: the most seconds. It counts from the start of the call, and
#'   compiling takes at most a quarter. A run that it ends is not repeatable. A formula with some
#'   hundred thousand steps can overrun it by ten seconds.
#' @param threads A whole number: the most threads for a compiled formula. The result does not
#'   depend on it. The default is the option `tailtilt.threads`, or else 2.
#' @param progress Logical: once a call has taken a few seconds, show whether it is compiling,
#'   searching, auditing or simulating, and for the last the time that is left?
#' @param keep A whole number: how many of the first hits to remember, for plots, [kept_draws()]
#'   and [reweight()].
#' @param backend A string. `"threads"` runs in this process. `"future"` sends the runs, tuning runs
#'   too, to the current [future::plan()], with the global variables and packages that your
#'   functions use; the package must be installed on the workers. The result is the same. It pays
#'   where a batch of runs takes much longer than starting a future; a search sends some hundred
#'   small batches. The batch of a worker that dies is sent again, and the plan is restarted if need
#'   be.
#' @param checkpoint A string, or `NULL`: a file in which the result so far is saved, atomically,
#'   once tuning is over. See [extend()]. A new run will not replace an unfinished one there.
#' @param checkpoint_every A number, zero or more: the least seconds between checkpoints.
#' @param qmc Logical, or `NULL`: use randomised quasi-Monte Carlo? The runs are then scrambled
#'   Sobol points, dealt to 16 independent replicates whose scatter gives the error, and the
#'   stopping rule is tested at 4096 runs and each doubling of that. It gains most on smooth
#'   integrals, and does not apply to systems, splitting or surrogates. By default [bias_auto()]
#'   uses it where it pays.
#' @param globals A character vector, a named list, or `NULL`: further global variables that a
#'   future's workers need, such as any that your code finds by `get()`.
#' @param ... Must be empty.
#' @return An object of class `tailtilt_control`.
#' @examples
#' noise <- inputs(z = rv_iid(rv_normal(), 24))
#' rare_prob(noise, ~ mean(z) > 1, control = rare_control(min_n = 1e5, threads = 1))
#' @export
rare_control <- function(min_n = 1000, min_hits = 50, check_every = 256, max_n = NULL,
                         max_time = Inf, threads = getOption("tailtilt.threads", 2),
                         progress = rlang::is_interactive(), keep = 1000,
                         backend = c("threads", "future"), checkpoint = NULL,
                         checkpoint_every = 10, qmc = NULL, globals = NULL, ...) {
  check_no_dots(...)
  new_object(
    list(
      min_n = check_count(min_n),
      min_hits = check_count(min_hits, 0),
      check_every = check_count(check_every),
      max_n = if (is.null(max_n) || identical(max_n, Inf)) max_n else check_count(max_n),
      max_time = check_number(max_time, "a positive number of seconds", function(x) x > 0),
      threads = check_count(threads, max = 1024),
      progress = check_flag(progress),
      keep = check_count(keep, 0, 1e8),
      backend = check_choice(backend, c("threads", "future")),
      checkpoint = check_checkpoint(checkpoint),
      checkpoint_every = check_number(checkpoint_every, "zero or more", function(x) x >= 0),
      qmc = if (!is.null(qmc)) check_flag(qmc),
      globals = check_globals(globals)
    ),
    "tailtilt_control"
  )
}

# What the user asked of a run. An extension adds the runs already `done`.
new_goal <- function(n, rel_error, level, control) {
  check_replaceable(check_control(control)$checkpoint)
  list(
    n = if (!is.null(n)) check_count(n),
    rel_error = check_fraction(rel_error),
    level = check_fraction(level),
    control = control
  )
}

check_control <- function(control) {
  check_class(control, "tailtilt_control", "made by `rare_control()`")
}

pilot_goal <- function(n, control, keep = 0) {
  control[c("keep", "checkpoint")] <- list(keep, NULL)
  new_goal(n, 0.05, 0.95, control)
}

default_budget <- function(plan) {
  if (!is.null(plan$budget)) {
    return(plan$budget)
  }
  runs <- c(compiled = 1e8, screened = 1e7, "function" = 1e7, slow = 1e6)[[plan$outputs$evaluator]]
  max(1e5, floor(runs * min(1, 20 / plan$dim)))
}

# The runs of a system can all come out alike by chance, and then prove no more than a count would.
unseen_error <- function(n) {
  2 / n
}

# The goal as src/stopping.h has it.
stopping_rule <- function(goal, plan) {
  control <- goal$control
  is_fixed <- !is.null(goal$n)
  budget <- control$max_n
  if (is.null(budget)) budget <- if (is_fixed) Inf else max(default_budget(plan), control$min_n)
  least_n <- if (isTRUE(plan$is_system)) {
    unseen_error(1) * two_sided_quantile(goal$level) / goal$rel_error
  }
  list(
    max_n = min(goal$n, sum(budget, goal$done)),
    max_time = control$max_time,
    rel_error = if (is_fixed) 0 else goal$rel_error,
    level = goal$level,
    min_n = ceiling(max(min(control$min_n, plan$sampler$min_n), least_n)),
    min_hits = control$min_hits,
    min_effective = min(control$min_hits, 50),
    check_every = control$check_every,
    binomial = plan$binomial
  )
}

#' @export
format.tailtilt_control <- function(x, ...) {
  settings <- unclass(x)[-1]
  values <- vapply(settings, function(value) {
    if (is.null(value)) "default" else toString(names(value) %||% format(value))
  }, "")
  c("Run control", paste0("  ", format(names(settings)), "  ", values))
}

#' @export
print.tailtilt_control <- function(x, ...) {
  print_lines(x)
}

least_time_share <- 0.25 # of `max_time`, that the estimate gets however long tuning took
most_added_runs <- 2e6 # that an audit may ask for: a few seconds' worth
unreached_runs <- 1e4 # crude ones, which give an upper limit where a search has failed

# Tuning counts against the budget. A mean that may be infinite would never reach its precision, so
# it gets no more runs than its search did.
remaining_goal <- function(goal, choice) {
  control <- goal$control
  left <- control$max_time - sum(choice$tuning_seconds)
  control$max_time <- max(left, control$max_time * least_time_share)
  if (is.null(goal$n) && !is.null(choice$calls)) {
    control$min_n <- max(control$min_n, ceiling(min(sum(choice$least_runs), most_added_runs)))
    left <- c(
      control$max_n - choice$calls, if (isTRUE(choice$unreached)) unreached_runs,
      if (isTRUE(choice$is_unsettled) && is.null(control$max_n)) max(choice$calls, unreached_runs)
    )
    if (length(left) > 0) control$max_n <- max(min(left), 1)
  }
  goal$control <- control
  goal
}
