#' Overflow and long waits in a single-server queue
#'
#' `queue_overflow()` is for the M/M/1 queue. It simulates busy periods with the rates of arrival
#' and service swapped, which keeps the relative error bounded however large `size` is.
#'
#' `waiting_tail()` is the steady-state probability that a customer of a GI/GI/1 queue waits longer
#' than `above` before service. It is also the probability of ruin from the reserve `above`, with
#' claims `service` and the premiums between claims `interarrival`. It twists the underlying random
#' walk at the Lundberg root (Siegmund, 1976), so the service time must have a light tail.
#'
#' @inheritParams rare_prob
#' @param arrival A positive number: the rate of arrivals.
#' @param service For `queue_overflow()`, a positive number: the rate of service. For
#'   `waiting_tail()`, a scalar random variable: the service time.
#' @param size A whole number of customers, counting the one in service.
#' @param measure A string. `"cycle"` is the probability of reaching `size` before emptying, from
#'   one customer. `"steady"` is the share of time with `size` or more, as the ratio of biased
#'   cycles to plain ones.
#' @param interarrival A scalar random variable: the time between arrivals.
#' @param above A number, zero or more.
#' @inherit rare_prob return
#' @family systems
#' @examples
#' queue_overflow(0.3, 0.7, 40)
#' queue_overflow(0.3, 0.7, 40, "steady")
#' waiting_tail(rv_uniform(0, 4), rv_gamma(2, 2), above = 20)
#' @export
queue_overflow <- function(arrival, service, size, measure = c("cycle", "steady"), n = NULL,
                           rel_error = 0.05, level = 0.95, control = rare_control(), ...) {
  check_no_dots(...)
  sampler <- list(
    kind = "queue", arrival = check_positive(arrival), service = check_positive(service),
    size = check_count(size, max = 1e6)
  )
  is_steady <- check_choice(measure, c("cycle", "steady")) == "steady"
  goal <- new_goal(n, rel_error, level, control)
  if (is_steady) check_stable(1 / arrival, 1 / service)
  plan <- system_plan(
    sampler,
    sprintf(if (is_steady) "P(%.0f or more in steady state)" else "P(%.0f before empty)", size),
    if (arrival < service) "Arrival and service rates swapped" else "Crude Monte Carlo",
    list(endless = "A busy period did not end: the queue is too close to unstable to simulate."),
    ratio = is_steady,
    log_unit = is_steady * (size - 1) * (log(arrival) - log(service))
  )
  run_system(plan, goal)
}

check_stable <- function(mean_gap, mean_service) {
  if (mean_service >= mean_gap) {
    abort_argument(
      sprintf(
        "The queue is unstable: its load is %.4g, and must be below 1.", mean_service / mean_gap
      ),
      "It grows without bound and has no steady state, so in the long run any level is passed."
    )
  }
}

#' @rdname queue_overflow
#' @export
waiting_tail <- function(interarrival, service, above, n = NULL, rel_error = 0.05, level = 0.95,
                         control = rare_control(), ...) {
  check_no_dots(...)
  step <- inputs(gap = check_duration(interarrival), work = check_duration(service))
  above <- check_number(above, "a number, zero or more", function(x) x >= 0 && is.finite(x))
  goal <- new_goal(n, rel_error, level, control)
  label <- sprintf("P(wait > %.7g)", above)
  if (rv_facts(service)$bounds[[2]] <= rv_facts(interarrival)$bounds[[1]]) {
    outputs <- replace(
      event_outputs(step, as_quantity(bare_formula(quote(gap < 0)), "event")), "labels", label
    )
    return(simulate_outputs(step, outputs, bias_auto(), goal, draw_key()))
  }
  theta <- lundberg_root(interarrival, service)
  # Times such as 0.1 are not exact, and must not tip a tie.
  slack <- all(step$components$has_mass) * 1e-9 * max(above, rv_cumulants(service, 0)$mean)
  update <- bare_formula(quote(walk + (work - gap)))
  path <- new_path(step, c(walk = 0), update, bare_formula(call(">", quote(walk), above + slack)))
  plan <- path_plan(path, list(gap = bias_twist(-theta), work = bias_twist(theta)), label)
  plan$method <- sprintf("Twist at the Lundberg root, %.4g", theta)
  plan$faults$endless <- "The walks are too long: the queue is too close to unstable."
  run_system(replace(plan, "bias", NULL), goal)
}

check_duration <- function(rv, arg = rlang::caller_arg(rv)) {
  if (is_custom(check_scalar_rv(rv, arg))) {
    abort_argument(
      sprintf("`%s` is a custom law, which has no twist.", arg), "Use a built-in family."
    )
  }
  if (rv_facts(rv)$bounds[[1]] < 0) {
    abort_argument(sprintf("`%s` is a time, and cannot be negative.", arg), "See `rv_truncate()`.")
  }
  rv_component(rv)
}

# The positive theta at which exp(theta * (service - interarrival)) has mean 1.
lundberg_root <- function(interarrival, service) {
  limit <- rv_facts(service)$twist_range[[2]]
  if (limit == 0) {
    abort_argument(
      sprintf(
        "The service time, %s, has a heavy tail, so there is no Lundberg root.", format(service)
      ),
      "Bound it with `rv_truncate()`, if it has a greatest value in practice."
    )
  }
  mean_service <- rv_cumulants(service, 0)$mean
  check_stable(rv_cumulants(interarrival, 0)$mean, mean_service)
  excess <- function(theta) rv_cgf(service, theta) + rv_cgf(interarrival, -theta)
  ladder <- if (is.finite(limit)) limit * c(2^-(40:1), 1 - 2^-(2:52)) else 2^(-40:40) / mean_service
  above <- Position(function(theta) excess(theta) > 1e-13, ladder)
  below <- if (isTRUE(above > 1)) which.min(excess(ladder[seq_len(above)]))
  if (!isTRUE(excess(ladder[below]) < 0)) {
    abort_argument("The Lundberg root is too near zero, or too large, to be found.")
  }
  stats::uniroot(excess, ladder[c(below, above)], tol = 1e-15 * ladder[[above]])$root
}
