# Brings an older object, and all that it holds, to today's format. Format 3 only added fields,
# which code takes as absent in older objects.
migrate <- function(x, from = x$format) {
  force(from)
  if (!is.list(x) || is.data.frame(x) || inherits(x, "condition")) {
    return(x)
  }
  is_object <- any(startsWith(class(x), "tailtilt_"))
  if (is_object && !isTRUE(x$format < object_format)) {
    return(x)
  }
  if (is_object) from <- x$format
  x[] <- lapply(x, migrate, from)
  if (is_object) x$format <- object_format
  if (from == 1) from_format_1(x) else x
}

from_format_1 <- function(x) {
  UseMethod("from_format_1")
}

#' @export
from_format_1.default <- function(x) {
  kind <- if (rlang::is_string(x[["kind"]])) x[["kind"]] else ""
  if (kind == "scores") x <- migrate_scores(x)
  if (kind == "path") x <- migrate_path_sampler(x)
  if (inherits(x, "tailtilt_estimate")) x["quantiles"] <- list(migrate_quantiles(x$quantiles))
  x
}

# Components were all normal, and had another name.
migrate_scores <- function(x) {
  x$components <- lapply(x$bells, function(fields) c(list(family = "normal"), fields))
  x$bells <- NULL
  x
}

# Every way had a proposal for each regime.
migrate_path_sampler <- function(x) {
  c(x, list(weighed_shares = x$shares, way_sizes = rep(x$n_regimes, length(x$shares))))
}

# One error served for the whole tail. These errors give the interval that was reported then.
migrate_quantiles <- function(quantiles) {
  if (!is.null(quantiles)) {
    lapply(quantiles, function(q) {
      q$tail$error <- q$error * exp((q$log_p - q$tail$log_p) / 2)
      q
    })
  }
}
