# The limits of a search. Its `meter`, which counts calls and times those of R code, is the one
# thing in the chooser that changes in place. `limit` is where the present stage must stop.

new_budget <- function(control, started = seconds_now()) {
  most_calls <- floor(min(control$max_n * budget_tuning$share, Inf))
  list(
    meter = list2env(list(calls = 0, timed_calls = 0, timed_seconds = 0)), most_calls = most_calls,
    limit = most_calls, started = started, seconds = control$max_time * budget_tuning$share
  )
}

with_allowance <- function(target, calls = target$space$allowance(target)) {
  target$budget$limit <- min(calls_made(target$budget) + floor(calls), target$budget$most_calls)
  target
}

calls_made <- function(budget) budget$meter$calls
calls_left <- function(budget) max(budget$limit - budget$meter$calls, 0)
seconds_left <- function(budget) budget$started + budget$seconds - seconds_now()
is_spent <- function(budget) calls_left(budget) == 0 || seconds_left(budget) < 0

# Counts and returns as many of n calls as the budget allows.
spend <- function(budget, n) {
  n <- if (is_spent(budget)) 0 else min(n, calls_left(budget))
  budget$meter$calls <- budget$meter$calls + n
  show_phase(sprintf("%s calls", format_count(budget$meter$calls)))
  n
}

# The value of `code`, which makes n calls of R code.
timed <- function(budget, n, code) {
  meter <- budget$meter
  started <- seconds_now()
  on.exit({
    meter$timed_calls <- meter$timed_calls + n
    meter$timed_seconds <- meter$timed_seconds + seconds_now() - started
  })
  code
}

# The calls of R code that fit in this share of the search's time, at the pace so far.
timely_calls <- function(budget, share = budget_tuning$batch_share) {
  pace <- budget$meter$timed_calls / budget$meter$timed_seconds
  if (is.nan(pace)) Inf else max(floor(share * budget$seconds * pace), 2)
}

# Every stage shrinks by the share of a full search that the budget allows.
affordable_share <- function(budget) {
  min(min(budget$most_calls, timely_calls(budget, 1)) / budget_tuning$search_calls, 1)
}

# With very many inputs a matrix of points is held to so many numbers, so that a search's cost grows
# only in proportion to the inputs. No limit brings it below what a fit needs.
few_points <- function(target, n, kind = "draws") {
  least <- if (kind == "draws") block_runs else block_runs / 4
  n <- min(n, max(ceiling(n * affordable_share(target$budget)), least / 4))
  min(n, max(budget_tuning$most_numbers[[kind]] %/% target$dim, least))
}

small_budget_warning <- function(budget) {
  if (affordable_share(budget) < 1) {
    list(new_warning(
      "budget", "The budget allowed about", format_percent(affordable_share(budget)),
      "of a full search and audit, so a hidden part of the event is likelier to have been missed."
    ))
  }
}

# What to do about a search that the user's own limits cut short; NULL if they did not.
limit_advice <- function(budget) {
  is_out <- c(max_time = seconds_left(budget) < 0, max_n = calls_made(budget) >= budget$most_calls)
  if (any(is_out)) {
    limit <- names(which.max(is_out))
    sprintf("A search gets half of `%s`, and that ran out: raise it in `rare_control()`.", limit)
  }
}

# The tally of a pilot that the engine runs. It is made even if the budget is spent.
run_pilot <- function(plan, n, budget, control, keep = FALSE) {
  control$max_time <- Inf
  n <- max(min(n, (budget$most_calls - calls_made(budget)) %/% 2), 1)
  budget$meter$calls <- budget$meter$calls + n
  run_plan(plan, pilot_goal(n, control, keep * n), draw_key())$tally
}

# R's generator follows from the search's key and from how far it has come.
with_search_seed <- function(search, code) {
  is_done <- FALSE
  on.exit(if (!is_done) the$salvage <- NULL) # an older run must not pass for this one
  value <- with_seed_restored({
    use_seed((search$key[[1]] + calls_made(search$budget)) %% .Machine$integer.max)
    code
  })
  is_done <- TRUE
  value
}
