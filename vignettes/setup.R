# Shared by the vignettes.
knitr::opts_chunk$set(
  collapse = TRUE, comment = "#>", fig.width = 6.5, fig.height = 4, dpi = 96, error = FALSE
)
options(width = 88)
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
