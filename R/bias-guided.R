# Paths that follow the chance of the event from each state, as src/guide.h has it. The `guide` has
# the `axes` of a grid, the `keys` of its `n_nodes` nodes and of blocks of them, with their
# `chance`, and the `branches` of a step.

guided_bias <- function(guide, path, warnings = list()) {
  size <- c(input_dim(path$step), length(path$start))
  new_bias("guided", guide = c(guide, list(size = size)), warnings = warnings)
}

#' @export
describe_bias.tailtilt_bias_guided <- function(bias) {
  n <- bias$guide$n_nodes
  sprintf(
    "%s, from a grid of %s state%s",
    if (bias$guide$branches$n > 1) "Doob's transform" else "Splitting of paths", format_count(n),
    plural(n)
  )
}

#' @export
bias_changes.tailtilt_bias_guided <- function(bias, inputs, arg = "bias") {
  abort_misplaced(bias, arg, "rare_path")
}

#' @export
bias_ways.tailtilt_bias_guided <- function(bias) {
  c(bias_ways(bias_none()), list(guide = bias$guide))
}
