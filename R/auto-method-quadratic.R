# The twist of a quadratic form in normal inputs (Glasserman, Heidelberger and Shahabuddin, 2000).
# On its principal axes the event is Q = sum(lambda v^2 + b v) + c > 0, with v standard normal.
# Twisting by theta Q gives each v the variance s = 1 / (1 - 2 theta lambda) and the mean theta b s,
# and
#   K(theta) = theta c + sum(log(s) + (theta b)^2 s) / 2.
# The least K is the log of Chernoff's bound on the weights.

propose_quadratic <- function(target) {
  inputs <- target$inputs
  most <- structure_tuning$most_quadratic
  form <- if (!is.null(target$program) && is.null(inputs$copula)) {
    quadratic_inequality(target_form(target), inputs$components, most)
  }
  form <- if (!is.null(form)) in_normal_scores(form, inputs, most)
  twist <- if (!is.null(form)) quadratic_twist(form)
  if (is.null(twist)) {
    return(NULL)
  }
  bias <- score_bias(one_component(twist$component), "Twist of the quadratic form")
  reason <- "the event is quadratic in normal inputs, and this twist centres it on the threshold"
  bounded_proposal(target, bias, twist$log_bound, reason)
}

quadratic_twist <- function(form) {
  found <- if (is.matrix(form$square)) eigen(form$square, symmetric = TRUE)
  lambda <- found$values %||% form$square
  b <- if (is.null(found)) form$linear else drop(crossprod(found$vectors, form$linear))
  variances <- function(theta) 1 / (1 - 2 * theta * lambda)
  cgf <- function(theta) {
    theta * form$constant + sum(log(variances(theta)) + (theta * b)^2 * variances(theta)) / 2
  }
  is_short <- function(theta) {
    s <- variances(theta)
    all(s > 0) &&
      isTRUE(form$constant + sum(s * (lambda + theta * b^2 * (1 + theta * lambda * s))) < 0)
  }
  # Bisection on the log of theta, over all the doubles.
  ends <- c(-700, 700)
  for (halving in 1:60) ends[[2 - is_short(exp(mean(ends)))]] <- mean(ends)
  theta <- exp(ends[[1]])
  if (!isTRUE(-cgf(theta) >= least_exponent) || min(variances(theta)) < least_variance) {
    return(NULL)
  }
  s <- variances(theta)
  component <- if (is.null(found)) {
    normal_component(theta * b * s, sqrt(s))
  } else {
    is_axis <- abs(s - 1) > least_variance
    normal_component(
      drop(found$vectors %*% (theta * b * s)), 1, c(found$vectors[, is_axis]), sqrt(s[is_axis])
    )
  }
  list(component = component, log_bound = cgf(theta))
}
