# Interval arithmetic may show that an event holds for every run, or for none.

propose_exact <- function(target) {
  outcome <- if (!is.null(target$program)) program_outcome(target$program, target$inputs)
  if (isFALSE(outcome) || isTRUE(outcome) && target$is_event) {
    reason <- paste("the event is", if (outcome) "certain" else "impossible")
    new_proposal(target, bias_none(), reason, variance = 0, proof = reason, is_void = !outcome)
  }
}
