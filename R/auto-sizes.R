# Means of a value that is seldom zero, but whose rare large sizes carry much of it. Crude runs
# would miss those, and could look sound all the same. The best bias is the law times the size.

# Crude sampling if the value has no such sizes, as far as a few draws at grown scales can tell.
sizes_choice <- function(inputs, value, control, key) {
  probe <- new_probe(inputs, c(value, log_size = Inf), control, key)
  search <- new.env(parent = emptyenv())
  within_budget(key, explore_sizes(search, probe))
  c(conclude_sizes(search), calls = probe$calls)
}

explore_sizes <- function(search, probe) {
  search$pool <- add_generation(NULL, probe, one_bell(numeric(probe$dim)), 500, -Inf)
  if (!is.null(probe$failed)) {
    return(invisible()) # the simulation will show its user where
  }
  crude <- search$pool$height
  is_uneven <- size_of_log_terms(crude) < sum(crude > -1e300) / 12
  search$is_needed <- is_uneven
  levels <- weighty_levels(probe, search$pool)
  search$is_needed <- is_uneven || length(levels) > 0
  if (!search$is_needed) {
    return(invisible())
  }
  search$modes <- fit_modes(search$pool$u, fitting_weights(crude), most = 1)
  for (level in levels) search$modes <- c(search$modes, modes_above(probe, level))
  log_gain <- follow_sizes(search, probe) - (log_sum_exp(crude) - log(length(crude)))
  search$is_needed <- isTRUE(search$is_complete) || is_uneven || log_gain > 0.1
}

size_of_log_terms <- function(log_terms) {
  effective_size(exp(log_terms - max(log_terms)))
}

# Up to three log sizes, far beyond those of the crude `pool`, that may hold more of the mean than
# its error would allow for.
weighty_levels <- function(probe, pool) {
  crude <- pmin(pool$height, sort(pool$height, decreasing = TRUE)[[5]]) # one may be far already
  scales <- c(1.5, 2, 3, 4.5)
  heights <- vapply(scales, function(scale) {
    sort(far_heights(probe, scale * standard_scores(300, probe$dim)), decreasing = TRUE)
  }, numeric(300))
  candidates <- c(heights[2:30, -1])
  log_parts <- candidates + vapply(candidates, half_space_log_p, 1, heights, scales) - max(crude)
  sizes <- exp(crude - max(crude))
  least_part <- min(max(stats::sd(sizes) / 80, 1e-4 * mean(sizes)), 0.01 * mean(sizes))
  far <- max(crude) + log(mean(sizes) + 30 * stats::sd(sizes)) + 1e-9
  is_weighty <- candidates > far & log_parts > log(least_part)
  levels <- numeric()
  for (level in candidates[is_weighty][order(-log_parts[is_weighty])]) {
    if (length(levels) < 3 && all(abs(level - levels) > log(100))) levels <- c(levels, level)
  }
  # Grown scales add to a size in ways that have nothing to do with its being large.
  levels <- pmax(levels - log(3), far)
  # A climb gives a far better probability, unless the size jumps on the way.
  jump <- first_jump(sort(c(max(crude), heights[heights > max(crude)])))
  Filter(function(level) {
    level > jump || may_be_likely(probe, pool, level, log(least_part) + max(crude) - level)
  }, levels)
}

# The foot of the first wide gap that has a crowd just above it.
first_jump <- function(sorted) {
  at <- seq_along(sorted)
  gaps <- sorted[at + 1] - sorted
  crowds <- sorted[at + 5] - sorted[at + 1]
  min(sorted[which(gaps > 1 & gaps > pmin(5 * crowds, 5 + 1.5 * crowds))], Inf)
}

# Whether a climb reaches the level before its probability falls to exp(log_p), or finds no slope.
may_be_likely <- function(probe, pool, level, log_p) {
  chains <- new_chains(pool$u, replace(pool$height, pool$height >= level, Inf))
  climbed <- at_level(probe, level, function(probe) climb(probe, chains, 320, log_p - 1))
  length(unique(climbed$chains$height)) == 1
}

# The probability of the nearest half-space that would be entered no more often than `level` was
# reached, at every scale, give or take chance.
half_space_log_p <- function(level, heights, scales) {
  counts <- colSums(heights >= level)
  rates <- pmin((counts + 1 + 1.5 * sqrt(counts)) / nrow(heights), 0.5)
  stats::pnorm(min(scales * stats::qnorm(rates)), log.p = TRUE)
}

# A model need not work where no ordinary run goes.
far_heights <- function(probe, u) {
  tryCatch(probe_heights(probe, u), tailtilt_error_model = function(error) rep(-1e300, nrow(u)))
}

# Calls `f` with a probe of the event that the size reaches `level`, on the account of `probe`.
at_level <- function(probe, level, f) {
  own <- new_probe(probe$inputs, replace(probe$event, "log_size", level), probe$control, draw_key())
  own$calls <- probe$calls
  own$deadline <- probe$deadline
  on.exit(probe$calls <- own$calls)
  f(own)
}

modes_above <- function(probe, level) {
  search <- new.env(parent = emptyenv())
  at_level(probe, level, function(probe) explore(search, probe, crude_pilot(probe)))
  search$modes
}

# Fits the modes to their own draws, weighted by size, until the mean stops growing, and gives its
# log. An infinite mean never stops, or drives the draws to where the doubles give out.
follow_sizes <- function(search, probe) {
  probe$failed <- NULL
  log_means <- effective <- c(-Inf, -Inf)
  most <- length(search$modes) + 12
  for (generation in 1:40) {
    n <- 700 + 20 * min(probe$dim, 300) + 20 * length(search$modes)
    mixture <- with_crude_part(search$modes)
    if (generation %% 4 == 0) search$pool <- NULL # old draws cost time, and lie far behind
    pool <- search$pool <- add_generation(search$pool, probe, mixture, n, -Inf)
    u <- utils::tail(pool$u, n)
    log_terms <- utils::tail(pool$height, n) - log_boost(mixture, u)
    log_means <- c(log_sum_exp(log_terms) - log(n), log_means)
    effective <- c(size_of_log_terms(log_terms), effective)
    at_edge <- log_sum_exp(log_terms[is_at_edge(probe, u)]) - log_sum_exp(log_terms)
    if (!is.null(probe$failed) || at_edge > log(0.01)) break
    weights <- fitting_weights(pool$height - pool$log_total)
    search$modes <- fit_modes(pool$u, weights, search$modes, most)
    note_stage(search, probe, "refine", log_means[[1]])
    search$is_complete <- min(effective[1:2]) > 60 + probe$dim &&
      effective[[1]] < 1.5 * effective[[2]] && log_means[[1]] < log_means[[3]] + 0.1
    if (search$is_complete) break
  }
  log_means[[1]]
}

# Whether some input is so far out that going further could not change it.
is_at_edge <- function(probe, u) {
  is_continuous <- rep(!probe$inputs$components$has_mass, each = nrow(u))
  is_stuck <- is_continuous & abs(u) > 5 & from_scores(probe, u) == from_scores(probe, 1.01 * u)
  rowSums(is_stuck | abs(u) > 30) > 0
}

with_crude_part <- function(modes) {
  crude <- one_bell(numeric(length(modes[[1]]$mean)))
  join_mixtures(list(modes_mixture(modes), crude), c(0.9, 0.1))
}

conclude_sizes <- function(search) {
  if (!isTRUE(search$is_needed)) {
    return(crude_choice("the value is seldom zero, and seldom extreme"))
  }
  reason <- "rare large values carry much of the mean"
  if (isTRUE(search$is_complete)) {
    label <- modes_label("Adaptive mixture", search$modes)
    bias <- score_bias(with_crude_part(search$modes), label, trace = as_columns(search$stages))
    return(list(bias = bias, reason = reason))
  }
  choice <- crude_choice(paste0(reason, ", but no bias could be fitted to them"))
  choice$bias$warnings <- list(new_warning(
    "unreliable", "Rare large values seem to carry much of the mean, and no bias could be fitted",
    "to them. The mean may be infinite, or far from this estimate."
  ))
  choice
}
