# Crude Monte Carlo. For an event every term is 0 or 1, so nothing can hide.

propose_crude <- function(target) {
  if (isTRUE(target$is_conditional) || isTRUE(target$may_not_end) || !is.null(target$obstacle)) {
    return(NULL)
  }
  reason <- if (target$is_event) "the event is not rare" else "the value is seldom extreme"
  target <- target$space$with_base(target, bias_none())
  points <- target$crude_points()
  pool <- add_draws(NULL, target, base_mode()$guarded, n_points(points), hits_of(points))
  new_candidate(
    target, bias_none(), reason, pool$variance, if (target$is_event) "every weight is 1",
    pool = pool
  )
}
