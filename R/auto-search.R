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

# Chains that remember a common start are worth fewer points, so a refit soon replaces theirs.
fit_chains <- function(chains) {
  worth <- 1 / (1 + 20 * mean(pmin(chains$memory, 1)^2))
  lapply(fit_modes(chains$u, rep(1, nrow(chains$u))), function(mode) {
    replace(mode, c("size", "parameters"), list(worth * mode$size, worth * mode$parameters))
  })
}

explore <- function(search, probe, pilot) {
  n <- chain_count(probe)
  climbed <- climb(probe, pilot, max(2 * n, 320), most_levels = 40) # scouts go far more quickly
  search$climbed_log_p <- climbed$log_p
  found <- if (is.null(climbed)) scout_blindly(probe, n) else climbed$chains
  if (is.null(found)) {
    return(invisible())
  }
  note_stage(search, probe, "reach", climbed$log_p)
  search$modes <- fit_modes(found$u, rep(1, nrow(found$u)), most = 1)
  found$memory <- pmax(found$memory, 1)
  settled <- settle(probe, take_chains(found, resample(nrow(found$u), n)))
  search$is_shell <- is_shell(search, probe, settled)
  search$modes <- if (search$is_shell) {
    fit_modes(search$pool$u, fitting_weights(-search$pool$log_total), most = 1)
  } else {
    fit_chains(settled)
  }
  refine_modes(search, probe)
  cover_event(search, probe)
}

# Whether the event surrounds the origin so evenly that one bell serves. In many dimensions, further
# modes would then fit only noise, and slowly.
is_shell <- function(search, probe, chains) {
  if (probe$dim < 8 || stats::var(rowSums(chains$u^2)) > probe$dim) {
    return(FALSE)
  }
  bell <- one_bell(numeric(probe$dim), sqrt(mean(chains$u^2)))
  search$pool <- add_generation(search$pool, probe, bell, 1000)
  search$pool$efficiency > 0.05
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
  trace <- if (length(search$stages) > 0) as_columns(search$stages)
  bias <- score_bias(defend(modes, probe, search$pool), modes_label(name, modes), trace = trace)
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

modes_label <- function(name, modes) {
  sprintf("%s of %d mode%s", name, length(modes), plural(length(modes)))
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
