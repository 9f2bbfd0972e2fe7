# Cross-entropy tuning of a path's bias, regime by regime (Rubinstein, 1999). In
# each regime, an input's new law has the same mean features as its draws on the paths that reached
# a level: its value, or which of a few it took. Each way into the event is tuned by itself.

propose_cross_entropy <- function(target) {
  path <- target$path
  if (is.null(path) || target$is_review || !is.null(path$space$view)) {
    return(NULL)
  }
  regimes <- target$regimes %||% default_regimes(path)
  features <- step_features(path)
  path$update <- new_stage(c(path$updates, features), path$space, "update")
  if (regimes$count * path$update$width > path_tuning$most_parameters) {
    abort_argument("There are too many regimes and inputs to tune.", "Give a bias of your own.")
  }
  tuned <- lapply(seq_len(path$margins$width), tune_way, target, path, regimes, features)
  tuned <- Filter(function(way) way$log_p > -Inf, tuned)
  if (length(tuned) == 0) {
    return(NULL)
  }
  log_p <- vapply(tuned, `[[`, 1, "log_p")
  shares <- proportions(exp(log_p - max(log_p))) + target_tuning$least_share / length(tuned)
  bias <- chosen_mixture(lapply(tuned, `[[`, "bias"), shares)
  new_proposal(target, bias, "cross-entropy tuning gave this bias")
}

# The bias for one way into the event, and its log probability: -Inf if it was not reached.
tune_way <- function(way, target, path, regimes, features) {
  tuning <- path_tuning
  original <- gather_field(features, "means")
  means <- matrix(original, length(original), regimes$count)
  level <- log_p <- -Inf
  log_rarest <- Inf
  test <- test_stage(path, regimes$by, regimes$count)
  stalls <- arrivals <- sums <- 0
  steps <- path_tuning$steps[[1]]
  while (arrivals < tuning$arrivals && stalls < chain_tuning$stalls) {
    bias <- state_bias(regimes$by, lapply(asplit(means, 2), matching_bias, features = features))
    n <- path_count(target) * (1 + (arrivals > 0))
    if (spend(target$budget, n * (1 + (level < Inf))) < n) break
    pilot <- level_pilot(path_sampler(path, bias, test), way, steps, n)
    runs <- pilot(Inf)
    level <- next_level(ifelse(runs$is_hit, Inf, runs$best), level, n * tuning$elite_share)
    if (level < Inf) runs <- pilot(level)
    has_hits <- any(runs$is_hit) && level > -Inf
    log_reached <- log_sum_exp(runs$log_weight) - log(n)
    has_risen <- has_hits && (level == Inf || log_reached < log_rarest - 1)
    stalls <- if (has_risen) 0 else stalls + 1
    if (has_risen) log_rarest <- log_reached
    if (!has_hits) next
    sums <- weighted_sums(runs, regimes$count) + (arrivals > 0) * sums / 2
    means <- refit_means(sums, original, tuning)
    steps <- max(steps, pilot_steps(runs$steps))
    arrivals <- arrivals + (level == Inf)
    if (level == Inf) log_p <- log_reached
  }
  list(bias = bias, log_p = log_p)
}
