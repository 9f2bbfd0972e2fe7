#' Glossary of printed words and columns
#'
#' @section Words:
#' | Word | Meaning |
#' |---|---|
#' | Audit | The search for parts of the answer that a proposal hardly ever draws |
#' | Bias | What is drawn from in place of the inputs' own laws. The estimate stays unbiased |
#' | Branch | One of the events that a union or an intersection joins |
#' | Call | One evaluation of the event or value, in a search or in a run |
#' | Crude Monte Carlo | Drawing from the inputs' own laws |
#' | Cycle | A path from one visit to its usual states until the next |
#' | Defensive part | A wide component of a mixture, which keeps the weights bounded |
#' | Design point | A likeliest point of the event |
#' | g-method | Counting the event's probability given all inputs but one, in place of 0 or 1 |
#' | Hit | A run whose term is not zero |
#' | Integrated out | Not drawn, but allowed for exactly by the g-method |
#' | Kernels | The vector instructions in use: `avx512`, `avx2` or `portable` |
#' | Level | A milder event on the way to the true one; or an interval's confidence |
#' | Margin | How far a run is inside the event. It is negative outside |
#' | Mode | A part of a fitted mixture, for one way in which the event comes about |
#' | Normal score | The standard normal value at the same quantile as an input |
#' | Pilot | A short simulation that serves only to choose the bias |
#' | Probe | A draw that the audit sends where the proposal seldom goes |
#' | Proposal | A bias that the package has tried |
#' | Quasi-random | Spread more evenly than independent draws. See `qmc` in [rare_control()] |
#' | Run | One draw of all the inputs, with any particles that descend from it |
#' | Slow path | R evaluated the formula run by run, since it did not compile |
#' | Target | One integral of a call: an event, a threshold, a mean or a condition |
#' | Term | A run's weight times its value. The estimate is their mean |
#' | Twist, tilt | Multiplying a density by \eqn{\exp(\theta x)}, and rescaling it |
#' | Under-covered | Drawn so seldom that one run there would weigh over 30 times the usual |
#' | Weight | The likelihood ratio: the inputs' density over that of the bias |
#'
#' @section Lines of a summary:
#' | Line | Meaning |
#' |---|---|
#' | Method | The bias, and any conditional estimator |
#' | Chosen because | Why it was chosen, if the package did the choosing |
#' | Reference | For each target, its method's name in [tailtilt-methods], and the paper |
#' | Target | Which target the next two lines are about, if there are several |
#' | Proposals | The methods that were tried, and what their pilots found |
#' | Audit | The bound that proves the proposal, or what the audit found |
#' | Runs | Those in the estimate, their time, and all calls |
#' | Stopped | Why there were no more runs |
#' | Hits | Their number, and their share of the runs |
#' | Effective size | The number of equal terms that would be as precise |
#' | Pareto k | The shape of the terms' tail. Above 0.5, their variance may be infinite |
#' | Variance ratio | How many crude runs one of these is worth |
#' | Variance split | How much of the variance is due to misses, and how much to uneven weights |
#' | Evaluation | Whether C or R evaluated the event, and on which kernels |
#'
#' A proposal's variance is that of one run, over the squared answer, before any input is integrated
#' out. The *start* of an adaptive proposal is how its first points were found: see [bias_auto()].
#' With the start `previous` nothing was fitted, so cite the method of the target before.
#'
#' An exact answer still makes a few crude runs, as a check. The interval of a quantile comes from
#' that of the tail probability, so it is not symmetric.
#'
#' @section Columns:
#' | Column | Meaning |
#' |---|---|
#' | `estimate`, `std.error` | The estimate and its standard error |
#' | `conf.low`, `conf.high` | The interval: exact for crude sampling of an event, else normal |
#' | `log.estimate` | The natural log of the estimate's size, which does not underflow |
#' | `rel.error` | The interval's half-width over the estimate, which prints after the plus-minus |
#' | `n` | The runs in the estimate |
#' | `calls` | All evaluations of the event or value, tuning included |
#' | `hits` | The runs whose term is not zero |
#' | `ess` | The effective size: the squared sum of the terms, over the sum of their squares |
#' | `pareto.k` | The shape of the terms' tail |
#' | `variance.ratio` | The variance of crude sampling over that of this estimator |
#' | `stop.reason` | `rel_error`, `n`, `max_n`, `max_time`, `exact`, `pooled` or `interrupted` |
#' | `term`, `warned` | In a tidy table: the row's name, and whether it had a warning |
#'
#' Other columns are on the page of the function that makes them, such as [variance_curve()],
#' [permutation_tests()] and [event_sensitivity()].
#' @name tailtilt-glossary
NULL
