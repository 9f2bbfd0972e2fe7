#' Let the package choose the bias
#'
#' The default of every estimator. A call is taken as a list of integrals, its targets: an event,
#' each threshold of a curve, each value of a mean and any condition. Each target gets a proposal
#' from the first of these methods that serves it well. [summary()] prints their names, and
#' [tailtilt-methods] has their formulas and papers.
#'
#' | The target | Method |
#' |---|---|
#' | Is certain or impossible | `exact` |
#' | Is two or more linear constraints on normal or t inputs | `minimax` for all, `boole` for any |
#' | Is linear in inputs with light tails, or a union of such events | `saddlepoint` |
#' | Is that any input passes a limit, and some tails are heavy | `exceedance` |
#' | Is quadratic in normal inputs | `quadratic` |
#' | Is linear in inputs with heavy tails | `largest` |
#' | Is common | `crude` |
#' | Is the event of a path | `doob`, or else `cross_entropy` |
#' | Is a sum of counts that share factors | `factors` |
#' | Is anything else | `adaptive`, or else `splitting` |
#'
#' @section The adaptive sampler:
#' It finds some points of the target, fits a mixture to them, draws from that, and fits again.
#' [search_bias()] lists the families that it can fit. Its first points come from one of these:
#'
#' | Start | When |
#' |---|---|
#' | `previous` | A bias at hand serves: the last threshold's, say, or a table test's wider scores |
#' | `branches` | The event is a union or intersection, and a method above suits some branch |
#' | `design_points` | The event is a function with a smooth margin, in up to 40 inputs |
#' | `tempering` | The target is a likelihood |
#' | `subset_simulation` | Any other target on inputs |
#' | `probes` | A path's event |
#'
#' @section The audit:
#' Runs cannot show what their bias never draws, so each proposal is either proved or probed. It is
#' proved if no run can have much more than the usual weight, as for a half-space in log-concave
#' inputs. Otherwise the package looks for parts of the target that are *under-covered*: the
#' proposal draws them so seldom that one run there would weigh over 30 times the usual.
#'
#' The probes send one input or a few far into their tails, or move all inputs of one law
#' together. They widen or shrink the inputs' scale, make two samples correlated, and turn the
#' signs or the order of known hits. A compiled formula also gets subset simulation towards each of
#' its branches. If that finds far more of a branch than the proposal has, splitting measures the
#' branch again, and the proposal fails if it has missed most of it. If hardly any probe hits,
#' a larger subset simulation climbs to the event afresh. A path is probed with one extreme draw, at
#' any of its steps.
#'
#' What the probes find is fitted and mixed in, and the audit starts again. If that goes on for
#' several rounds, the estimate makes more runs, so that they meet the lesser parts. What the audit
#' cannot settle becomes a warning.
#'
#' For a mean, the target is the value's distance from its median, so rare large values are looked
#' for too. That takes some 3000 calls of a function, even where crude sampling is then chosen.
#'
#' [summary()] of the result shows the proposals and what the audit found. Its `bias` element can
#' be passed to another call, which then makes no search. Tuning runs count in `calls`, and never
#' enter the estimate. [search_bias()] gives the limits of the search and of the audit.
#'
#' @section Budgets and quasi-Monte Carlo:
#' Under `max_n` or `max_time` of [rare_control()], the search and its audit take at most half.
#' Every stage then shrinks alike, and a warning says so if that left less than about 7000 calls.
#' For fewer than 1000 calls in all, see [bias_surrogate()].
#'
#' Quasi-random points are used for minimax tilting, and where one fitted mode needs 20,000 runs or
#' more. They are most even along that mode's direction, where most of the variance lies.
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
bias_request.tailtilt_bias_auto <- function(bias) {
  "auto"
}

#' @export
needs_scores.tailtilt_bias_auto <- function(bias) {
  TRUE
}
