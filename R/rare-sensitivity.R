#' How an estimate depends on each parameter of the inputs
#'
#' The derivative of a probability or a mean by each parameter, from the runs already made. It is
#' the mean of each term times the score, which is the derivative of the log density of the inputs.
#' The runs are drawn again, as in [reweight()].
#'
#' * A parameter that the copies of [rv_iid()] share is one row.
#' * A number that a parameter's formula reads by name is one row, for all formulas that read
#'   it. So write `~ rate * alive` and not `~ 0.6 * alive`, to get the derivative by `rate`.
#' * The rates of a path must be in its `step` to have derivatives. Draw the jump by
#'   `rv_discrete(1:3, ~rates)` and the wait by `rv_exp(~ sum(rates))`, and use `duration = ~wait`.
#' * Where one of several chances rises, the others fall in proportion.
#'
#' A likelihood ratio has no derivative by a parameter that moves an end of the support, such as a
#' uniform's bounds, nor by those of a law without a density. Such a row has `NA`, and printing the
#' table says why. So does a variable that the event or another of the question's formulas reads
#' too, since only its effect on the inputs could be measured.
#'
#' @param fit A [result][tailtilt_estimate] of [rare_prob()], [rare_mean()] or [rare_path()].
#' @param x,object A result of `event_sensitivity()`.
#' @param ... For `plot()`, graphical parameters. Otherwise empty.
#' @return A data frame of class `tailtilt_sensitivity`, one row a parameter:
#'
#' | Column | Meaning |
#' |---|---|
#' | `input`, `parameter`, `value` | Which parameter, and its value |
#' | `derivative`, `std.error` | The derivative of the estimate, and its standard error |
#' | `elasticity` | The percent by which the estimate changes if the parameter rises by 1% |
#'
#' If the result has several quantities, each has its own rows, and a last column `quantity` names
#' it. The plot shows the largest elasticities with their intervals. A parameter whose value is 0
#' has none, however much it matters, so read its `derivative`.
#' @examples
#' beam <- inputs(r = rv_lognormal(2, 0.1), s = rv_gumbel(3, 0.25))
#' effects <- event_sensitivity(rare_prob(beam, ~ r < s, rel_error = 0.02))
#' effects
#' plot(effects)
#' @export
event_sensitivity <- function(fit, ...) {
  check_no_dots(...)
  fit <- check_replayable(fit)
  model <- fit_model(fit)
  if (!has_weighted_draws(fit) && !fit$is_exact || !is.null(model$hidden_copula)) {
    abort_argument(
      "The runs of `fit` have no density of the inputs to take a derivative of.",
      "Leave out `weight_at`, `integrate_out` and any t copula, or use `reweight()`."
    )
  }
  variations <- lapply(model_variations(model, fit$plan$path$names), with_refusal, fit)
  replay <- new_replay(fit)
  found <- vector("list", length(variations))
  is_open <- vapply(variations, function(one) is.null(one$refusal), TRUE)
  for (group in model_groups(which(is_open), fit, each = 2)) {
    hits <- replay(unlist(lapply(variations[group], moved_models), recursive = FALSE))
    if (is.null(hits)) next
    found[group] <- Map(function(one, k) {
      derivative_of(fit, hits[[1]], hits[[2 * k]], hits[[2 * k + 1]], one$step)
    }, variations[group], seq_along(group))
  }
  sensitivity_table(fit, variations, found)
}

moved_models <- function(variation) {
  lapply(variation$value + c(1, -1) * variation$step, variation$move)
}

with_refusal <- function(variation, fit) {
  is_shared <- any(variation$variable %in% question_names(fit))
  variation$refusal <- variation$refusal %||% if (is_shared) {
    "the question's own formulas read it too"
  } else if (!is.null(c(variation$variable, fit$plan$path))) {
    moved <- moved_models(variation)[[1]]
    if (!can_reweight(fit_model(fit), moved, fit$plan$path)) {
      "it moves the support, or a path's vector law"
    }
  }
  variation
}

# The `derivative` of each quantity and its `error`, over the estimate's `unit`; and any `warnings`.
# A ratio t = A / B has the derivative d = (A' - t B') / B, whose terms follow by the delta method.
derivative_of <- function(fit, hits, up, down, step) {
  log_scale <- max(hits$log_weight, -.Machine$double.xmax)
  terms <- function(one) one$values * exp(one$log_weight - log_scale)
  slopes <- (terms(up) - terms(down)) / (2 * step)
  own <- seq_along(fit$labels)
  plain <- terms(hits)
  means <- colSums(plain) / fit$tally$n
  centre <- 0
  if (fit$is_ratio) {
    log_scale <- 0
    ratio <- means[own] / means[-own]
    residuals <- function(x) (x[, own, drop = FALSE] - outer(x[, -own], ratio)) / means[-own]
    centre <- colSums(residuals(slopes)) / fit$tally$n
    slopes <- residuals(slopes) - outer(plain[, -own] / means[-own], centre) -
      sum(slopes[, -own]) / sum(plain[, -own]) * residuals(plain)
    means <- ratio
  }
  tally <- tally_hits(
    list(numbers = hits$numbers, log_weight = 0 * hits$numbers, values = slopes), fit, FALSE
  )
  scale <- exp(tally$estimates["log_scale", ])
  diagnostics <- column_diagnostics(tally)
  list(
    derivative = centre + tally$estimates["mean", ] * scale, estimate = means,
    error = sqrt(tally$estimates["variance", ] / tally$n) * scale,
    log_unit = log_scale + sum(fit$plan$log_unit),
    is_uneven = any(diagnostics$hits > 0 & diagnostics$ess < least_effective_size)
  )
}

sensitivity_table <- function(fit, variations, found) {
  rows <- Map(function(one, found) {
    part <- function(name) unscale(found[[name]] %||% NA_real_, found$log_unit %||% 0)
    relative <- function(name) (found[[name]] %||% NA_real_) * one$value / (found$estimate %||% 1)
    data.frame(
      input = one$input, parameter = one$parameter, value = one$value,
      derivative = part("derivative"), std.error = part("error"),
      elasticity = relative("derivative"),
      quantity = fit$labels
    )
  }, variations, found)
  if (length(rows) == 0) abort_argument("The inputs have no parameters.")
  table <- do.call(rbind, rows)
  if (length(fit$labels) == 1) table$quantity <- NULL
  names <- vapply(
    variations, function(one) toString(stats::na.omit(c(one$input, one$parameter))), ""
  )
  notes <- unlist(Map(function(one, found, name) {
    if (is.null(found)) {
      sprintf("No derivative for %s: %s.", name, one$refusal %||% "a formula does not compile")
    }
  }, variations, found, names))
  is_uneven <- vapply(found, function(one) isTRUE(one$is_uneven), TRUE)
  warnings <- c(
    warnings_of(fit$warnings, "unreliable"),
    if (any(is_uneven)) list(new_warning(
      "unreliable",
      sprintf(
        "For %s: too few runs carry the derivative to trust its error.", names[is_uneven][[1]]
      ),
      "Make more with `extend()`."
    ))
  )
  signal_warnings(list(warnings = warnings))
  new_study(
    table, "tailtilt_sensitivity", level = fit$level, labels = fit$labels, notes = unname(notes),
    warnings = warnings
  )
}

#' @rdname event_sensitivity
#' @export
print.tailtilt_sensitivity <- function(x, ...) {
  NextMethod()
  writeLines(strwrap(attr(x, "study")$notes, exdent = 2))
  invisible(x)
}
