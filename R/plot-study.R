#' Plot a comparison of estimators, or a study of efficiency
#'
#' For [compare_estimators()], draws each estimator's variance ratio with its confidence interval,
#' beside its net speed-up. For [efficiency_curve()], draws the ratio of logs, or the relative error
#' of one run, against the probability. Unreliable points are drawn as crosses.
#'
#' @param x,object The result of one of those functions.
#' @param what A string: `"efficiency"` or `"rel_sd"`.
#' @inheritParams plot.tailtilt_curve
#' @inherit plot.tailtilt_curve return
#' @examples
#' z <- inputs(z = rv_iid(rv_normal(), 8))
#' plot(compare_estimators(z, ~ sum(z) > 10, bias_scale(2), integrate_out = "z[1]"))
#' plot(efficiency_curve(z, ~ sum(z), at = c(5, 10, 20, 40)))
#' @export
plot.tailtilt_comparison <- function(x, ...) {
  plot_chart(x, comparison_chart(x), ...)
}

#' @rdname plot.tailtilt_comparison
#' @exportS3Method ggplot2::autoplot
autoplot.tailtilt_comparison <- function(object, ...) { # nolint
  chart_as_ggplot(comparison_chart(object))
}

#' @rdname plot.tailtilt_comparison
#' @export
plot.tailtilt_efficiency <- function(x, what = "efficiency", ...) {
  plot_chart(x, efficiency_chart(x, what), ...)
}

#' @rdname plot.tailtilt_comparison
#' @exportS3Method ggplot2::autoplot
autoplot.tailtilt_efficiency <- function(object, what = "efficiency", ...) { # nolint
  chart_as_ggplot(efficiency_chart(object, what))
}

unreliable_layer <- function(x, y) {
  new_layer("points", x, y, label = "Unreliable", colour = "red", shape = 4)
}

comparison_chart <- function(table) {
  study <- study_of(table, c("estimator", "variance.ratio", "variance.cv", "speed.up", "reliable"))
  x <- seq_len(nrow(table))
  is_crude <- table$estimator == "crude"
  good <- table$reliable | is_crude
  y <- log10(table$variance.ratio)
  width <- two_sided_quantile(study$level) * table$variance.cv * (!is_crude) / log(10)
  layers <- list(
    new_layer("hline", y = 0, colour = "grey", dashed = TRUE),
    new_layer("bars", x[good] - 0.08, low = (y - width)[good], high = (y + width)[good]),
    new_layer("points", x[good] - 0.08, y[good], label = "Variance ratio"),
    new_layer(
      "points", x + 0.08, log10(table$speed.up), label = "Net speed-up", colour = "green",
      shape = 17
    ),
    unreliable_layer(x[!good] - 0.08, y[!good])
  )
  chart <- new_chart(layers, study$label, "Estimator", "Gain over crude sampling", log = "y")
  chart$x[c("limits", "at", "text")] <- list(range(x) + c(-0.4, 0.4), x, table$estimator)
  chart
}

efficiency_chart <- function(table, what) {
  what <- check_choice(what, c("efficiency", "rel_sd"))
  study <- study_of(table, c("log.estimate", "efficiency", "rel.sd", "reliable"))
  table <- table[order(table$log.estimate), ]
  x <- table$log.estimate / log(10)
  is_ratio <- what == "efficiency"
  y <- if (is_ratio) table$efficiency else log10(table$rel.sd)
  good <- table$reliable
  layers <- list(
    new_layer("hline", y = if (is_ratio) 2, label = "The limit", colour = "black", dashed = TRUE),
    new_layer(
      "hline", y = if (is_ratio) 1, label = "Crude sampling", colour = "grey", dashed = TRUE
    ),
    new_layer("line", x[good], y[good]),
    new_layer("points", x[good], y[good], label = "This estimator"),
    unreliable_layer(x[!good], y[!good])
  )
  new_chart(
    layers, sprintf("Tail of %s", study$label), "Probability",
    if (is_ratio) "Efficiency (ratio of logs)" else "Relative error of one run",
    log = if (is_ratio) "x" else "xy"
  )
}
