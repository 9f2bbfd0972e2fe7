# The audit of a bias that the user gave, which only warns. The chooser starts from that bias, and
# so ends with a weighted sample of each target. The question is then how much of that sample the
# simulation could not expect to meet.

# Without these limits on its share of the time, and on the inputs, a review outlasts the runs.
review_limits <- list(share = 0.2, most_inputs = 2000)

review_fit <- function(fit) {
  finished <- fit
  is_done <- FALSE
  on.exit(if (!is_done) the$salvage <- function() finished) # an interrupt must not lose the runs
  fit <- check_carrying_runs(fit)
  if (needs_review(fit)) fit <- with_review(fit)
  if (!has_warning(fit$warnings, "unreliable")) {
    fit$warnings <- c(fit$warnings, under_coverage_warning(fit), resolution_warning(fit))
  } else if (isTRUE(fit$choice$unreached)) {
    fit$warnings <- resolution_warning(fit) %||% fit$warnings # it says why nothing was reached
  }
  is_done <- TRUE
  fit
}

# With `n` given, a user's code is called for those runs alone.
needs_review <- function(fit) {
  plan <- fit$plan
  obstacles <- c(
    fit$reason, plan$sampler$optimal, plan$sampler$parts[[1]]$supplied, plan$sampler$stages,
    plan$sampler$log_floor, plan$sampler$guide
  )
  is_compiled <- plan$outputs$evaluator == "compiled"
  all(
    length(obstacles) == 0, is.null(fit$choice$review), !is.null(plan$inputs %||% plan$path),
    !fit$is_exact, !fit$is_binomial,
    is_compiled || is.null(fit$goal$n) && is.null(plan$given),
    !has_warning(fit$warnings, "unreliable")
  )
}

# A compiled model's review is remembered, and its calls are not counted.
with_review <- function(fit) {
  plan <- fit$plan
  control <- fit$goal$control
  control$max_time <- control$max_time * review_limits$share / budget_tuning$share
  control["checkpoint"] <- list(NULL)
  review_key <- c(0, 1) # fixed, so that a review can be remembered
  if (plan$outputs$evaluator == "compiled") {
    key <- list(
      plan[c("inputs", "program", "sampler", "given", "path")], fit$quantiles, control$max_time
    )
    fit$choice$review <- remember("review", key, {
      goal <- new_goal(
        NULL, audit_tuning$minor_share, fit$level, rare_control(max_time = control$max_time)
      )
      coverage_profiles(fit, new_search(goal, review_key, reviewed = plan$bias))
    })
    return(fit)
  }
  if (!is.null(control$max_n)) {
    control$max_n <- (control$max_n - fit$table$calls[[1]]) / budget_tuning$share
  }
  search <- new_search(
    replace(fit$goal, "control", list(control)), review_key, reviewed = plan$bias
  )
  fit$choice$review <- coverage_profiles(fit, search)
  fit$choice$calls <- sum(fit$choice$calls, calls_made(search$budget))
  fit$table$calls <- fit$table$calls + calls_made(search$budget)
  fit
}

# A model may fail where the user's bias never took it, and that must not cost the result.
coverage_profiles <- function(fit, search) {
  proposals <- tryCatch(
    choose_again(fit, search)$proposals, tailtilt_error = function(error) list()
  )
  Filter(length, with_search_seed(search, lapply(proposals, coverage_profile, fit$plan)))
}

choose_again <- function(fit, search) {
  plan <- fit$plan
  if (!is.null(plan$path)) {
    choose_for(search, path_target(plan$path$cycle %||% plan$path))
  } else if (!is.null(search_obstacle(plan$inputs)) || plan$dim > review_limits$most_inputs) {
    search
  } else if (!is.null(fit$quantiles)) {
    value <- fit$sample$tails$value
    Reduce(function(search, k) {
      q <- fit$quantiles[[k]]
      comparison <- if (q$sign > 0) ">=" else "<="
      choose_for(
        search, threshold_target(plan$inputs, value, comparison, q$sign * q$value, columns = k)
      )
    }, seq_along(fit$quantiles)[!is.null(value)], search)
  } else {
    choose_for_outputs(search, plan$inputs, plan$outputs)
  }
}

# From the heaviest of the plan's terms down: the log of the target's mass so far, and the `chance`
# that one run lands in it.
coverage_profile <- function(proposal, plan) {
  target <- proposal$target
  if (proposal$is_void || length(target$columns) != 1 && is.null(target$log_units)) {
    return(NULL)
  }
  proposal$target <- target <- with_allowance(target)
  proposal <- with_pool(
    proposal, min(2 * pilot_size(target), budget_tuning$most_numbers[["chains"]] %/% target$dim)
  )
  points <- proposal$pool$points
  log_ratio <- if (n_points(points) > 0) target$space$plan_log_ratio(proposal, plan)
  if (is.null(log_ratio)) {
    return(NULL)
  }
  log_terms <- points$log_size - log_ratio
  rows <- order(log_terms, decreasing = TRUE, na.last = NA)
  log_mass <- pool_log_weights(proposal$pool)[rows]
  chance <- cumsum(exp(log_mass - log_terms[rows]))
  kept <- seq_len(sum(chance < 1 / least_effective_size)) # fewer runs are warned of anyway
  list(
    columns = target$columns, log_units = target$log_units %||% 0, chance = chance[kept],
    log_mass = log_cumsum_exp(log_mass)[kept], log_total = log_sum_exp(log_mass),
    is_event = target$is_event
  )
}
