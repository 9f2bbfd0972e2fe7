# What the review of a bias, in auto-review.R, means for the runs that were made.

least_missed_points <- 3 # fewer may be chance

# A warning if a part in which the whole simulation should expect less than one run could move the
# estimate by half of its standard error.
under_coverage_warning <- function(fit) {
  for (profile in fit$choice$review) {
    n_missed <- findInterval(1 / fit$tally$n, profile$chance)
    if (n_missed < least_missed_points) next
    log_missed <- profile$log_mass[[n_missed]]
    if (any(log_missed + profile$log_units > log_column_errors(fit, profile) - log(2))) {
      share <- format_percent(signif(exp(log_missed - profile$log_total), 1))
      return(list(new_warning(
        "unreliable", sprintf("The bias hardly ever draws about %s of the", share),
        if (profile$is_event) {
          "event, so the estimate may be too small."
        } else {
          "value's spread, so the estimate may be far off."
        },
        "Use a mixture or heavier tails, or `bias_auto()`."
      )))
    }
  }
}

# The standard errors of a profile's columns, in the units of its target. Column 0 is a condition.
log_column_errors <- function(fit, profile) {
  tally <- fit$tally
  last <- length(tally$ess)
  if (profile$is_event) {
    column <- if (identical(profile$columns, 0)) last else profile$columns
    error <- max(sqrt(max(1 / tally$ess[[column]] - 1 / tally$n, 0)), unseen_error(tally$n))
    return(log(error) + profile$log_total)
  }
  # Quasi-random points sample the far tails evenly, so those are judged as for independent ones.
  if (!is.null(tally$replicates)) {
    log_errors <- log(diag(tally$comoments)) / 2 - log(tally$n) + tally$columns["log_scale", ]
    return(log_errors[profile$columns])
  }
  scaled <- scaled_estimates(fit)
  divisor <- tally$columns[, last]
  log_divisor <- if (fit$is_ratio) log(divisor[["mean"]]) + divisor[["log_scale"]] else 0
  (log(scaled$error) + scaled$log_scale)[profile$columns] + log_divisor
}
