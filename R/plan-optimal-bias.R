#' The optimal, zero-variance law
#'
#' The best law to draw from is proportional to the size of the value times the original density.
#' Every run then has the same term, which is the answer itself. Building that law means solving the
#' problem, so it serves to teach and to check, and can be had only for small problems:
#'
#' * **Finite inputs**, with at most a million joint states, are enumerated. The variance is zero
#'   for an event, and for a value of one sign.
#' * **One scalar input** is cut to the intervals where the event holds, and the variance is zero.
#'   For a value, the law is matched on some 200 intervals, and the variance is merely small.
#'
#' @inheritParams rare_prob
#' @param value An event or a scalar value, as in [events].
#' @return A bias. For finite inputs, `$states` and `$prob` give the law, and for one input `$law`
#'   is a random variable. Using it for another event is an error, unless it covers that one too.
#' @examples
#' dice <- inputs(d = rv_iid(rv_discrete(1:6), 4))
#' rare_prob(dice, ~ sum(d) >= 23, bias_optimal(dice, ~ sum(d) >= 23), n = 100)
#'
#' z <- inputs(z = rv_normal())
#' bias_optimal(z, ~ abs(z) > 6)$law
#' @export
bias_optimal <- function(inputs, value) {
  check_inputs(inputs)
  value <- as_quantity(value, "value", rlang::caller_arg(value))
  outputs <- value_outputs(inputs, value, 1)
  if (outputs$width != 1) {
    abort_must("value", "one number a run", outputs$width)
  }
  region <- counting_region(inputs, outputs)
  if (is.null(region$states)) {
    return(new_bias("optimal", law = optimal_law(inputs, region)))
  }
  if (nrow(region$states) == 0) abort_no_optimum()
  log_terms <- region$log_prob + log(region$sizes)
  new_bias("optimal", states = region$states, prob = exp(log_terms - log_sum_exp(log_terms)))
}

#' @export
describe_bias.tailtilt_bias_optimal <- function(bias) {
  "The optimal law"
}

#' @export
bias_sampler.tailtilt_bias_optimal <- function(bias, inputs) {
  states <- bias$states
  if (input_dim(inputs) != if (is.null(states)) 1 else ncol(states)) {
    abort_argument("This optimal law was made for other inputs.")
  }
  if (is.null(states)) {
    return(c(bias_sampler(bias$law, inputs), list(optimal = bias)))
  }
  log_weight <- state_log_prob(inputs, states) - log(bias$prob)
  list(kind = "table", states = states, shares = bias$prob, log_weight = log_weight, optimal = bias)
}
