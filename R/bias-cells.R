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
    law <- if (!is.null(cells)) rv_reweighted(rv_tabulated(rv_component(change$rv)), cells$cuts, cells$prob)
    if (!is.null(law) && is.null(rv_facts(law))) abort_other_inputs()
    if (is.null(law)) change else replace_law(change$rv, change$name, law)
  }, changes, bias$laws)
}
