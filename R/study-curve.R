#' The variance of an estimator against its bias
#'
#' Estimates the same probability under each member of a family of biases, on common random numbers.
#' Runs that would warn are marked instead, as are estimates that lie far below the best one.
#'
#' @inheritParams rare_prob
#' @param bias A function of one number that returns a bias, such as [bias_twist()] or
#'   `function(theta) list(z = bias_shift(theta))`.
#' @param theta A numeric vector: the values to try.
#' @param n A whole number: the runs for each value.
#' @param rel_error,level Numbers between 0 and 1: the precision that `runs.needed` is for.
#' @return A data frame of class `tailtilt_curve`, which has a [plot][plot.tailtilt_curve], with one
#'   row for each `theta`: the `estimate` and its `std.error`; the `variance` of one run; the
#'   `hit.rate`; `runs.needed`; whether the row is `reliable`; `variance.cv`, the variance's
#'   relative standard error; and `log.estimate` and `log.variance`, which do not underflow.
#' @examples
#' noise <- inputs(z = rv_iid(rv_normal(), 24))
#' variance_curve(noise, ~ mean(z) > 1, bias_twist, theta = c(0.5, 1, 1.5, 3))
#' @export
variance_curve <- function(inputs, event, bias = bias_twist, theta, n = 1e5, rel_error = 0.05,
                           level = 0.95, control = rare_control(), ...) {
  check_no_dots(...)
  check_inputs(inputs)
  outputs <- event_outputs(inputs, as_quantity(event, "event", rlang::caller_arg(event)))
  theta <- check_numbers(theta)
  goal <- new_goal(check_count(n), rel_error, level, control)
  family <- check_bias_family(bias)
  # Every plan is checked before any time is spent.
  plans <- lapply(theta, function(value) new_plan(inputs, outputs, family(value)))
  key <- draw_key()
  fits <- lapply(plans, function(plan) new_estimate(plan, goal, run_plan(plan, goal, key)))
  new_curve(theta, fits, goal)
}

check_bias_family <- function(bias) {
  if (!is.function(bias)) {
    abort_must(
      "bias", "a function of one number that returns a bias", bias,
      "Give `bias_twist` itself, without calling it."
    )
  }
  bias
}

# What studies need to know about the runs of one probability.
variance_facts <- function(fit) {
  tally <- fit$tally
  list(
    estimate = fit$table$estimate,
    std.error = fit$table$std.error,
    hit.rate = fit$table$hits / tally$n,
    log.estimate = fit$table$log.estimate,
    log.variance = log_variance(fit),
    variance.cv = sqrt(
      max(tally$columns[["fourth", 1]] / tally$comoments[[1]]^2 - 1 / tally$n, 0, na.rm = TRUE)
    ),
    reliable = length(fit$warnings) == 0 && fit$table$ess >= least_effective_size
  )
}

# One row for each fit. An estimate that the most precise one contradicts is not reliable either.
variance_table <- function(fits) {
  facts <- lapply(fits, variance_facts)
  table <- as.data.frame(lapply(rlang::set_names(names(facts[[1]])), function(name) {
    unlist(lapply(facts, `[[`, name))
  }))
  table$variance <- exp(table$log.variance)
  error <- vapply(fits, function(fit) fit$table$rel.error / two_sided_quantile(fit$level), 1)
  best <- which(table$reliable)[which.min(error[table$reliable])]
  if (length(best) == 1) {
    shortfall <- table$log.estimate[[best]] - table$log.estimate
    table$reliable <- table$reliable & shortfall <= 5 * sqrt(error^2 + error[[best]]^2)
  }
  structure(
    table, log_p = if (length(best) == 1) table$log.estimate[[best]] else max(table$log.estimate)
  )
}

new_curve <- function(theta, fits, goal) {
  table <- variance_table(fits)
  study <- list(
    label = fits[[1]]$labels, log_p = attr(table, "log_p"), n = goal$n,
    rel_error = goal$rel_error, level = goal$level
  )
  table$theta <- theta
  relative_variance <- exp(table$log.variance - 2 * table$log.estimate)
  table$runs.needed <- runs_for(
    replace(relative_variance, table$hit.rate == 0, NA), goal$rel_error, goal$level
  )
  columns <- c(
    "theta", "estimate", "std.error", "variance", "hit.rate", "runs.needed", "reliable",
    "variance.cv", "log.estimate", "log.variance"
  )
  structure(table[columns], study = study, class = c("tailtilt_curve", "data.frame"))
}
