# The bias of a related target, or the user's own. It spares a search where it serves this one too.

# Times the variance that it had for the target it was found for, however often it is handed on.
inherited_loss <- 3
most_incumbent_variance <- 300 # a pilot of a worse bias has too few hits to audit from

propose_inherited <- function(target) {
  inherited <- target$inherited
  if (is.null(inherited) || isTRUE(inherited$is_void) || !is.null(target$obstacle)) {
    return(NULL)
  }
  first_variance <- inherited$first_variance %||% inherited$variance
  most_variance <- if (target$is_second_opinion) {
    most_incumbent_variance
  } else {
    # A curve's runs are shared among its thresholds, so an event's own bias pays sooner.
    usual <- default_most_variance(target)
    if (target$is_event) usual <- tolerable_variance[["function"]]
    min(max(usual, inherited_loss * first_variance), tolerable_variance[["compiled"]])
  }
  reason <- inherited$reason %||% "it was given"
  is_crude <- identical(inherited$bias, bias_none())
  if (is_crude && !isTRUE(target$is_conditional)) {
    return(NULL) # which is another method's
  }
  new_candidate(
    target, inherited$bias, reason, most_variance = most_variance, first_variance = first_variance
  )
}
