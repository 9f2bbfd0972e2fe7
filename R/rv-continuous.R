#' Continuous random variables
#'
#' Parameters have base R's names, order and defaults, and each is a single number. For a vector of
#' independent copies, use [rv_iid()].
#'
#' * `rv_laplace()` has density \eqn{\exp(-|x - location| / scale) / (2\,scale)}.
#' * `rv_gumbel()` is the law of maxima: \eqn{P(X \le x) = \exp(-\exp(-(x - location) / scale))}.
#' * `rv_pareto()` starts at zero: \eqn{P(X > x) = (1 + x / scale)^{-shape}}.
#'
#' @param mean,sd Numbers: the mean, and the positive standard deviation.
#' @param rate,scale Positive numbers.
#' @param shape,shape1,shape2 Positive numbers.
#' @param min,max Numbers: the ends of the interval.
#' @param meanlog,sdlog Numbers: the mean and positive standard deviation of the log.
#' @param df A positive number: the degrees of freedom.
#' @param location A number.
#' @return A random variable, of class `tailtilt_rv`, for [inputs()].
#' @family random variables
#' @examples
#' rv_gamma(shape = 2.5, rate = 2)
#' rv_cdf(rv_pareto(1.5), 1e5, lower.tail = FALSE)
#' @name rv_continuous
NULL

new_parametric <- function(family, ...) {
  validate_rv(new_rv(family, params = c(...)))
}

#' @rdname rv_continuous
#' @export
rv_normal <- function(mean = 0, sd = 1) {
  new_parametric("normal", mean = check_number(mean), sd = check_spread(sd))
}

#' @rdname rv_continuous
#' @export
rv_exp <- function(rate = 1) {
  new_parametric("exp", rate = check_positive(rate))
}

#' @rdname rv_continuous
#' @export
rv_gamma <- function(shape, rate = 1) {
  new_parametric("gamma", shape = check_positive(shape), rate = check_positive(rate))
}

#' @rdname rv_continuous
#' @export
rv_uniform <- function(min = 0, max = 1) {
  min <- check_number(min)
  max <- check_number(max, "a finite number above `min`", function(x) is.finite(x) && x > min)
  new_parametric("uniform", min = min, max = max)
}

#' @rdname rv_continuous
#' @export
rv_lognormal <- function(meanlog = 0, sdlog = 1) {
  new_parametric("lognormal", meanlog = check_number(meanlog), sdlog = check_spread(sdlog))
}

#' @rdname rv_continuous
#' @export
rv_weibull <- function(shape, scale = 1) {
  new_parametric("weibull", shape = check_positive(shape), scale = check_spread(scale))
}

#' @rdname rv_continuous
#' @export
rv_beta <- function(shape1, shape2) {
  new_parametric("beta", shape1 = check_positive(shape1), shape2 = check_positive(shape2))
}

#' @rdname rv_continuous
#' @export
rv_t <- function(df) {
  new_parametric("t", df = check_number(df, "a positive number", function(x) x > 0))
}

#' @rdname rv_continuous
#' @export
rv_laplace <- function(location = 0, scale = 1) {
  new_parametric("laplace", location = check_number(location), scale = check_spread(scale))
}

#' @rdname rv_continuous
#' @export
rv_gumbel <- function(location = 0, scale = 1) {
  new_parametric("gumbel", location = check_number(location), scale = check_spread(scale))
}

#' @rdname rv_continuous
#' @export
rv_pareto <- function(shape, scale = 1) {
  new_parametric("pareto", shape = check_positive(shape), scale = check_spread(scale))
}
