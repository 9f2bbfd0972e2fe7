#' @rdname tail_curve
#' @param x,object A result of `tail_curve()`.
#' @export
plot.tailtilt_tail <- function(x, ...) {
  plot_chart(x, tail_chart(x), ...)
}

#' @rdname tail_curve
#' @exportS3Method ggplot2::autoplot
autoplot.tailtilt_tail <- function(object, ...) { # nolint
  chart_as_ggplot(tail_chart(object))
}

tail_chart <- function(table) {
  study <- study_of(table, c("at", "log.estimate", "rel.error", "ess"))
  table <- table[is.finite(table$log.estimate), ]
  table <- table[order(table$at), ]
  # Thresholds that span decades, as those of a heavy tail do, go on a log axis too.
  is_wide <- all(table$at > 0) && any(table$at > 100 * table$at[1])
  x <- if (is_wide) log10(table$at) else table$at
  y <- table$log.estimate / log(10)
  good <- table$ess >= least_effective_size
  layers <- list(
    new_layer(
      "band", x[good],
      low = (y + log10(pmax(1 - table$rel.error, 0)))[good],
      high = pmin(y + log10(1 + table$rel.error), 0)[good],
      label = sprintf("%g%% interval", 100 * study$level)
    ),
    new_layer("line", x[good], y[good]),
    new_layer("points", x[good], y[good], label = "Estimate", size = 0.7),
    unreliable_layer(x[!good], y[!good])
  )
  new_chart(
    layers, sprintf("Tail of %s", study$label), "Threshold", "Probability of exceeding it",
    log = if (is_wide) "xy" else "y"
  )
}
