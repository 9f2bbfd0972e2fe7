#' Go on with a simulation, recover one, or pool several
#'
#' `extend()` goes on where a result stopped, in this R process or after [saveRDS()] and [readRDS()]
#' in another. It gives just what one uninterrupted simulation of that length would have given. Any
#' global variables that your functions use must be there too.
#'
#' `last_estimate()` holds the runs of the latest simulation that was interrupted, or that failed in
#' your model. It is `NULL` if that one had not got past tuning. To survive a killed process too,
#' set `checkpoint` in [rare_control()], and go on with `extend(readRDS(checkpoint))`.
#'
#' `pool_estimates()` treats independent results for one problem as one long simulation. Their
#' biases may differ. It refuses two results from the same random stream, as the same seed or an
#' extension gives, and warns if they disagree. Quantiles cannot be pooled.
#'
#' @param fit A [result][tailtilt_estimate].
#' @param n A whole number of runs to add, or `NULL`.
#' @param rel_error A number between 0 and 1: the new precision. With neither this nor `n`, the
#'   simulation goes on to its first goal.
#' @param control An object made by [rare_control()], or `NULL` to keep the first. Its `max_n` and
#'   `max_time` apply to the added runs.
#' @param ... For `pool_estimates()`, results, or one list of them. Otherwise empty.
#' @inherit rare_prob return
#' @examples
#' noise <- inputs(z = rv_iid(rv_normal(), 24))
#' fit <- rare_prob(noise, ~ mean(z) > 1, n = 1000)
#' extend(fit, rel_error = 0.01)
#' pool_estimates(fit, rare_prob(noise, ~ mean(z) > 1, n = 3000))
#' @export
extend <- function(fit, n = NULL, rel_error = NULL, control = NULL, ...) {
  check_no_dots(...)
  if (is.null(check_fit(fit)$plan$sampler)) {
    abort_argument("These draws were made elsewhere.", "Make more, and see `pool_estimates()`.")
  }
  if (!is.null(n) && !is.null(rel_error)) abort_argument("Give `n` or `rel_error`, not both.")
  goal <- fit$goal
  goal$done <- fit$tally$n
  if (!is.null(n)) goal$n <- goal$done + check_count(n)
  if (!is.null(rel_error) && !fit$is_exact) goal[c("n", "rel_error")] <- list(
    NULL, check_fraction(rel_error)
  )
  if (!is.null(control)) goal$control <- check_control(control)
  check_checkpoint(goal$control$checkpoint)
  if (!identical(goal$control$checkpoint, fit$goal$control$checkpoint)) {
    check_replaceable(goal$control$checkpoint)
  }
  choice <- replace(fit$choice, "seconds", fit$seconds)
  signal_warnings(if (is.null(fit$quantiles)) {
    estimate_plan(fit$plan, goal, fit$key, choice, fit$tally, review = audit_estimate)
  } else {
    run_quantiles(fit$plan, fit$sample$tails, goal, fit$key, choice, fit$sample$tally)
  })
}

#' @rdname extend
#' @export
last_estimate <- function() {
  if (!is.null(the$salvage)) the$salvage()
}

#' @rdname extend
#' @export
pool_estimates <- function(...) {
  fits <- lapply(unname(collect_dots(...)), check_fit, "...")
  if (length(fits) == 0) abort_argument("There are no results to pool.")
  first <- fits[[1]]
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
  tally <- name_tally(Reduce(function(a, b) .Call(ffi_pool, plan, a, b), tallies, right = FALSE))
  if (length(fits) == 1) {
    return(first)
  }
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
