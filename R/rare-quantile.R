#' Estimate an extreme quantile
#'
#' Finds the value that is exceeded with probability `p`: the value at risk, or the return level.
#' The interval is the set of thresholds whose tail probability is compatible with `p`. It is one
#' point where the quantile is clearly an atom.
#' For the expected shortfall beyond it, use [rare_mean()] with `given`.
#'
#' Without `n`, runs go on until both the quantile and the probability beyond it are known to within
#' `rel_error`. If the quantile's interval holds zero, only the probability must be. Every run is
#' held in memory, so the default budget is at most ten million.
#'
#' @inheritParams tail_curve
#' @inheritParams rare_prob
#' @param p A numeric vector of probabilities between 0 and 1.
#' @param lower.tail Logical: is `p` the probability of being at most the quantile, not above it?
#'   The default is the opposite of [qnorm()]'s. If you leave it out and `p` is above a half, a note
#'   in the result says that you got the lower end.
#' @return A [result][tailtilt_estimate] with a row for each `p`. Its `hits`, `ess`, `pareto.k` and
#'   `variance.ratio` are those of the probability beyond the quantile.
#' @examples
#' claims <- inputs(x = rv_iid(rv_exp(), 10))
#' rare_quantile(claims, ~ sum(x), 1e-9)
#' qgamma(1e-9, 10, lower.tail = FALSE)
#' @export
rare_quantile <- function(inputs, value, p, lower.tail = FALSE, bias = bias_auto(), n = NULL,
                          rel_error = 0.05, level = 0.95, control = rare_control(), given = NULL,
                          ...) {
  check_no_dots(...)
  check_inputs(inputs, bias)
  if (!is.null(given)) given <- as_quantity(given, "given", rlang::caller_arg(given))
  value <- as_quantity(value, "value", rlang::caller_arg(value))
  p <- check_numbers(p, "between 0 and 1", function(p) p > 0 & p < 1)
  goal <- new_goal(n, rel_error, level, control)
  note <- if (missing(lower.tail)) lower_end_note(p)
  checking_stand_ins(control = control, {
    inputs <- paired_inputs(inputs_for_call(inputs, bias), bias, given, value)
    given <- as_condition(given, inputs)
    value <- as_scalar_value(value, inputs, given)
    # Each quantile is approached from its smaller tail.
    tails <- list(
      sign = ifelse((p > 0.5) == check_flag(lower.tail), 1, -1), log_p = log(pmin(p, 1 - p)),
      value = value,
      labels = make.unique(sprintf(
        "%s %g quantile of %s%s", if (lower.tail) "Lower" else "Upper", p, value$label,
        given_label(given$quantity)
      ))
    )
    tails$top <- greatest_values(inputs, value, tails$sign)
    key <- draw_key()
    inputs <- simplest_inputs(inputs, value, bias, goal, key, function(search, inputs) {
      choose_for_quantiles(search, inputs, value, tails)$search
    })
    choice <- list(bias = check_bias(bias))
    if (is_chosen_freely(choice$bias)) {
      found <- choose_for_quantiles(new_search(goal, pilot_key(key)), inputs, value, tails)
      tails$top <- pmin(tails$top, found$tops)
      choice <- conclude(found$search)
    }
    plan <- with_quasi(inputs_plan(inputs, sample_outputs(inputs, value), choice$bias), goal, NULL)
    choice$bias <- NULL
    choice$note <- c(choice$note, note)
    budget <- remaining_goal(goal, replace(choice, "unreached", FALSE))
    signal_warnings(run_quantiles(plan, tails, goal, key, choice, budget = budget))
  })
}

# quantile() and qnorm() count from below, so a `p` such as 0.999 is often meant that way.
lower_end_note <- function(p) {
  if (any(p > 0.5)) {
    sprintf(
      paste(
        "`p` is the chance of exceeding the quantile, so %.15g gives the lower end.",
        "For the upper end, use `lower.tail = TRUE` or `p = %.6g`."
      ),
      max(p), 1 - max(p)
    )
  }
}

# A bound on each `sign` times the value.
greatest_values <- function(inputs, value, sign) {
  program <- compile_part(value, inputs, is_event = FALSE)$program
  bounds <- if (!is.null(program)) program_bounds(program, inputs$components)
  pmin(ifelse(sign > 0, c(bounds$upper, Inf)[[1]], -c(bounds$lower, -Inf)[[1]]), Inf, na.rm = TRUE)
}

most_quantile_runs <- 1e7 # all are held in memory
# A stage adds `spare` times the runs that seem to be needed, and grows the sample within `range`.
quantile_growth <- list(spare = 1.05, range = c(1.2, 4))

# The runs are made in stages, since a quantile takes a sort of them all. `budget` is the goal less
# what tuning has spent.
run_quantiles <- function(plan, tails, goal, key, choice, tally = NULL, budget = goal) {
  control <- budget$control
  plan$budget <- min(default_budget(plan), most_quantile_runs)
  most <- stopping_rule(budget, plan)$max_n
  started <- seconds_now()
  finish <- function(run) {
    run$seconds <- seconds_now() - started
    quantile_estimate(plan, tails, goal, run, choice)
  }
  is_one_stage <- !is.null(goal$n) && control$max_time == Inf
  n <- if (is_one_stage) most else min(max(control$min_n, tally$n), most)
  repeat {
    stage_started <- seconds_now()
    budget$n <- budget$control$keep <- n
    budget$control$max_time <- control$max_time - (stage_started - started)
    run <- run_plan(plan, budget, key, tally, finish)
    tally <- run$tally
    run$reason <- if (is.null(goal$n)) "rel_error" else "n"
    fit <- finish(run)
    shortfall <- if (is.null(goal$n)) quantile_shortfall(fit) else goal$n / tally$n
    if (shortfall <= 1) break
    # A stage takes time in proportion to all its runs.
    now <- seconds_now()
    affordable <- (control$max_time - (now - started)) / (now - stage_started)
    if (tally$n < n || n == most || affordable < quantile_growth$range[[1]]) {
      fit <- finish(replace(run, "reason", if (tally$n == most) "max_n" else "max_time"))
      break
    }
    growth <- max(quantile_growth$spare * shortfall, quantile_growth$range[[1]])
    n <- min(ceiling(n * min(growth, quantile_growth$range[[2]], affordable)), most)
  }
  with_checkpoint(review_fit(fit))
}

# How many times the present number of runs the precision asks for.
quantile_shortfall <- function(fit) {
  table <- fit$table
  tail_error <- two_sided_quantile(fit$level) * sqrt(pmax(1 / table$ess - 1 / table$n, 0))
  own_error <- ifelse(table$conf.low <= 0 & table$conf.high >= 0, 0, table$rel.error)
  is_open <- is.infinite(table$conf.high - table$conf.low)
  shortfall <- c(
    pmax(tail_error, replace(own_error, is_open, Inf))^2 / fit$goal$rel_error^2,
    fit$goal$control$min_hits / table$ess
  )
  if (anyNA(shortfall)) Inf else max(shortfall)
}
