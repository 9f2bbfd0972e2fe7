#' Estimate from draws made elsewhere
#'
#' Gives the package's result, with its interval and diagnostics, for independent weighted draws
#' from any simulator. The plain estimate is the mean of weight times value.
#'
#' Self-normalising divides by the mean weight, and is for weights that are known only up to a
#' factor. **Do not use it for a rare event if the weights are exact**: their mean then rests on a
#' few draws outside the event, and the result can be wrong several times over.
#'
#' `posterior::as_draws()` goes the other way: it turns a result's [kept_draws()] into weighted
#' draws.
#'
#' @inheritParams rare_prob
#' @param values A numeric or logical vector, matrix or data frame with one draw a row; or a `draws`
#'   object from the posterior package.
#' @param log_weights A numeric vector: the log likelihood ratios, which may be `-Inf`. A weighted
#'   `draws` object has its own.
#' @param normalize Logical: self-normalise? The default is to do so only for the weights of a
#'   `draws` object.
#' @param smooth Logical: replace the largest weights by Pareto smoothing, through [loo::psis()]?
#'   That trades variance for bias. For a plain estimate, only the draws that count are smoothed.
#'   Warnings are still those of the raw weights.
#' @inherit rare_prob return
#' @examples
#' z <- rnorm(1e4, mean = 5)
#' weighted_estimate(z > 5, dnorm(z, log = TRUE) - dnorm(z, 5, log = TRUE))
#' @export
weighted_estimate <- function(values, log_weights, normalize = FALSE, smooth = FALSE, level = 0.95,
                              ...) {
  check_no_dots(...)
  if (!missing(values) && inherits(values, "draws")) {
    rlang::check_installed("posterior")
    if (missing(log_weights)) {
      log_weights <- stats::weights(values, log = TRUE, normalize = FALSE)
      if (missing(normalize)) normalize <- TRUE
    }
    values <- as.data.frame(posterior::as_draws_df(values))[posterior::variables(values)]
  }
  values <- check_draws(values)
  log_weights <- check_numbers(log_weights, "numbers below Inf", function(x) x < Inf)
  check_weighted(values, log_weights)
  values[log_weights == -Inf, ] <- 0
  fit <- fit_draws(values, log_weights, check_flag(normalize), check_fraction(level))
  if (check_flag(smooth)) {
    counts <- log_weights > -Inf & (normalize | rowSums(values != 0) > 0)
    raw <- fit
    fit <- fit_draws(
      values, smooth_weights(log_weights, counts), normalize, level, "Pareto smoothed"
    )
    fit[c("warnings", "key")] <- raw[c("warnings", "key")]
    fit$table$pareto.k <- raw$table$pareto.k
  }
  signal_warnings(fit)
}

check_draws <- function(values) {
  as_number <- function(x) if (is.logical(x)) x + 0 else x
  if (missing(values)) abort_argument("`values` is missing.")
  if (is.data.frame(values)) values[] <- lapply(values, as_number)
  if (length(dim(values)) > 2) abort_must("values", "a vector, a matrix or a data frame", values)
  values <- check_matrix(as_number(values), "values")
  if (!ncol(values) %in% seq_len(most_values)) abort_must("values", "of 1 to 1000 columns", values)
  values
}

check_weighted <- function(values, log_weights) {
  if (nrow(values) != length(log_weights)) {
    abort_argument(
      sprintf("There are %d draws but %d log weights.", nrow(values), length(log_weights)),
      "Put one draw in each row."
    )
  }
  unsound <- which(rowSums(!is.finite(values)) > 0 & log_weights > -Inf)
  if (length(unsound) > 0) {
    abort_argument(sprintf("Draw %d has a weight, but a value that is not finite.", unsound[[1]]))
  }
}

fit_draws <- function(values, log_weights, normalize, level, method = NULL) {
  names <- if (ncol(values) > 1) sprintf("value[%d]", seq_len(ncol(values))) else "value"
  names[nzchar(colnames(values))] <- colnames(values)[nzchar(colnames(values))]
  outputs <- list(
    width = ncol(values) + normalize, ratio = normalize, logical = all(values %in% 0:1),
    labels = make.unique(sprintf("E[%s]", names)), evaluator = "supplied"
  )
  method <- c(if (normalize) "Self-normalised weights" else "Supplied weights", method)
  plan <- new_plan(outputs, method = method, value_names = names)
  tally <- tally_draws(cbind(values, if (normalize) 1), log_weights, normalize, nrow(values))
  key <- rlang::hash(list(unname(values), log_weights))
  run <- list(tally = tally, reason = "n", seconds = 0, key = key)
  new_estimate(plan, list(n = tally$n, level = level), run)
}

smooth_weights <- function(log_weights, counts) {
  rlang::check_installed("loo", "for Pareto smoothing.")
  raw <- log_weights[counts]
  if (length(raw) < 25) {
    return(log_weights)
  }
  smoothed <- c(stats::weights(suppressWarnings(loo::psis(raw, r_eff = NA)), normalize = FALSE))
  replace(log_weights, counts, smoothed - smoothed[[which.min(raw)]] + min(raw))
}

#' @rdname weighted_estimate
#' @param x A [result][tailtilt_estimate].
#' @exportS3Method posterior::as_draws
as_draws.tailtilt_estimate <- function(x, ...) { # nolint
  draws <- kept_draws(x)
  values <- posterior::as_draws_df(draws[names(draws) != ".log_weight"])
  posterior::weight_draws(values, draws$.log_weight, log = TRUE)
}
