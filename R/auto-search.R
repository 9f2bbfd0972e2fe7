# The adaptive search. A climb and scouts find points of the event; chains settle them where the
# probability lies; modes are fitted and refined; and this is repeated from any scout that the modes
# do not account for. The findings are kept in an environment, so that they outlive the budget.

# `is_common` is told the share of crude runs that hit, and may end the search at once.
search_choice <- function(inputs, event, control, key, is_common = function(rate) FALSE) {
  if (!can_search(inputs)) {
    return(crude_choice(search_obstacle(inputs), blind = TRUE))
  }
  probe <- new_probe(inputs, event, control, key)
  search <- new.env(parent = emptyenv())
  within_budget(key, {
    pilot <- crude_pilot(probe)
    search$is_common <- is_common(mean(pilot$height == Inf))
    if (!search$is_common) explore(search, probe, pilot)
  })
  choice <- if (isTRUE(search$is_common)) {
    crude_choice("the event is not rare")
  } else {
    conclude_search(search, probe, "Adaptive mixture")
  }
  c(choice, calls = probe$calls)
}

crude_pilot <- function(probe) {
  n <- min(if (probe$is_compiled) 2000 else 500, floor(probe$budget))
  u <- standard_scores(max(n, 1), probe$dim)
  pilot <- new_chains(u, probe_heights(probe, u))
  if (!is.null(probe$failed)) check_failures(probe, -Inf)
  pilot
}

chain_count <- function(probe) {
  min(100 + 4 * probe$dim, 1000)
}

explore <- function(search, probe, pilot) {
  n <- chain_count(probe)
  climbed <- climb(probe, pilot, max(2 * n, 320))
  search$climbed_log_p <- climbed$log_p
  found <- if (is.null(climbed)) scout_blindly(probe, n) else climbed$chains
  if (is.null(found)) {
    return(invisible())
  }
  note_stage(search, probe, "reach", climbed$log_p)
  search$modes <- fit_modes(found$u, rep(1, nrow(found$u)), most = 1)
  found$memory <- pmax(found$memory, 1)
  settled <- settle(probe, take_chains(found, resample(nrow(found$u), n)))
  search$modes <- fit_chains(settled)
  refine_modes(search, probe)
  cover_event(search, probe)
}

# Adds modes until the scouts and the draws so far are accounted for, or what is left is too light
# to matter.
cover_event <- function(search, probe) {
  if (nrow(search$pool$u) == 0) {
    return(invisible())
  }
  search$scouts <- scout_around(probe, pool_log_p(search$pool))
  idle_rounds <- 0
  while (idle_rounds < 2 && length(search$modes) < most_modes) {
    is_covered <- coverage_test(search)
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

# Chains that remember a common start are worth fewer points, so a refit soon replaces theirs.
fit_chains <- function(chains) {
  worth <- 1 / (1 + 20 * mean(pmin(chains$memory, 1)^2))
  lapply(fit_modes(chains$u, rep(1, nrow(chains$u))), function(mode) {
    replace(mode, c("size", "parameters"), list(worth * mode$size, worth * mode$parameters))
  })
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
    ifelse(
      chains$memory < 0.5, log_boost(mixture, chains$u), log_boost(unwidened, chains$u)
    ) > least
  }
}

note_stage <- function(search, probe, stage, log_p, modes = search$modes) {
  row <- list(stage = stage, calls = probe$calls, modes = length(modes))
  search$stages <- c(search$stages, list(c(row, log.estimate = c(log_p, NA)[[1]])))
}

conclude_search <- function(search, probe, name, modes = search$modes) {
  if (is.null(modes)) {
    check_failures(probe, log(1e-6))
    reason <- sprintf("a search of %s calls did not reach the event", format_count(probe$calls))
    return(c(crude_choice(reason, blind = TRUE), unreached = TRUE))
  }
  guesses <- unlist(lapply(search$stages, `[[`, "log.estimate"))
  check_failures(probe, utils::tail(c(-Inf, guesses[is.finite(guesses)]), 1))
  label <- sprintf("%s of %d mode%s", name, length(modes), plural(length(modes)))
  bias <- score_bias(
    defend(
      modes, probe, search$pool
    ), label, trace = if (length(search$stages)) as_columns(search$stages)
  )
  bias$warnings <- c(
    if (!isTRUE(search$is_complete)) {
      list(new_warning(
        "unreliable", sprintf("The search ended after %s calls,", format_count(probe$calls)),
        "before it had accounted for every way into the event. The estimate may be too small."
      ))
    },
    coarse_tail_warning(probe$inputs, modes)
  )
  list(
    bias = bias, log_guess = search$climbed_log_p,
    reason = "the event has no structure that gives a bias, so one was fitted in normal space"
  )
}

# A wide part bounds the weights, and gives what the search missed a chance to show. It is not wide
# if the model failed far out. Where modes are many and alike, one bell over them all may do better
# than those that were found, and it then gets the share that makes the weights most even.
defend <- function(modes, probe, pool) {
  reach <- vapply(modes, function(mode) sum(mode$mean^2 + mode$scale^2), 1)
  scale <- sqrt(max(sum(mode_shares(modes) * reach) / probe$dim, 1))
  parts <- list(
    modes_mixture(modes), one_bell(numeric(probe$dim), if (is.null(probe$failed)) scale else 1)
  )
  if (length(modes) < 5 || NROW(pool$u) == 0) {
    return(join_mixtures(parts, c(0.93, 0.07)))
  }
  parts[[3]] <- guard_bell(fit_bell(pool$u, fitting_weights(-pool$log_total)))
  options <- lapply(c(0.05, 0.3, 0.6, 0.85), function(share) {
    join_mixtures(parts, c(0.95 - share, 0.05, share))
  })
  moments <- vapply(options, function(one) log_sum_exp(-pool$log_total - log_boost(one, pool$u)), 1)
  options[[which.min(moments)]]
}

# A probability within 1e-13 of 1 has too few digits left for a plain quantile function.
coarse_tail_warning <- function(inputs, modes) {
  is_coarse <- vapply(inputs$rvs, function(rv) {
    any(vapply(base_laws(rv), has_coarse_tail, logical(1)))
  }, logical(1))
  columns <- unlist(rv_columns(inputs)[is_coarse])
  is_beyond <- function(mode) mode$mass > 1e-3 && any(mode$mean[columns] > 7)
  if (any(vapply(modes, is_beyond, logical(1)))) {
    list(new_warning(
      "unreliable", "The event lies further into a custom law's tail than its `quantile` resolves.",
      "Give that function the arguments `lower.tail` and `log.p`."
    ))
  }
}
