# For a sum with heavy tails, which have no twist: given all terms but the largest, the chance that
# the largest completes the sum is known (Asmussen and Kroese, 2006). That chance becomes the size,
# so the audit looks for sums in which other terms rise too.

largest_tuning <- list(
  most_variance = 3, # beyond this, one large term is not how the sum comes about
  wide_share = 0.25, widening = 1.5 # a defensive part, with scales of 1 + widening / sqrt(dim)
)

propose_largest <- function(target) {
  inputs <- target$inputs
  form <- if (!is.null(target$outputs)) linear_event(target$program, inputs)
  if (is.null(form) || !is.null(target$obstacle) || length(heavy_columns(inputs, form)) == 0) {
    return(NULL)
  }
  plan <- condition_on_largest(new_plan(target$outputs, target$dim, inputs = inputs), form)
  target$unconditioned <- target
  target <- with_model(target, function(x) cbind(.Call(ffi_condition, plan, x), 0))
  target$is_event <- FALSE
  scales <- c(1, 1 + largest_tuning$widening / sqrt(target$dim))
  shares <- c(1 - largest_tuning$wide_share, largest_tuning$wide_share)
  mixture <- join_mixtures(lapply(scales, scaled_scores, dim = target$dim), shares)
  candidate <- with_pilot(new_candidate(
    target, score_bias(mixture, "Light defensive mixture"),
    "the event is a sum with heavy tails, which one large term brings about",
    estimator = list(largest = TRUE)
  ))
  if (candidate$variance <= largest_tuning$most_variance) candidate
}
