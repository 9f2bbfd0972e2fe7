#' Extrapolate a probability from inflated inputs
#'
#' Scaled-sigma sampling. The inputs' normal scores are multiplied by each of
#' several scales \eqn{s}, at which the event is common enough to count. The curve
#' \eqn{\log P(s) = a + b \log s + c / s^2} is fitted to the counts, and read at \eqn{s = 1}.
#'
#' No weights are used, so the cost does not grow with the number of inputs or of modes. **But the
#' estimate is biased**, because that curve is only an approximation, and more runs do not cure it.
#' The interval shows sampling error alone. For a half-space at a probability of 1e-9 the bias is
#' some tens of per cent; for a sum of many squares it can be orders of magnitude. Use it as a rough
#' check on [rare_prob()].
#'
#' @inheritParams rare_prob
#' @param scales A numeric vector of at least four scales, or `NULL` for six at which about 0.2% to
#'   10% of the runs hit.
#' @param n A whole number: the runs at each scale.
#' @return An object of class `tailtilt_extrapolation`. `as.data.frame()` gives its `estimate`,
#'   `conf.low`, `conf.high`, `log.estimate` and `calls`, and `misfit.p`, the p-value of a test of
#'   the curve at the scales used. `$scales` has the `hits` at each `scale`.
#' @references Sun, Li, Liu, Luo and Gu (2015). Fast statistical analysis of rare circuit failure
#'   events via scaled-sigma sampling for high-dimensional variation space.
#'   \doi{10.1109/TCAD.2015.2404895}
#' @examples
#' sigma_scaled(inputs(z = rv_iid(rv_normal(), 24)), ~ mean(z) > 1)
#' @export
sigma_scaled <- function(inputs, event, scales = NULL, n = 1e5, level = 0.95,
                         control = rare_control(), ...) {
  check_no_dots(...)
  outputs <- study_outputs(inputs, event, rlang::caller_arg(event))
  check_searchable(inputs)
  goal <- new_goal(check_count(n), 0.05, level, control)
  calls <- 0
  count <- function(scale, n) {
    bias <- score_bias(scaled_scores(input_dim(inputs), scale), "Scaled scores")
    tally <- run_plan(inputs_plan(inputs, outputs, bias), replace(goal, "n", n), draw_key())$tally
    calls <<- calls + tally$n
    c(scale = scale, n = tally$n, hits = tally$columns[["hits", 1]])
  }
  scales <- if (is.null(scales)) {
    countable_scales(function(scale) count(scale, 2000)[["hits"]] / 2000)
  } else {
    unique(check_numbers(scales, "at least 1", function(x) is.finite(x) & x >= 1))
  }
  counts <- as.data.frame(do.call(rbind, lapply(scales, count, goal$n)))
  fields <- list(
    label = outputs$labels, level = goal$level, scales = counts,
    table = cbind(extrapolate(counts, goal$level), calls = calls)
  )
  new_object(fields, "tailtilt_extrapolation")
}

countable_scales <- function(hit_rate) {
  scales <- 1.2^(0:22)
  rates <- NULL
  for (scale in scales) {
    rates <- c(rates, hit_rate(scale))
    if (max(rates) >= 0.1) break
  }
  low <- scales[[which.max(rates >= min(0.002, max(rates)))]]
  high <- max(scales[[which.max(rates)]], 1.15 * low)
  seq(1 / low, 1 / high, length.out = 6)^-1
}

least_misfit_p <- 0.01 # below it, the curve is taken not to fit

# Weighted least squares on the logs, whose variances are binomial.
extrapolate <- function(counts, level) {
  counts <- counts[counts$hits >= 5, ]
  if (nrow(counts) < 4) {
    abort_tailtilt(
      "search", "Fewer than four scales had five hits or more, too few to extrapolate from.",
      "Raise `n` or `scales`. An event that growing the inputs makes rarer needs `rare_prob()`."
    )
  }
  rate <- counts$hits / (counts$n + 1)
  root <- sqrt(counts$hits / (1 - rate))
  design <- qr(root * cbind(1, log(counts$scale), counts$scale^-2 - 1), tol = 1e-12)
  log_p <- min(qr.coef(design, root * log(rate))[[1]], 0)
  half <- two_sided_quantile(level) * sqrt(chol2inv(qr.R(design))[[1]])
  misfit <- sum(qr.resid(design, root * log(rate))^2)
  data.frame(
    estimate = exp(log_p), conf.low = exp(log_p - half), conf.high = exp(min(log_p + half, 0)),
    log.estimate = log_p, misfit.p = stats::pchisq(misfit, nrow(counts) - 3, lower.tail = FALSE)
  )
}

#' @export
as.data.frame.tailtilt_extrapolation <- function(x, row.names = NULL, optional = FALSE, ...) {
  check_format(x, "x")$table
}

#' @export
format.tailtilt_extrapolation <- function(x, ...) {
  table <- as.data.frame(x)
  c(
    sprintf(
      "%s is roughly %s   (%g%% range of sampling error %.2g to %.2g)",
      x$label, format_log(table$log.estimate, 2), 100 * x$level, table$conf.low, table$conf.high
    ),
    sprintf(
      "Extrapolated from scales %s in %s calls", format_range(x$scales$scale),
      format_count(table$calls)
    ),
    "This estimate is biased by an unknown amount, which the range does not include.",
    if (table$misfit.p < least_misfit_p) {
      "The curve does not fit the counts, so the bias may be large."
    }
  )
}

#' @export
print.tailtilt_extrapolation <- function(x, ...) {
  print_lines(x)
}

#' @rdname tidiers
#' @export
tidy.tailtilt_extrapolation <- function(x, conf.level = NULL, ...) {
  table <- as.data.frame(x)
  if (!is.null(conf.level)) {
    found <- extrapolate(x$scales, check_fraction(conf.level))
    table[names(found)] <- found
  }
  with_terms(table, x$label, table$misfit.p < least_misfit_p)
}
