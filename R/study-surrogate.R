# Metamodel-based importance sampling (Dubourg, Sudret and Deheeger, 2013). A Gaussian process
# learns the margin, batch by batch, at likely points whose side it is least sure of (Echard, Gayton
# and Lemaire, 2011). Runs are drawn in proportion to its chance of a hit; true calls correct that.
learning <- list(
  most_inputs = 50, most_calls = 400, share = 0.9, # of what tuning may spend
  first = c(0.2, 0.2), # of the calls: for a first design, and for probes
  radii = c(1, 7), # of the first design's points
  rounds = 8, probed_round = 3,
  optimism = 2, # standard deviations, by which a batch looks beyond the surrogate's boundary
  error_factor = 1.5, least_error = 0.03, # of recent errors; of the response's spread in the event
  floor = 0.15 # of the runs, that go by the mixture alone in case the surrogate is wrong
)

propose_surrogate <- function(target) {
  check_surrogate_target(target)
  calls <- floor(min(learning$most_calls, learning$share * target$budget$most_calls))
  ask <- journalled_calls(target)
  known <- ask(first_design(target$dim, max(learning$first[[1]] * calls, target$dim + 4)))
  if (length(unique(known$margin)) < min(n_points(known), 5)) {
    abort_argument(
      "A surrogate needs an event with a margin that varies, and enough calls to fit it.",
      "Write the event as `event_above(f, threshold)`, and allow `max_n` of 200 or more."
    )
  }
  curves <- input_curves(target$inputs)
  errors <- NULL
  for (round in seq_len(learning$rounds)) {
    process <- fit_process(known$u, known$margin, curves)
    hopeful <- surrogate_chains(surrogate_target(target, process, learning$optimism))
    size <- (calls - n_points(known)) %/% (learning$rounds + 1 - round)
    is_audit <- round == learning$probed_round
    if (size < 1 && !is_audit) next
    batch <- ask(if (is_audit) {
      audit_batch(target, hopeful, max(learning$first[[2]] * calls, size))
    } else {
      doubtful_batch(process, hopeful$u, size)
    })
    miss <- predict_process(process, batch$u)$mean - process_response(process, batch$margin)
    if (!is_audit && n_points(batch) > 0) errors <- miss * process$unit
    known <- join_points(known, batch)
  }
  surrogate_proposal(target, fit_process(known$u, known$margin, curves), errors)
}

check_surrogate_target <- function(target) {
  if (is.null(target$event) || !identical(target$columns, 1) || target$needs_margins) {
    abort_argument(
      "A surrogate serves only `rare_prob()`, with its usual estimator and no `given`."
    )
  }
  check_searchable(target$inputs)
  if (target$dim > learning$most_inputs) {
    abort_argument(sprintf("A surrogate takes at most %d scalar inputs.", learning$most_inputs))
  }
}

# In every direction, as far out as the event may be.
first_design <- function(dim, n) {
  u <- standard_scores(ceiling(n), dim)
  radii <- stats::runif(nrow(u), learning$radii[[1]], learning$radii[[2]])
  u * sqrt(dim - 1 + radii^2) / sqrt(rowSums(u^2))
}

# The event as the surrogate has it, with a budget of its own. It is widened by some standard
# deviations, or by a `slack`.
surrogate_target <- function(target, process, optimism = 0, slack = 0) {
  scores <- inputs(u = rv_iid(rv_normal(), target$dim))
  evaluate <- function(u) {
    guess <- predict_process(process, u, optimism > 0)
    margin <- guess$mean + slack + if (optimism > 0) optimism * guess$sd else 0
    cbind(log(margin > 0), margin)
  }
  own <- inputs_target(scores, "the surrogate", model_sizes(evaluate))
  own$space$starts <- own$space$starts["subset_simulation"]
  goal <- new_goal(NULL, target$goal$rel_error, target$goal$level, rare_control())
  start_target(own, new_search(goal, target$key))
}

surrogate_chains <- function(target) {
  found <- subset_simulation(target, target$crude_points())
  chains <- resample_points(found$chains, 2 * chain_count(target))
  c(if (found$has_arrived) burn_in(target, chains) else chains, log_p = found$log_p)
}

# Points whose side is in doubt, and that lie far from each other and from all that are known.
doubtful_batch <- function(process, u, size) {
  guess <- predict_process(process, u, with_sd = TRUE)
  log_doubt <- -log1p((guess$mean / guess$sd)^2) / 2
  room <- -row_max(-score_distances(u, process$u))
  picked <- integer()
  for (k in seq_len(max(size, 0))) {
    picked[[k]] <- which.max(log_doubt + log(room))
    room <- pmin(room, sqrt(colSums((t(u) - u[picked[[k]], ])^2)))
  }
  u[unique(picked), , drop = FALSE]
}

audit_batch <- function(target, hopeful, size) {
  distance <- max(-stats::qnorm(min(hopeful$log_p, -1), log.p = TRUE), probe_tuning$least_distance)
  u <- rbind(
    probe_points(target, hopeful$u, distance, 4 * size),
    probe_images(target, hopeful$u, probe_tuning$few)
  )
  u[utils::head(sample.int(nrow(u)), size), , drop = FALSE]
}

# The mixture is fitted to the surrogate's event, which is cheap to search and audit in full.
surrogate_proposal <- function(target, process, errors) {
  error <- learning$error_factor * sqrt(mean(c(errors, 0)^2)) / process$unit
  cheap <- surrogate_target(target, process, slack = error)
  fitted <- choose_proposal(cheap, chooser_methods()[c("crude", "adaptive")])
  points <- fitted$pool$points
  if (n_points(points) == 0) {
    abort_tailtilt(
      "search",
      sprintf(
        "After %s calls, the surrogate does not reach the event.",
        format_count(calls_made(target$budget))
      ),
      "The event may be impossible. If not, allow more calls, or use `bias_auto()`."
    )
  }
  spread <- weighted_quantile(points$margin, pool_weights(fitted$pool), 0.5)
  sampler <- bias_sampler(fitted$bias, cheap$inputs)
  mixture <- if (is_unbiased(sampler)) scaled_scores(target$dim) else sampler[mixture_fields]
  bias <- new_bias(
    "surrogate", surrogate = process[names(process) != "root"], components = mixture$components,
    shares = mixture$shares, error = max(error, learning$least_error * spread),
    log_floor = pool_log_mass(fitted$pool) + log(learning$floor)
  )
  new_proposal(
    target, bias, "a surrogate was asked for", variance = learning$floor,
    verdict = "made in full of the surrogate, and of the model by a few calls",
    note = "A surrogate allows no full audit: a hidden part of the event may have been missed."
  )
}
