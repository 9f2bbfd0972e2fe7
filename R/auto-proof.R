# A bias with a known bound on its weights within the event is proved, once a pilot shows that the
# usual weight is not far below that bound.

bounded_proof <- list(
  factor = 25, # one run with so many times the usual term moves a 5% estimate by under one error
  least_size = 30, # effective runs, before a pilot says what the usual term is
  growth = 8, rounds = 3, # of the pilot, while it has some hits but too few
  most_variance = 5000 # the runs of a proved bias are cheap, and need no search before them
)

bounded_candidate <- function(target, bias, log_bound, reason, bound = "Chernoff's",
                              pilot = pilot_size(target), ...) {
  candidate <- new_candidate(target, bias, reason, ...)
  if (!target$is_event) {
    return(candidate)
  }
  tally <- bound_pilot(target, bias, log_bound, pilot)
  if (tally$is_near && tally$ess >= bounded_proof$least_size) {
    candidate$proof <- paste(bound, "bound on the weights is near their usual size")
    candidate$most_variance <- bounded_proof$most_variance
  }
  # Otherwise a pilot in normal space follows, if one can.
  if (!is.null(c(candidate$proof, target$obstacle))) candidate$variance <- tally$n / tally$ess - 1
  candidate
}

# The tally of n runs of a compiled event, under a bias.
event_pilot <- function(target, bias, n) {
  outputs <- list(program = target$program, width = 1, ratio = FALSE, evaluator = "compiled")
  plan <- new_plan(outputs, target$dim, bias_sampler(bias, target$inputs))
  run_pilot(plan, n, target$budget, replace(target$goal$control, "backend", "threads"))
}

bound_pilot <- function(target, bias, log_bound, size) {
  for (round in seq_len(bounded_proof$rounds)) {
    tally <- event_pilot(target, bias, size * bounded_proof$growth^(round - 1))
    estimate <- tally$estimates[, 1]
    log_usual <- log(estimate[["mean"]] * tally$n / tally$ess) + estimate[["log_scale"]]
    tally$is_near <- isTRUE(log_bound < log_usual + log(bounded_proof$factor))
    if (tally$ess >= bounded_proof$least_size || !tally$is_near && tally$ess > 0) break
  }
  tally
}
