# Starts the adaptive sampler from chains in the target. They come from an earlier proposal's hits,
# or from subset simulation, or else from probes, which need no margin.

start_from_subset_simulation <- function(target) {
  found <- first_chains(target)
  chains <- found$chains
  if (n_points(chains) > 0) {
    # Chains often lose one side of a two-sided event, which the audit finds only at twice the cost.
    mirrored <- new_chains(hits_of(evaluate_scores(target, -chains$u)))
    chains <- resample_points(join_points(chains, mirrored), chain_count(target))
    chains$memory <- pmax(chains$memory, 1)
    chains <- burn_in(target, chains, most_turns = chain_tuning$first_turns)
  }
  fitted_proposal(target, chains, found$log_p %||% NA)
}

first_chains <- function(target) {
  if (n_points(target$leads$points) >= chain_tuning$least_leads) {
    return(list(chains = new_chains(pool_sample(target$leads, chain_count(target)))))
  }
  points <- target$crude_points()
  is_flat <- all(progress(points) == points$margin[[1]])
  found <- if (!is_flat) subset_simulation(target, points)
  if (isTRUE(found$has_arrived)) found else list(chains = search_blindly(target, found$chains))
}

# Probes go ever further out and, for an event that hugs the centre, ever further in. Where none
# hits but some have higher margins than others, subset simulation starts again from those.
search_blindly <- function(target, chains) {
  tuning <- probe_tuning
  around <- if (target$is_conditional) {
    draw_as_scores(
      bias_sampler(plainest_bias(target), target$inputs), chain_count(target), target$inputs
    )
  }
  best <- join_points(hits_of(chains), branch_hits(target, -Inf, around)$hits)
  faults <- NULL
  for (round in seq_len(tuning$blind_rounds / if (target$is_optional) 3 else 1)) {
    if (sum(best$log_size > -Inf) >= chain_tuning$least_leads / 2 || is_spent(target$budget)) break
    n <- few_points(target, tuning$count[[1]] %/% 3)
    sent <- send_probes(target, around, tuning$least_distance * tuning$overshoot^round, n)
    if (round %% 2 == 1 && round > 3) {
      sent <- join_points(
        sent, evaluate_contrived(target, standard_scores(n, target$dim) / 3^(round - 4))
      )
    }
    faults <- likeliest_faults(sent, faults)
    best <- join_points(best, new_chains(sent))
    best <- take_points(
      best, utils::head(order(-progress(best), rowSums(best$u^2)), chain_count(target))
    )
  }
  if (n_points(best) > 0 && all(best$log_size == -Inf) && best$margin[[1]] > min(sent$margin)) {
    best <- subset_simulation(target, best, -Inf)$chains
  }
  if (!any(best$log_size > -Inf)) check_failures(target, faults, log(audit_tuning$unreached_p))
  hits_of(best)
}
