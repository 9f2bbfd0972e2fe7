#' Plan crude simulation, and bound its result
#'
#' `runs_needed()` is the number of runs at which a normal interval's half-width is `rel_error`
#' times `p`. For crude simulation that is about 1537 / `p` at 5% and 384 / `p` at 10%.
#' `binomial_interval()` is Clopper and Pearson's exact interval, which [rare_prob()] reports for
#' crude simulation.
#'
#' @param p A numeric vector: the probability, or the mean, to be estimated.
#' @param rel_error A number between 0 and 1: the half-width relative to the estimate.
#' @param level A number between 0 and 1: the confidence level.
#' @param variance A numeric vector: the variance of one run. The default is crude simulation's.
#' @param hits,n Numeric vectors of whole numbers: the runs in the event, and all runs.
#' @return `runs_needed()`: a numeric vector, rounded up. `binomial_interval()`: a data frame with
#'   the columns `estimate`, `conf.low` and `conf.high`.
#' @examples
#' runs_needed(1e-9)
#' runs_needed(4.8e-7, variance = 1.29e-12)
#' binomial_interval(0, 10000)
#' @export
runs_needed <- function(p, rel_error = 0.05, level = 0.95, variance = p * (1 - p)) {
  p <- if (missing(variance)) {
    check_numbers(p, "above 0 and at most 1", function(p) p > 0 & p <= 1)
  } else {
    check_numbers(p, "finite and not 0", function(p) is.finite(p) & p != 0)
  }
  variance <- check_numbers(variance, "zero or more", function(x) x >= 0)
  check_recyclable(p = p, variance = variance)
  runs_for(variance / p / p, check_fraction(rel_error), check_fraction(level))
}

#' @rdname runs_needed
#' @export
binomial_interval <- function(hits, n, level = 0.95) {
  hits <- check_numbers(hits, "whole numbers, zero or more", is_whole)
  n <- check_numbers(n, "positive whole numbers", function(x) is_whole(x) & x > 0)
  check_recyclable(hits = hits, n = n)
  if (any(hits > n)) {
    abort_argument("`hits` must be at most `n`.", "The number of hits comes first.")
  }
  limits <- binomial_limits(hits, n, check_fraction(level))
  data.frame(estimate = hits / n, conf.low = limits$low, conf.high = limits$high)
}

binomial_limits <- function(hits, n, level) {
  tail <- (1 - level) / 2
  list(
    low = stats::qbeta(tail, hits, n - hits + 1),
    high = stats::qbeta(tail, hits + 1, n - hits, lower.tail = FALSE)
  )
}
