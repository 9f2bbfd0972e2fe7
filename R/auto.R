#' Let the package choose the bias
#'
#' The default of [rare_prob()] and [rare_mean()]. It reads the event, or the condition `given`.
#'
#' * A linear event in light-tailed inputs, in either tail and with any coefficients, gets the
#'   saddlepoint twist: the one that moves the mean of the sum onto the threshold.
#' * A common event gets crude sampling, and one that is proved certain or impossible gets its exact
#'   answer.
#' * Anything else gets crude sampling too. If the event is rare, choose one of the [biases].
#'
#' [summary()] of the result gives the reason for the choice, and its `bias` element can be reused.
#'
#' @return An object of class `tailtilt_bias`.
#' @examples
#' claims <- inputs(x = rv_iid(rv_exp(), 10))
#' fit <- rare_prob(claims, ~ sum(x) > 60)
#' fit$bias
#' @export
bias_auto <- function() {
  new_bias("auto")
}

# A list with the `bias` and the `reason` for it. `blind` marks crude sampling for want of better.
choose_bias <- function(inputs, outputs) {
  program <- event_part(outputs)$program
  inequality <- if (length(program$results) == 1) program_inequality(program, program$results)
  if (is.null(inequality) || !is_linear(inequality)) {
    return(crude_choice("the event is not a linear formula", blind = TRUE))
  }
  saddlepoint_choice(inputs, inequality)
}

crude_choice <- function(reason, blind = FALSE) {
  list(bias = bias_none(), reason = reason, blind = blind)
}
