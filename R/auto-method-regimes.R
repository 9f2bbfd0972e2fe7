# Cross-entropy tuning of a path's bias, regime by regime (Rubinstein, 1999). In
# each regime, an input's new law has the same mean features as its draws on the paths that reached
# a level: its value, or which of a few it took. Each way into the event is tuned by itself.

regime_tuning <- list(
  most_parameters = 5000, most_rounds = 300,
  paths = c(climbing = 2048, arrived = 4096), elite_share = 1 / 8,
  arrivals = 6, most_stalls = 4, # rounds at the event itself, and rounds in a row that do not rise
  least_rise = 1, # a level has risen once its log probability has fallen by this much
  memory = 0.5, # of the sums, from one round at the event to the next
  prior_steps = 10, prior_original = 0.3, # see refit_means()
  spare_share = 0.05 # of the paths, spread evenly over the ways in case one is underrated
)

propose_regimes <- function(target) {
  path <- target$path
  if (is.null(path)) {
    return(NULL)
  }
  regimes <- target$regimes %||% default_regimes(path)
  features <- step_features(path)
  path$update <- new_stage(c(path$updates, features), path$space, "update")
  if (regimes$count * path$update$width > regime_tuning$most_parameters) {
    abort_argument("There are too many regimes and inputs to tune.", "Give a bias of your own.")
  }
  tuned <- lapply(seq_len(path$margins$width), tune_way, target, path, regimes, features)
  tuned <- Filter(function(way) way$log_p > -Inf, tuned)
  if (length(tuned) == 0) {
    return(NULL)
  }
  log_p <- vapply(tuned, `[[`, 1, "log_p")
  shares <- proportions(exp(log_p - max(log_p))) + regime_tuning$spare_share / length(tuned)
  bias <- chosen_mixture(lapply(tuned, `[[`, "bias"), shares)
  new_candidate(target, bias, "cross-entropy tuning gave this bias")
}

regime_layers <- list(
  depths = c(4, 4, 2, 1), # of the layers near zero that queues need, for 1 to 4 state variables
  most_inputs = 10, stretches = 8 # of the way to the event, for a single state
)

# The formula `by` that numbers the regimes, and their `count`.
default_regimes <- function(path) {
  size <- length(path$start)
  if (size > length(regime_layers$depths) || input_dim(path$step) > regime_layers$most_inputs) {
    return(list(by = NULL, count = 1))
  }
  depth <- regime_layers$depths[[size]]
  layers <- rlang::expr(pmin(ceiling(abs(c(!!!rlang::syms(path$names)))), !!depth))
  number <- rlang::expr(1 + sum(!!layers * !!((depth + 1)^(seq_len(size) - 1))))
  count <- (depth + 1)^size
  edge <- if (size == 1 && path$margins$width == 1) event_edge(path)
  if (!is.null(edge)) {
    n <- regime_layers$stretches
    progress <- rlang::expr((!!as.name(path$names) - !!unname(path$start)) / !!edge)
    number <- rlang::expr(!!number + !!count * min(max(floor(!!n * !!progress), 0), !!(n - 1)))
    count <- n * count
  }
  list(by = bare_formula(number), count = count)
}

# How far a single state must move to meet a linear event; NULL if that is not fixed.
event_edge <- function(path) {
  form <- program_linear(path$margins$program, path$margins$program$results)
  slope <- utils::tail(form$coefficients, 1)
  edge <- -form$offset / slope - unname(path$start)
  if (is_linear(form) && sum(form$coefficients != 0) == 1 && slope != 0 && edge != 0) edge
}

# The bias for one way into the event, and its log probability: -Inf if it was not reached.
tune_way <- function(way, target, path, regimes, features) {
  tuning <- regime_tuning
  original <- unlist(lapply(features, `[[`, "means"))
  means <- matrix(original, length(original), regimes$count)
  level <- log_p <- -Inf
  log_rarest <- Inf
  test <- test_stage(path, regimes$by, regimes$count)
  stalls <- arrivals <- sums <- 0
  steps <- path_pilots$least_steps
  for (round in seq_len(tuning$most_rounds)) {
    bias <- state_bias(regimes$by, lapply(asplit(means, 2), matching_bias, features = features))
    n <- tuning$paths[[1 + (arrivals > 0)]] / if (target$is_compiled) 1 else path_pilots$slow
    is_over <- arrivals == tuning$arrivals || stalls == tuning$most_stalls
    if (is_over || !spend(target$budget, n * (1 + (level < Inf)))) break
    pilot <- level_pilot(path_sampler(path, bias, test), way, steps, n)
    runs <- pilot(Inf)
    level <- next_level(ifelse(runs$is_hit, Inf, runs$best), level, n * tuning$elite_share)
    if (level < Inf) runs <- pilot(level)
    has_hits <- any(runs$is_hit) && level > -Inf
    log_reached <- log_sum_exp(runs$log_weight) - log(n)
    has_risen <- has_hits && (level == Inf || log_reached < log_rarest - tuning$least_rise)
    stalls <- if (has_risen) 0 else stalls + 1
    if (has_risen) log_rarest <- log_reached
    if (!has_hits) next
    sums <- weighted_sums(runs, regimes$count) + (arrivals > 0) * tuning$memory * sums
    means <- refit_means(sums, original)
    steps <- max(steps, pilot_steps(runs$steps))
    arrivals <- arrivals + (level == Inf)
    if (level == Inf) log_p <- log_reached
  }
  list(bias = bias, log_p = log_p)
}

# A function that runs paths to a level. Those that last too long are cut short, as pilots may be.
level_pilot <- function(sampler, way, steps, n) {
  sampler[c("mode", "pilot_way", "limit")] <- list("pilot", way, Inf)
  if (is.infinite(sampler$horizon)) sampler$horizon <- steps
  each <- 1 + sampler$update$width - length(sampler$start)
  sums <- 2 + seq_len(sampler$n_regimes * each)
  function(level) {
    runs <- draw_runs(
      replace(sampler, "level", level), max(sums) + length(sampler$start), draw_key(),
      seq_len(n) - 1
    )
    is_hit <- runs$x[, 1] %in% 1 & runs$log_weight > -Inf
    totals <- runs$x[is_hit, sums, drop = FALSE]
    list(
      is_hit = is_hit, best = runs$x[, 2], log_weight = runs$log_weight[is_hit], totals = totals,
      steps = rowSums(totals[, seq(1, ncol(totals), by = each), drop = FALSE])
    )
  }
}

# Each regime's steps and sums of features, on the scale of the effective number of paths.
weighted_sums <- function(runs, n_regimes) {
  weights <- proportions(fitting_weights(runs$log_weight))
  matrix(effective_size(weights) * drop(weights %*% runs$totals), ncol = n_regimes)
}

# A regime that few paths visit is drawn towards the means of all, and the original ones, so that it
# cannot settle on a law that starves the paths it lacks.
refit_means <- function(sums, original) {
  tuning <- regime_tuning
  totals <- sums[-1, , drop = FALSE]
  overall <- rowSums(totals) / sum(sums[1, ])
  prior <- overall + tuning$prior_original * (original - overall)
  (totals + tuning$prior_steps * prior) / rep(sums[1, ] + tuning$prior_steps, each = nrow(totals))
}
