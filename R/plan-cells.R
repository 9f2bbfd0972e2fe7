# New probabilities for cells of each input's values: q(x) = p(x) prob[cell] / P(cell). `laws` has
# the `cuts` and `prob`, or NULL, for each of `inputs$rvs`.

cell_bias <- function(laws) {
  new_bias("cells", laws = laws)
}

#' @export
describe_bias.tailtilt_bias_cells <- function(bias) {
  "Reweighted cells"
}

#' @export
bias_changes.tailtilt_bias_cells <- function(bias, inputs, arg = "bias") {
  changes <- bias_changes(bias_none(), inputs)
  if (length(bias$laws) != length(changes)) abort_other_inputs()
  Map(function(change, cells) {
    law <- if (!is.null(cells)) {
      rv_reweighted(rv_tabulated(rv_component(change$rv)), cells$cuts, cells$prob)
    }
    if (!is.null(law) && is.null(rv_facts(law))) abort_other_inputs()
    if (is.null(law)) change else replace_law(change$rv, change$name, law)
  }, changes, bias$laws)
}

cell_grid <- list(
  width = 0.25, # in scores: fine enough that a twist is near constant within a cell
  open_width = 2, # what the two unbounded cells count as
  most_scores = 16000, # to look for jumps in; more take long to sort
  most_tail_cells = 60 # on each side; beyond that they grow wider
)

# Cells for a scalar law, out to the score `reach`: of one width in the bulk, and beyond that each
# with half the probability of the one before. An atom is never cut. `cuts` are values of the law,
# and `edges` their scores.
score_cells <- function(rv, reach) {
  width <- cell_grid$width
  bulk <- log(2) / width # where the two rules agree
  reach <- min(max(reach + cell_grid$open_width, 2 * bulk), -stats::qnorm(.Machine$double.xmin))
  log_span <- (reach^2 - bulk^2) / 2
  steps <- seq(0, log_span, max(log(2), log_span / cell_grid$most_tail_cells))
  side <- c(seq(0, bulk - width / 2, width), sqrt(bulk^2 + 2 * steps))
  cuts <- unique(c(from_scores(inputs(rv), matrix(c(-rev(side[-1]), side)))))
  edges <- score_of(rv, cuts)
  # The doubles cannot tell the last value of a continuous law from its end.
  is_kept <- is.finite(edges) & cuts < rv_facts(rv)$bounds[[2]] &
    edges > cummax(c(-Inf, edges[-length(edges)])) + sqrt(.Machine$double.eps)
  c(cells_between(edges[is_kept]), list(cuts = cuts[is_kept]))
}

cells_between <- function(edges) {
  closed <- c(min(edges, 0) - cell_grid$open_width, edges, max(edges, 0) + cell_grid$open_width)
  list(
    edges = edges, centres = closed[-1] - diff(closed) / 2,
    log_prob = log_mass_between(rv_normal(), c(-Inf, edges), c(edges, Inf))
  )
}

# A count or an order statistic makes the density jump at a threshold. So a cell is cut where the
# scores in it depart most from its own law, if Kolmogorov's statistic is large.
with_jumps <- function(cells, scores, least) {
  scores <- sort(utils::head(scores, cell_grid$most_scores))
  cell <- findInterval(scores, cells$edges, left.open = TRUE) + 1
  lower <- c(-Inf, cells$edges)[cell]
  side <- 2 * (lower > 0) - 1
  along <- abs(stats::pnorm(-side * scores) - stats::pnorm(-side * lower)) / exp(
    cells$log_prob[cell]
  )
  jumps <- lapply(split(seq_along(scores), cell), function(own) {
    gaps <- abs(stats::ppoints(length(own)) - along[own]) * sqrt(length(own))
    if (isTRUE(max(gaps) > least)) mean(scores[own[[which.max(gaps)]] - 1:0])
  })
  cells_between(sort(unique(c(cells$edges, unlist(jumps, use.names = FALSE)))))
}
