# The law of what an event tests, without and with the bias, from fresh draws of each.
density_chart <- function(fit) {
  laws <- output_laws(fit, list(fit$plan$sampler))
  nudge <- if (laws$type == "spikes") diff(laws$ends) / 300 else 0
  layers <- list(
    event_band(laws, "Event"),
    new_layer(
      laws$type, laws$centres - nudge, laws$heights[[1]], label = "Original", colour = "grey"
    ),
    new_layer(laws$type, laws$centres + nudge, laws$heights[[2]], label = "Biased")
  )
  new_chart(layers, fit$labels[[1]], laws$output$label, laws$height_label)
}

event_band <- function(laws, label) {
  new_layer(
    "band", c(laws$output$threshold, laws$ends[[1 + laws$output$is_above]]),
    low = 0, high = max(unlist(laws$heights)), label = label, colour = "amber"
  )
}

# The `output`, and its `draws`: without a bias, and under any `samplers`.
output_draws <- function(fit, samplers) {
  plan <- fit$plan
  if (!is.null(plan$permutation)) {
    return(statistic_draws(plan$permutation, samplers, fit$key))
  }
  output <- if (!is.null(plan$inputs)) event_output(plan$outputs, plan$inputs)
  if (is.null(output)) {
    abort_argument(
      "This result has no output to plot.",
      "The event must be a formula that compiles, or an `event_above()` or `event_below()`."
    )
  }
  n <- if (is.null(plan$program)) 5000 else min(2e5, ceiling(5e6 / plan$dim))
  n <- if (sum(plan$calls_per_run) > 0) 2000 else n
  draws <- lapply(c(list(bias_sampler(bias_none(), plan$inputs)), samplers), function(sampler) {
    output$evaluate(draw_possible(plan$inputs, sampler, n, fit$key))
  })
  list(output = output, draws = draws)
}

# The same for a permutation test's built-in statistic.
statistic_draws <- function(test, samplers, key) {
  sizes <- c(min(2e5, max(5e7 %/% null_work(test), 1000)), rep(2000, length(samplers)))
  draws <- Map(function(sampler, n) {
    runs <- permutation_runs(sampler, n, key)
    found <- statistic_scale(test, runs$statistic[runs$log_weight > -Inf])
    found[is.finite(found)]
  }, c(list(permutation_sampler(test)), samplers), sizes)
  ends <- c(test$upper - test$observed, test$observed - test$lower)
  threshold <- statistic_scale(test)
  output <- list(
    threshold = if (is.finite(threshold)) threshold else max(unlist(draws), 0),
    is_above = abs(ends[[1]]) <= abs(ends[[2]]), label = test$label
  )
  list(output = output, draws = draws)
}

# The `heights` of the output's law at common `centres`, for each of those.
output_laws <- function(fit, samplers = list()) {
  found <- output_draws(fit, samplers)
  output <- found$output
  draws <- found$draws
  n <- length(draws[[1]])
  shown <- range(
    vapply(draws, stats::quantile, numeric(2), c(0.001, 0.995), na.rm = TRUE), output$threshold
  )
  atoms <- sort(unique(signif(unlist(draws), 10)))
  is_discrete <- length(atoms) <= 80
  breaks <- if (is_discrete) {
    c(-Inf, atoms[-1] - diff(atoms) / 2, Inf)
  } else {
    step <- bin_width(diff(shown) / if (n > 5000) 120 else 50, atoms)
    ends <- (shown - output$threshold) / step
    output$threshold + step * seq(floor(ends[[1]]), ends[[2]] + 2)
  }
  centres <- if (is_discrete) atoms else breaks[-1] - diff(breaks) / 2
  heights <- lapply(draws, function(y) {
    shares <- tabulate(findInterval(y, breaks), length(centres)) / length(y)
    if (is_discrete) shares else smoothed(shares) / diff(breaks)
  })
  ends <- range(centres, output$threshold) + c(-1, 1) * diff(range(centres)) / 50
  list(
    output = output, centres = centres, heights = heights, ends = ends,
    type = if (is_discrete) "spikes" else "line",
    height_label = if (is_discrete) "Probability" else "Density"
  )
}

# Rounded data put a statistic on a lattice. Bins that hold unequally many points show bumps.
bin_width <- function(step, atoms) {
  gaps <- diff(atoms)
  gap <- stats::median(gaps)
  if (isTRUE(mean(abs(gaps / gap - 1) < 1e-3) > 0.5)) gap * ceiling(step / gap) else step
}

smoothing <- 0.1 # of the interquartile range: a normal peak then loses under 1%

# Empty bins take no part, so that an edge of the support stays sharp.
smoothed <- function(shares) {
  is_filled <- shares > 0
  bins <- smoothing * max(diff(findInterval(c(0.25, 0.75), cumsum(shares))), 1)
  kernel <- stats::dnorm(outer(seq_along(shares), which(is_filled), `-`) / bins)
  ifelse(is_filled, kernel %*% shares[is_filled] / rowSums(kernel), 0)
}

# The number that an event compares with a threshold; failing that, its margin. NULL if unknown.
event_output <- function(outputs, inputs) {
  part <- event_part(outputs)
  quantity <- part$quantity
  if (!is.null(quantity$threshold)) {
    return(list(
      evaluate = function(x) {
        with_seed_restored(check_margins(quantity$f(seen_runs(inputs, x)), x, quantity))
      },
      threshold = quantity$threshold, is_above = quantity$comparison %in% c(">", ">="),
      label = "Output"
    ))
  }
  program <- part$plain
  if (length(program$results) != 1) {
    return(NULL)
  }
  step <- program_step(program, program$results)
  side <- if (isTRUE(step$op %in% c("less", "at_most"))) which(step$operands < 0)
  output <- list(threshold = 0, is_above = TRUE, label = "Margin of the event")
  if (length(side) == 1) {
    program$results <- step$operands[-side]
    output <- list(
      threshold = program$constants[[-step$operands[[side]]]], is_above = side == 1,
      label = "Output"
    )
  } else {
    program <- margin_program(program)
  }
  c(output, evaluate = function(x) c(program_evaluate(program, x)))
}
