# How the audit looks into normal space. Probes, and subset simulation towards each branch, hit the
# target in unusual ways. Chains then carry each hit to where the probability of its way lies, and
# those that stay under-covered are the findings.

# The `found` points. `reserve` keeps the hits that no round has looked into yet, from probes that
# were sent this `distance`. A diffuse finding is a fringe of the known modes, and no hidden part.
# `branches` are as branch_hits() gives them. `are_probes_blind` if hardly any hit.
new_findings <- function(found = NULL, reserve = NULL, distance = Inf, faults = NULL,
                         is_diffuse = FALSE, branches = NULL, are_probes_blind = FALSE) {
  mget(names(formals()))
}

find_under_covered_scores <- function(proposal, is_under_covered, before) {
  target <- proposal$target
  distance <- target_distance(proposal)
  is_nearer <- distance < before$distance / probe_tuning$overshoot
  findings <- if (is_nearer) probe_scores(proposal, distance, before) else before
  if (!target$is_bounded) findings <- probe_outwards(proposal, findings)
  reserve <- join_points(
    findings$reserve, follow_images(proposal), if (findings$are_probes_blind) climb_afresh(target)
  )
  reserve <- take_points(reserve, is_under_covered(reserve))
  picked <- likeliest_rows(reserve, chain_count(target))
  findings$reserve <- take_points(reserve, !seq_len(n_points(reserve)) %in% picked)
  confirmed <- confirm(proposal, take_points(reserve, picked), before$found, is_under_covered)
  replace(findings, names(confirmed), confirmed)
}

# Any way in that matters is about as far off as a half-space of the target's probability.
target_distance <- function(proposal) {
  pool <- proposal$pool
  log_p <- if (proposal$target$is_bounded) {
    pool_log_mass(pool)
  } else {
    log_sum_exp(-pool$points$log_density)
  }
  max(-stats::qnorm(min(log_p, -1), log.p = TRUE), probe_tuning$least_distance)
}

# A chain remembers more, the further it was sent.
probe_scores <- function(proposal, distance, before) {
  target <- proposal$target
  around <- pool_sample(proposal$pool, chain_count(target))$u
  sent <- send_probes(target, around, distance)
  # A curve's last threshold may have ways that lead on to this one.
  last <- if (!is.null(target$program)) target$previous$pool
  missed <- if (n_points(last$points) > 0) evaluate_scores(target, pool_sample(last, block_runs)$u)
  branches <- before$branches %||% branch_hits(
    target, pool_log_mass(proposal$pool), around,
    proposal$has_density && !identical(proposal$start, "subset_simulation")
  )
  reserve <- join_points(
    new_chains(hits_of(sent), distance / probe_tuning$overshoot), follow_near_misses(target, sent),
    if (!is.null(missed)) follow_near_misses(target, missed),
    if (!is.null(proposal$first_points)) new_chains(proposal$first_points, 0),
    if (is.null(before$branches)) branches$hits
  )
  new_findings(
    before$found, reserve, distance, likeliest_faults(sent, before$faults), branches = branches,
    are_probes_blind = target$is_event && proposal$has_density &&
      sum(sent$log_size > -Inf) < chain_tuning$least_leads
  )
}

# Only the margin leads to such an event, and a climb with few particles loses most of many ways in.
climb_afresh <- function(target) {
  n <- few_points(target, chain_tuning$copies * chain_tuning$least_particles, "chains")
  first <- evaluate_scores(target, standard_scores(n, target$dim))
  new_chains(hits_of(subset_simulation(target, first, n = n)$chains))
}

# Each round has its own, since an event may have more like parts than one round's images can find.
follow_images <- function(proposal) {
  target <- proposal$target
  n <- few_points(target, if (target$is_compiled) block_runs else probe_tuning$few, "chains")
  images <- probe_images(target, pool_sample(proposal$pool, n)$u, n)
  new_chains(hits_of(evaluate_scores(target, images)))
}

# A size may grow as fast as the density falls, so far that no fixed radius shows where it ends. Two
# passes then narrow down where the sizes first overflow.
probe_outwards <- function(proposal, findings) {
  target <- proposal$target
  n <- probe_tuning$few
  sent <- evaluate_scores(target, pool_sample(proposal$pool, n)$u * probe_tuning$overshoot)
  findings$reserve <- join_points(
    findings$reserve, new_chains(hits_of(sent), probe_tuning$overshoot)
  )
  faults <- likeliest_faults(sent, findings$faults)
  for (span in if (!is.null(faults$overflow)) c(1, 1 / n)) {
    nearer <- evaluate_scores(target, (1 - span * seq_len(n) / n) %*% faults$overflow)
    faults <- likeliest_faults(nearer, faults)
  }
  replace(findings, "faults", list(faults))
}

# A probe may take a way in and still miss: it passes a band, fails one of several conditions, or
# leaps to an atom that needs help from the other inputs. Where calls are cheap, those that got
# further than all but a few crude draws go on uphill, each alone.
follow_near_misses <- function(target, sent) {
  if (is.null(target$program)) {
    return(NULL)
  }
  own <- target$unconditioned %||% target
  if (!is.null(target$unconditioned)) sent <- evaluate_scores(own, sent$u)
  usual <- stats::quantile(own$crude_points()$margin, 1 - audit_tuning$minor_share, names = FALSE)
  chains <- take_points(sent, sent$log_size == -Inf & sent$margin > usual)
  chains <- new_chains(
    take_points(chains, likeliest_rows(chains, few_points(target, block_runs, "chains")))
  )
  chains <- move_chains(own, chains, seq_len(chain_tuning$most_turns / 2), -Inf)
  new_chains(hits_of(evaluate_scores(target, hits_of(chains)$u)))
}

# A second opinion for a compiled target: subset simulation towards the whole, and towards each of
# its branches. The target may ask something of the other inputs too, so half of the chains take
# those from `around`. Gives the `hits`, and for each of the `programs` a rough `log_mass` of the
# target within it, which errs upwards.
branch_hits <- function(target, log_mass, around, with_whole = FALSE) {
  some <- function(all) all[utils::head(sample.int(length(all)), audit_tuning$most_branches)]
  programs <- some(target$branches())
  if (!is.null(target$program)) {
    # At the very medians, a t or a ratio of variances would be 0 / 0.
    medians <- from_scores(target$inputs, jitter(matrix(0, 1, target$dim)))
    held <- some(held_branches(target$program, target$inputs, medians))
    programs <- c(list(target$program)[with_whole], programs, held)
  }
  log_floor <- max(
    if (target$is_bounded) log_mass + log(audit_tuning$fault_share), log(chain_tuning$deepest)
  )
  n <- few_points(target, block_runs, "chains")
  found <- lapply(programs, function(program) {
    branch <- branch_target(target, program)
    first <- evaluate_scores(branch, standard_scores(n, target$dim))
    climb <- subset_simulation(branch, first, log_floor, n)
    u <- hits_of(climb$chains)$u
    rows <- if (!is.null(around)) seq_len(nrow(u) %/% 2)
    others <- !seq_len(target$dim) %in% program_inputs(program, program$results)
    if (length(rows) > 0) u[rows, others] <- resample_rows(around, length(rows))[, others]
    points <- evaluate_scores(target, u)
    own <- points$log_size[!seq_len(nrow(u)) %in% rows]
    list(hits = new_chains(hits_of(points)), log_mass = climb$log_p + log_mean_exp(own))
  })
  hits <- do.call(join_points, lapply(found, `[[`, "hits"))
  list(hits = hits, programs = programs, log_mass = gather_field(found, "log_mass"))
}

# Chains hardly move along a thin, curved branch, so modes that are fitted to them seem to cover it.
# Its probability shows otherwise. Where the pool has far less, splitting measures it anew. That
# counts less two of its standard errors, since one lucky particle can pass a level.
misses_branch <- function(proposal, branches) {
  target <- with_allowance(proposal$target)
  pool <- proposal$pool
  log_least <- pool_log_mass(pool) + log(2 * audit_tuning$minor_share)
  log_slack <- log(audit_tuning$overrating)
  for (k in which(branches$log_mass - log_slack > log_least)) {
    branch <- branch_target(target, branches$programs[[k]])
    log_own <- pool_log_mass(pool, evaluate_scores(branch, pool$points$u)$log_size > -Inf)
    if (branches$log_mass[[k]] - log_slack < log_own + log_slack) next
    pilot <- splitting_pilot(branch)
    sizes <- if (Inf %in% pilot$level) evaluate_scores(target, pilot$u)$log_size
    log_lower <- sum(log(pilot$passed)) + log_mean_exp(sizes) - 2 * pilot$log_error
    if (log_lower > max(log_own + log_slack, log_least)) {
      return(TRUE)
    }
  }
  FALSE
}

# Most suspect points drift into a known mode during their burn-in. To spare calls of R code, each
# is dropped as soon as it does. The `last` findings walk on, since a mode that was fitted to a few
# may cover only a corner of their part. So do draws from the pool, where calls are cheap. What
# holds up is copied, to give a fit enough points.
confirm <- function(proposal, suspects, last, is_under_covered) {
  target <- proposal$target
  pool <- proposal$pool
  n <- few_points(target, probe_tuning$few, "chains")
  drawn <- take_points(pool$points, is_under_covered(pool$points))
  suspects <- join_points(suspects, new_chains(take_points(drawn, likeliest_rows(drawn, n)), 0))
  is_free <- target$is_compiled && proposal$has_density
  walkers <- join_points(
    if (n_points(last) > 0) new_chains(resample_points(last, n)),
    if (is_free) new_chains(pool_sample(pool, few_points(target, block_runs - 2 * n, "chains")))
  )
  holding_up <- function(chains, is_wanted = NULL) {
    chains <- burn_in(target, chains, is_wanted)
    take_points(chains, is_under_covered(chains, is_settled = TRUE))
  }
  held <- if (is_free) {
    holding_up(join_points(suspects, walkers))
  } else {
    join_points(holding_up(suspects, is_under_covered), holding_up(walkers))
  }
  n <- min(audit_tuning$copies * n_points(held), max(n_points(held), chain_count(target)))
  found <- if (n > 0) holding_up(replace(resample_points(held, n), "memory", list(rep(1, n))))
  list(found = found, is_diffuse = n_points(found) < n / audit_tuning$copies)
}
