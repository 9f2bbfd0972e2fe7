#' The probability that a Markov recursion meets an event, or the mean time until it does
#'
#' At each step the inputs `step` are drawn afresh and `update` gives the new state. A path runs
#' until `event` holds, `until` holds or `horizon` steps are made, and is weighted by its likelihood
#' ratio up to then. Both conditions are tested after each step, the event first, and not at the
#' start. The formulas may use the state and that step's inputs; see [events].
#'
#' With no horizon, a path that has not ended after a million steps is an error, as is a mean of
#' a tenth of that. It is never counted as a miss. If a formula does not compile, the limit is
#' 10,000, and the path is hundreds of times slower and poorly steered. The result then names the
#' call to rewrite: see [compiled].
#'
#' @section Steps that depend on the state:
#' A parameter of any scalar family may be a formula of the state before the step, and of the inputs
#' named before it: `inputs(k = rv_poisson(~ 0.6 * alive))`. As in [models], an explicit bias then
#' acts on that input's normal score.
#'
#' In continuous time, a step is one jump. Choose it by `rv_discrete(1:3, ~ c(birth, n * death,
#' 1))`, or by comparing a uniform input with the rates. The first also lets [reweight()] change
#' them. For a time limit, keep a clock in the state, and add an exponential wait to it. The last
#' jump lands after the limit, so put the limit in both conditions: `event = ~ n >= 60 & t <= 50,
#' until = ~ t > 50`.
#'
#' @section Mean time:
#' With `measure = "time"`, the result is the mean time until the event first holds, such as an
#' average run length or a mean time to failure. Each step lasts `duration`. In continuous time that
#' is the wait. Its mean, one over the total rate, serves too, but hides the rates from
#' [reweight()]. There are three cases.
#'
#' * Paths of up to some thousands of steps are simulated whole.
#' * If the state keeps coming back to `start`, the mean time is that of one cycle over the chance
#'   of the event in a cycle. Only the second is biased.
#' * If it comes back seldom or never, as an EWMA's does, a cycle runs between two visits to a box
#'   of usual states. Each run begins with a burn-in, of twice the steps that the state takes to
#'   forget where it was. The time of the burn-in and any event in it are counted, so a head start
#'   is allowed for.
#'
#' A state that takes over 4,096 steps to forget, or never does, leaves only the first way.
#'
#' @section Biases:
#' A [bias][biases] for the inputs applies at every step. `bias_by_state()` picks one of several by
#' the state that the step starts from. The paths of a [bias_mixture()] each follow one of its
#' biases.
#'
#' [bias_auto()] works out the chance of the event from each state, on a grid, and steers each step
#' towards the states where that is high. It splits paths, and drops some at random, wherever the
#' steering falls short. The grid holds up to 400,000 states. If that is too few, it knows a state
#' only by how near it is to the event, which is slower and less sure.
#'
#' Where that fails, or a formula does not compile, it tunes twists of the inputs by the
#' cross-entropy method, for a few regions of the state. To choose those yourself, give
#' `bias_by_state()` one `bias_auto()` for each. [tailtilt-methods] has the formulas.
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
#' @param measure A string: `"first"` for the probability that the event comes before the end,
#'   `"steady"` or `"time"`.
#' @param duration For `measure = "time"`, a one-sided formula of the state before a step and of its
#'   inputs: how long the step lasts.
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
#' # A branching process that has 100 members in all
#' rare_path(
#'   inputs(k = rv_poisson(~ 0.6 * alive)), c(alive = 1, total = 1),
#'   list(alive = ~k, total = ~ total + k), event = ~ total >= 100, until = ~ alive == 0
#' )
#'
#' # The average run length of a CUSUM chart
#' rare_path(inputs(z = rv_normal()), c(s = 0), ~ max(0, s + z - 0.5), ~ s > 16, measure = "time")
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
  plan$path <- c(path, list(cycle = cycles$cycle[names(cycles$cycle) != "arguments"]))
  run_choice(with_path_unit(plan, pilot_key(key)), goal, key, choice)
}

# The unit need only be near enough to keep the weighted counts within the doubles.
with_path_unit <- function(plan, key) {
  if (!plan$ratio) {
    return(plan)
  }
  pilot <- replace(plan$sampler, "mode", "first")
  pilot$entries <- plan$path$cycle$entries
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
