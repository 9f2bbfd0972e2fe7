# The accounts of a search: the one thing in the chooser that changes in place. Whatever evaluates a
# model calls spend() first.

tuning_share <- 0.5 # of `max_n` and of `max_time`; the estimate needs the rest

new_budget <- function(control) {
  started <- unclass(Sys.time())
  list2env(list(
    calls = 0, most_calls = min(control$max_n * tuning_share, Inf), limit = 0, started = started,
    deadline = started + control$max_time * tuning_share
  ))
}

# Opens the account of one target.
allow_calls <- function(budget, n) {
  budget$limit <- min(budget$calls + n, budget$most_calls)
  budget$is_spent <- FALSE
  budget$failure <- budget$overflow <- NULL
}

calls_left <- function(budget) {
  budget$limit - budget$calls
}

seconds_spent <- function(budget) {
  unclass(Sys.time()) - budget$started
}

# FALSE, now and for the rest of this target, if the calls or the time have run out.
spend <- function(budget, n) {
  budget$is_spent <- budget$is_spent || n > calls_left(budget) ||
    unclass(Sys.time()) > budget$deadline
  if (!budget$is_spent) budget$calls <- budget$calls + n
  !budget$is_spent
}

# Keeps the likeliest scores at which the model had a `kind` of fault: "failure" or "overflow".
note_fault <- function(budget, kind, u) {
  if (nrow(u) > 0) {
    u <- rbind(budget[[kind]], u)
    budget[[kind]] <- u[which.min(rowSums(u^2)), , drop = FALSE]
  }
}

# The log probability of the half-space that begins at that fault.
log_fault_p <- function(budget, kind) {
  if (is.null(budget[[kind]])) -Inf else stats::pnorm(-sqrt(sum(budget[[kind]]^2)), log.p = TRUE)
}

# The tally of a pilot that the engine runs. It is made even if the budget is spent.
run_pilot <- function(plan, n, budget, control, keep = 0) {
  control$max_time <- Inf
  n <- max(min(n, (budget$most_calls - budget$calls) %/% 2), 1)
  budget$calls <- budget$calls + n
  run_plan(plan, pilot_goal(n, control, keep * n), draw_key())$tally
}

# R's generator follows from the search's key and from how far it has come.
with_search_seed <- function(search, code) {
  is_done <- FALSE
  on.exit(if (!is_done) the$salvage <- NULL) # an older run must not pass for this one
  value <- with_seed_restored({
    set.seed((search$key[[1]] + search$budget$calls) %% .Machine$integer.max)
    code
  })
  is_done <- TRUE
  value
}

# Tuning draws from a stream of its own.
pilot_key <- function(key) {
  (rev(key) + c(1, 2654435769)) %% 2^32
}
