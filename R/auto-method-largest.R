# For a sum with heavy tails, which have no twist: given all terms but the largest, the chance that
# the largest completes the sum is known (Asmussen and Kroese, 2006). That chance becomes the size,
# so the audit looks for sums in which other terms rise too.

propose_largest <- function(target) {
  inputs <- target$inputs
  form <- if (!is.null(target$outputs)) linear_event(target$program, inputs)
  if (is.null(form) || !is.null(target$obstacle) || length(heavy_columns(inputs, form)) == 0) {
    return(NULL)
  }
  plan <- condition_on_largest(new_plan(target$outputs, target$dim, inputs = inputs), form)
  target$unconditioned <- target
  target$sizes <- model_sizes(function(x) cbind(.Call(ffi_condition, plan, x), 0), 0, TRUE)
  target$is_event <- FALSE
  scales <- c(1, 1 + structure_tuning$widening / sqrt(target$dim))
  mixture <- join_mixtures(lapply(scales, scaled_scores, dim = target$dim), c(3, 1))
  proposal <- with_pilot(new_proposal(
    target, score_bias(mixture, "Light defensive mixture"),
    "the event is a sum with heavy tails, which one large term brings about",
    estimator = list(largest = TRUE)
  ))
  if (proposal$variance <= structure_tuning$largest_variance) proposal
}
