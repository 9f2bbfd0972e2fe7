# q = sum of weight * part, and every run is weighed by p / q: the balance heuristic (Veach and
# Guibas, 1995).

#' @rdname biases
#' @export
bias_mixture <- function(..., weights = NULL) {
  parts <- collect_biases(...)
  new_mixture(parts, check_weights(weights, length(parts)))
}

new_mixture <- function(parts, weights, ...) {
  nested <- lapply(parts[weights > 0], bias_parts)
  new_bias(
    "mixture",
    parts = unlist(lapply(nested, `[[`, "parts"), recursive = FALSE),
    weights = unlist(Map(function(one, weight) weight * one$weights, nested, weights[weights > 0])),
    ...
  )
}

# The package's own mixtures share the runs out by lot, which makes the standard error exact. They
# hold each part once.
chosen_mixture <- function(parts, weights, label = NULL) {
  whole <- new_mixture(parts, weights / sum(weights))
  hashes <- vapply(whole$parts, rlang::hash, "")
  parts <- whole$parts[!duplicated(hashes)]
  if (length(parts) == 1) {
    return(parts[[1]])
  }
  weights <- c(rowsum(whole$weights, hashes, reorder = FALSE))
  new_mixture(parts, weights, by_lot = TRUE, label = label)
}

#' @export
describe_bias.tailtilt_bias_mixture <- function(bias) {
  are_twists <- all(vapply(bias$parts, inherits, logical(1), "tailtilt_bias_twist"))
  bias$label %||%
    sprintf("Mixture of %d %s", length(bias$parts), if (are_twists) "twists" else "biases")
}

#' @export
bias_parts.tailtilt_bias_mixture <- function(bias) {
  bias[c("parts", "weights")]
}

#' @export
bias_sampler.tailtilt_bias_mixture <- function(bias, inputs) {
  mix_samplers(lapply(bias$parts, bias_sampler, inputs), bias$weights, bias$by_lot)
}

#' @export
bias_ways.tailtilt_bias_mixture <- function(bias) {
  each <- lapply(bias$parts, bias_ways)
  for (k in which(vapply(each, function(one) !is.null(one$guide), TRUE))) {
    abort_misplaced(bias$parts[[k]], "...", "rare_path")
  }
  by <- Filter(Negate(is.null), lapply(each, `[[`, "by"))
  ways <- unlist(lapply(each, `[[`, "ways"), recursive = FALSE)
  if (length(unique(by)) > 1 || length(setdiff(lengths(ways), 1)) > 1) {
    abort_argument("Mixed biases must share one `by`, and have as many regimes each.")
  }
  shares <- unlist(Map(function(one, weight) weight * one$shares, each, bias$weights))
  list(by = if (length(by) > 0) by[[1]], ways = ways, shares = shares)
}

#' @export
needs_scores.tailtilt_bias_mixture <- function(bias) {
  any(vapply(bias$parts, needs_scores, logical(1)))
}
