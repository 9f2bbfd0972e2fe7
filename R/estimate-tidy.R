#' Results and studies as tidy tables
#'
#' `tidy()` gives the columns of a [result][tailtilt_estimate] or of a study, one row a quantity,
#' and adds `term`, which names the row, and `warned`. For a study, `warned` marks a row that is
#' not `reliable`, and `conf.low` and `conf.high` are added too.
#'
#' `glance()` gives the columns of a result and `warned`, also one row a quantity.
#'
#' @param x A result, or what [tail_curve()], [variance_curve()], [compare_estimators()],
#'   [efficiency_curve()] or [sigma_scaled()] gave.
#' @param conf.level A number between 0 and 1, or `NULL` for the level of the simulation.
#' @param one_row Logical: give just the columns that describe the simulation, each at its worst
#'   over the quantities?
#' @param ... Ignored. Intervals are always given.
#' @return A data frame.
#' @examples
#' fit <- rare_mean(inputs(z = rv_normal()), ~ c(z, z^2), given = ~ z > 5)
#' tidy(fit, conf.level = 0.99)[c("term", "estimate", "conf.low", "conf.high", "warned")]
#' glance(fit, one_row = TRUE)
#' @name tidiers
NULL

#' @importFrom generics tidy
#' @export
generics::tidy

#' @importFrom generics glance
#' @export
generics::glance

#' @rdname tidiers
#' @export
tidy.tailtilt_estimate <- function(x, conf.level = NULL, ...) {
  table <- as.data.frame(x)
  if (!is.null(conf.level)) {
    limits <- interval_columns(x, scaled_estimates(check_fit(x), check_fraction(conf.level)))
    table[names(limits)] <- limits
  }
  with_terms(table, x$labels, length(x$warnings) > 0)
}

with_terms <- function(table, term, warned) {
  table <- as.data.frame(table)
  attr(table, "study") <- NULL
  replace(
    table, c("term", "warned"), list(rep_len(term, nrow(table)), rep_len(warned, nrow(table)))
  )
}

#' @rdname tidiers
#' @export
glance.tailtilt_estimate <- function(x, one_row = FALSE, ...) {
  table <- cbind(as.data.frame(x), warned = length(x$warnings) > 0)
  if (!check_flag(one_row)) {
    return(table)
  }
  worst <- list(
    rel.error = max, n = min, calls = max, hits = min, ess = min, pareto.k = max,
    variance.ratio = min, stop.reason = unique, warned = any
  )
  known <- lapply(table[names(worst)], function(x) if (all(is.na(x))) x[[1]] else x[!is.na(x)])
  list2DF(Map(function(f, column) f(column), worst, known))
}

#' @rdname tidiers
#' @export
tidy.tailtilt_tail <- function(x, conf.level = NULL, ...) {
  study <- study_of(x, c("at", "estimate", "std.error", "rel.error", "n", "hits", "stop.reason"))
  if (!is.null(conf.level)) {
    x[c("conf.low", "conf.high")] <- normal_limits(x, check_fraction(conf.level))
    is_counted <- isTRUE(study$is_binomial) & x$stop.reason != "exact" & !is.na(x$estimate)
    x[is_counted, c("conf.low", "conf.high")] <-
      binomial_limits(x$hits[is_counted], x$n[is_counted], conf.level)
    scale <- two_sided_quantile(conf.level) / two_sided_quantile(study$level)
    x$rel.error <- ifelse(
      is_counted, (x$conf.high - x$conf.low) / x$estimate / 2, scale * x$rel.error
    )
  }
  with_terms(x, sprintf("%s > %.7g", study$label, x$at), length(study$warnings) > 0)
}

normal_limits <- function(table, level) {
  half <- two_sided_quantile(level) * table$std.error
  list(pmax(table$estimate - half, 0), pmin(table$estimate + half, 1))
}

tidy_study <- function(x, term, conf.level) {
  study <- study_of(x, c("estimate", "std.error", "reliable"))
  level <- conf.level %||% study$level %||% 0.95
  x[c("conf.low", "conf.high")] <- normal_limits(x, check_fraction(level, arg = "conf.level"))
  with_terms(x, term, !x$reliable)
}

#' @rdname tidiers
#' @export
tidy.tailtilt_curve <- function(x, conf.level = NULL, ...) {
  tidy_study(x, sprintf("%s, theta = %.7g", x$estimator, x$theta), conf.level)
}

#' @rdname tidiers
#' @export
tidy.tailtilt_comparison <- function(x, conf.level = NULL, ...) {
  tidy_study(x, x$estimator, conf.level)
}

#' @rdname tidiers
#' @export
tidy.tailtilt_efficiency <- function(x, conf.level = NULL, ...) {
  tidy_study(x, sprintf("%s > %.7g", study_of(x, "at")$label, x$at), conf.level)
}

study_of <- function(table, columns) {
  if (is.null(attr(table, "study")) || !all(columns %in% names(table))) {
    abort_argument("The table has lost some of its columns.", "Use it whole, or select rows only.")
  }
  attr(table, "study")
}
