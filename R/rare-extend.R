#' Go on with a simulation, recover one, or pool several
#'
#' `extend()` goes on where a result stopped, in this R process or after [saveRDS()] and [readRDS()]
#' in another. It gives just what one uninterrupted simulation of that length would have given. Any
#' global variables that your functions use must be there too.
#'
#' `last_estimate()` holds the runs of the latest simulation that was interrupted, or that failed in
#' your model. It is `NULL` if that one had not got past tuning. To survive a killed process too,
#' set `checkpoint` in [rare_control()], and go on with `extend(readRDS(checkpoint))`.
#'
#' `pool_estimates()` treats independent results for one problem as one long simulation. Their
#' biases may differ, but the runs of a bias so poor that they would widen the interval are left
#' out. It refuses two results from the same random stream, as the same seed or an extension gives.
#' It warns if they disagree, and repeats their warnings about their biases.
#'
#' @param fit A [result][tailtilt_estimate], or the checkpoint of a [bias_surrogate()] that was
#'   still learning.
#' @param n A whole number of runs to add, or `NULL`.
#' @param rel_error A number between 0 and 1: the new precision. With neither this nor `n`, the
#'   simulation goes on to its first goal.
#' @param control An object made by [rare_control()], or `NULL` to keep the first. Its `max_n` and
#'   `max_time` apply to the added runs.
#' @param ... For `pool_estimates()`, results, or one list of them. Otherwise empty.
#' @inherit rare_prob return
#' @examples
#' noise <- inputs(z = rv_iid(rv_normal(), 24))
#' fit <- rare_prob(noise, ~ mean(z) > 1, n = 1000)
#' extend(fit, rel_error = 0.01)
#' pool_estimates(fit, rare_prob(noise, ~ mean(z) > 1, n = 3000))
#' @export
extend <- function(fit, n = NULL, rel_error = NULL, control = NULL, ...) {
  check_no_dots(...)
  if (!missing(fit) && inherits(fit, "tailtilt_journal")) {
    return(signal_warnings(resume_journal(fit, n, rel_error, control)))
  }
  fit <- check_fit(fit)
  if (is.null(fit$plan$sampler)) {
    abort_argument(
      "These draws were made elsewhere.",
      "Make more, and see `pool_estimates()`. If they were reweighted, extend the original."
    )
  }
  if (!is.null(n) && !is.null(rel_error)) abort_argument("Give `n` or `rel_error`, not both.")
  goal <- fit$goal
  goal$done <- fit$tally$n
  if (!is.null(n)) goal$n <- goal$done + check_count(n)
  if (!is.null(rel_error) && !fit$is_exact) {
    goal[c("n", "rel_error")] <- list(NULL, check_fraction(rel_error))
  }
  if (!is.null(control)) goal$control <- check_control(control)
  check_checkpoint(goal$control$checkpoint)
  if (!identical(goal$control$checkpoint, fit$goal$control$checkpoint)) {
    check_replaceable(goal$control$checkpoint)
  }
  choice <- replace(fit$choice, "seconds", fit$seconds)
  checking_stand_ins({
    the$call$is_extension <- TRUE # whose programs have been checked
    signal_warnings(if (is.null(fit$quantiles)) {
      estimate_plan(fit$plan, goal, fit$key, choice, fit$tally, review = review_fit)
    } else {
      run_quantiles(fit$plan, fit$sample$tails, goal, fit$key, choice, fit$sample$tally)
    })
  })
}

#' @rdname extend
#' @export
last_estimate <- function() {
  if (!is.null(the$salvage)) the$salvage()
}
