# The audit of reweighted runs. A new model may favour a part of the event that the old runs had no
# cause to visit, so the farthest models are compared with fresh estimates.

reweighting <- list(
  # The log of the most that a model could magnify such a part. Its own audit has left at most 1% of
  # the answer unvisited, and far less as a rule.
  exposure = c(compared = 1.5, warned = 7),
  errors = 3.5, # of the difference, which chance exceeds once in 2,000 times
  rel_error = 0.02, most_runs = 1e5 # of a fresh estimate
)

# `changes` are the log ratios of the hits. Their spread is the model's distance in normal scores,
# across the way to the event, and their mean shows how far it has moved along that way.
exposure <- function(changes, fit, both_ways = TRUE) {
  log_p <- if (fit$is_probability) min(fit$table$log.estimate) else 0
  if (fit$is_ratio) log_p <- min(log_p, utils::tail(fit$tally$columns["log_scale", ], 1))
  if (identical(fit$plan$path$mode, "cycles")) log_p <- fit$plan$sampler$log_unit
  shift <- if (both_ways) abs(mean(changes)) else max(-mean(changes), 0)
  sqrt(2 * max(-log_p, 2)) * sqrt(mean((changes - mean(changes))^2)) + 2 * shift
}

# A model that passes vouches for those that lie between it and the runs.
audit_models <- function(fits, changes, fit, fresh) {
  is_open <- lengths(changes) > 0 & vapply(fits, function(one) length(one$warnings) == 0, TRUE)
  is_compiled <- fit$evaluator == "compiled"
  exposures <- numeric(length(fits))
  exposures[is_open] <- vapply(changes[is_open], exposure, 1, fit, is_compiled)
  # The steps of a path may gain a new move without any ratio showing it.
  is_open <- is_open &
    (exposures > reweighting$exposure[[2 - is_compiled]] | is_compiled & !is.null(fit$plan$path))
  distance <- function(a, b = 0) sqrt(mean((a - b)^2))
  while (any(is_open)) {
    k <- which(is_open)[[which.max(exposures[is_open])]]
    fits[[k]]$warnings <- if (is_compiled) {
      disagreement(fits[[k]], fresh(k, comparison_goal(fit$goal)))
    } else {
      list(too_far_warning("It may favour a way into the event that they never took."))
    }
    is_open[[k]] <- FALSE
    if (length(fits[[k]]$warnings) > 0) next
    is_open[is_open] <- vapply(changes[is_open], function(own) {
      max(distance(own), distance(own, changes[[k]])) > distance(changes[[k]])
    }, TRUE)
  }
  fits
}

comparison_goal <- function(goal) {
  goal$rel_error <- max(goal$rel_error, reweighting$rel_error)
  if (!is.null(goal$n)) goal$n <- min(max(goal$n, goal$control$min_n), reweighting$most_runs)
  goal
}

disagreement <- function(reweighted, fresh) {
  own <- scaled_estimates(reweighted)
  other <- scaled_estimates(fresh)
  factor <- exp(other$log_scale - own$log_scale)
  error <- sqrt(own$error^2 + (factor * other$error)^2) + rounding_allowance * abs(own$mean)
  far <- which(!(abs(own$mean - factor * other$mean) <= reweighting$errors * error))
  lapply(utils::head(far, 1), function(k) {
    too_far_warning(sprintf("A fresh estimate gave %s.", answer_parts(fresh)[["estimate", k]]))
  })
}
