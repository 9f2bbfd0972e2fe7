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
#' * **The terms have a heavy tail**, so their variance may be infinite. That takes a large Pareto
#'   k, and a variance that only a few terms make up. A k above 0.35 needs 12 such terms, above 0.5
#'   it needs 30, above 0.6 100, and above 0.7 500. For a bias that [bias_auto()] audited, 3 are
#'   always enough, and one that it proved needs none.
#' * **The bias may miss part of the event.** It never draws some values that an input can take, and
#'   the package can neither prove nor disprove that the event needs them.
#' * **The bias hardly ever draws part of the event**, or of a value's spread. Your own bias gets
#'   the audit of [bias_auto()], which then only warns. For a compiled formula the audit takes a few
#'   tenths of a second. For R code it takes 5000 calls or more, and adds them to `calls`; so there
#'   it is left out if you give `n`. It is also left out beyond 2000 inputs.
#' * **Splitting** failed to mix, or missed a way into the event. See [bias_splitting()].
#' * **A search** did not reach the event, or ran out of budget before it had accounted for all of
#'   it. For a mean, that may show that the mean is infinite.
#' * **Draws underflow or overflow**, and the answer depends on them. Half of `rv_gamma(0.001)` lies
#'   below the least double.
#' * **A model is too far from the runs** that [reweight()] has for it.
#' * **A few paths stay very long** in rare states, and may carry a mean time. See [rare_path()].
#' * **Pooled results disagree**, or one of them had a warning about its bias.
#'
#' `tailtilt_warning_budget` means that `max_n` or `max_time` of [rare_control()] came before the
#' precision, or the `n`, that was asked for. The interval is for the runs that were made. It also
#' says when they allowed only a part of the usual search and audit.
#'
#' `tailtilt_warning_argument` means that an argument may not mean what you think: say, a comparison
#' whose ties R splits by rounding (see [compiled]), or a simulator that sets the seed.
#'
#' `tailtilt_warning_checkpoint` means that a checkpoint could not be written; the run goes on.
#'
#' @section Messages:
#' A message of class `tailtilt_message` casts no doubt on a result. It says that a simulator has
#' draws that cannot be biased, or how long one that does not compile may take.
#'
#' @section How well the intervals and warnings do:
#' Each figure is over 400 seeds, from `tools/bench calibration 400` in the package's repository.
#'
#' | Set-ups | 95% intervals cover | Runs that warn | Runs that miss in silence |
#' |---|---|---|---|
#' | 40 sound ones, across all estimators | 93.0 to 97.8% | under 1% | |
#' | 3 whose variance is nearly zero | over 99% | none | |
#' | 18 bad biases for formulas: too far, too narrow, wrong way | | all | none |
#'
#' @section What no diagnostic can see:
#' Diagnostics look at the runs that were made. If your bias aims at one way for the event to happen
#' and never meets another, the runs look sound and the estimate is too small. Only the audit
#' catches that, so take care with a function and a given `n`, with inputs that cannot be searched,
#' and with `weighted_estimate()`. The audit's own limits are in [search_bias()]. And no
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

warnings_of <- function(warnings, kind) {
  Filter(function(one) inherits(one, paste0("tailtilt_warning_", kind)), warnings)
}

has_warning <- function(warnings, kind) {
  length(warnings_of(warnings, kind)) > 0
}
