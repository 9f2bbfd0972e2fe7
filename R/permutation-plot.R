#' Plot a permutation test
#'
#' `"null"` draws the law of the statistic over fresh permutations, marks the observed value, and
#' shades the tail that was estimated. A two-sided p-value is twice that tail. The other plots are
#' those of the test's `fit`: see [plot.tailtilt_estimate()].
#'
#' @param x,object What [permutation_test()] gave.
#' @param what A string: `"null"`, `"convergence"`, `"weights"` or `"density"`.
#' @inheritParams plot.tailtilt_curve
#' @inherit plot.tailtilt_curve return
#' @examples
#' plot(permutation_test(len ~ supp, data = ToothGrowth))
#' @export
plot.tailtilt_htest <- function(x, what = "null", ...) {
  plot_chart(x, test_chart(x, what), ...)
}

#' @rdname plot.tailtilt_htest
#' @exportS3Method ggplot2::autoplot
autoplot.tailtilt_htest <- function(object, what = "null", ...) { # nolint: object_name_linter.
  chart_as_ggplot(test_chart(object, what))
}

test_chart <- function(test, what) {
  test <- check_format(test, "x")
  if (check_choice(what, c("null", "convergence", "weights", "density")) != "null") {
    return(estimate_chart(test$fit, what, 1))
  }
  laws <- output_laws(test$fit)
  # A built-in statistic, which names the axis, may have stood in for the user's.
  observed <- if (is.null(test$axis)) unname(test$statistic) else laws$output$threshold
  layers <- list(
    event_band(laws, if (test_tails(test) == 2) "Tail, counted twice" else "Tail"),
    new_layer(laws$type, laws$centres, laws$heights[[1]], label = "Permutations"),
    new_layer("vline", observed, label = "Observed", colour = "red", dashed = TRUE)
  )
  title <- sprintf("%s: p = %s", test$data.name, format_log(tidy(test)$log.p.value))
  new_chart(layers, title, test$axis %||% names(test$statistic), laws$height_label)
}
