#' @export
format.tailtilt_estimate <- function(x, ...) {
  c(format_answers(check_format(x, "x")), format_effort(x), format_notes(x))
}

#' @export
print.tailtilt_estimate <- function(x, ...) {
  print_lines(x)
}

format_answers <- function(fit) {
  scaled <- scaled_estimates(fit)
  answers <- vapply(seq_along(fit$labels), function(k) {
    error <- fit$table$rel.error[[k]]
    # Enough digits to tell the ends of the interval apart.
    digits <- if (is.finite(error)) min(max(3, 1 - floor(log10(error))), 7) else 3
    number <- function(x) format_log(log(abs(x[[k]])) + scaled$log_scale[[k]], digits, sign(x[[k]]))
    if (fit$is_exact) {
      return(sprintf("%g   (exactly)", scaled$mean[[k]]))
    }
    if (is.na(scaled$high[[k]])) {
      return(paste(if (is.na(scaled$mean[[k]])) "NA" else "0", "  (no hits, and no interval)"))
    }
    margin <- if (is.finite(error)) {
      paste("", symbol("\u00b1", "+/-"), format_percent(error))
    } else {
      ""
    }
    sprintf(
      "%s%s   (%g%% interval %s to %s)",
      number(scaled$mean), margin, 100 * fit$level, number(scaled$low), number(scaled$high)
    )
  }, "")
  paste(format(fit$labels), "=", answers)
}

format_effort <- function(fit) {
  table <- fit$table
  hits <- max(table$hits)
  log_crude_runs <- log(table$n[[1]]) + min(log_variance_ratio(fit))
  is_gain <- is.finite(log_crude_runs) && log_crude_runs > log(2 * table$n[[1]]) &&
    !has_warning(fit$warnings, "unreliable") && min(table$rel.error) > rounding_allowance * 2
  pieces <- c(
    describe_bias(fit$bias),
    sprintf(
      "%s run%s, %s hit%s",
      format_count(table$n[[1]]), plural(table$n[[1]]), format_count(hits), plural(hits)
    ),
    if (is_gain) paste("crude Monte Carlo would need", format_log(log_crude_runs, 2))
  )
  paste(pieces, collapse = symbol(" \u00b7 ", " | "))
}

format_notes <- function(fit) {
  notes <- c(
    if (fit$evaluator == "slow") {
      sprintf("Slow path: the formula %s, so R evaluated it run by run.", fit$slow_reason)
    },
    sprintf("Warning: %s", vapply(fit$warnings, conditionMessage, ""))
  )
  strwrap(notes, width = getOption("width"), exdent = 2)
}

#' @rdname tailtilt_estimate
#' @export
summary.tailtilt_estimate <- function(object, ...) {
  new_object(list(fit = object, table = as.data.frame(object)), "tailtilt_summary")
}

#' @export
format.tailtilt_summary <- function(x, ...) {
  fit <- x$fit
  table <- x$table
  each <- function(values) toString(sprintf("%.3g", values))
  facts <- c(
    Bias = describe_bias(fit$bias),
    "Chosen because" = fit$reason,
    Runs = sprintf(
      "%s in %.2g s, from %s calls in all",
      format_count(table$n[[1]]), fit$seconds, format_count(table$calls[[1]])
    ),
    Stopped = stop_reasons[[table$stop.reason[[1]]]],
    Hits = toString(sprintf("%s (%.3g%%)", format_count(table$hits), 100 * table$hits / table$n)),
    "Effective size" = toString(format_count(table$ess)),
    "Pareto k" = each(table$pareto.k),
    "Variance ratio" = paste(
      toString(vapply(log_variance_ratio(fit), format_log, "")), "(crude over this)"
    ),
    Evaluation = paste0(evaluators[[fit$evaluator]], ", ", fit$kernels, " kernels")
  )
  c(format_answers(fit), "", format_facts(facts), format_notes(fit))
}

format_facts <- function(facts) {
  margins <- paste0(format(names(facts)), "  ")
  lines <- Map(function(margin, text) {
    room <- max(getOption("width") - nchar(margin), 40)
    strwrap(text, room, initial = margin, prefix = strrep(" ", nchar(margin)))
  }, margins, facts)
  unlist(lines, use.names = FALSE)
}

stop_reasons <- c(
  rel_error = "on reaching the precision asked for",
  n = "after the number of runs asked for",
  max_n = "at the limit on runs",
  max_time = "at the limit on time",
  exact = "because the answer was proved"
)

evaluators <- c(
  compiled = "compiled formula", "function" = "R function on batches", slow = "R, run by run"
)

#' @export
print.tailtilt_summary <- function(x, ...) {
  print_lines(x)
}
