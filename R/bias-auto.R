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
#' | A box, or up to 2000 linear constraints, in normal or t inputs | Minimax tilting |
#' | A union of half-spaces in those | One is made to hold, in proportion to its probability |
#' | A union, maximum or absolute value of other linear events | A mixture of up to 2000 twists |
#' | Any of many inputs passes its own limit | Each passes it, in proportion to its probability |
#' | A discrete sum equals a number | The twist that moves its mean there |
#' | A quadratic form in normal inputs | The twist of that form |
#' | A linear event, in heavy tails | Conditioning on all terms but the largest |
#' | Close to the target before it | That one's bias |
#' | Common | Crude sampling |
#' | A path's event | Twists that depend on the state, tuned by cross-entropy |
#' | A sum of counts, which may share factors | The factors are biased, then the counts twisted |
#' | A likelihood | A mixture, fitted to a tempered population |
#' | A function with a smooth margin, in up to 40 inputs | A mixture at its design points |
#' | A union of up to 16 events of any kind | A candidate for each, mixed |
#' | A statistic of 200 or more like inputs | One law for them all, fitted by cross-entropy |
#' | Anything else | The adaptive mixture of [search_bias()] |
#' | An event that no mixture fits | [bias_splitting()] |
#'
#' @section The audit:
#' Runs cannot show what their bias never draws, so each candidate is either proved or challenged.
#' It is proved if no run can have much more than the usual weight, as for a half-space in
#' log-concave inputs. Otherwise the package looks for parts of the target that the candidate hardly
#' ever draws. It sends each input far into its tails, then a few at once, then all inputs of one
#' law together. It grows or shrinks their scale, and makes one sample follow another. It splits
#' towards a compiled formula and each of its branches, also with some inputs held at their medians,
#' and lets a path leap at any step.
#'
#' What it finds is fitted and mixed in, and the audit starts again. What it cannot settle becomes a
#' warning.
#'
#' For a mean, the target is the value's distance from its median, so rare large values are looked
#' for too. That takes some 3000 calls of a function, even where crude sampling is then chosen.
#'
#' [summary()] of the result shows the candidates and what the audit found. Its `bias` element can
#' be passed to another call, which then makes no search. Tuning runs count in `calls`, and never
#' enter the estimate. [search_bias()] gives the limits of the search and of the audit.
#'
#' @section Budgets and quasi-Monte Carlo:
#' Under `max_n` or `max_time` of [rare_control()], the search and its audit take at most half.
#' Every stage then shrinks alike, and a warning says so if that left less than about 8000 calls.
#' For fewer than 1000 calls in all, see [bias_surrogate()].
#'
#' Quasi-random points are used for minimax tilting, and where one fitted mode needs 20,000 runs or
#' more. They are laid along that mode's direction, which all but integrates it out.
#'
#' @return An object of class `tailtilt_bias`.
#' @references
#' Asmussen and Kroese (2006). Improved algorithms for rare event simulation with heavy tails.
#' \doi{10.1239/aap/1151337084}
#'
#' Botev (2017). The normal law under linear restrictions: simulation and estimation via minimax
#' tilting. \doi{10.1111/rssb.12162}
#'
#' Bucklew (2004). *Introduction to Rare Event Simulation*. Springer.
#'
#' Glasserman and Li (2005). Importance sampling for portfolio credit risk.
#' \doi{10.1287/mnsc.1050.0415}
#'
#' Owen, Maximov and Chertkov (2019). Importance sampling the union of rare events with an
#' application to power systems analysis. \doi{10.1214/18-EJS1527}
#'
#' Veach and Guibas (1995). Optimally combining sampling techniques for Monte Carlo rendering.
#' \doi{10.1145/218380.218498}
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
bias_request.tailtilt_bias_auto <- function(bias) {
  "auto"
}

#' @export
needs_scores.tailtilt_bias_auto <- function(bias) {
  TRUE
}
