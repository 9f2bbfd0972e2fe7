# Samplers for pilots of a path, which yield what tuning needs to know of each, and the regimes that
# tuning tells apart.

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

# It counts each path's draws in the cells of some groups. Inputs without cells are counted in a
# last one, which nothing reads.
counting_sampler <- function(path, bias, groups) {
  spare <- list(cuts = numeric(), first = sum(lengths(lapply(groups, `[[`, "counted"))))
  cells <- rep(list(spare), length(path$step$rvs))
  for (group in groups) {
    cells[[group$input]] <- list(cuts = group$cells$cuts, first = group$counted[[1]] - 1)
  }
  sampler <- path_sampler(path, bias)
  sampler$margins$program$results <- sampler$margins$program$results[[1]]
  sampler$margins$width <- 1
  sampler[c("mode", "limit", "cells")] <- list("pilot", Inf, rep(cells, rv_dims(path$step)))
  sampler
}

# n paths of at most so many `steps`, as points. The sampler's own ways draw the mixture's
# `base_share`, and C weighs by those alone.
counted_paths <- function(path, sampler, mixture, n, steps) {
  own <- lapply(mixture$components, path_part, path)
  sampler$parts <- append(sampler$parts, own, length(sampler$parts) - 1)
  sampler$way_sizes <- c(sampler$way_sizes, rep(1, length(own)))
  sampler$shares <- c(sampler$shares * mixture$base_share, mixture$shares)
  if (is.infinite(sampler$horizon)) sampler$horizon <- steps
  n_cells <- max(vapply(sampler$cells, function(one) one$first + length(one$cuts) + 1, 1))
  first <- 2 + sampler$n_regimes
  runs <- draw_runs(sampler, first + n_cells + length(sampler$start), draw_key(), seq_len(n) - 1)
  list(
    log_size = log(runs$x[, 1] %in% 1 & runs$log_weight > -Inf), log_base = -runs$log_weight,
    counts = runs$x[, first + seq_len(n_cells), drop = FALSE],
    steps = rowSums(runs$x[, 3:first, drop = FALSE])
  )
}

# The bias that has these chances for the cells of a target's groups.
path_component <- function(target, probs) {
  laws <- vector("list", length(target$path$step$rvs))
  for (k in seq_along(probs)) {
    laws[[target$groups[[k]]$input]] <- list(
      cuts = target$groups[[k]]$cells$cuts, prob = probs[[k]]
    )
  }
  cell_bias(laws)
}

# The log density of each mixture of such biases over the inputs' own, at some counted paths.
path_log_ratios <- function(target, mixtures, points) {
  log_prob <- unlist(lapply(target$groups, function(group) group$cells$log_prob))
  counts <- points$counts[, seq_along(log_prob), drop = FALSE]
  vapply(mixtures, function(mixture) {
    log_factors <- vapply(mixture$components, function(one) {
      unlist(lapply(Filter(length, one$laws), function(law) log(proportions(law$prob)))) - log_prob
    }, log_prob)
    parts <- counts %*% matrix(log_factors, length(log_prob))
    row_log_sum_exp(parts + rep(log(mixture$shares), each = nrow(parts)))
  }, points$log_size)
}
