#' Continuous random variables
#'
#' Parameters have base R's names, order and defaults. Each may be a number, a vector or a formula:
#' see [models].
#'
#' * `rv_laplace()` has density \eqn{\exp(-|x - location| / scale) / (2\,scale)}.
#' * `rv_gumbel()` is the law of maxima: \eqn{P(X \le x) = \exp(-\exp(-(x - location) / scale))}.
#' * `rv_pareto()` starts at zero: \eqn{P(X > x) = (1 + x / scale)^{-shape}}.
#' * `rv_gev()` and `rv_gpd()` are the generalised extreme value and Pareto laws. With
#'   \eqn{t = (1 + shape\,(x - location) / scale)^{-1 / shape}}, the first has
#'   \eqn{P(X \le x) = \exp(-t)} and the second \eqn{P(X > x) = t}. A positive shape is a heavy
#'   tail.
#'
#' @param mean,sd Numbers: the mean, and the positive standard deviation.
#' @param rate,scale Positive numbers.
#' @param shape,shape1,shape2 Positive numbers; any number for `rv_gev()` and `rv_gpd()`.
#' @param min,max Numbers: the ends of the interval.
#' @param mode A number from `min` to `max`, or `NULL` for their middle.
#' @param meanlog,sdlog Numbers: the mean and positive standard deviation of the log. For those of
#'   the variable itself, use [rv_from_moments()].
#' @param df A positive number: the degrees of freedom.
#' @param location A number.
#' @return A random variable, of class `tailtilt_rv`, for [inputs()].
#' @family random variables
#' @examples
#' rv_gamma(shape = 2.5, rate = 2)
#' rv_cdf(rv_pareto(1.5), 1e5, lower.tail = FALSE)
#' rv_sample(rv_normal(c(0, 10, 100)), 2)
#' @name rv_continuous
NULL

#' @rdname rv_continuous
#' @export
rv_normal <- function(mean = 0, sd = 1) {
  new_parametric("normal", mean = check_parameter(mean), sd = check_spread(sd))
}

#' @rdname rv_continuous
#' @export
rv_exp <- function(rate = 1) {
  new_parametric("exp", rate = check_parameter(rate, "positive"))
}

#' @rdname rv_continuous
#' @export
rv_gamma <- function(shape, rate = 1) {
  new_parametric(
    "gamma", shape = check_parameter(shape, "positive"), rate = check_parameter(rate, "positive")
  )
}

#' @rdname rv_continuous
#' @export
rv_chisq <- function(df) {
  df <- check_parameter(df, "positive")
  if (is.numeric(df)) rv_gamma(df / 2, 1 / 2) else new_parametric("chisq", df = df)
}

#' @rdname rv_continuous
#' @export
rv_uniform <- function(min = 0, max = 1) {
  min <- check_parameter(min)
  max <- check_order(check_parameter(max), `>`, min, "a finite number above `min`", "max")
  new_parametric("uniform", min = min, max = max)
}

#' @rdname rv_continuous
#' @export
rv_triangular <- function(min = 0, max = 1, mode = NULL) {
  min <- check_parameter(min)
  max <- check_order(check_parameter(max), `>`, min, "a finite number above `min`", "max")
  if (is.null(mode) && is.numeric(min) && is.numeric(max)) mode <- min / 2 + max / 2
  mode <- check_order(check_parameter(mode), `>=`, min, "at least `min`", "mode")
  new_parametric(
    "triangular", min = min, max = max, mode = check_order(mode, `<=`, max, "at most `max`", "mode")
  )
}

#' @rdname rv_continuous
#' @export
rv_lognormal <- function(meanlog = 0, sdlog = 1) {
  written <- names(match.call(function(...) NULL, sys.call(), envir = parent.frame()))
  if (any(c("mean", "sd") %in% written)) {
    warning(new_warning(
      "argument", "`mean` and `sd` are taken as `meanlog` and `sdlog`, which are those of the log.",
      "For those of the variable itself, use `rv_from_moments(\"lognormal\", mean, sd)`."
    ))
  }
  new_parametric("lognormal", meanlog = check_parameter(meanlog), sdlog = check_spread(sdlog))
}

#' @rdname rv_continuous
#' @export
rv_weibull <- function(shape, scale = 1) {
  new_parametric("weibull", shape = check_parameter(shape, "positive"), scale = check_spread(scale))
}

#' @rdname rv_continuous
#' @export
rv_beta <- function(shape1, shape2) {
  new_parametric(
    "beta",
    shape1 = check_parameter(shape1, "positive"), shape2 = check_parameter(shape2, "positive")
  )
}

#' @rdname rv_continuous
#' @export
rv_t <- function(df) {
  new_parametric("t", df = check_parameter(df, "freedom"))
}

#' @rdname rv_continuous
#' @export
rv_laplace <- function(location = 0, scale = 1) {
  new_parametric("laplace", location = check_parameter(location), scale = check_spread(scale))
}

#' @rdname rv_continuous
#' @export
rv_logistic <- function(location = 0, scale = 1) {
  new_parametric("logistic", location = check_parameter(location), scale = check_spread(scale))
}

#' @rdname rv_continuous
#' @export
rv_gumbel <- function(location = 0, scale = 1) {
  new_parametric("gumbel", location = check_parameter(location), scale = check_spread(scale))
}

#' @rdname rv_continuous
#' @export
rv_pareto <- function(shape, scale = 1) {
  new_parametric("pareto", shape = check_parameter(shape, "positive"), scale = check_spread(scale))
}

#' @rdname rv_continuous
#' @export
rv_gev <- function(location = 0, scale = 1, shape = 0) {
  new_parametric(
    "gev",
    location = check_parameter(location), scale = check_spread(scale),
    shape = check_parameter(shape)
  )
}

#' @rdname rv_continuous
#' @export
rv_gpd <- function(location = 0, scale = 1, shape = 0) {
  new_parametric(
    "gpd",
    location = check_parameter(location), scale = check_spread(scale),
    shape = check_parameter(shape)
  )
}
