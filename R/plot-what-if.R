#' @rdname reweight
#' @export
plot.tailtilt_models <- function(x, ...) {
  plot_chart(x, models_chart(x), ...)
}

#' @rdname reweight
#' @exportS3Method ggplot2::autoplot
autoplot.tailtilt_models <- function(object, ...) { # nolint
  chart_as_ggplot(models_chart(object))
}

#' @rdname event_sensitivity
#' @export
plot.tailtilt_sensitivity <- function(x, ...) {
  plot_chart(x, sensitivity_chart(x), ...)
}

#' @rdname event_sensitivity
#' @exportS3Method ggplot2::autoplot
autoplot.tailtilt_sensitivity <- function(object, ...) { # nolint
  chart_as_ggplot(sensitivity_chart(object))
}

models_chart <- function(table) {
  study <- study_of(table, c("estimate", "conf.low", "conf.high", "log.estimate", "rel.error"))
  rows <- study$rows[row.names(table), ]
  names <- unique(rows$name)
  x <- if (is.null(study$axis)) match(rows$name, names) else rows$at
  is_log <- all(table$estimate >= 0) && diff(range(table$log.estimate, finite = TRUE)) > 1
  y <- if (is_log) {
    table$log.estimate / log(10) + log10(pmax(1 + outer(table$rel.error, c(0, -1, 1)), 0))
  } else {
    as.matrix(table[c("estimate", "conf.low", "conf.high")])
  }
  layers <- Map(function(label, colour) {
    own <- intersect(order(x), which(rows$label == label & rows$is_reliable))
    name <- if (length(study$labels) > 1) {
      label
    } else {
      sprintf("Estimate and %g%% interval", 100 * study$level)
    }
    list(
      if (!is.null(study$axis)) new_layer("line", x[own], y[own, 1], colour = colour),
      new_layer("bars", x[own], low = y[own, 2], high = y[own, 3], colour = colour),
      new_layer("points", x[own], y[own, 1], label = name, colour = colour, size = 0.7)
    )
  }, study$labels, rep_len(setdiff(names(chart_colours), "red"), length(study$labels)))
  chart <- new_chart(
    c(
      unlist(layers, recursive = FALSE),
      list(unreliable_layer(x[!rows$is_reliable], y[!rows$is_reliable, 1]))
    ),
    if (length(study$labels) == 1) study$labels else "Estimates under other inputs",
    study$axis %||% "Model", "Estimate", log = if (is_log) "y" else ""
  )
  if (is.null(study$axis)) chart$x[c("at", "text")] <- list(seq_along(names), names)
  chart
}

most_parameters_shown <- 20

sensitivity_chart <- function(table) {
  study <- study_of(table, c("input", "parameter", "derivative", "std.error", "elasticity"))
  table <- table[is.finite(table$elasticity) & table$elasticity != 0, ]
  table <- utils::tail(table[order(abs(table$elasticity)), ], most_parameters_shown)
  half <- two_sided_quantile(study$level) *
    abs(table$std.error * table$elasticity / table$derivative)
  at <- seq_len(nrow(table))
  ends <- rbind(table$elasticity - half, table$elasticity + half)
  layers <- c(
    list(new_layer("vline", 0, colour = "grey", dashed = TRUE)),
    lapply(at, function(k) new_layer("line", ends[, k], k)),
    list(new_layer(
      "points", table$elasticity, at,
      label = sprintf("Estimate and %g%% interval", 100 * study$level), size = 0.7
    ))
  )
  chart <- new_chart(
    layers, if (length(study$labels) == 1) study$labels else "Sensitivities",
    "Elasticity", "", y_limits = c(1, nrow(table) * 2 + 1) / 2
  )
  text <- trimws(paste(table$parameter, "of", table$input, table$quantity %||% ""))
  chart$y[c("at", "text")] <- list(at, text)
  chart
}
