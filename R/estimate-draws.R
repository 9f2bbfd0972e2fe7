#' Draws of the event, and the inputs that drive it
#'
#' A result remembers its first hits, up to `keep` of [rare_control()]. `kept_draws()` gives them on
#' the inputs' own scale. With their weights, they are a sample of the inputs given the event.
#' `event_drivers()` compares that sample with the inputs' own laws.
#'
#' An input that was integrated out is drawn afresh, given the others and the event. That is not
#' done for a monotone event, for which these functions are an error.
#'
#' @param fit A [result][tailtilt_estimate] of [rare_prob()] or [rare_mean()].
#' @param data `TRUE` or `FALSE`: whether to run each [rv_simulator()] again on its hits, to show
#'   the data behind them.
#' @return `kept_draws()`: a data frame with a column for each scalar input, and `.log_weight`. With
#'   `data = TRUE`, a simulator called `p` adds the list column `p.data`. For each hit it holds the
#'   variables that the function made, and in `.draws` what each of its draws gave, in turn.
#'
#'   `event_drivers()`: a data frame with a row for each scalar `input`, the most changed first. It
#'   has the input's `mean` and `sd` given the event; its `shift`, the mean of its normal score,
#'   which is near 0 if it plays no part; and its `share` of the change in the mean squared scores.
#'   That also shows an input that is extreme in both directions, whose shift cancels. A share that
#'   may be mere noise is given as 0, and a larger `keep` resolves smaller ones.
#' @examples
#' beam <- inputs(strength = rv_lognormal(2, 0.1), load = rv_gumbel(3, 0.3), wind = rv_exp(10))
#' fit <- rare_prob(beam, ~ load + wind > strength)
#' head(kept_draws(fit))
#' event_drivers(fit)
#'
#' one_test <- function() {
#'   x <- rexp(10)
#'   t.test(x, mu = 1)$p.value
#' }
#' fit <- rare_prob(inputs(p = rv_simulator(one_test)), ~ p < 1e-4, rel_error = 0.2)
#' kept_draws(fit, data = TRUE)$p.data[[1]]$x
#' @export
kept_draws <- function(fit, data = FALSE) {
  fit <- check_fit(fit)
  draws <- kept_runs(fit)
  table <- data.frame(draws$x, .log_weight = draws$log_weight, check.names = FALSE)
  if (check_flag(data)) {
    found <- simulated_data(fit$plan$inputs, draws$base)
    table[names(found)] <- lapply(found, I)
  }
  table
}

check_fit <- function(fit, arg = rlang::caller_arg(fit)) {
  check_class(fit, "tailtilt_estimate", "a result of the package", arg = arg)
}

# The draws are made again from the key, so a result need not hold them.
kept_runs <- function(fit) {
  plan <- fit$plan
  kept <- fit$tally$kept
  if (!is.null(plan$value_names)) {
    x <- t(kept[2 + seq_along(plan$value_names), , drop = FALSE])
    return(list(x = `colnames<-`(x, plan$value_names), log_weight = kept[2, ]))
  }
  if (is.null(plan$inputs)) {
    abort_argument("This result has no inputs.", "Use one from `rare_prob()` or `rare_mean()`.")
  }
  base <- base_runs(fit, kept[1, ])
  list(x = seen_runs(plan$inputs, base), log_weight = kept[2, ], base = base)
}

# The independent inputs of the hits with these numbers.
base_runs <- function(fit, numbers) {
  plan <- fit$plan
  x <- draw_runs(plan$sampler, plan$dim, fit$key, numbers)$x
  colnames(x) <- plan$inputs$column_names
  if (is.null(plan$given) || nrow(x) == 0) {
    x
  } else {
    with_seed_restored(complete_runs(x, plan, fit$key + numbers[[1]]))
  }
}

# Draws what a conditional estimator left out, by inversion within the tail that it counted.
complete_runs <- function(x, plan, key) {
  given <- plan$given
  if (given$kind == "search") {
    abort_argument("Draws are not kept when a monotone input is integrated out.", "Run without it.")
  }
  use_seed(key[[1]] %% .Machine$integer.max)
  found <- program_evaluate(given$program, x)
  beyond <- function(rv, bound, lower_tail) {
    log_p <- rv_cdf(rv, bound, lower_tail, log.p = TRUE) - stats::rexp(length(bound))
    rv_quantile(rv, log_p, lower_tail, log.p = TRUE)
  }
  if (given$kind == "bound") {
    location <- conditional_law(plan$inputs, given$column)$location
    x[, given$column] <- location$offset + x %*% location$coefficients +
      beyond(given$rvs[[1]], c(found), given$lower_tail)
    return(x)
  }
  terms <- found[, -1, drop = FALSE]
  bounds <- vapply(seq_along(given$rvs), function(k) {
    others <- terms[, -k, drop = FALSE]
    pmax(apply(cbind(-Inf, others), 1, max), found[, 1] - rowSums(others))
  }, numeric(nrow(x)))
  dim(bounds) <- dim(terms)
  log_p <- mapply(rv_cdf, given$rvs, asplit(bounds, 2), MoreArgs = list(FALSE, TRUE))
  largest <- max.col(matrix(log_p - log(stats::rexp(length(log_p))), nrow(x)), "first")
  for (k in unique(largest)) {
    rows <- largest == k
    term <- beyond(given$rvs[[k]], bounds[rows, k], FALSE)
    x[rows, given$columns[[k]]] <- term / given$factors[[k]]
  }
  x
}

#' @rdname kept_draws
#' @export
event_drivers <- function(fit) {
  draws <- kept_runs(check_fit(fit))
  if (nrow(draws$x) < 2 || is.null(fit$plan$inputs)) {
    abort_argument(
      "There are too few draws of inputs.", "The result must have hits, and `keep` above 1."
    )
  }
  inputs <- fit$plan$inputs
  weights <- exp(draws$log_weight - log_sum_exp(draws$log_weight))
  average <- function(x) drop(weights %*% x)
  scores <- marginal_scores(inputs, draws$x)
  # A change counts only where chance would seldom give any input as great a one.
  z <- two_sided_quantile(1 - driver_false_alarms / (2 * ncol(scores)))
  clear_change <- function(x, usual, spread) {
    change <- average(x) - usual
    change * (abs(change) > z * spread / sqrt(effective_size(weights)))
  }
  excess <- pmax(abs(clear_change(scores^2, 1, sqrt(2))), clear_change(scores, 0, 1)^2)
  mean <- average(draws$x)
  table <- data.frame(
    input = colnames(draws$x), mean = mean, sd = sqrt(average(sweep(draws$x, 2, mean)^2)),
    shift = average(scores), share = if (any(excess > 0)) proportions(excess) else excess
  )
  data.frame(table[order(-table$share, -abs(table$shift)), ], row.names = NULL)
}

driver_false_alarms <- 0.002

reference_runs <- 4096 # whose ranks give the scores of an input that has no known law

marginal_scores <- function(inputs, x) {
  columns <- match(colnames(x), inputs$column_names)
  reference <- once(function() {
    seen_runs(inputs, draw_possible(inputs, bias_sampler(bias_none(), inputs), reference_runs))
  })
  vapply(seq_along(columns), function(j) {
    rv <- if (!is.na(columns[[j]])) marginal_rv(inputs, columns[[j]])
    if (is.null(rv) || is_compound(rv)) {
      sample <- stats::na.omit(reference()[, j])
      rv <- rv_discrete(c(sample, x[, j]), rep(c(1, 1 / nrow(x)), c(length(sample), nrow(x))))
    }
    c(with_seed_restored(.Call(ffi_to_scores, score_sampler(inputs(rv)), x[, j], c(0, j))))
  }, x[, 1])
}

marginal_rv <- function(inputs, column) {
  owner <- rv_of_column(inputs, column)
  rv <- rv_component(inputs$rvs[[owner]])
  if (is_joint(rv)) joint_margin(rv, match(column, rv_columns(inputs)[[owner]])) else rv
}
