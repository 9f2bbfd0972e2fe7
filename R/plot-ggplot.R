#' @importFrom rlang .data
NULL

chart_as_ggplot <- function(chart) {
  entries <- legend_entries(chart)
  key <- ggplot2::guide_legend(
    nrow = max(ceiling(length(entries$label) / 4), 1),
    override.aes = list(shape = entries$shape, linetype = entries$dashes, size = 2)
  )
  ggplot2::ggplot() +
    lapply(Filter(function(layer) nrow(layer$data) > 0, chart$layers), layer_as_geom) +
    (if (length(entries$label) > 0) legend_as_geoms(entries, key)) +
    ggplot2::scale_x_continuous(chart$x$label, breaks = chart$x$at, labels = chart$x$text) +
    ggplot2::scale_y_continuous(chart$y$label, breaks = chart$y$at, labels = chart$y$text) +
    ggplot2::coord_cartesian(chart$x$limits, chart$y$limits) +
    ggplot2::ggtitle(chart$title) +
    ggplot2::theme_bw() +
    ggplot2::theme(legend.position = "top", panel.grid.minor = ggplot2::element_blank())
}

layer_as_geom <- function(layer) {
  at <- ggplot2::aes(.data$x, .data$y)
  span <- ggplot2::aes(.data$x, ymin = .data$low, ymax = .data$high)
  stroke <- function(geom, mapping) {
    geom(mapping, layer$data, colour = layer$colour, linetype = layer$dashes)
  }
  switch(layer$type,
    line = stroke(ggplot2::geom_path, at),
    steps = stroke(ggplot2::geom_step, at),
    spikes = stroke(ggplot2::geom_linerange, ggplot2::aes(.data$x, ymin = 0, ymax = .data$y)),
    bars = stroke(ggplot2::geom_linerange, span),
    hline = stroke(ggplot2::geom_hline, ggplot2::aes(yintercept = .data$y)),
    vline = stroke(ggplot2::geom_vline, ggplot2::aes(xintercept = .data$x)),
    band = ggplot2::geom_ribbon(span, layer$data, fill = shade(layer$colour)),
    points = ggplot2::geom_point(
      at, layer$data,
      colour = layer$colour, shape = layer$shape, size = 2 * layer$size
    )
  )
}

# Two layers without data carry the legend, so that each key shows only its own kind of mark.
legend_as_geoms <- function(entries, key) {
  nothing <- data.frame(x = NA_real_, y = NA_real_, label = rep(entries$label, 2))
  mapping <- ggplot2::aes(.data$x, .data$y, colour = .data$label)
  list(
    ggplot2::geom_point(mapping, nothing, na.rm = TRUE),
    ggplot2::geom_line(mapping, nothing, na.rm = TRUE),
    ggplot2::scale_colour_manual(NULL, values = entries$colour, limits = entries$label, guide = key)
  )
}
