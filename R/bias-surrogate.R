#' A surrogate for a costly model
#'
#' For an event whose every call takes seconds or more. A Gaussian process is fitted to the event's
#' margin, on calls that are made where it is least sure. Each run then picks, from many cheap
#' draws, one that the surrogate expects to hit, and calls the true model there. The estimate rests
#' on those calls alone, so a poor surrogate costs precision and not correctness.
#'
#' Learning takes up to 45% of `max_n`, and at most 400 calls; the estimate takes at least 256 runs
#' if `max_n` allows. Calls are asked for in batches of up to 32, which the future backend shares
#' out. With a `checkpoint`, every batch is saved as it ends, those of the learning too, and
#' `extend(readRDS(file))` goes on without repeating one. See [rare_control()].
#'
#' It serves [rare_prob()] without `given`, for an event with a margin (see [events]) in up to 50
#' inputs. It does best with 20 or fewer, and a smooth margin. It cannot be mixed with other biases.
#'
#' @section Limits:
#' A fifth of the learning goes to the probes of [bias_auto()], far fewer than a full audit
#' sends, and the result notes that. A part of the event that they miss, and that the margin does
#' not point to, is likely to be missed by the estimate too.
#'
#' @return An object of class `tailtilt_bias`. That of a result has the fitted `$surrogate`, and can
#'   be passed to another call.
#' @references
#' Dubourg, Sudret and Deheeger (2013). Metamodel-based importance sampling for structural
#' reliability analysis. \doi{10.1016/j.probengmech.2013.02.002}
#' @examples
#' bar <- inputs(strength = rv_lognormal(2, 0.1), load = rv_gumbel(2, 0.25))
#' margin <- function(x) x[, "strength"] - x[, "load"]
#' rare_prob(bar, event_below(margin), bias_surrogate(), control = rare_control(max_n = 200))
#' @export
bias_surrogate <- function() {
  new_bias("surrogate")
}

#' @export
describe_bias.tailtilt_bias_surrogate <- function(bias) {
  calls <- length(bias$surrogate$weights)
  paste0("Surrogate", if (calls > 0) sprintf(" from %d calls", calls))
}

#' @export
bias_request.tailtilt_bias_surrogate <- function(bias) {
  if (is.null(bias$surrogate)) "surrogate"
}

#' @export
needs_scores.tailtilt_bias_surrogate <- function(bias) {
  TRUE
}

surrogate_runs <- list(
  points = 64, # that each run picks from; their own scatter is then small beside the runs'
  batch_runs = 32, min_n = 256
)

#' @export
bias_sampler.tailtilt_bias_surrogate <- function(bias, inputs) {
  if (is.null(bias$surrogate)) abort_misplaced(bias, "bias", "rare_prob")
  c(
    replace(score_sampler(inputs, bias), "kind", "resampled"), surrogate_runs,
    bias[c("surrogate", "error", "log_floor")], list(column_names = inputs$column_names)
  )
}
