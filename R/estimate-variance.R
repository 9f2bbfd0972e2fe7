# The variance of one run, and what crude sampling's would be.

# Of one run, for each quantity.
log_variance <- function(fit) {
  unname(log(fit$tally$estimates["variance", ]) + 2 * fit$tally$estimates["log_scale", ])
}

log_crude_variance_at <- function(log_p) {
  log_p + log(-expm1(pmin(log_p, 0)))
}

# Crude sampling's second moment is the mean of weight * value^2. For a system, the comparison is
# with independent trials, which is kind to crude sampling.
log_crude_variance <- function(fit) {
  tally <- fit$tally
  if (isTRUE(fit$plan$is_system)) {
    log_p <- log(tally$estimates["mean", ]) + tally$estimates["log_scale", ]
    # The time to a rare event is nearly exponential.
    return(unname(switch(fit$plan$path$mode %||% "first",
      time = log_variance(fit), cycles = 2 * log_p, log_crude_variance_at(log_p)
    )))
  }
  own <- seq_along(fit$labels)
  log_share <- 0
  if (fit$is_ratio) {
    log_share <- sum(log(tally$columns["mean", -own]), tally$columns["log_scale", -own])
  }
  log_second <- log(tally$columns["value_sum", own] / tally$n) + tally$columns["log_scale", own]
  log_mean <- log(abs(tally$estimates["mean", ])) + tally$estimates["log_scale", ]
  log_second <- log_second - log_share
  unname(log_second + log(-expm1(pmin.int(2 * log_mean - log_second, 0))) - log_share)
}

log_variance_ratio <- function(fit) {
  if (fit$is_binomial) {
    return(0)
  }
  if (isTRUE(fit$plan$is_observed)) {
    return(NA_real_) # the tally has the likelihood within the weight
  }
  ratio <- log_crude_variance(fit) - log_variance(fit)
  replace(ratio, is.nan(ratio), NA)
}
