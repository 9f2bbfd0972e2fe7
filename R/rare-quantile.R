#' Estimate an extreme quantile
#'
#' Finds the value that is exceeded with probability `p`: the value at risk, or the return level.
#' The interval is Woodruff's, the set of thresholds whose tail probability is compatible with `p`.
#' For the expected shortfall beyond it, use [rare_mean()] with `given`.
#'
#' Without `n`, runs go on until both the quantile and the probability beyond it are known to within
#' `rel_error`; a quantile whose interval holds zero need not be. Every run is held in memory, so
#' the default budget is at most ten million.
#'
#' @inheritParams tail_curve
#' @inheritParams rare_prob
#' @param p A numeric vector of probabilities between 0 and 1.
#' @param lower.tail Logical: is `p` the probability of being at most the quantile, not above it?
#' @return A [result][tailtilt_estimate] with a row for each `p`. Its `hits`, `ess`, `pareto.k` and
#'   `variance.ratio` are those of the probability beyond the quantile.
#' @examples
#' claims <- inputs(x = rv_iid(rv_exp(), 10))
#' rare_quantile(claims, ~ sum(x), 1e-9)
#' qgamma(1e-9, 10, lower.tail = FALSE)
#' @export
rare_quantile <- function(inputs, value, p, lower.tail = FALSE, bias = bias_auto(), n = NULL,
                          rel_error = 0.05, level = 0.95, control = rare_control(), ...) {
  check_no_dots(...)
  value <- as_scalar_value(value, rlang::caller_arg(value), check_inputs(inputs))
  p <- check_numbers(p, "between 0 and 1", function(p) p > 0 & p < 1)
  goal <- new_goal(n, rel_error, level, control)
  # Each quantile is approached from its smaller tail.
  tails <- list(
    sign = ifelse((p > 0.5) == check_flag(lower.tail), 1, -1), log_p = log(pmin(p, 1 - p)),
    labels = make.unique(
      sprintf("%s %g quantile of %s", if (lower.tail) "Lower" else "Upper", p, value$label)
    )
  )
  outputs <- sample_outputs(inputs, value)
  choice <- list(bias = bias)
  if (is_bias(bias, "auto")) {
    choices <- .mapply(quantile_choice, tails[1:2], list(inputs, value, outputs, goal))
    choice <- join_choices(inputs, choices, goal$control)
  }
  plan <- new_plan(inputs, outputs, choice$bias)
  signal_warnings(run_quantiles(plan, tails, goal, draw_key(), choice))
}

# The value beside a column of ones, which makes every run a hit, to be kept.
sample_outputs <- function(inputs, value) {
  if (is.null(value$formula)) {
    f <- value$f
    value$f <- function(x) cbind(1, check_margins(f(x), x, value))
  } else {
    value$formula[[2]] <- call("c", 1, value$formula[[2]])
  }
  mean_outputs(inputs, value, NULL, function(...) list(width = 2, calls = 0))
}

# Aims a bias at a guess of the quantile, and moves the guess until a pilot bears it out.
quantile_choice <- function(sign, log_p, inputs, value, outputs, goal) {
  if (log_p > log(0.02) || !can_search(inputs)) {
    return(crude_choice("the quantile is not extreme, or the inputs cannot be searched"))
  }
  comparison <- if (sign > 0) ">=" else "<="
  guess <- climbed_quantile(inputs, value, sign, log_p, goal$control)
  calls <- guess$calls
  at <- guess$at
  for (attempt in 1:12) {
    choice <- threshold_choice(inputs, value, comparison, sign * at, goal)
    plan <- new_plan(inputs, outputs, choice$bias)
    pilot <- run_plan(plan, pilot_goal(2048, goal$control, 2048), draw_key())$tally
    calls <- sum(calls, choice$calls, pilot$n)
    tail <- weighted_tail(pilot, sign)
    found <- tail_position(tail, log_p)
    if (isTRUE(choice$unreached) || tail$value[[found]] == at) break
    log_p_at <- tail$log_p[[max(sum(tail$value >= at), 1)]]
    if (abs(log_p_at - log_p) < 2 && tail$error[[found]] < 0.3) break
    at <- tail$value[[found]]
  }
  replace(choice, "calls", calls)
}

# Subset simulation towards a threshold that nothing reaches, stopped at the right probability.
climbed_quantile <- function(inputs, value, sign, log_p, control) {
  part <- compile_part(value, inputs, is_event = FALSE)
  evaluate <- quantity_evaluator(value, inputs, part$plain, 1)
  endless <- list(
    f = function(x) sign * evaluate(x), comparison = ">", threshold = Inf, arg = "value"
  )
  key <- draw_key()
  probe <- new_probe(inputs, list(quantity = endless, is_event = TRUE), control, key)
  probe$budget <- 1e6
  heights <- within_budget(key, climb(probe, crude_pilot(probe), 320, log_p)$chains$height)
  list(at = if (is.null(heights)) 0 else stats::median(heights), calls = probe$calls)
}

run_quantiles <- function(plan, tails, goal, key, choice, tally = NULL) {
  budget <- stopping_rule(goal, c(plan, budget = min(default_budget(plan), 1e7)))$max_n
  n <- if (is.null(goal$n)) min(max(goal$control$min_n, tally$n), budget) else budget
  started <- unclass(Sys.time())
  finish <- function(run) {
    run$seconds <- unclass(Sys.time()) - started
    quantile_estimate(plan, tails, goal, run, choice)
  }
  stage <- goal
  repeat {
    stage$n <- stage$control$keep <- n
    stage$control$max_time <- goal$control$max_time - (unclass(Sys.time()) - started)
    run <- run_plan(plan, stage, key, tally, finish)
    tally <- run$tally
    if (!is.null(goal$n) || tally$n < n) break
    run$reason <- "rel_error"
    shortfall <- quantile_shortfall(finish(run))
    if (shortfall <= 1 || n == budget) {
      if (shortfall > 1) run$reason <- "max_n"
      break
    }
    n <- min(ceiling(n * min(max(1.05 * shortfall, 1.2), 4)), budget)
  }
  if (run$reason == "n" && tally$n < goal$n) run$reason <- "max_n"
  with_checkpoint(finish(run))
}

# How many times the present number of runs the precision asks for.
quantile_shortfall <- function(fit) {
  table <- fit$table
  tail_error <- two_sided_quantile(fit$level) * sqrt(pmax(1 / table$ess - 1 / table$n, 0))
  own_error <- ifelse(table$conf.low <= 0 & table$conf.high >= 0, 0, table$rel.error)
  shortfall <- c(
    pmax(tail_error, own_error)^2 / fit$goal$rel_error^2, fit$goal$control$min_hits / table$ess
  )
  if (anyNA(shortfall)) Inf else max(shortfall)
}
