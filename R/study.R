# What the studies share: runs on common random numbers, and tables of their variances.

study_outputs <- function(inputs, event, name) {
  event_outputs(check_inputs(inputs), as_quantity(event, "event", name))
}

run_study <- function(plans, goal, key = draw_key()) {
  force(key)
  lapply(plans, function(plan) {
    check_carrying_runs(new_estimate(plan, goal, run_plan(plan, goal, key)))
  })
}

new_study <- function(table, class, ...) {
  row.names(table) <- NULL
  structure(table, study = list(format = object_format, ...), class = c(class, "data.frame"))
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
  excess <- tally$columns[["fourth", 1]] / tally$comoments[[1]]^2 - 1 / tally$n
  list(
    estimate = fit$table$estimate,
    std.error = fit$table$std.error,
    hit.rate = fit$table$hits / tally$n,
    log.estimate = fit$table$log.estimate,
    log.variance = log_variance(fit),
    variance.cv = sqrt(max(excess, 0, na.rm = TRUE)),
    reliable = length(fit$warnings) == 0 && fit$table$ess >= least_effective_size
  )
}

as_columns <- function(rows) {
  fields <- rlang::set_names(names(rows[[1]]))
  as.data.frame(lapply(fields, function(name) unlist(lapply(unname(rows), `[[`, name))))
}

# One row for each fit. An estimate that the most precise one contradicts is not reliable either.
variance_table <- function(fits) {
  table <- as_columns(lapply(fits, variance_facts))
  table$variance <- exp(table$log.variance)
  error <- vapply(fits, function(fit) fit$table$rel.error / two_sided_quantile(fit$level), 1)
  best <- which(table$reliable)[which.min(error[table$reliable])]
  if (length(best) == 1) {
    shortfall <- table$log.estimate[[best]] - table$log.estimate
    table$reliable <- table$reliable & shortfall <= 5 * sqrt(error^2 + error[[best]]^2)
  } else {
    best <- which.max(table$log.estimate)
  }
  structure(table, log_p = table$log.estimate[[best]], log_p_error = error[[best]])
}
