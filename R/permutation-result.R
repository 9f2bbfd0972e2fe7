test_tails <- function(test) {
  1 + (test$alternative == "two.sided")
}

no_direction <- " (the statistic has no direction, so only its upper tail counts)"

#' @export
print.tailtilt_htest <- function(x, ...) {
  print_lines(x)
}

#' @export
format.tailtilt_htest <- function(x, ...) {
  fit <- check_format(x, "x")$fit
  row <- tidy(x)
  scaled <- scaled_p_value(x)
  limits <- vapply(log(c(scaled$low, scaled$high)) + scaled$log_scale, format_log, "")
  error <- if (is.finite(fit$table$rel.error) && fit$table$rel.error > 2 * rounding_allowance) {
    paste("", symbol("\u00b1", "+/-"), format_percent(fit$table$rel.error))
  }
  c(
    "", paste0("\t", x$method), "", paste("data: ", x$data.name),
    paste0(
      names(x$statistic), " = ", format(x$statistic, digits = 5), ", p-value = ",
      format_log(row$log.p.value), error
    ),
    paste0("alternative hypothesis: ", x$alternative, if (isFALSE(x$is_directed)) no_direction),
    sprintf(
      "%g percent simulation interval for the p-value: %s to %s", 100 * fit$level, limits[[1]],
      limits[[2]]
    ),
    format_notes(fit), ""
  )
}

# As scaled_estimates(), for the p-value of all the test's tails.
scaled_p_value <- function(test, level = test$fit$level) {
  scaled <- scaled_estimates(check_format(test, "x")$fit, level)
  ends <- c("mean", "low", "high")
  scaled[ends] <- lapply(scaled[ends], function(p) {
    pmin(test_tails(test) * p, exp(-scaled$log_scale))
  })
  scaled
}

#' @exportS3Method knitr::knit_print
knit_print.tailtilt_htest <- function(x, ..., inline = FALSE) { # nolint: object_name_linter.
  if (!inline) {
    return(NextMethod())
  }
  paste("p =", format_inline(x$fit, scaled_p_value(x), "simulation interval"))
}

#' @rdname permutation_test
#' @export
confint.tailtilt_htest <- function(object, parm, level = object$fit$level, ...) {
  scaled <- scaled_p_value(object, check_fraction(level))
  limits_matrix(scaled, "p.value", level, parm)
}

#' @rdname permutation_test
#' @export
tidy.tailtilt_htest <- function(x, ...) {
  as.data.frame(test_row(check_format(x, "x")))
}

# The columns of tidy(), from those of the one-sided estimate.
test_row <- function(test, table = test$fit$table) {
  tails <- test_tails(test)
  list(
    statistic = unname(test$statistic), p.value = pmin(tails * table$estimate, 1),
    p.std.error = tails * table$std.error, p.low = pmin(tails * table$conf.low, 1),
    p.high = pmin(tails * table$conf.high, 1),
    log.p.value = pmin(log(tails) + table$log.estimate, 0),
    method = test$method, alternative = test$alternative
  )
}
