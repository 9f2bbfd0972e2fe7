#' Search for a bias in standard normal space
#'
#' Each input is written as an increasing function of a standard normal score, and a mixture for the
#' scores is fitted to the event. [bias_auto()] does this where the event's structure gives it
#' nothing better. The estimate then comes from fresh runs.
#'
#' @section Methods:
#' * `"explore"`, the default, climbs the event's margin by subset simulation, and Markov chains
#'   carry what it finds to where the probability lies. Each mode is fitted from whichever of
#'   the families below suits it best. The modes are refined on their own draws, until the audit of
#'   [bias_auto()] finds nothing more.
#' * `"cross_entropy"` raises a level towards the event, a tenth of the draws at a time, and fits
#'   one normal law to the draws above it.
#' * `"population"` does the same with a population of normal laws, each generation weighted by its
#'   own mixture.
#' * `"multiple"` is adaptive multiple importance sampling: it refits to the last four generations,
#'   weighted by the mixture of all their proposals.
#' * `"design_point"` finds the nearest point of the event, the worst case, by the iteration of
#'   Hasofer and Lind, and centres a standard normal law there. It needs a smooth margin.
#'
#' @section Families:
#' | Family | It suits |
#' |---|---|
#' | A normal law for the scores | A few inputs, or an event that is nearly a half-space |
#' | One histogram that many inputs share | Inputs that play the same part, and may leap |
#' | A normal law for a sample's means, variances and covariances | t, F and correlation |
#' | The same for a few directions, and the radius of the rest | A regression on a fixed design |
#' | One mixture that many rows of inputs share | A statistic of pairs, such as `sort(x - y)[2]` |
#' | A normal law for a hierarchy's own values, not their scores | A posterior with precise data |
#'
#' One mode may use a different family for each group of inputs. The package finds those groups by
#' moving and permuting inputs, to see whether the event stays the same.
#'
#' A compiled ratio, such as t or F, may read two vector inputs only row by row: as `x - y` of
#' normals, or as an amplitude times the sine or cosine of a uniform angle. The two are then drawn
#' from new scores, of which one gives that difference or product. Their laws stay as they were.
#'
#' Every fitted law is mixed with one that is nowhere narrower than the standard normal, and 7% of
#' the runs go to a wide law at the origin.
#'
#' @section Limits:
#' For each target, each method makes at most a million calls of a compiled formula. Of a function
#' it makes at most 130,000, or 520,000 for a single probability, and more where there are hundreds
#' of inputs. In all the search takes at most half of `max_n` and `max_time`.
#'
#' The search and the audit can miss a small, isolated part of the event that no margin points to,
#' the more easily the more inputs that part constrains. They take at most 100,000 inputs, and
#' custom laws only with a `cdf` or a `quantile`. Without them an unproved twist warns, and a mean
#' is not searched for rare large values.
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
#' @references
#' Au and Beck (2001). Estimation of small failure probabilities in high dimensions by subset
#' simulation. \doi{10.1016/S0266-8920(01)00019-4}
#'
#' Cappe, Douc, Guillin, Marin and Robert (2008). Adaptive importance sampling in general mixture
#' classes. \doi{10.1007/s11222-008-9059-x}
#'
#' Cornuet, Marin, Mira and Robert (2012). Adaptive multiple importance sampling.
#' \doi{10.1111/j.1467-9469.2011.00756.x}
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
  check_inputs(inputs)
  event <- as_quantity(event, "event", rlang::caller_arg(event))
  method <- search_methods()[[check_choice(method, names(search_methods()))]]
  if (!is.null(n)) n <- check_count(n, 50, 1e7)
  explores <- check_flag(check) || is.null(method$fit)
  goal <- new_goal(
    NULL, reuse_error, 0.95, replace(check_control(control), "checkpoint", list(NULL))
  )
  checking_stand_ins(control = control, {
    inputs <- check_searchable(inputs_for_call(inputs, bias_auto()))
    inputs <- paired_inputs(inputs, bias_auto(), event)
    target <- event_target(inputs, event_outputs(inputs, event)$value)
    bias <- searched_bias(target, method, n %||% (1000 + 30 * input_dim(inputs)), explores, goal)
    signal_warnings(marked_for_inputs(bias, inputs))
  })
}

reuse_error <- 0.01 # that the fit is made for, since its bias is meant for many runs

searched_bias <- function(target, method, n, explores, goal) {
  search <- new_search(goal, draw_key(), "adaptive")
  target$space$starts <- target$space$starts[c("tempering", "subset_simulation")]
  explored <- if (explores) last_proposal(choose_for(search, target))
  own <- if (is.null(method$fit)) {
    explored
  } else {
    with_search_seed(search, method$fit(start_target(target, search), n, explored))
  }
  if (is.null(own) || own$is_unreached) {
    abort_tailtilt(
      "search",
      sprintf(
        "The search did not reach the event in %s calls.", format_count(calls_made(search$budget))
      ),
      if (is.null(method$fit)) "The event may be impossible." else "Try `method = \"explore\"`."
    )
  }
  if (!is.null(method$fit)) own <- with_fitted_bias(own, method$name)
  missed <- if (!is.null(method$fit)) missed_warning(own$bias, explored$pool)
  own$bias$warnings <- c(explored$warnings, missed)
  facts <- c(list(calls = calls_made(search$budget)), if (!is.null(method$facts)) method$facts(own))
  replace(own$bias, names(facts), facts)
}

# `fit` gives a proposal with modes, or NULL, from a target, the size of a generation, and what any
# exploration found. Any `facts` gives further fields of the bias.
search_methods <- function() {
  by_levels <- function(most, recycle) {
    function(target, n, explored) adapt_by_levels(target, n, most, recycle)
  }
  list(
    explore = list(),
    cross_entropy = list(name = "Cross-entropy fit", fit = by_levels(1, FALSE)),
    population = list(name = "Population", fit = by_levels(sampler_tuning$most_modes, FALSE)),
    multiple = list(
      name = "Adaptive multiple mixture", fit = by_levels(sampler_tuning$most_modes, TRUE)
    ),
    design_point = list(
      name = "Design-point mixture", fit = fit_design_points, facts = design_facts
    )
  )
}

check_searchable <- function(inputs) {
  obstacle <- search_obstacle(inputs)
  if (!is.null(obstacle)) abort_argument(sprintf("There can be no search: %s.", obstacle))
  inputs
}

# Runs with `weight` times the mean weight are too rare to show in the standard error.
missed_limits <- c(weight = 300, share = 0.02)

missed_warning <- function(bias, pool) {
  if (n_points(pool$points) == 0) {
    return(NULL)
  }
  limit <- pool_log_mass(pool) + log(missed_limits[["weight"]])
  share <- pool_share(pool, -score_log_ratio(bias, pool$points$u) > limit)
  if (share > missed_limits[["share"]]) {
    list(new_warning(
      "unreliable", sprintf("This bias seldom draws about %.0f%% of the event,", 100 * share),
      "so an estimate may be too small. Use `method = \"explore\"`."
    ))
  }
}
