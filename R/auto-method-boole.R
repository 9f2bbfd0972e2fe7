# For a union of half-spaces in normal or t inputs: make one of them hold, picked by its probability
# p_j, and weigh by sum(p) over the number that hold (Owen, Maximov and Chertkov, 2019). No weight
# is above Boole's bound, sum(p).

propose_boole <- function(target) {
  is_open <- !is.null(target$program) && is.null(target$obstacle) && !target$needs_margins
  region <- if (is_open) normal_constraints(target, is_intersection = FALSE)
  if (is.null(region)) {
    return(NULL)
  }
  log_prob <- stats::pt(region$lower, region$freedom, lower.tail = FALSE, log.p = TRUE)
  log_total <- log_sum_exp(log_prob)
  # With a greater bound the union is seldom rare, and crude sampling does as well.
  if (!is.finite(log_total) || log_total > log(2)) {
    return(NULL)
  }
  is_kept <- log_prob > log_total + log(rounding_allowance) - log(length(log_prob))
  bias <- region_bias(
    "union", sprintf("Union sampling of %s half-spaces", format_count(sum(is_kept))),
    take_constraints(region, is_kept), target$inputs, log_prob = log_prob[is_kept]
  )
  reason <- "the event is a union of half-spaces, and the chance of each is known"
  bounded_proposal(target, bias, log_total, reason, bound = "Boole's")
}
