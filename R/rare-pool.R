#' @rdname extend
#' @export
pool_estimates <- function(...) {
  fits <- lapply(unname(collect_dots(...)), check_fit, "...")
  if (length(fits) == 0) abort_argument("There are no results to pool.")
  first <- fits[[1]]
  if (length(fits) == 1) {
    return(first)
  }
  if (!all(vapply(fits, function(fit) identical(estimand(fit), estimand(first)), logical(1)))) {
    abort_argument("The results are not all for the same inputs and quantities.")
  }
  streams <- unlist(lapply(fits, function(fit) unique(c(list(fit$key), fit$choice$streams))), FALSE)
  if (anyDuplicated(streams)) {
    abort_argument(
      "Two of the results share a random stream, so their runs would count twice.",
      "Give each simulation its own seed, and pool only the latest extension of each."
    )
  }
  pooled <- fits[helpful_parts(fits)]
  plan <- pooled[[1]]$plan
  plan$binomial <- all(vapply(pooled, `[[`, TRUE, "is_binomial"))
  plan$warnings <- unique(c(carried_warnings(pooled), discord_among(fits)))
  tally <- pooled_tally(pooled, plan)
  choice <- pooled[[1]]$choice
  choice$streams <- streams
  choice$seconds <- NULL
  choice$calls <- sum(vapply(fits, function(fit) fit$table$calls[[1]], 1)) -
    sum(tally$calls, plan$calls, plan$outputs$calls, sampler_calls(plan, tally))
  seconds <- sum(vapply(fits, `[[`, 1, "seconds"))
  run <- list(tally = tally, reason = "pooled", seconds = seconds, key = pooled[[1]]$key)
  signal_warnings(if (is.null(first$quantiles)) {
    new_estimate(plan, pooled[[1]]$goal, run, choice)
  } else {
    quantile_estimate(plan, pooled[[1]]$sample$tails, pooled[[1]]$goal, run, choice)
  })
}

# A quantile rests on a sample of all its runs, which are numbered on from one part to the next.
pooled_tally <- function(fits, plan) {
  tallies <- lapply(fits, function(fit) {
    fit$sample$tally %||% change_unit(fit$tally, sum(fit$plan$log_unit) - sum(plan$log_unit))
  })
  Reduce(function(a, b) {
    both <- name_tally(.Call(ffi_pool, plan, a, b))
    b$kept[1, ] <- b$kept[1, ] + a$n
    if (is.null(fits[[1]]$quantiles)) both else replace(both, "kept", list(cbind(a$kept, b$kept)))
  }, tallies)
}

# Results with one sampler are one simulation. Runs of another are pooled with it only if that
# lowers the variance, since each run counts alike: a million crude misses would swamp a tuned
# estimate.
helpful_parts <- function(fits) {
  sampler <- match_identical(lapply(fits, function(fit) {
    fingerprint(fit$plan[c("sampler", "given")])
  }))
  sizes <- vapply(fits, function(fit) fit$tally$n, 1)
  log_means <- do.call(rbind, lapply(fits, function(fit) {
    log(abs(fit$tally$estimates["mean", ])) + fit$tally$estimates["log_scale", ]
  }))
  log_scale <- apply(log_means, 2, max, na.rm = TRUE)
  # The variance of one run, in its worst quantity. A count's follows from the others' estimate.
  variances <- vapply(fits, function(fit) {
    counted <- fit$is_binomial & log_scale > -Inf
    own <- ifelse(counted, log_crude_variance_at(log_scale), log_variance(fit))
    max(exp(replace(own - 2 * log_scale, !counted & fit$table$hits == 0, Inf)))
  }, 1)
  totals <- rowsum(cbind(sizes, sizes * variances), sampler)
  ranks <- order(totals[, 2] / totals[, 1])
  best <- which.min(cumsum(totals[ranks, 2]) / cumsum(totals[ranks, 1])^2)
  if (length(best) == 0) TRUE else sampler %in% ranks[seq_len(best)]
}

# A fault of a part's bias stays, though pooling may hide it. Too few runs is cured by pooling.
carried_warnings <- function(pooled) {
  is_alike <- length(unique(lapply(pooled, function(fit) fingerprint(fit$plan$sampler)))) == 1
  unlist(lapply(pooled, function(fit) {
    own <- if (is_alike) diagnostic_warnings(fit, column_diagnostics(fit$tally))
    is_carried <- function(warning) {
      inherits(warning, "tailtilt_warning_unreliable") && !list(warning) %in% own
    }
    Filter(is_carried, fit$warnings)
  }), recursive = FALSE)
}

# What a result estimates, whatever the bias.
estimand <- function(fit) {
  plan <- fit$plan
  parts <- lapply(plan$outputs[c("value", "given")], function(part) {
    if (is.null(part$program)) part$quantity[c("f", "formula", "threshold")] else part$program
  })
  system <- if (is.null(plan$inputs)) plan$sampler
  if (identical(system$kind, "path")) {
    fields <- c("mode", "start", "horizon", "update", "conditions", "duration")
    system <- c(Filter(length, system[fields]), utils::tail(system$parts, 1))
  }
  fingerprint(list(fit$labels, plan$ratio, plan$inputs, unname(parts), system))
}

# Users' code as its text and the plain values that it names, which are the same in every process.
fingerprint <- function(x) {
  if (is.function(x) || inherits(x, "formula")) {
    names <- if (is.function(x)) setdiff(all.vars(body(x)), names(formals(x))) else all.vars(x)
    home <- if (is.primitive(x)) baseenv() else environment(x)
    values <- lapply(names, function(name) tryCatch(get0(name, home), error = function(error) NULL))
    return(list(deparse(x, control = "digits17"), Filter(is.atomic, values)))
  }
  if (is.list(x)) lapply(unclass(x)[rlang::names2(x) != "format"], fingerprint) else x
}

# For a system whose first column is in units that differ from run to run.
change_unit <- function(tally, log_factor) {
  logs <- c("log_scale", "log_largest")
  tally$columns[logs, 1] <- tally$columns[logs, 1] + log_factor
  tally$largest[, 1] <- tally$largest[, 1] + log_factor
  tally
}

discord_among <- function(fits) {
  limits <- lapply(fits, function(fit) scaled_estimates(fit, 1 - 1e-4 / length(fits)))
  unit <- do.call(pmax, lapply(limits, `[[`, "log_scale"))
  end <- function(side, pick) {
    do.call(pick, c(lapply(limits, function(x) x[[side]] * exp(x$log_scale - unit)), na.rm = TRUE))
  }
  if (any(end("low", pmax) > end("high", pmin), na.rm = TRUE)) {
    list(new_warning(
      "unreliable", "The pooled results disagree by more than their errors allow.",
      "One of their biases may miss part of the event."
    ))
  }
}
