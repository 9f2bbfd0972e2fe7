#' Search for a bias in standard normal space
#'
#' Each input is written as an increasing function of a standard normal score, and a mixture of
#' normal laws for the scores is fitted to the event. [bias_auto()] does this where the event's
#' structure gives it nothing better. The estimate then comes from fresh runs.
#'
#' @section Methods:
#' * `"explore"`, the default, climbs the event's margin by subset simulation, and sends some 5000
#'   scouts at a grown scale, which need no margin. Markov chains carry what they find to where the
#'   probability lies. Modes are fitted and refined, until they account for every scout.
#' * `"cross_entropy"` raises a level towards the event, a tenth of the draws at a time, and fits
#'   one normal law to the draws above it.
#' * `"population"` does the same with a population of normal laws, each generation weighted by its
#'   own mixture.
#' * `"multiple"` is adaptive multiple importance sampling: it refits to all generations so far,
#'   weighted by the mixture of all their proposals.
#' * `"design_point"` finds the nearest point of the event, the worst case, by the iteration of
#'   Hasofer and Lind, and centres a standard normal law there. It needs a smooth margin.
#'
#' Every fitted law is paired with one that is nowhere narrower than the standard normal, and 7% of
#' the runs go to a wide law at the origin.
#'
#' @section Limits:
#' A search makes at most 130,000 calls of a function (more beyond 100 inputs) or a million of a
#' compiled formula, and at most half of `max_n` and `max_time`. It can miss a small, isolated part
#' of the event that no margin points to, the more easily the more inputs that part constrains. It
#' grows slow, and warns, where an event has hundreds of separate modes, as when any 8 of 20 binary
#' inputs bring it about.
#'
#' The model is tried far outside the usual range of its inputs, though inside their support. An
#' `NA` there counts as a miss, and is an error only if it is likely enough to matter.
#'
#' @inheritParams rare_prob
#' @param method A string: one of the methods below.
#' @param n A whole number: the draws in a generation, for the three methods that raise a level. The
#'   default, `NULL`, is 1000 and 30 more for each scalar input.
#' @param check Logical: for a method other than `"explore"`, also explore, and warn if the method
#'   has missed part of the event? Further design points are then sought in each mode that is found.
#'   `FALSE` saves some 10,000 calls, and leaves a missed mode unnoticed.
#' @return A bias, with the `$calls` that it took and a `$trace` of the stages. For design points it
#'   also has the `$points` on the inputs' scale, one a row; the `$distance` of each in normal
#'   space; and `$first_order`, the approximation `pnorm(-distance)` at the nearest. A warning about
#'   the search stays with the bias, and recurs wherever that is used.
#' @examples
#' bar <- inputs(strength = rv_lognormal(2, 0.1), load = rv_gumbel(2, 0.25))
#' margin <- function(x) x[, "strength"] - x[, "load"]
#' worst <- search_bias(bar, event_below(margin), "design_point")
#' worst$points
#' worst$first_order
#' rare_prob(bar, event_below(margin), worst)
#' @export
search_bias <- function(inputs, event,
                        method = c(
                          "explore", "cross_entropy", "population", "multiple", "design_point"
                        ),
                        n = NULL, check = TRUE, control = rare_control(), ...) {
  check_no_dots(...)
  event <- study_outputs(inputs, event, rlang::caller_arg(event))$value
  method <- check_choice(method, names(search_names))
  n <- if (is.null(n)) 1000 + 30 * input_dim(inputs) else check_count(n, 50, 1e7)
  check_flag(check)
  key <- draw_key()
  probe <- new_probe(check_searchable(inputs), event, check_control(control), key)
  search <- new.env(parent = emptyenv())
  within_budget(key, search_by(method, search, probe, n, check))
  modes <- if (method == "explore") search$modes else search$own_modes
  if (is.null(modes)) {
    abort_tailtilt(
      "search",
      sprintf("The search did not reach the event in %s calls.", format_count(probe$calls)),
      if (method == "explore") "The event may be impossible." else "Try `method = \"explore\"`."
    )
  }
  bias <- conclude_search(search, probe, search_names[[method]], modes)$bias
  if (method != "explore" && check) bias$warnings <- c(bias$warnings, missed_warning(bias, search))
  bias[c("calls", names(search$facts))] <- c(list(probe$calls), search$facts)
  signal_warnings(bias)
}

search_names <- c(
  explore = "Adaptive mixture", cross_entropy = "Cross-entropy fit", population = "Population",
  multiple = "Adaptive multiple mixture", design_point = "Design-point mixture"
)

check_searchable <- function(inputs) {
  if (!can_search(inputs)) {
    abort_argument(sprintf("This works in normal space, and %s.", search_obstacle(inputs)))
  }
  inputs
}

search_by <- function(method, search, probe, n, check) {
  if (method == "design_point") {
    return(search_design_points(search, probe, check))
  }
  if (method != "explore") {
    most <- if (method == "cross_entropy") 1 else most_modes
    adapt_by_levels(search, probe, n, most, recycle = method == "multiple")
  }
  if (method == "explore" || check) explore(search, probe, crude_pilot(probe))
  if (!check && method != "explore") search$is_complete <- TRUE
}

search_design_points <- function(search, probe, check) {
  origin <- numeric(probe$dim)
  is_inside <- probe_heights(probe, t(origin)) == Inf
  if (check) explore(search, probe, crude_pilot(probe)) else search$is_complete <- TRUE
  heavy <- Filter(function(mode) mode$mass > 1e-3, search$modes)
  points <- design_points(probe, c(list(origin), lapply(heavy, `[[`, "mean")))
  if (is.null(points)) points <- design_points(probe, asplit(standard_scores(3, probe$dim), 1))
  if (!is.null(points)) {
    search$facts <- design_facts(probe, points, is_inside)
    search$own_modes <- design_modes(points)
  }
}

# Runs with hundreds of times the usual weight are too rare to show in the standard error.
missed_warning <- function(bias, search) {
  pool <- search$pool
  if (NROW(pool$u) == 0) {
    return(NULL)
  }
  is_starved <- -log_boost(bias[c("bells", "shares")], pool$u) > pool_log_p(pool) + log(300)
  share <- exp(pool_log_p(pool, is_starved) - pool_log_p(pool))
  if (share > 0.02) {
    list(new_warning(
      "unreliable", sprintf("This bias seldom draws about %.0f%% of the event,", 100 * share),
      "so an estimate may be too small. Use `method = \"explore\"`."
    ))
  }
}
