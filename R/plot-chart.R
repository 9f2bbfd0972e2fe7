# A chart says what to draw; plot-base.R and plot-ggplot.R say how. Values on a log axis are given
# as their log10, so that 1e-5000 can be drawn.

chart_colours <- c(
  blue = "#0072B2", red = "#D55E00", green = "#009E73", purple = "#CC79A7", amber = "#E69F00",
  sky = "#56B4E9", grey = "#666666", black = "#000000"
)

# `type` is "line", "steps", "points", "band", "bars" (error bars), "spikes", "hline" or "vline".
# A layer with a label appears in the legend.
new_layer <- function(type, x = NA, y = NA, low = NA, high = NA, label = NULL, colour = "blue",
                      shape = 16, dashed = FALSE, size = 1) {
  if (min(lengths(list(x, y, low, high))) == 0) {
    return(NULL)
  }
  data <- data.frame(x = x, y = y, low = low, high = high)
  list(
    type = type, data = data, label = label, colour = chart_colours[[colour]], size = size,
    shape = if (type == "points") shape else NA,
    dashes = if (type %in% c("points", "band")) "blank" else if (dashed) "dashed" else "solid"
  )
}

new_chart <- function(layers, title, x_label, y_label, log = "", y_limits = NULL) {
  layers <- Filter(Negate(is.null), layers)
  limits <- function(fields) {
    values <- unlist(lapply(layers, function(layer) layer$data[fields]))
    if (any(is.finite(values))) range(values, finite = TRUE) else c(0, 1)
  }
  if (is.null(y_limits)) y_limits <- limits(c("y", "low", "high"))
  list(
    layers = lapply(layers, clip_layer, y_limits), title = title,
    x = new_axis(x_label, limits("x"), grepl("x", log, fixed = TRUE)),
    y = new_axis(y_label, y_limits, grepl("y", log, fixed = TRUE))
  )
}

# A band that is unbounded runs off the panel, and a point with no finite place is dropped.
clip_layer <- function(layer, limits) {
  beyond <- limits + c(-1, 1) * max(diff(limits), 1e-9)
  data <- layer$data
  data[c("low", "high")] <- lapply(data[c("low", "high")], function(y) {
    pmin(pmax(y, beyond[[1]]), beyond[[2]])
  })
  needed <- switch(layer$type,
    hline = "y",
    vline = "x",
    band = ,
    bars = c("x", "low", "high"),
    c("x", "y")
  )
  layer$data <- data[Reduce(`&`, lapply(data[needed], is.finite)), ]
  layer
}

new_axis <- function(label, limits, is_log) {
  if (diff(limits) <= 1e-9 * max(abs(limits))) {
    limits <- limits + c(-1, 1) * if (is_log || limits[[1]] == 0) 0.1 else abs(limits[[1]]) / 10
  }
  c(list(label = label, limits = limits), if (is_log) log_ticks(limits) else plain_ticks(limits))
}

plain_ticks <- function(limits) {
  at <- pretty(limits)
  list(at = at, text = format(at, trim = TRUE))
}

log_ticks <- function(limits) {
  base <- floor(limits[[1]])
  at <- if (diff(limits) > 2.5) {
    unique(round(pretty(limits)))
  } else if (diff(limits) > 0.7) {
    c(outer(log10(c(1, 2, 5)), base + 0:3, `+`))
  } else {
    base + log10(pmax(pretty(10^(limits - base)), 0))
  }
  margin <- diff(limits) / 25
  at <- at[is.finite(at) & at >= limits[[1]] - margin & at <= limits[[2]] + margin]
  exponent <- floor(at + 1e-9)
  text <- if (all(at >= -4.01 & at <= 5.01)) {
    format(signif(10^at, 8), trim = TRUE, drop0trailing = TRUE, scientific = FALSE)
  } else {
    sprintf("%.8ge%+03.0f", 10^(at - exponent), exponent)
  }
  list(at = at, text = text)
}

legend_entries <- function(chart) {
  layers <- Filter(function(layer) !is.null(layer$label) && nrow(layer$data) > 0, chart$layers)
  field <- function(name) gather_field(layers, name)
  is_band <- field("type") == "band"
  list(
    label = field("label"), dashes = field("dashes"), shape = replace(field("shape"), is_band, 15),
    colour = replace(field("colour"), is_band, shade(field("colour")[is_band]))
  )
}

shade <- function(colour) {
  paste0(colour, rep("40", length(colour)))
}
