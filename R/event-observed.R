#' The event that the data were seen
#'
#' The probability of this event is the marginal likelihood: the mean of the likelihood over the
#' inputs, which are the prior. As `given`, it makes every estimator a posterior one. It stays on
#' the log scale throughout, so read a marginal likelihood from the `log.estimate` of the result.
#'
#' [bias_auto()] tempers a population from the prior to the posterior, and fits a mixture to that.
#' This suits up to some tens of parameters. A narrow mode that the population never meets is
#' missed.
#'
#' @param log_likelihood A one-sided formula or a function, as in [events], that gives one number a
#'   run. It may be `-Inf`.
#' @return An event, of class `tailtilt_event`.
#' @references
#' Del Moral, Doucet and Jasra (2006). Sequential Monte Carlo samplers.
#' \doi{10.1111/j.1467-9868.2006.00553.x}
#' @examples
#' y <- 1 + sin(1:2000)
#' prior <- inputs(mu = rv_normal(0, 10))
#' data_seen <- event_observed(~ sum(dnorm(y, mu, 1, log = TRUE)))
#' rare_prob(prior, data_seen)
#' rare_prob(prior, ~ mu > 1.15, given = data_seen)
#' @export
event_observed <- function(log_likelihood) {
  f <- check_code(log_likelihood, "log_likelihood")
  new_object(list(f = f, label = "data", is_observed = TRUE), "tailtilt_event")
}

is_observed <- function(quantity) {
  isTRUE(quantity$is_observed)
}

observed_quantity <- function(event, arg) {
  if (!arg %in% c("event", "given")) {
    abort_argument(
      sprintf("`%s` cannot be an `event_observed()`.", arg),
      "Give it as `given`, or as the `event` of `rare_prob()`."
    )
  }
  c(as_quantity(event$f, arg)[1], event[c("label", "is_observed")], arg = arg)
}
