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
