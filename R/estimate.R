#' The result of a simulation
#'
#' [rare_prob()] and [rare_mean()] return an object of class `tailtilt_estimate`. It is a plain
#' list, which [saveRDS()] can store. Its `bias` element is the bias that was used, ready to be
#' passed on, and `warnings` holds any [warnings][tailtilt-conditions].
#'
#' `as.data.frame()` gives one row for each quantity, with the columns that [tailtilt-glossary]
#' explains. So do `tidy()` and `glance()`, which add more: see [tidiers]. `$` and `[[` read any one
#' column, as in `fit$estimate`, and `as.numeric()` gives the estimates.
#'
#' `pareto.k` is what `loo::psis()` gives for the terms, except that it rests on at most the
#' largest 511, and leaves out any that tie with the cut-off.
#'
#' Variances have divisor `n`. A normal interval is never narrower than 1e-10 of the estimate, which
#' allows for rounding when the variance is proved to be zero. If the terms merely came out alike,
#' and for any system or any bias that [bias_auto()] chose, the relative standard error is at
#' least 2 / `n`. That allows for runs of a kind not yet seen. Minimax tilting of a whole event is
#' exempt, since all its runs hit, and their weights vary smoothly.
#'
#' In the inline code of R Markdown or Quarto, a result shows as its estimate and interval, and says
#' if it had a warning.
#'
#' @param x,object A result.
#' @param name,i A string: the name of a column or of an element. `i` may be an element's number.
#' @param parm A numeric or character vector: which quantities. The default is all.
#' @param level A number between 0 and 1. The default is the level of the simulation.
#' @param row.names,optional,... Ignored.
#' @return `coef()` gives a named vector, `vcov()` and `confint()` matrices, and `summary()` an
#'   object that prints the diagnostics. Its `$split` divides the variance of one run into the part
#'   `from.misses`, \eqn{p^2 / h - p^2} at `hit.rate` \eqn{h}, and the part `from.weights`, which is
#'   \eqn{h} times the variance of the terms among hits.
#' @references Zhang and Stephens (2009). A new and efficient estimation method for the generalized
#'   Pareto distribution. \doi{10.1198/tech.2009.08017}
#' @seealso [plot.tailtilt_estimate()]
#' @examples
#' fit <- rare_prob(inputs(z = rv_normal()), ~ z > 100)
#' fit
#' summary(fit)
#' fit$log.estimate
#' @name tailtilt_estimate
NULL

rounding_allowance <- 1e-10
alike_spread <- 1e-6 # of one term, relative: what rounding leaves of a ratio's variance is less

# Runs a plan for its result. `budget` is the goal less what tuning has spent, and `review` may
# add warnings.
estimate_plan <- function(plan, goal, key, choice = list(), tally = NULL, budget = goal,
                          review = identity) {
  finish <- function(run) new_estimate(plan, goal, run, choice)
  run <- run_plan(plan, budget, key, tally, finish)
  for (retry in seq_len(most_retries)) {
    n <- if (run$reason == "rel_error") runs_to_be_sure(plan, goal, run$tally, choice)
    if (is.null(n)) break
    budget$control$min_n <- n
    budget$control$max_time <- budget$control$max_time - run$seconds
    choice$seconds <- sum(choice$seconds, run$seconds)
    run <- run_plan(plan, budget, key, run$tally, finish)
  }
  with_checkpoint(review(finish(run)))
}

most_retries <- 2
heavy_retry <- c(factor = 3, most_added = 2e4)

# How many runs to go on to, if those that met the stopping rule are not to be believed yet. The
# package's own biases have finite variance, so a tail that looks heavy has not been seen to its
# end.
runs_to_be_sure <- function(plan, goal, tally, choice) {
  unseen <- max(unseen_share(plan, tally, choice)) * two_sided_quantile(goal$level) / goal$rel_error
  # One run stops only under the textbook's rule, with its guards turned off.
  if (unseen > 1 && !plan$binomial && tally$n > 1) {
    ceiling(tally$n * unseen)
  } else if (!is.null(choice$reason) && !isTRUE(choice$is_proved) && looks_heavy(tally)) {
    n <- min(heavy_retry[["factor"]] * tally$n, tally$n + heavy_retry[["most_added"]])
    min(n, stopping_rule(remaining_goal(goal, choice), plan)$max_n)
  }
}

with_checkpoint <- function(fit) {
  if (!is.null(fit$goal$control$checkpoint)) write_checkpoint(fit, fit$goal$control$checkpoint)
  fit
}

# `choice` says how the bias came about: any `reason`, tuning `calls` and `proof`.
new_estimate <- function(plan, goal, run, choice = list(), quantiles = NULL) {
  run$tally$estimates["log_scale", ] <- run$tally$estimates["log_scale", ] + sum(plan$log_unit)
  fit <- new_object(
    list(
      labels = plan$outputs$labels, level = goal$level,
      bias = marked_for_inputs(plan$bias, plan$inputs),
      reason = choice$reason,
      method = plan$method,
      is_probability = plan$outputs$logical || isTRUE(plan$outputs$is_probability),
      is_ratio = plan$ratio,
      is_exact = !is.null(choice$proof), is_binomial = plan$binomial && is.null(choice$proof),
      evaluator = plan$outputs$evaluator, slow_reason = plan$outputs$slow_reason,
      kernels = use_kernels(), seconds = sum(run$seconds, choice$seconds), choice = choice,
      tally = run$tally, key = run$key, plan = plan, goal = goal, quantiles = quantiles
    ),
    "tailtilt_estimate"
  )
  diagnostics <- column_diagnostics(run$tally)
  calls <- sum(
    run$tally$calls, plan$outputs$calls, plan[["calls"]], choice$calls,
    sampler_calls(plan, run$tally)
  )
  fit$table <- estimate_table(fit, diagnostics, calls, if (fit$is_exact) "exact" else run$reason)
  fit$warnings <- unique(
    c(plan$warnings, choice$warnings, run_warnings(fit, diagnostics, run, choice))
  )
  fit
}

sampler_calls <- function(plan, tally) {
  sum(plan$calls_per_run) * 256 * ceiling(tally$n / 256)
}

signal_warnings <- function(fit) {
  for (condition in fit$warnings) warning(condition)
  fit
}

# Estimates, errors and limits, all in units of exp(log_scale).
scaled_estimates <- function(fit, level = fit$level) {
  if (!is.null(fit$quantiles)) {
    return(quantile_limits(fit$quantiles, level))
  }
  tally <- fit$tally
  mean <- unname(tally$estimates["mean", ])
  log_scale <- unname(tally$estimates["log_scale", ])
  log_scale[!is.finite(log_scale)] <- 0
  error <- unname(sqrt(tally$estimates["variance", ] / tally$n))
  hits <- unname(tally$columns["hits", seq_along(mean)])
  if (fit$is_binomial) {
    mean <- hits / tally$n
    limits <- binomial_limits(hits, tally$n, level)
    return(c(list(log_scale = log_scale, mean = mean, error = error), limits))
  }
  if (!fit$is_exact) error[hits == 0] <- NA
  error <- pmax.int(error, unseen_share(fit$plan, tally, fit$choice) * abs(mean))
  half <- if (fit$is_exact) {
    0
  } else {
    pmax.int(two_sided_quantile(level) * error, rounding_allowance * abs(mean))
  }
  limits <- list(low = mean - half, high = mean + half)
  if (fit$is_probability) {
    # Supplied weights may be known only up to a factor, which puts the estimate itself above 1.
    top <- ifelse(limits$low > exp(-log_scale), Inf, exp(-log_scale))
    limits <- lapply(limits, function(x) pmin.int(pmax.int(x, 0), top))
    limits$low[hits == 0] <- 0
  }
  c(list(log_scale = log_scale, mean = mean, error = error, half = half), limits)
}

# The least relative error of each estimate. Terms that are all alike prove no more than a count
# would. Those of a system, or of a chosen mixture with a seldom drawn part, can come close to that
# by chance.
unseen_share <- function(plan, tally, choice) {
  if (isTRUE(plan$is_system)) {
    return(unseen_error(tally$n))
  }
  spread <- sqrt(tally$estimates["variance", ]) / abs(tally$estimates["mean", ])
  # Rounding leaves a ratio the more spread, the fewer of its runs meet the condition.
  counted <- if (plan$ratio) utils::tail(tally$ess, 1) else tally$n
  is_alike <- !is.na(spread) & spread * sqrt(counted / tally$n) < alike_spread
  is_floored <- is_alike | (!is.null(choice$record) && !plan$ratio && !is_unbiased(plan$sampler))
  if (!any(is_floored) || isTRUE(choice$is_smooth) ||
        any(is_alike) && has_constant_terms(plan)) {
    return(0)
  }
  unname(is_floored * unseen_error(counted))
}

unscale <- function(x, log_scale) {
  if (isTRUE(all(abs(log_scale) < 600))) {
    x * exp(log_scale)
  } else {
    sign(x) * exp(log(abs(x)) + log_scale)
  }
}

interval_columns <- function(fit, scaled) {
  half <- if (fit$is_binomial) (scaled$high - scaled$low) / 2 else scaled$half
  list(
    conf.low = unscale(scaled$low, scaled$log_scale),
    conf.high = unscale(scaled$high, scaled$log_scale),
    rel.error = if (fit$is_exact) 0 else half / abs(scaled$mean)
  )
}

estimate_table <- function(fit, diagnostics, calls, reason) {
  scaled <- scaled_estimates(fit)
  own <- seq_along(scaled$mean)
  # A ratio is only as good as the worse of its two parts.
  other <- if (fit$is_ratio) length(own) + 1 else own
  interval <- interval_columns(fit, scaled)
  new_table(
    list(
      estimate = unscale(scaled$mean, scaled$log_scale),
      std.error = unscale(scaled$error, scaled$log_scale),
      conf.low = interval$conf.low,
      conf.high = interval$conf.high,
      log.estimate = log(abs(scaled$mean)) + scaled$log_scale,
      rel.error = interval$rel.error,
      n = fit$tally$n,
      calls = calls,
      hits = diagnostics$hits[own],
      ess = pmin.int(diagnostics$ess[own], diagnostics$ess[other]),
      pareto.k = pmax.int(diagnostics$k[own], diagnostics$k[other], na.rm = TRUE),
      variance.ratio = exp(log_variance_ratio(fit)),
      stop.reason = reason
    ),
    fit$labels
  )
}

new_table <- function(columns, row_names) {
  table <- lapply(columns, rep_len, length(row_names))
  attributes(table) <- list(names = names(columns), class = "data.frame", row.names = row_names)
  table
}
