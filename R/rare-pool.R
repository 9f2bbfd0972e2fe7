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
  plan <- first$plan
  plan$binomial <- all(vapply(fits, `[[`, TRUE, "is_binomial"))
  plan$warnings <- unique(
    c(unlist(lapply(fits, function(fit) fit$plan$warnings), FALSE), discord_among(fits))
  )
  tallies <- lapply(
    fits, function(fit) change_unit(fit$tally, sum(fit$plan$log_unit) - sum(plan$log_unit))
  )
  tally <- name_tally(Reduce(function(a, b) .Call(ffi_pool, plan, a, b), tallies))

  choice <- first$choice
  choice$streams <- streams
  choice$seconds <- NULL
  choice$calls <- sum(vapply(fits, function(fit) fit$table$calls[[1]] - fit$tally$calls, 1)) -
    sum(plan$calls, plan$outputs$calls)
  seconds <- sum(vapply(fits, `[[`, 1, "seconds"))
  run <- list(tally = tally, reason = "pooled", seconds = seconds, key = first$key)
  signal_warnings(new_estimate(plan, first$goal, run, choice))
}

# What a result estimates, whatever the bias.
estimand <- function(fit) {
  if (!is.null(fit$quantiles)) {
    abort_argument("Quantiles cannot be pooled.", "Use `extend()` on one of them.")
  }
  plan <- fit$plan
  parts <- lapply(plan$outputs[c("value", "given")], function(part) {
    if (is.null(part$program)) part$quantity[c("f", "formula", "threshold")] else part$program
  })
  system <- if (is.null(plan$inputs)) plan$sampler
  if (identical(system$kind, "path")) {
    system <- c(
      system[c("mode", "start", "horizon", "update", "conditions")], utils::tail(system$parts, 1)
    )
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
  if (is.list(x)) lapply(unclass(x), fingerprint) else x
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
