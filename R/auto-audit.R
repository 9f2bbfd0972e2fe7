# A run cannot show what its bias never draws. For a compiled event, a second opinion is cheap: draw
# from the event as bias_auto() would, and see how often the user's bias would draw those points.

audit_estimate <- function(fit) {
  plan <- fit$plan
  program <- if (!is.null(plan$inputs)) event_part(plan$outputs)$program
  if (length(program$results) != 1 || !needs_audit(fit)) {
    return(fit)
  }
  # A search takes time, so it is made only if the terms hint at a heavy tail.
  may_search <- isTRUE(max(fit$table$pareto.k) > 0.25) && plan$dim <= 100
  audit <- remember(
    "audit", list(plan$inputs, program, plan$sampler, may_search),
    audit_weights(plan, reference_draws(plan$inputs, event_part(plan$outputs), may_search))
  )
  # The part of the event in which the whole simulation should expect less than one run.
  n_starved <- findInterval(1 / fit$tally$n, audit$chance)
  starved <- if (n_starved >= 3) audit$share[[n_starved]] else 0
  if (starved > 0.5 * counting_error(fit$tally)) {
    fit$warnings <- c(fit$warnings, list(new_warning(
      "unreliable", sprintf(
        "The bias hardly ever draws about %s of the event,", format_percent(signif(starved, 1))
      ),
      "so the estimate may be too small. Use a mixture or heavier tails, or `bias_auto()`."
    )))
  }
  fit
}

needs_audit <- function(fit) {
  plan <- fit$plan
  obstacles <- c(plan$given, plan$sampler$parts[[1]]$supplied, plan$sampler$optimal, fit$reason)
  all(
    plan$sampler$kind == "proposals", length(obstacles) == 0, plan$dim <= most_searched,
    !fit$is_exact, !has_warning(fit$warnings, "unreliable"), !is_unbiased(plan$sampler)
  )
}

# The relative standard error of the event's probability, which the last column estimates.
counting_error <- function(tally) {
  sqrt(max(1 / tally$ess[[length(tally$ess)]] - 1 / tally$n, 0))
}

# Draws in the event, with their log weights; NULL if none can be had.
reference_draws <- function(inputs, event, may_search) {
  remember("reference", list(inputs, event$program, may_search), {
    choice <- structural_choice(inputs, event, may_condition = FALSE)
    if (is.null(choice) && may_search) {
      choice <- tryCatch(
        search_choice(inputs, event, rare_control(max_n = 4e5), c(0, 1), function(rate) rate > 0.1),
        tailtilt_error = function(error) NULL
      )
    }
    if (!is.null(choice)) {
      n <- min(4096, 256 * ceiling(2000 / input_dim(inputs)))
      runs <- draw_inputs(inputs, new_sampler(inputs, choice$bias), n)
      rows <- which(program_evaluate(event$program, runs$x) == 1)
      list(x = runs$x[rows, , drop = FALSE], log_weight = runs$log_weight[rows] - log(n))
    }
  })
}

# From the heaviest of the plan's weights down: the `share` of the event so far, and the `chance`
# that one run lands in it.
audit_weights <- function(plan, reference) {
  if (NROW(reference$x) == 0) {
    return(list(chance = numeric()))
  }
  own <- .Call(ffi_weigh, list(dim = plan$dim, sampler = plan$sampler, width = 0), reference$x)
  rows <- order(own, decreasing = TRUE, na.last = NA)
  log_mass <- reference$log_weight[rows]
  list(
    share = cumsum(exp(log_mass - log_sum_exp(log_mass))),
    chance = cumsum(exp(log_mass - own[rows]))
  )
}
