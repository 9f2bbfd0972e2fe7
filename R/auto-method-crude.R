# Crude Monte Carlo. For an event every term is 0 or 1, so nothing can hide.

propose_crude <- function(target) {
  if (target$is_conditional || target$may_not_end || !is.null(target$obstacle)) {
    return(NULL)
  }
  reason <- if (target$is_event) "the event is not rare" else "the value is seldom extreme"
  target <- target$space$with_base(target, bias_none())
  points <- target$crude_points()
  pool <- add_draws(new_pool(), target, list(base_mode()), n_points(points), points)
  new_proposal(
    target, bias_none(), reason, variance = pool$variance, pool = pool,
    proof = if (target$is_event) "every weight is 1"
  )
}
