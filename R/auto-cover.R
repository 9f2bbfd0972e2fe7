# Adds modes until the scouts and the draws so far are accounted for, or what is left is too light
# to matter.
cover_event <- function(search, probe) {
  if (nrow(search$pool$u) == 0) {
    return(invisible())
  }
  search$scouts <- scout_around(probe, pool_log_p(search$pool))
  idle_rounds <- 0
  while (idle_rounds < 2 && length(search$modes) < most_modes) {
    is_covered <- coverage_test(search, proven_modes(search$modes))
    strays <- find_strays(search, probe, is_covered)
    note_stage(search, probe, "scout", pool_log_p(search$pool))
    if (nrow(strays$u) < 3) break
    search$modes <- c(search$modes, fit_chains(strays))
    refine_modes(search, probe, least = 1)
    is_new <- !is_covered(new_chains(search$pool$u, memory = 0))
    is_idle <- pool_log_p(search$pool, is_new) < pool_log_p(search$pool) + log(0.01)
    idle_rounds <- if (is_idle) idle_rounds + 1 else 0
  }
  search$is_complete <- length(search$modes) < most_modes
}

# A mode that rests on a few draws may be far off centre, and its mass far too small.
proven_modes <- function(modes) {
  sizes <- vapply(modes, `[[`, 1, "size")
  modes[sizes >= min(2 + length(modes[[1]]$mean), 14, max(sizes))]
}

# Points of the event that the modes do not cover. Most suspects drift into a known mode as they
# settle; those that do not are multiplied, to give a fit enough points.
find_strays <- function(search, probe, is_covered) {
  uncovered <- function(chains) take_chains(chains, !is_covered(chains))
  scouts <- uncovered(search$scouts)
  picked <- pick_suspects(scouts, 120 + min(probe$dim, 300))
  search$scouts <- take_chains(scouts, !seq_along(scouts$height) %in% picked)
  drawn <- uncovered(new_chains(search$pool$u, memory = 0))
  suspects <- list(take_chains(scouts, picked), take_chains(drawn, pick_suspects(drawn, 30)))
  strays <- settle(probe, join_chains(suspects), is_covered)
  strays$memory[] <- 1
  n <- length(strays$height)
  copies <- resample(n, max(n, min(10 * n, chain_count(probe))))
  settled <- settle(probe, take_chains(strays, copies))
  take_chains(settled, !is_covered(new_chains(settled$u, memory = 0)))
}

# The nearest to the origin, and as many again by lot.
pick_suspects <- function(scouts, n) {
  nearest <- order(rowSums(scouts$u^2))
  rest <- nearest[seq_along(nearest) > n / 2]
  c(setdiff(nearest, rest), rest[utils::head(sample.int(length(rest)), n / 2)])
}

# A point is covered if its weight would be no more than a few times the usual large one. Any wide
# bell covers all that is far enough out, so a chain that has yet to settle gets no credit for that.
coverage_test <- function(search, modes = search$modes) {
  mixture <- modes_mixture(modes)
  unwidened <- mixture
  unwidened$bells <- lapply(mixture$bells, function(bell) {
    new_bell(bell$mean, pmin(bell$scale, 1), bell$axes, pmin(bell$stretch, 1))
  })
  boosts <- log_boost(mixture, search$pool$u)
  weights <- fitting_weights(-search$pool$log_total)[order(boosts)]
  marks <- sort(boosts)[findInterval(c(0.1, 0.5), cumsum(weights) / sum(weights)) + 1]
  least <- max(marks - c(2, 3.5))
  function(chains) {
    is_settled <- chains$memory < 0.5
    ifelse(is_settled, log_boost(mixture, chains$u), log_boost(unwidened, chains$u)) > least
  }
}
