#' The probability that a Markov recursion meets an event
#'
#' At each step the inputs `step` are drawn afresh and `update` gives the new state. A path runs
#' until `event` holds, `until` holds or `horizon` steps are made, and is weighted by its likelihood
#' ratio up to then. Both conditions are tested after each step, the event first, and not at the
#' start. The formulas may use the state and that step's inputs; see [events].
#'
#' With no horizon, a path that has not ended after a million steps is an error, as is a mean of
#' a tenth of that. It is never counted as a miss. If a formula does not compile, the limit is
#' 10,000.
#'
#' @section Biases:
#' A [bias][biases] for the inputs applies at every step. `bias_by_state()` picks one of several by
#' the state that the step starts from.
#'
#' [bias_auto()] tunes the inputs' twists, or the chances of up to 16 cases for an [rv_discrete()]
#' or for an input that is only compared with constants, by the cross-entropy method. It raises a
#' level of the event's margin, and tunes apart each side of a two-sided event. With up to four
#' state variables, it also tunes apart the few layers where each is near zero, as queues need; with
#' one, each eighth of the way to the event too. To choose the regions yourself, give
#' `bias_by_state()` one `bias_auto()` for each.
#'
#' The audit then lets each input leap at any step, and drift, and mixes in new chances for cells of
#' its values wherever that finds paths that the twists seldom draw. This is what serves heavy tails
#' and rare large steps. The paths of a [bias_mixture()] each follow one of its biases.
#'
#' @section Steady state:
#' With `measure = "steady"`, the result is the long-run share of steps after which the event holds.
#' A cycle runs from `start` back to `start`. Each run has one cycle that is biased until it first
#' meets the event, and a plain one for the mean length of a cycle.
#'
#' @inheritParams rare_prob
#' @param step The random inputs of one step, made by [inputs()].
#' @param start A named numeric vector, or a named list of numeric vectors: the first state.
#' @param update A one-sided formula that gives the whole new state, or a named list of them, one
#'   for each state variable that changes. All see the old state.
#' @param event,until One-sided formulas that give `TRUE` or `FALSE`. `until` may be `NULL`.
#' @param horizon A whole number of steps, or `Inf`.
#' @param bias A bias for `step`, or a `bias_by_state()`.
#' @param measure A string: `"first"` for the probability that the event comes before the end, or
#'   `"steady"`.
#' @param by A one-sided formula of the state that gives the number of the bias to use. `FALSE` and
#'   `TRUE` stand for the first and the second.
#' @param ... For `bias_by_state()`, the biases, or one unnamed list of them. Otherwise empty.
#' @return A [result][tailtilt_estimate], whose `bias` can be reused. `bias_by_state()` gives a
#'   bias.
#' @family systems
#' @examples
#' # A random walk that drifts down, yet reaches 20 before it falls below -5
#' walk <- inputs(x = rv_normal(-0.5))
#' rare_path(walk, c(s = 0), ~ s + x, event = ~ s > 20, until = ~ s < -5)
#'
#' # The steady state of a queue's waiting time, with no bias while it is empty
#' busy <- bias_by_state(~ w > 0, bias_none(), bias_twist(1))
#' rare_path(walk, c(w = 0), ~ max(w + x, 0), ~ w > 20, bias = busy, measure = "steady")
#' @export
rare_path <- function(step, start, update, event, until = NULL, horizon = Inf, bias = bias_auto(),
                      measure = c("first", "steady", "time"), n = NULL, rel_error = 0.05,
                      level = 0.95, control = rare_control(), duration = ~1, ...) {
  check_no_dots(...)
  measure <- check_choice(measure, c("first", "steady", "time"))
  if (!missing(duration) && measure != "time") {
    abort_argument(
      "`duration` is only for `measure = \"time\"`.",
      "For a time limit, keep a clock in the state, and use it in `until` and `event`."
    )
  }
  duration <- if (!missing(duration)) check_formula(duration)
  describe <- function() new_path(step, start, update, event, until, horizon, measure, duration)
  path <- describe()
  goal <- new_goal(n, rel_error, level, control)
  key <- draw_key()
  checking_stand_ins(control = control, {
    if (length(the$call$findings) > 0) path <- describe()
    check_path_formulas(path)
    signal_warnings(simulate_path(path, check_bias(bias), goal, key))
  })
}

simulate_path <- function(path, bias, goal, key) {
  described <- path
  cycles <- if (path$mode == "time") {
    cut_into_cycles(path, pilot_key(key), is_automatic(bias) || identical(bias, bias_none()))
  }
  path <- cycles$path %||% path
  choice <- list(bias = if (path$mode == "time" && is_automatic(bias)) bias_none() else bias)
  if (is_chosen_freely(choice$bias)) {
    given <- bias_ways(bias)
    regimes <- if (!is.null(given$by)) list(by = given$by, count = length(given$ways[[1]]))
    target <- path_target(cycles$cycle %||% path, regimes)
    choice <- conclude(choose_for(new_search(goal, pilot_key(key)), target))
  }
  choice$warnings <- c(choice$warnings, long_stay_warning(cycles, goal$control$max_time / 4))
  plan <- path_plan(path, choice$bias)
  plan$path <- c(path, list(cycle = cycles$cycle, described = described))
  run_choice(with_path_unit(plan, pilot_key(key)), goal, key, choice)
}

# The unit need only be near enough to keep the weighted counts within the doubles.
with_path_unit <- function(plan, key) {
  if (!plan$ratio) {
    return(plan)
  }
  pilot <- replace(plan$sampler, "mode", "first")
  pilot$start <- plan$path$cycle$start %||% pilot$start
  runs <- draw_runs(pilot, plan$dim - 1, key, seq_len(block_runs) - 1)
  hits <- runs$log_weight[runs$x[, 1] %in% 1]
  plan$sampler$log_unit <- if (any(is.finite(hits))) max(hits) else 0
  replace(plan, "log_unit", plan$sampler$log_unit * if (plan$path$mode == "steady") 1 else -1)
}

path_plan <- function(path, bias, label = path$label) {
  sampler <- path_sampler(path, bias)
  is_ratio <- path$mode %in% c("steady", "cycles")
  gaps <- lapply(sampler$parts, function(part) {
    check_support(path$step, list(parts = list(part)), list())
  })
  slow_reason <- unlist(lapply(sampler[c("update", "test", "duration")], `[[`, "slow_reason"))[1]
  plan <- system_plan(
    sampler, label, if (path$mode == "cycles") "in cycles", path_faults(path, sampler$limit),
    is_ratio, dim = 1 + is_ratio + length(path$start), bias = bias,
    binomial = path$mode == "first" && is_unbiased_path(sampler),
    budget = if (is.null(slow_reason)) 2e6 else 2e4,
    warnings = c(utils::head(unlist(gaps, recursive = FALSE), 1), bias_warnings(bias))
  )
  plan$outputs$logical <- path$mode %in% c("first", "steady")
  if (!is.null(slow_reason)) {
    plan$outputs[c("evaluator", "slow_reason")] <- list("slow", unname(slow_reason))
  }
  plan
}
