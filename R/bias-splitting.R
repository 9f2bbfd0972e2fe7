#' Multilevel splitting
#'
#' Reaches an event by way of ever higher levels of its margin. Particles that pass a level are
#' copied, and the copies make Markov moves that keep the inputs' law above that level. It needs no
#' density for its draws, so it serves where no mixture fits: hundreds of modes, order statistics,
#' runs and scans, or thousands of inputs. [bias_auto()] turns to it in such cases.
#'
#' A pilot fixes the levels, each passed by about a quarter of the particles, and the size and
#' number of the moves. One run is then the population that descends from one draw of the inputs.
#' Runs are unbiased, so their scatter gives the error as usual. Each evaluates the event tens or
#' hundreds of times, and `calls` counts them all. A compiled formula is split on threads.
#'
#' It serves [rare_prob()], and the condition of [rare_mean()]. It cannot be mixed with other
#' biases, nor used with `integrate_out` or `weight_at`, nor for a model that draws random numbers
#' itself.
#'
#' @section Warnings:
#' Splitting follows the margin, so it is blind to a way in that the margin does not lead to, such
#' as a rare jump. The audit of [bias_auto()] looks for those, and warns if it finds one that
#' matters. There is also a warning if the moves fail to mix, so that the copies stay alike. Rare
#' large values within a condition are not looked for.
#'
#' @return An object of class `tailtilt_bias`. That of a result has the pilot's `$stages`, and can
#'   be passed to another call for the same event.
#' @references
#' Au and Beck (2001). Estimation of small failure probabilities in high dimensions by subset
#' simulation. \doi{10.1016/S0266-8920(01)00019-4}
#'
#' Cerou and Guyader (2007). Adaptive multilevel splitting for rare event analysis.
#' \doi{10.1080/07362990601139628}
#' @examples
#' coins <- inputs(b = rv_iid(rv_binomial(1, 0.5), 60))
#' longest <- function(b) with(rle(b), max(0, lengths[values == 1]))
#' rare_prob(coins, ~ longest(b) >= 20, bias_splitting(), rel_error = 0.2)
#' @export
bias_splitting <- function() {
  new_bias("splitting")
}

#' @export
describe_bias.tailtilt_bias_splitting <- function(bias) {
  levels <- length(bias$stages$level)
  paste0("Multilevel splitting", if (levels > 0) sprintf(", %d level%s", levels, plural(levels)))
}

#' @export
bias_request.tailtilt_bias_splitting <- function(bias) {
  if (is.null(bias$stages)) "splitting"
}

#' @export
bias_sampler.tailtilt_bias_splitting <- function(bias, inputs) {
  if (is.null(bias$stages)) abort_misplaced(bias, "bias", "rare_prob")
  splitting_sampler(inputs, bias$stages)
}

#' @export
needs_scores.tailtilt_bias_splitting <- function(bias) {
  TRUE
}

most_redrawn_atoms <- 12 # a count with more values is better moved by small steps

splitting_sampler <- function(inputs, stages = NULL) {
  is_redrawn <- vapply(inputs$rvs, function(rv) {
    rv <- rv_component(rv)
    facts <- rv_facts(rv)
    rv$family == "discrete" ||
      facts$is_whole && diff(facts$bounds) < most_redrawn_atoms && !is_custom(rv)
  }, logical(1))
  c(score_sampler(inputs)[c("dim", "changes", "copula")], list(
    kind = "splitting", is_redrawn = rep(is_redrawn, rv_dims(inputs)), stages = stages
  ))
}
