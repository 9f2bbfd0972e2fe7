#' @export
format.tailtilt_estimate <- function(x, ...) {
  x <- check_format(x, "x")
  c(format_answers(x), format_effort(x), format_notes(x))
}

#' @export
print.tailtilt_estimate <- function(x, ...) {
  print_lines(x)
}

#' @exportS3Method knitr::knit_print
knit_print.tailtilt_estimate <- function(x, ..., inline = FALSE) { # nolint: object_name_linter.
  if (inline) format_inline(check_format(x, "x")) else NextMethod()
}

# Within a sentence. A warning must not get lost on the way into a report.
format_inline <- function(fit, scaled = scaled_estimates(fit), interval = "interval") {
  parts <- answer_parts(fit, scaled, interval)
  caveat <- if (length(fit$warnings) > 0) "; with a warning" else ""
  toString(sprintf("%s (%s%s)", parts["estimate", ], parts["interval", ], caveat))
}

# A column for each quantity: its `estimate`, `margin` and `interval`, as text.
answer_parts <- function(fit, scaled = scaled_estimates(fit), interval = "interval") {
  vapply(seq_along(fit$labels), function(k) {
    error <- fit$table$rel.error[[k]]
    # Enough digits to tell the ends of the interval apart.
    digits <- if (is.finite(error)) min(max(3, 1 - floor(log10(error))), 7) else 3
    number <- function(x) format_log(log(abs(x[[k]])) + scaled$log_scale[[k]], digits, sign(x[[k]]))
    if (fit$is_exact) {
      return(c(sprintf("%g", scaled$mean[[k]]), "", "exactly"))
    }
    if (is.na(scaled$high[[k]])) {
      return(c(if (is.na(scaled$mean[[k]])) "NA" else "0", "", "no hits, and no interval"))
    }
    c(
      number(scaled$mean),
      if (is.finite(error)) paste("", symbol("\u00b1", "+/-"), format_percent(error)) else "",
      sprintf(
        "%g%% %s %s to %s", 100 * fit$level, interval, number(scaled$low), number(scaled$high)
      )
    )
  }, c(estimate = "", margin = "", interval = ""))
}

format_answers <- function(fit) {
  parts <- answer_parts(fit)
  answers <- paste0(format(fit$labels), " = ", parts["estimate", ], parts["margin", ])
  intervals <- sprintf("  (%s)", parts["interval", ])
  lines <- paste(answers, intervals)
  # Where they do not fit, each interval goes below its estimate.
  if (all(nchar(lines, "width") <= getOption("width"))) lines else c(rbind(answers, intervals))
}

format_effort <- function(fit) {
  table <- fit$table
  hits <- max(table$hits)
  log_crude_runs <- log(table$n[[1]]) + min(log_variance_ratio(fit))
  is_gain <- is.finite(log_crude_runs) && log_crude_runs > log(2 * table$n[[1]]) &&
    !has_warning(fit$warnings, "unreliable") && min(table$rel.error) > rounding_allowance * 2
  pieces <- c(
    describe_method(fit),
    sprintf(
      "%s run%s, %s hit%s",
      format_count(table$n[[1]]), plural(table$n[[1]]), format_count(hits), plural(hits)
    ),
    if (is_gain) paste("crude Monte Carlo would need", format_log(log_crude_runs, 2))
  )
  join <- function(pieces) paste(pieces, collapse = symbol(" \u00b7 ", " | "))
  fits <- nchar(join(pieces)) <= getOption("width")
  if (fits) join(pieces) else c(pieces[[1]], join(pieces[-1]))
}

describe_method <- function(fit) {
  paste(c(if (!is.null(fit$bias)) describe_bias(fit$bias), fit$method), collapse = ", ")
}

format_notes <- function(fit) {
  notes <- c(
    if (fit$evaluator == "slow") {
      sprintf("Slow path: the formula %s, so R evaluated it run by run.", fit$slow_reason)
    },
    sprintf("Note: %s", c(fit$plan$inputs$view$notes, fit$choice$note)),
    sprintf("Warning: %s", vapply(fit$warnings, conditionMessage, ""))
  )
  strwrap(notes, width = getOption("width"), exdent = 2)
}

#' @rdname tailtilt_estimate
#' @export
summary.tailtilt_estimate <- function(object, ...) {
  object <- check_fit(object)
  fields <- list(fit = object, table = as.data.frame(object), split = variance_split(object))
  new_object(fields, "tailtilt_summary")
}

# With hit rate h and variance s2 of the term among hits, one run has variance p^2 / h - p^2 + h s2.
variance_split <- function(fit) {
  if (fit$is_ratio) {
    return(NULL)
  }
  scaled <- fit$tally$estimates
  rate <- fit$table$hits / fit$tally$n
  misses <- pmin(scaled["mean", ]^2 * (1 / rate - 1), scaled["variance", ])
  unit <- 2 * scaled["log_scale", ]
  columns <- list(
    hit.rate = rate, from.misses = unscale(misses, unit),
    from.weights = unscale(scaled["variance", ] - misses, unit),
    share.misses = misses / scaled["variance", ]
  )
  new_table(lapply(columns, unname), fit$labels)
}

#' @export
format.tailtilt_summary <- function(x, ...) {
  fit <- check_format(x, "x")$fit
  table <- x$table
  each <- function(values) toString(sprintf("%.3g", values))
  facts <- c(
    Method = describe_method(fit),
    "Chosen because" = fit$reason,
    Reference = format_references(fit$choice$record),
    format_record(fit$choice$record),
    Runs = sprintf(
      "%s%s in %.2g s, from %s calls in all", format_count(table$n[[1]]),
      if (isTRUE(fit$plan$sampler$is_quasi)) " quasi-random" else "", fit$seconds,
      format_count(table$calls[[1]])
    ),
    Stopped = stop_reasons[[table$stop.reason[[1]]]],
    Hits = toString(sprintf("%s (%.3g%%)", format_count(table$hits), 100 * table$hits / table$n)),
    "Effective size" = toString(format_count(table$ess)),
    "Pareto k" = each(table$pareto.k),
    "Variance ratio" = paste(
      toString(vapply(log_variance_ratio(fit), format_log, "")), "(crude over this)"
    ),
    "Variance split" = if (any(is.finite(x$split$share.misses))) {
      share <- 100 * x$split$share.misses
      paste(
        sprintf(
          "%.0f%% from the hit rate, %.0f%% from the spread of the weights", share, 100 - share
        ),
        collapse = "; "
      )
    },
    Evaluation = paste0(evaluators[[fit$evaluator]], ", ", fit$kernels, " kernels")
  )
  c(format_answers(fit), "", format_facts(facts), format_notes(fit))
}

most_targets_shown <- 4

# The proposals with their relative variances, and the audit's verdict. Of many targets, the last.
format_record <- function(record) {
  record <- utils::tail(Filter(function(one) length(one$tried) > 0, record), most_targets_shown)
  unlist(lapply(record, function(one) {
    start <- if (!is.null(one$start)) paste(" with start", one$start)
    chosen <- ifelse(names(one$tried) == one$method, paste0(", chosen", start), "")
    found <- ifelse(one$tried < Inf, sprintf("variance %.2g", one$tried), "no hits")
    c(
      Target = if (length(record) > 1) one$target,
      Proposals = toString(sprintf("%s (%s%s)", names(one$tried), found, chosen)),
      Audit = one$verdict
    )
  }))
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
  exact = "because the answer was proved",
  pooled = "each by itself, and pooled",
  interrupted = "before it was done"
)

evaluators <- c(
  compiled = "compiled formula", "function" = "R function on batches", slow = "R, run by run",
  screened = "compiled formula, with R for near ties", supplied = "draws made elsewhere"
)

#' @export
print.tailtilt_summary <- function(x, ...) {
  print_lines(x)
}
