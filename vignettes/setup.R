# Shared by the vignettes.
knitr::opts_chunk$set(
  collapse = TRUE, comment = "#>", fig.width = 6.5, fig.height = 4, dpi = 76, error = FALSE
)
old_options <- options(width = 84)
margins <- NULL

# A chunk with `narrow = TRUE` gets narrow margins. Those and the options are put back afterwards.
knitr::knit_hooks$set(
  narrow = function(before) {
    margins <<- if (before) graphics::par(mar = c(4, 4.5, 1, 1)) else graphics::par(margins)
    NULL
  },
  document = function(text) {
    options(old_options)
    text
  }
)
library(tailtilt)
set.seed(1)

number <- function(x, digits = 3) {
  ifelse(is.na(x), "", sprintf("%.*g", digits + (abs(x) >= 1000 & abs(x) < 1e4), x))
}

# A simulated value with its standard error.
with_error <- function(x, error, digits = 3) {
  paste(number(x, digits), "\u00b1", number(error, 2))
}

reproduced <- function(fit, digits = 4) {
  table <- as.data.frame(fit)
  with_error(table$estimate, table$std.error, digits)
}

side_by_side <- function(...) {
  knitr::kable(data.frame(..., check.names = FALSE), row.names = FALSE)
}

colours <- c("#0072B2", "#D55E00", "#009E73")

# Adds a curve through the estimates of a table, with their intervals.
add_estimates <- function(x, table, k) {
  graphics::lines(x, table$estimate, col = colours[[k]])
  graphics::points(x, table$estimate, pch = k, cex = 0.7, col = colours[[k]])
  cap <- diff(graphics::par("usr")[1:2]) / 80
  ends <- c(table$conf.low, table$conf.high)
  graphics::segments(x, table$conf.low, y1 = table$conf.high, col = colours[[k]])
  graphics::segments(x - cap, ends, x + cap, col = colours[[k]])
}

rows_of <- function(fits) do.call(rbind, lapply(fits, as.data.frame))
