#' Search a family of biases for the best one
#'
#' Le Boudec's generic algorithm, with a search for its parameter. Short pilots look outwards from
#' 0 and from plus and minus 1, and bisect, until 30 to 70% of the runs hit the event. From the best
#' value so far, a golden-section search on longer pilots then minimises the cost. A value at which
#' the family or the package raises an error is passed over. All pilots share their random numbers.
#'
#' The variance is minimised as the second moment over the squared estimate. The minimum is the
#' same, but too strong a bias, which underestimates both, cannot look good.
#'
#' @inheritParams variance_curve
#' @param interval Two numbers between which to search, or `NULL` to search everywhere.
#' @param n A whole number: the runs in each of the longer pilots.
#' @param cost A string: `"variance"`, or `"mad"` for the mean absolute deviation of one run.
#' @return A bias, to pass to [rare_prob()]. Its `$theta` is the value found, and its `$trace` a
#'   data frame of the pilots: `stage`, `theta`, `n`, `hit.rate`, and `cost` relative to the
#'   estimate.
#' @examples
#' claims <- inputs(x = rv_iid(rv_exp(), 10))
#' tuned <- tune_bias(claims, ~ sum(x) > 60)
#' tuned$theta
#' rare_prob(claims, ~ sum(x) > 60, tuned)
#' @export
tune_bias <- function(inputs, event, bias = bias_twist, interval = NULL, n = 1e4,
                      cost = c("variance", "mad"), integrate_out = NULL, weight_at = "input",
                      control = rare_control(), ...) {
  check_no_dots(...)
  inputs <- check_inputs(inputs, bias_none())
  outputs <- study_outputs(inputs, event, rlang::caller_arg(event))
  family <- check_bias_family(bias)
  interval <- check_interval(interval)
  n <- check_count(n, 100, 1e8)
  pilot <- new_pilot(inputs, outputs, family, check_choice(cost, c("variance", "mad")), control)
  estimator <- new_estimator(inputs, integrate_out, weight_at)
  # Le Boudec's pilot length: what 10% at 95% takes when half the runs hit.
  coarse <- bracket_theta(function(theta) pilot(theta, min(n, 768), plain_estimator), interval)
  fine <- minimise_cost(function(theta) pilot(theta, n, estimator), coarse, interval)
  best <- fine[[which.min(vapply(fine, `[[`, 1, "cost"))]]
  if (!is.null(best$error)) stop(best$error)
  if (best$ess < least_effective_size) {
    warning(new_warning(
      "unreliable",
      sprintf("The best theta, %.4g, has only %.3g effective runs", best$theta, best$ess),
      sprintf("in %s. Raise `n`, or try another family.", format_count(n))
    ))
  }
  trace <- as_columns(lapply(c(coarse, fine), `[`, c("theta", "n", "hit.rate", "cost")))
  trace <- cbind(stage = rep(c("bracket", "minimise"), c(length(coarse), length(fine))), trace)
  tuned_bias(family(best$theta), best$theta, trace[!is.na(trace$hit.rate), ])
}

check_interval <- function(interval) {
  if (is.null(interval)) {
    return(c(-Inf, Inf))
  }
  interval <- check_numbers(interval, "numbers", Negate(is.na))
  if (length(interval) != 2 || interval[[1]] >= interval[[2]]) {
    abort_must("interval", "two increasing numbers", interval)
  }
  interval
}

new_pilot <- function(inputs, outputs, family, cost, control) {
  key <- draw_key()
  function(theta, n, estimator) {
    goal <- new_goal(n, 0.05, 0.95, control)
    goal$control$keep <- if (cost == "mad") n else 0
    result <- list(theta = theta, n = n, hit.rate = NA_real_, cost = Inf)
    bias <- tryCatch(suppressWarnings(family(theta)), error = identity)
    tally <- if (inherits(bias, "error")) {
      bias
    } else {
      tryCatch(
        run_plan(inputs_plan(inputs, outputs, bias, estimator), goal, key)$tally,
        tailtilt_error_argument = identity, tailtilt_error_support = identity
      )
    }
    if (inherits(tally, "error")) {
      return(c(result, list(error = tally)))
    }
    result$hit.rate <- tally$columns[["hits", 1]] / n
    if (result$hit.rate > 0) result$cost <- relative_cost(tally, cost)
    c(result, ess = tally$ess)
  }
}

relative_cost <- function(tally, cost) {
  mean <- tally$estimates[["mean", 1]]
  if (cost == "variance") {
    return(tally$estimates[["variance", 1]] / mean^2)
  }
  terms <- exp(tally$kept[2, ] - tally$estimates[["log_scale", 1]]) / mean
  (sum(abs(terms - 1)) + tally$n - length(terms)) / tally$n
}

pilot_field <- function(pilots, name) {
  vapply(pilots, `[[`, 1, name)
}

# The pilots made on the way to one whose hit rate lies in the window, if there is any.
bracket_theta <- function(pilot, interval) {
  pilots <- list()
  for (rung in theta_ladder(interval)) {
    pending <- c(rung, between_pilots(pilots, function(a, b) xor(is.na(a), is.na(b))))
    while (length(pending) > 0 && length(pilots) < 400) {
      pilots <- c(pilots, lapply(setdiff(pending, pilot_field(pilots, "theta")), pilot))
      if (any(abs(pilot_field(pilots, "hit.rate") - 0.5) <= 0.2, na.rm = TRUE)) {
        return(pilots)
      }
      pending <- between_pilots(pilots, function(a, b) (a - 0.5) * (b - 0.5) < 0)
    }
  }
  if (all(pilot_field(pilots, "cost") == Inf)) {
    if (all(is.na(pilot_field(pilots, "hit.rate")))) stop(pilots[[1]]$error)
    abort_argument(
      sprintf("No run hit the event at any of the %d values of theta tried.", length(pilots)),
      "Give an `interval` in which some do, or try another family."
    )
  }
  pilots
}

# Rungs of values to try: ever larger and smaller, or ever finer within a finite interval.
theta_ladder <- function(interval) {
  if (all(is.finite(interval))) {
    return(lapply(0:5, function(k) seq(interval[[1]], interval[[2]], length.out = 2^k + 1)))
  }
  origin <- c(interval[is.finite(interval)], 0)[[1]]
  lapply(c(0:12, seq(14, 44, by = 2)), function(k) {
    rung <- origin + unique(c(if (k == 0) 0, 2^c(k, -k), -2^c(k, -k)))
    rung[rung >= interval[[1]] & rung <= interval[[2]]]
  })
}

# The midpoints of neighbouring pilots whose hit rates pass a test.
between_pilots <- function(pilots, is_wanted) {
  pilots <- pilots[order(pilot_field(pilots, "theta"))]
  theta <- pilot_field(pilots, "theta")
  rate <- pilot_field(pilots, "hit.rate")
  at <- which(is_wanted(rate[-length(rate)], rate[-1]) & diff(theta) > 1e-12 * abs(theta[-1]))
  (theta[at] + theta[at + 1]) / 2
}

minimise_cost <- function(pilot, coarse, interval) {
  tried <- sort(pilot_field(coarse, "theta"))
  start <- match(coarse[[which.min(pilot_field(coarse, "cost"))]]$theta, tried)
  pilots <- lapply(tried[intersect(start + -1:1, seq_along(tried))], pilot)
  for (step in 1:40) {
    theta <- next_theta(pilots, interval)
    if (length(theta) == 0) break
    pilots <- c(pilots, list(pilot(theta)))
  }
  pilots
}

# Steps outwards while the best value is at an end, and then into the wider of the gaps beside it
# whose far side is clearly worse.
next_theta <- function(pilots, interval) {
  pilots <- pilots[order(pilot_field(pilots, "theta"))]
  theta <- pilot_field(pilots, "theta")
  cost <- pilot_field(pilots, "cost")
  best <- which.min(cost)
  if (cost[[best]] %in% c(0, Inf)) {
    return(NULL)
  }
  reach <- if (length(theta) > 1) diff(range(theta)) else 1
  outwards <- c(
    if (best == 1) max(theta[[best]] - reach, interval[[1]]),
    if (best == length(theta)) min(theta[[best]] + reach, interval[[2]])
  )
  outwards <- setdiff(outwards, theta)
  if (length(outwards) > 0) {
    return(outwards[[1]])
  }
  beside <- intersect(best + c(-1, 1), seq_along(theta))
  gaps <- theta[beside] - theta[[best]]
  is_open <- cost[beside] > 1.005 * cost[[best]] | length(pilots) < 8
  theta[[best]] + 0.382 * gaps[is_open][which.max(abs(gaps[is_open]))]
}
