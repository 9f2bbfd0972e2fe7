# Minimax tilting, for a box or polytope in normal inputs (Botev, 2017) or t ones (Botev and
# L'Ecuyer, 2015). With y = L v, each v_k in turn is drawn from N(mu_k, 1), cut to what its
# constraint allows. The log weight is
#   psi(v, mu) = sum(log P_k(v, mu) + mu_k^2 / 2 - mu_k v_k),
# with P_k the chance of the cut. At its saddlepoint, psi bounds the weights, and is least.
# plan-minimax.R finds that point.

propose_minimax <- function(target) {
  is_open <- !is.null(target$program) && is.null(target$obstacle) && !target$needs_margins
  region <- if (is_open) normal_constraints(target, is_intersection = TRUE)
  region <- if (!is.null(region)) two_sided(region)
  if (is.null(region) || length(region$lower) > structure_tuning$most_constraints) {
    return(NULL)
  }
  order <- order_constraints(region)
  box <- take_constraints(region, order$kept)
  saddle <- (if (box$divisor > 0) radial_saddlepoint else box_saddlepoint)(box, order$root)
  if (!is.finite(saddle$log_bound)) {
    return(NULL)
  }
  box$directions <- t(forwardsolve(order$root, t(box$directions)))
  bias <- region_bias(
    "box", "Minimax tilting", box, target$inputs, root = t(order$root), shifts = saddle$shifts,
    radial_shift = saddle$radial_shift %||% 0
  )
  bounded_proposal(
    target, bias, saddle$log_bound, "the event lies within linear constraints on normal inputs",
    bound = "the minimax", quasi_from = 0,
    is_smooth = target$is_event && region$is_whole && length(order$kept) == length(region$lower)
  )
}
