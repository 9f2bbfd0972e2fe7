#' Errors and warnings
#'
#' A sound run is silent. Warnings stay in the result and print with it.
#'
#' @section Warnings:
#' All inherit from `tailtilt_warning`.
#'
#' `tailtilt_warning_unreliable` means that the interval should not be trusted, because:
#' * **No run hit the event** under a bias. The binomial limit holds only for crude sampling, so
#'   `conf.high` is `NA`.
#' * **A few runs carry the estimate.** The effective size of the terms, weight times value, is
#'   under 20. There were too few runs, or the bias goes too far; an estimate under too strong a
#'   bias is typically far too small.
#' * **The terms have a heavy tail**, so their variance may be infinite. Their Pareto k is above
#'   0.35, 0.5, 0.6 or 0.7, and fewer than 12, 30, 100 or 500 of them, in effect, make up the
#'   variance. For a probability that [bias_auto()] searched for, 30 are always enough.
#' * **The bias may miss part of the event.** It never draws some values that an input can take, and
#'   the package can neither prove nor disprove that the event needs them.
#' * **The bias hardly ever draws part of the event.** Your own bias for a compiled formula is
#'   checked against draws made as [bias_auto()] would make them, which are not counted in `calls`.
#'   That is done for linear events and their unions, and for others if Pareto k is above 0.25.
#' * **A search** did not reach the event, ran out of budget before it had accounted for all of it,
#'   or came to a far larger rough figure than the estimate.
#' * **Pooled results disagree.**
#'
#' `tailtilt_warning_budget` means that `max_n` or `max_time` of [rare_control()] came before the
#' precision, or the `n`, that was asked for. The interval is for the runs that were made.
#' `tailtilt_warning_checkpoint` means that a checkpoint could not be written; the run goes on.
#'
#' @section How well the intervals and warnings do:
#' Each figure is over 1000 seeds, from `tools/bench calibration` in the package's repository.
#'
#' | Set-ups | 95% intervals cover | Runs that warn | Runs that miss in silence |
#' |---|---|---|---|
#' | 42 sound ones, across all estimators | 93.5 to 96.6% | under 1% | |
#' | A tuned path, whose variance is nearly zero | 99.8% | none | |
#' | 17 bad biases for formulas: too far, too narrow, wrong way | | 99% or more | under 1% |
#' | A normal law in place of a t | | 92% | 8% |
#'
#' @section What no diagnostic can see:
#' Diagnostics look at the runs that were made. If your bias aims at one way for the event to happen
#' and never meets another, the runs look sound and the estimate is too small. The check above
#' catches `bias_shift(6)` for `~ abs(z) > 6`, but not for the same event as a function. Nor can the
#' terms show a tail that the runs have yet to reach, as when a normal law stands in for a heavy
#' one. If in doubt, compare with [bias_auto()], whose own limits are in [search_bias()]. And no
#' interval allows for a wrong model: at 1e-9, the answer rests on the far tails of your inputs.
#'
#' @section Errors:
#' All inherit from `tailtilt_error`, and have one of these classes too.
#' * `tailtilt_error_argument`: an argument is not valid.
#' * `tailtilt_error_density`: `weight_at` names a variable whose density cannot be had.
#' * `tailtilt_error_support`: the bias never draws a part of the event.
#' * `tailtilt_error_model`: an event or value failed, or gave `NA`, text or the wrong length.
#' * `tailtilt_error_search`: a search that was asked for did not reach the event.
#' * `tailtilt_error_worker`: a batch of runs failed on a future's worker again and again.
#' * `tailtilt_error_damaged`: an object is not as the package made it.
#' * `tailtilt_error_memory`: the problem does not fit in memory.
#' @name tailtilt-conditions
#' @aliases tailtilt_warning tailtilt_error
NULL

# The innermost call of an exported function is the one that the user wrote.
user_call <- function() {
  exported <- getNamespaceExports("tailtilt")
  for (call in rev(sys.calls())) {
    if (rlang::is_call(call, exported)) {
      return(call)
    }
  }
  NULL
}

# Messages are plain text: nothing in them is interpolated.
abort_tailtilt <- function(kind, problem, remedy = NULL, ...) {
  rlang::abort(
    c(problem, rlang::set_names(as.character(remedy), "i")),
    class = c(paste0("tailtilt_error_", kind), "tailtilt_error"),
    call = user_call(),
    ...
  )
}

abort_argument <- function(problem, remedy = NULL) {
  abort_tailtilt("argument", problem, remedy)
}

abort_must <- function(arg, requirement, value, remedy = NULL) {
  abort_argument(sprintf("`%s` must be %s, not %s.", arg, requirement, describe(value)), remedy)
}

abort_damaged <- function(part) {
  abort_tailtilt(
    "damaged",
    sprintf("An object's `%s` is missing or damaged.", part),
    "Make the object again with the package's functions."
  )
}

abort_memory <- function(bytes) {
  abort_tailtilt(
    "memory",
    sprintf("Could not get %.3g GB of memory.", bytes / 2^30),
    "Use fewer inputs, values or threads, or a smaller `keep`."
  )
}

new_warning <- function(kind, ...) {
  class <- c(paste0("tailtilt_warning_", kind), "tailtilt_warning")
  warningCondition(paste(...), class = class)
}

has_warning <- function(warnings, kind) {
  any(vapply(warnings, inherits, logical(1), paste0("tailtilt_warning_", kind)))
}
