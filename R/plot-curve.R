#' Plot a variance curve
#'
#' Draws the variance of one run against theta on a log axis, with its confidence band, the level of
#' crude sampling and the minimum. Points whose run was unreliable are drawn as crosses and left out
#' of the curve: they tend to look far better than they are.
#'
#' @param x,object A result of [variance_curve()].
#' @param what A string: `"variance"`, `"runs"` for the runs needed, `"hit_rate"` or `"estimate"`.
#' @param ... For `plot()`, arguments of [plot.default()] such as `main`.
#' @return `plot()` returns `x` invisibly, and `autoplot()` a ggplot.
#' @examples
#' noise <- inputs(z = rv_iid(rv_normal(), 24))
#' curve <- variance_curve(noise, ~ mean(z) > 1, bias_twist, theta = seq(0.3, 1.7, 0.1))
#' plot(curve)
#' plot(curve, "hit_rate")
#' @export
plot.tailtilt_curve <- function(x, what = "variance", ...) {
  plot_chart(x, curve_chart(x, what), ...)
}

#' @rdname plot.tailtilt_curve
#' @exportS3Method ggplot2::autoplot
autoplot.tailtilt_curve <- function(object, what = "variance", ...) { # nolint
  chart_as_ggplot(curve_chart(object, what))
}

curve_chart <- function(curve, what) {
  what <- check_choice(what, c("variance", "runs", "hit_rate", "estimate"))
  study <- study_of(curve, c("theta", "log.variance", "log.estimate", "reliable", "estimator"))
  names <- unique(curve$estimator)
  curve <- curve[order(curve$theta), ]
  view <- curve_view(curve, what, study)
  good <- curve$reliable
  best <- which(good)[which.min(curve$log.variance[good])]
  series <- lapply(seq_along(names), function(k) {
    own <- good & curve$estimator == names[[k]]
    colour <- c("blue", "green", "purple", "amber")[[k]]
    label <- if (length(names) > 1) names[[k]] else "Reliable"
    list(
      new_layer(
        "band", curve$theta[own], low = view$low[own], high = view$high[own], colour = colour
      ),
      new_layer("line", curve$theta[own], view$y[own], colour = colour),
      new_layer(
        "points", curve$theta[own], view$y[own], label = label, colour = colour,
        shape = c(16:18, 15)[[k]]
      )
    )
  })
  layers <- c(unlist(series, recursive = FALSE), list(
    unreliable_layer(curve$theta[!good], view$y[!good]),
    new_layer("hline", y = view$crude, label = "Crude sampling", colour = "grey", dashed = TRUE),
    new_layer(
      "points", curve$theta[best], view$y[best],
      label = sprintf("Least variance, at %.3g", curve$theta[best]),
      colour = "black", shape = 1, size = 2.2
    )
  ))
  # Unreliable points can lie a hundred decades down, and must not flatten the rest.
  shown <- c(view$y[good], view$low[good], view$high[good], view$crude)
  shown <- shown[is.finite(shown)]
  near <- if (length(shown) > 0) {
    range(shown) + c(-1, 1) * max(diff(range(shown)), 2)
  } else {
    c(-Inf, Inf)
  }
  shown <- c(shown, view$y[is.finite(view$y) & view$y >= near[[1]] & view$y <= near[[2]]])
  new_chart(
    layers, study$label, quote(theta), view$label,
    log = if (what == "hit_rate") "" else "y",
    y_limits = if (what == "hit_rate") c(0, 1) else if (length(shown) > 0) range(shown)
  )
}

curve_view <- function(curve, what, study) {
  z <- two_sided_quantile(study$level)
  band <- function(log_y, relative_error, label, log_crude = numeric()) {
    y <- log_y / log(10)
    width <- z * relative_error / log(10)
    list(y = y, low = y - width, high = y + width, label = label, crude = log_crude / log(10))
  }
  log_runs <- function(log_variance) log_variance - 2 * study$log_p + 2 * log(z / study$rel_error)
  log_crude <- log_crude_variance_at(study$log_p)
  switch(what,
    variance = band(curve$log.variance, curve$variance.cv, "Variance of one run", log_crude),
    runs = band(
      log_runs(curve$log.variance), curve$variance.cv,
      sprintf("Runs for %g%% at %g%% confidence", 100 * study$rel_error, 100 * study$level),
      log_runs(log_crude)
    ),
    estimate = band(
      curve$log.estimate, exp(curve$log.variance / 2 - curve$log.estimate) / sqrt(study$n),
      "Estimate"
    ),
    hit_rate = c(
      list(y = curve$hit.rate, label = "Share of runs that hit", crude = numeric()),
      binomial_limits(round(curve$hit.rate * study$n), study$n, study$level)
    )
  )
}
