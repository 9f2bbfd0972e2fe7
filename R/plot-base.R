plot_chart <- function(x, chart, ...) {
  draw_chart(chart, ...)
  invisible(x)
}

# Draws a chart with base graphics. `...` overrides the arguments of plot.default().
draw_chart <- function(chart, ...) {
  entries <- legend_entries(chart)
  columns <- min(length(entries$label), if (sum(nchar(entries$label)) > 50) 3 else 4)
  rows <- if (columns > 0) ceiling(length(entries$label) / columns) else 0
  label_line <- 1.6 + 0.42 * max(nchar(chart$y$text))
  old <- graphics::par(mar = c(4.1, label_line + 1.3, 2.4 + 0.9 * rows, 1.5))
  on.exit(graphics::par(old))

  frame <- utils::modifyList(
    list(
      xlim = chart$x$limits, ylim = chart$y$limits,
      main = chart$title, xlab = chart$x$label, ylab = chart$y$label
    ),
    list(...)
  )
  titles <- c("main", "xlab", "ylab")
  blank <- list(NA, axes = FALSE, ann = FALSE, frame.plot = TRUE)
  do.call(graphics::plot.default, c(blank, frame[setdiff(names(frame), titles)]))
  graphics::abline(h = chart$y$at, v = chart$x$at, col = "grey93")
  graphics::axis(1, chart$x$at, chart$x$text, cex.axis = 0.85)
  graphics::axis(2, chart$y$at, chart$y$text, las = 1, cex.axis = 0.85)
  graphics::title(main = frame$main, line = 0.8 + 0.9 * rows, font.main = 1, cex.main = 1.05)
  graphics::title(xlab = frame$xlab, line = 2.5)
  graphics::title(ylab = frame$ylab, line = label_line)
  for (layer in chart$layers) draw_layer(layer)
  if (rows > 0) draw_legend(entries, columns)
}

draw_layer <- function(layer) {
  data <- layer$data
  style <- function(draw, ...) draw(..., col = layer$colour, lty = layer$dashes, lwd = 1.5)
  switch(layer$type,
    line = style(graphics::lines, data$x, data$y),
    steps = style(graphics::lines, data$x, data$y, type = "s"),
    spikes = style(graphics::lines, data$x, data$y, type = "h"),
    bars = style(graphics::segments, data$x, data$low, data$x, data$high),
    hline = style(graphics::abline, h = data$y),
    vline = style(graphics::abline, v = data$x),
    points = graphics::points(
      data$x, data$y, col = layer$colour, pch = layer$shape, cex = layer$size
    ),
    band = graphics::polygon(
      c(data$x, rev(data$x)), c(data$low, rev(data$high)),
      col = shade(layer$colour), border = NA
    )
  )
}

# Above the panel, where it can cover no data.
draw_legend <- function(entries, columns) {
  edges <- graphics::par("usr")
  legend <- function(size, plot) {
    graphics::legend(
      mean(edges[1:2]), edges[[4]], paste0(entries$label, "  "),
      col = entries$colour, pch = entries$shape, lty = entries$dashes, lwd = 1.5, ncol = columns,
      xjust = 0.5, yjust = 0.1, bty = "n", cex = size, xpd = NA, plot = plot, seg.len = 1.6
    )
  }
  legend(0.8 * min(1, diff(edges[1:2]) / legend(0.8, FALSE)$rect$w), TRUE)
}
