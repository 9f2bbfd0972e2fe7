#' Plot a result
#'
#' * `"convergence"` draws the estimate and its confidence band against the number of runs, and
#'   marks where the simulation stopped.
#' * `"weights"` draws how the terms, weight times value, of the first hits are spread, and which of
#'   them carry the estimate. If those lie at the far right of the spread, few runs decide it.
#' * `"density"` draws the law of the output that the event tests, without and with the bias, and
#'   shades the event. It makes fresh runs: 10,000 for a function.
#'
#' @param x,object A [result][tailtilt_estimate].
#' @param what A string: `"convergence"`, `"weights"` or `"density"`.
#' @param quantity A number or a string: which of several estimates.
#' @inheritParams plot.tailtilt_curve
#' @inherit plot.tailtilt_curve return
#' @examples
#' fit <- rare_prob(inputs(z = rv_iid(rv_normal(), 24)), ~ mean(z) > 1)
#' plot(fit)
#' plot(fit, "weights")
#' plot(fit, "density")
#' @export
plot.tailtilt_estimate <- function(x, what = "convergence", quantity = 1, ...) {
  plot_chart(x, estimate_chart(x, what, quantity), ...)
}

#' @rdname plot.tailtilt_estimate
#' @exportS3Method ggplot2::autoplot
autoplot.tailtilt_estimate <- function(object, what = "convergence", quantity = 1, ...) { # nolint
  chart_as_ggplot(estimate_chart(object, what, quantity))
}

estimate_chart <- function(fit, what, quantity) {
  fit <- check_fit(fit, "x")
  k <- check_quantities(quantity, fit)[[1]]
  if (!is.null(fit$quantiles)) {
    # The tally is that of the probability beyond each quantile.
    fit[c("labels", "is_probability")] <- list(paste0(fit$labels, ": the tail beyond it"), TRUE)
  }
  switch(check_choice(what, c("convergence", "weights", "density")),
    convergence = convergence_chart(fit, k),
    weights = weights_chart(fit, k),
    density = density_chart(fit)
  )
}

convergence_chart <- function(fit, k) {
  tally <- fit$tally
  history <- tally$history[c(1, 3 * k + -1:1), , drop = FALSE] + c(0, sum(fit$plan$log_unit), 0, 0)
  path <- cbind(history, c(tally$n, tally$estimates[, k]))
  n <- path[1, ]
  half <- two_sided_quantile(fit$level) * sqrt(path[4, ] / n)
  scaled <- list(y = path[3, ], low = path[3, ] - half, high = path[3, ] + half)
  if (fit$is_binomial) {
    scaled[c("low", "high")] <- binomial_limits(round(path[3, ] * n), n, fit$level)
  }
  log_scale <- replace(path[2, ], !is.finite(path[2, ]), 0)
  is_log <- fit$is_probability && fit$table$hits[[k]] > 0
  at <- lapply(scaled, function(y) {
    if (is_log) log10(pmax(y, 0)) + log_scale / log(10) else unscale(y, log_scale)
  })
  last <- length(n)
  layers <- list(
    new_layer(
      "band", log10(n), low = at$low, high = at$high,
      label = sprintf("%g%% interval", 100 * fit$level)
    ),
    new_layer("line", log10(n), at$y, label = "Estimate"),
    new_layer("hline", y = at$y[[last]], colour = "grey", dashed = TRUE),
    new_layer(
      "points", log10(n[[last]]), at$y[[last]],
      label = sprintf("Stopped at %s", format_count(n[[last]])), colour = "red", size = 1.4
    )
  )
  new_chart(layers, fit$labels[[k]], "Runs", "Estimate", log = if (is_log) "xy" else "x")
}

# log |weight * value| of the kept hits.
kept_log_terms <- function(fit, k = 1) {
  terms <- fit$tally$kept[2, ] + log(abs(fit$tally$kept[2 + k, ]))
  terms[terms > -Inf] + sum(fit$plan$log_unit)
}

weights_chart <- function(fit, k) {
  log_terms <- kept_log_terms(fit, k)
  if (length(log_terms) == 0) {
    abort_argument(
      "There are no weights to plot.", "The result must have hits, and `keep` above 0."
    )
  }
  x <- log_terms / log(10)
  breaks <- seq(min(x) - 1e-9, max(x) + 1e-9, length.out = 31)
  if (diff(range(x)) < 1e-6) breaks <- x[[1]] + seq(-15.5, 14.5) / 30
  bins <- factor(findInterval(x, breaks, all.inside = TRUE), 1:30)
  histogram <- function(mass, ...) {
    share <- rep(as.vector(tapply(mass / sum(mass), bins, sum, default = 0)), each = 2)
    new_layer("band", rep(breaks, each = 2)[2:61], low = 0, high = share, ...)
  }
  layers <- list(
    histogram(rep(1, length(x)), label = sprintf("Share of %s hits", format_count(length(x)))),
    histogram(exp(log_terms - max(log_terms)), label = "Share of their sum", colour = "red")
  )
  new_chart(layers, fit$labels[[k]], "Weight times value", "Share", log = "x")
}
