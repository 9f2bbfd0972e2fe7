# Sums with heavy tails, which have no twist. Given all terms but the largest, the chance that the
# largest completes the sum is known (Asmussen and Kroese, 2006).

# That estimator is blind to sums in which many terms rise together, so some runs are sent that way.
# If a pilot shows that they matter, or the terms are uneven, the answer is NULL.
heavy_choice <- function(inputs, outputs, control, key) {
  form <- linear_event(outputs$program, inputs)
  if (is.null(form) || length(heavy_columns(inputs, form)) == 0 || !can_search(inputs)) {
    return(NULL)
  }
  dim <- input_dim(inputs)
  together <- rise_together(
    list(inputs = inputs, space = score_sampler(inputs, NULL), dim = dim), form
  )
  parts <- list(
    one_bell(numeric(dim)), one_bell(numeric(dim), 1 + 1.5 / sqrt(dim)),
    one_bell(together / 2), one_bell(together)
  )
  bias <- score_bias(join_mixtures(parts, c(0.7, 0.16, 0.07, 0.07)), "Light defensive mixture")
  bias <- new_bias("conditioned", bias = bias, largest = TRUE)
  plan <- new_plan(inputs, outputs, bias)
  tally <- run_plan(plan, pilot_goal(4096, control), pilot_key(key))$tally
  if (tally$ess > tally$n / 4) {
    list(
      bias = bias, calls = tally$n,
      reason = "the event is a sum with heavy tails, which one large term brings about"
    )
  }
}

# Where the event is met on the way up the sum's slope at the medians; or the origin, if it is not.
rise_together <- function(probe, form) {
  sum_at <- function(u) drop(from_scores(probe, u) %*% form$coefficients) + form$offset
  ends <- from_scores(probe, matrix(c(-1, 1), 2, probe$dim))
  slope <- form$coefficients * (ends[2, ] - ends[1, ])
  path <- outer(seq(0, 40, by = 0.125), slope / max(sqrt(sum(slope^2)), 1e-300))
  path[which.max(sum_at(path) > 0), ]
}
