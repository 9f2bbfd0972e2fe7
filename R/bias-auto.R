#' Let the package choose the bias
#'
#' The default of every estimator. A call is taken as a list of integrals, its targets: an event,
#' each threshold of a curve, each value of a mean and any condition. Each target gets the first of
#' these candidates that serves it well.
#'
#' | The target | The candidate |
#' |---|---|
#' | Proved certain or impossible | Its exact answer |
#' | A linear event, in light tails | The twist that moves the mean of the sum onto the threshold |
#' | The same, with a near-exponential tail | That twist, with one input integrated out |
#' | A union, maximum or absolute value of such | A mixture of up to 2000 twists |
#' | Any of many inputs passes its own limit | Each passes it, in proportion to its probability |
#' | A discrete sum equals a number | The twist that moves its mean there |
#' | A quadratic form in normal inputs | The twist of that form |
#' | A linear event, in heavy tails | Conditioning on all terms but the largest |
#' | Close to the target before it | That one's bias |
#' | Common | Crude sampling |
#' | A path's event | Twists that depend on the state, tuned by cross-entropy |
#' | A statistic of 200 or more like inputs | One law for them all, fitted by cross-entropy |
#' | Anything else | The adaptive mixture of [search_bias()] |
#' | An event that no mixture fits | [bias_splitting()] |
#'
#' @section The audit:
#' Runs cannot show what their bias never draws, so each candidate is either proved or challenged.
#' It is proved if no run can have much more than the usual weight, as for a half-space in
#' log-concave inputs. Otherwise the package looks for parts of the target that the candidate hardly
#' ever draws. It sends each input far into its tails, then a few at once, then all inputs of one
#' law together, and it grows their scale. It splits towards a compiled formula and each of its
#' branches, and lets a path leap at any step. What it finds is fitted and mixed in, and the audit
#' starts again. What it cannot settle becomes a warning.
#'
#' For a mean, the target is the value's distance from its median, so rare large values are looked
#' for too. That takes some 3000 calls of a function, even where crude sampling is then chosen.
#'
#' [summary()] of the result shows the candidates and what the audit found. Its `bias` element can
#' be passed to another call, which then makes no search. Tuning runs count in `calls`, and never
#' enter the estimate. [search_bias()] gives the limits of the search and of the audit.
#'
#' @return An object of class `tailtilt_bias`.
#' @examples
#' z <- inputs(z = rv_iid(rv_normal(), 20))
#' rare_prob(z, ~ max(z) > 6)
#' fit <- rare_prob(z, ~ sum(z^2) > 90)
#' rare_prob(z, ~ sum(z^2) > 95, fit$bias)
#'
#' # A twist finds only the jump, and the audit finds the rest
#' summary(rare_prob(inputs(z = rv_normal(), b = rv_binomial(1, 1e-7)), ~ z + 100 * b > 5))
#' @export
bias_auto <- function() {
  new_bias("auto")
}

#' @export
describe_bias.tailtilt_bias_auto <- function(bias) {
  "Chosen from the event"
}

#' @export
bias_methods.tailtilt_bias_auto <- function(bias) {
  chooser_methods()
}

#' @export
needs_scores.tailtilt_bias_auto <- function(bias) {
  TRUE
}
