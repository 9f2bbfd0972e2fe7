# Multilevel splitting (Au and Beck, 2001; Cerou and Guyader, 2007). P(event) is the product of the
# chances of passing each level of the margin, given the one before. With p_k those chances and N_k
# particles, its relative variance is about the sum of (1 - p_k) / (p_k N_k), if the moves mix.

propose_splitting <- function(target) {
  if (target$is_requested && target$is_likelihood) abort_needs_event()
  if (is.null(target$event) || !is.null(target$obstacle)) {
    return(NULL)
  }
  pilot <- splitting_pilot(target)
  if (!Inf %in% pilot$level || length(pilot$level) == 1 && !target$is_requested) {
    return(if (target$is_requested) unreached_proposal(target))
  }
  variances <- pilot$variances
  # Each stage gets particles in proportion to the root of its variance (Neyman's allocation).
  wanted <- sqrt(variances) * sum(sqrt(variances)) / splitting_tuning$block_variance / block_runs
  stages <- c(
    pilot[c("level", "step", "share", "moves")],
    list(blocks = pmin(pmax(round(wanted), 1), most_blocks(target)))
  )
  bias <- new_bias("splitting", stages = stages, warnings = mixing_warning(pilot$memory))
  target <- with_allowance(target)
  reason <- if (target$is_requested) "it was asked for" else "no mixture fits the event as cheaply"
  new_proposal(
    target, bias, reason, most_variance = Inf,
    variance = sum(variances / stages$blocks), pool = splitting_pool(target, pilot),
    has_density = FALSE, log_error = pilot$log_error, warnings = bias$warnings
  )
}

most_blocks <- function(target) {
  max(min(most_splitting_blocks, few_points(target, Inf) %/% block_runs), 1)
}

splitting_pilot <- function(target) {
  tuning <- splitting_tuning
  blocks <- min(ceiling(pilot_size(target) / 2 / block_runs), most_blocks(target))
  size <- target$dim + length(target$program$operands)
  calls <- if (target$is_compiled) splitting_operations / size else splitting_calls
  budget <- with_allowance(target, calls * tuning$pilot_share)$budget
  limits <- list(
    blocks = blocks, most_stages = ceiling(log(.Machine$double.xmin, 1 / 4)),
    most_moves = tuning$most_moves, most_calls = calls_left(budget), seconds = seconds_left(budget)
  )
  sampler <- bind_splitting(splitting_sampler(target$inputs), target$event, target$inputs)
  key <- draw_key()
  pilot <- tryCatch(
    with_seed_restored(.Call(ffi_tune_splitting, sampler, key, limits)),
    tailtilt_error_splitting = function(error) if (target$is_requested) stop(error)
  )
  spend(budget, sum(pilot$calls))
  loss <- (1 + pilot$memory) / (1 - pmin(pilot$memory, tuning$stuck))
  variances <- pmax(loss, 1) * (1 - pilot$passed) / pilot$passed
  c(pilot, list(variances = variances, log_error = sqrt(sum(variances) / (block_runs * blocks))))
}

splitting_pool <- function(target, pilot) {
  points <- hits_of(evaluate_scores(target, resample_rows(pilot$u, min(nrow(pilot$u), block_runs))))
  points$log_density <- rep(log(n_points(points)) - sum(log(pilot$passed)), n_points(points))
  new_pool(points, faults = list(failure = if (length(pilot$failure) > 0) pilot$failure))
}

mixing_warning <- function(memory) {
  n_stuck <- sum(memory[-1] > splitting_tuning$stuck)
  if (n_stuck > splitting_tuning$most_stuck) {
    list(new_warning(
      "unreliable", sprintf("The moves of splitting failed to mix at %d levels,", n_stuck),
      "so its particles stay alike, and the estimate and its error may both be too small."
    ))
  }
}
