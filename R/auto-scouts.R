# Scouts are draws at a grown scale. They need no margin, so they find the ways into an event that
# nothing near the origin points to. Half of them grow only some coordinates, so that in many
# dimensions one way does not hide another.

send_scouts <- function(probe, n, scales) {
  scale <- exp(stats::runif(n, log(min(scales)), log(max(scales))))
  share <- ifelse(seq_len(n) %% 2 == 0, 1, probe$dim^-stats::runif(n))
  is_grown <- matrix(stats::runif(n * probe$dim) < share - 1 / probe$dim, n) | share == 1
  is_grown[cbind(seq_len(n), sample.int(probe$dim, n, TRUE))] <- TRUE
  u <- standard_scores(n, probe$dim) * (1 + is_grown * (scale - 1))
  new_chains(u, probe_heights(probe, u), memory = pmax(scale, 1))
}

in_event <- function(chains) {
  take_chains(chains, chains$height == Inf)
}

# Any way in that matters is about as far off as a half-space of the event's probability.
scout_around <- function(probe, log_p) {
  distance <- max(-stats::qnorm(min(log_p, -1), log.p = TRUE), 2.5)
  n <- min((4500 + 30 * probe$dim) * if (probe$is_compiled) 3 else 1, 1e7 %/% probe$dim)
  in_event(send_scouts(probe, n, distance * c(0.35, 1)))
}

# Chains in an event that the first climb did not reach; NULL if none are found. Where no scout hits
# but some stand higher than others, they start a climb of their own.
scout_blindly <- function(probe, n_chains) {
  best <- NULL
  for (scale in c(1.5, 2, 3, 4.5, 0.3, 7, 10, 0.03, 15, 25, 0.001, 60)) {
    scouts <- send_scouts(probe, 1500, scale * c(0.85, 1.2))
    best <- join_chains(c(list(scouts), if (!is.null(best)) list(best)))
    best <- take_chains(best, utils::head(order(-best$height, rowSums(best$u^2)), n_chains))
    if (sum(best$height == Inf) >= 10) break
  }
  if (any(best$height == Inf)) {
    return(in_event(best))
  }
  if (best$height[[1]] > min(scouts$height)) climb(probe, best, n_chains)$chains
}
