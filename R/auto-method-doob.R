# Doob's transform. With h(x) the chance of the event from the state x, steps drawn in proportion to
# p(x, y) h(y) give every path the same weight. A chain on a grid gives h, and splitting makes up
# for its errors (Haghighat and Wagner, 2003). The chain explores all states that could matter,
# which is the audit. A grid of margins does not, so probes check that one.

propose_doob <- function(target) {
  path <- target$path
  is_free <- !is.null(path) && !target$is_review && is.null(target$regimes)
  chain <- if (is_free) guiding_chain(path, seconds_left(target$budget))
  if (is.null(chain) || is_spent(target$budget)) {
    return(NULL)
  }
  pilot <- best_guide(path, chain, seconds_left(target$budget))
  spend(target$budget, pilot$n)
  log_probed <- if (is_by_margin(chain$axes, path)) pool_log_mass(probe_paths(target))
  if (pilot$is_endless) pilot$variance <- guide_tuning$most_variance
  if (pilot$variance <= guide_tuning$most_variance && !isTRUE(log_probed > pilot$log_p + 1)) {
    new_proposal(
      target, pilot$bias, "a chain on a grid gave the chance of the event from each state",
      variance = pilot$variance, most_variance = Inf, has_density = FALSE,
      pool = new_pool(list(log_size = pilot$log_p, log_density = 0)),
      verdict = if (is.null(log_probed)) "explored every likely state" else "found nothing"
    )
  }
}
