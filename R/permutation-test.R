#' A permutation test, however small its p-value
#'
#' Two samples are pooled and shared out again at random. One sample, or the differences of pairs,
#' has its signs flipped. The p-value is the chance of a statistic at least as extreme as the one
#' observed, and [rare_prob()] estimates it, so 1e-40 costs little more than 0.01.
#'
#' Ties count, to within rounding error. A two-sided p-value is twice the smaller one-sided one, and
#' at most 1. Missing values are dropped, pair by pair if `paired`.
#'
#' The statistic is compiled if it can be (see [events]), and otherwise called by R. Sums, means and
#' rank sums are the quickest, and smooth statistics come next.
#'
#' @param x A numeric or logical vector; or a formula `response ~ group` with a group of two levels,
#'   or `response ~ 1`.
#' @param y A numeric or logical vector, or `NULL`.
#' @param statistic A function of `x` and `y`, or of one sample, that returns one number. The
#'   default, `NULL`, is the difference of the means, or the mean.
#' @param alternative A string: whether extreme statistics are those on both sides, the `"less"` or
#'   the `"greater"`.
#' @param paired Logical: test `x - y` as one sample?
#' @param data A data frame for a formula, or `NULL`.
#' @param object A test.
#' @param parm Optional, and only `"p.value"` or 1.
#' @inheritParams rare_prob
#' @return An object of class `htest`. Its `fit` is the [result][tailtilt_estimate] for the
#'   one-sided p-value. `tidy()` gives one row, with the p-value's `p.std.error`, its interval from
#'   `p.low` to `p.high`, and `log.p.value`, which does not underflow. `confint()` gives that
#'   interval at any `level`. It shows the simulation's error in the p-value, and is no interval for
#'   an effect. Inline in R Markdown, a test shows as its p-value and that interval.
#' @seealso [plot.tailtilt_htest()]
#' @examples
#' permutation_test(len ~ dose, data = subset(ToothGrowth, dose != 1))
#'
#' rank_sum <- function(x, y) sum(rank(c(x, y))[seq_along(x)])
#' permutation_test(11:30, 1:20, rank_sum, "greater", rel_error = 0.1)
#' @export
permutation_test <- function(x, y = NULL, statistic = NULL,
                             alternative = c("two.sided", "less", "greater"), paired = FALSE,
                             data = NULL, n = NULL, rel_error = 0.05, level = 0.95,
                             control = rare_control(), ...) {
  check_no_dots(...)
  if (missing(x)) abort_argument("`x` is missing.")
  names <- c(rlang::caller_arg(x), rlang::caller_arg(y))
  samples <- if (inherits(x, "formula")) {
    formula_samples(x, data %||% y, check_flag(paired))
  } else {
    list(x = x, y = y, name = paste(names[seq_len(1 + !is.null(y))], collapse = " and "))
  }
  if (!is.null(statistic) && !is.function(statistic)) {
    abort_must("statistic", "a function", statistic)
  }
  alternative <- check_alternative(alternative)
  goal <- new_goal(n, rel_error, level, control)
  test <- checking_stand_ins(control = control, {
    design <- permutation_design(samples$x, samples$y, check_flag(paired), statistic)
    design <- with_null_draws(design, draw_key())
    fits <- lapply(test_sides(design, alternative), permutation_tail, design, goal)
    fit <- fits[[which.min(vapply(fits, function(fit) fit$table$log.estimate, 1))]]
    list(
      statistic = design$observed, p.value = NULL, alternative = alternative,
      method = design$method, data.name = samples$name, fit = signal_warnings(fit)
    )
  })
  test$p.value <- min(test_tails(test) * test$fit$table$estimate, 1)
  new_object(test, c("tailtilt_htest", "htest"))
}

# It may be abbreviated, as for t.test().
check_alternative <- function(alternative) {
  choices <- c("two.sided", "less", "greater")
  matched <- if (rlang::is_string(alternative)) choices[pmatch(alternative, choices)]
  check_choice(if (rlang::is_string(matched)) matched else alternative, choices, "alternative")
}

formula_samples <- function(formula, data, paired) {
  if (paired) abort_argument("A formula does not say which values are pairs.", "Give `x` and `y`.")
  frame <- if (length(formula) == 3) {
    call_user(stats::model.frame(formula, data, na.action = stats::na.omit), list(arg = "x"))
  }
  if (!length(frame) %in% 1:2 || NCOL(frame[[1]]) > 1) {
    abort_argument("The formula must be `response ~ group`, or `response ~ 1`.")
  }
  samples <- if (length(frame) == 2) {
    split(frame[[1]], factor(frame[[2]]))
  } else {
    list(frame[[1]], NULL)
  }
  if (length(samples) != 2) {
    abort_argument(sprintf("The group must have two levels, not %d.", length(samples)))
  }
  list(x = samples[[1]], y = samples[[2]], name = paste(names(frame), collapse = " by "))
}

test_tails <- function(test) {
  if (test$alternative == "two.sided") 2 else 1
}

clear_side <- 0.4 # a tail that the null draws put below this is surely the smaller

# 1 for the upper tail, and -1 for the lower.
test_sides <- function(design, alternative) {
  shares <- vapply(c(1, -1), function(side) {
    mean(side * design$null >= side * design$observed - design$tolerance)
  }, 1)
  is_clear <- min(shares) < clear_side
  switch(
    alternative, greater = 1, less = -1, if (is_clear) c(1, -1)[[which.min(shares)]] else c(1, -1)
  )
}

permutation_tail <- function(side, design, goal) {
  at <- unname(design$observed) - side * design$tolerance
  event <- compared_with(design$value, if (side > 0) ">=" else "<=", at)
  event$label <- sprintf(
    "%s %s %.7g", names(design$observed), if (side > 0) ">=" else "<=", design$observed
  )
  key <- draw_key()
  outputs <- event_outputs(design$inputs, event)
  influence <- influence_proposal(design, side, outputs$program)
  outputs$calls <- design$calls + sum(influence$calls)
  search <- new_search(goal, pilot_key(key), previous = influence$proposal)
  simulate_outputs(design$inputs, outputs, bias_auto(), goal, key, search = search)
}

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
  error <- if (is.finite(fit$table$rel.error) && !fit$is_exact) {
    paste("", symbol("\u00b1", "+/-"), format_percent(fit$table$rel.error))
  }
  c(
    "", paste0("\t", x$method), "", paste("data: ", x$data.name),
    paste0(
      names(x$statistic), " = ", format(x$statistic, digits = 5), ", p-value = ",
      format_log(row$log.p.value), error
    ),
    paste("alternative hypothesis:", x$alternative),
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
  table <- check_format(x, "x")$fit$table
  tails <- test_tails(x)
  data.frame(
    statistic = unname(x$statistic), p.value = x$p.value, p.std.error = tails * table$std.error,
    p.low = min(tails * table$conf.low, 1), p.high = min(tails * table$conf.high, 1),
    log.p.value = min(log(tails) + table$log.estimate, 0), method = x$method,
    alternative = x$alternative
  )
}
