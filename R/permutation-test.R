#' A permutation test, however small its p-value
#'
#' The p-value is the chance, over the permutations that the null hypothesis allows, of a statistic
#' at least as extreme as the one observed. It is estimated to a relative error, so there is no
#' floor such as 1 / B. Ties count, to within rounding error.
#'
#' @section Designs:
#' | `x` | What is permuted | Default statistic | A function takes |
#' |---|---|---|---|
#' | One sample, or pairs | Signs | The mean | The sample |
#' | Two samples, or `response ~ group` | Labels | The difference of means | `x` and `y` |
#' | The same with more than two levels | Labels | F | The response and the group |
#' | `response ~ number` | The pairing | The correlation | The response and the numbers |
#' | A `table`, or `factor ~ factor` | Tables with its margins | Pearson's chi-square | The table |
#'
#' Numbers that take only two values are a group. `| block` after a formula permutes within blocks
#' only, and so does a table's third dimension. The statistic is still that of all the data, but F
#' and chi-square measure sums from what the blocks lead one to expect, as the Mantel-Haenszel test
#' does. A `survival::Surv()` response stands for its log-rank scores, which rise with survival.
#'
#' Strings are taken as factors, and a logical response as 0 and 1. Unused levels are dropped, and
#' so are observations with a missing value. A plain matrix is one sample, with a warning: use
#' [as.table()] for counts. There may be up to 1,000,000 observations, or 2 billion in a table.
#'
#' @section Statistics:
#' | Name | Statistic | Designs |
#' |---|---|---|
#' | `"rank"` | The default on mid-ranks: Wilcoxon, Kruskal-Wallis or Spearman | All but tables |
#' | `"t"` | Welch's t, or Student's for one sample | One or two samples |
#' | `"ks"` | The Kolmogorov-Smirnov distance | Two samples |
#' | `"fisher"` | How improbable the table is, as in [fisher.test()] | Tables without blocks |
#'
#' The defaults are named `"mean"`, `"F"`, `"correlation"` and `"chi-square"`. Ranks and `"ks"`
#' allow infinite data. Signed ranks leave out zeros, as [wilcox.test()] does.
#'
#' A two-sided p-value is twice the smaller one-sided one, and at most 1. Some statistics have no
#' direction: F, chi-square, `"ks"`, `"fisher"`, and any function that is unchanged when the samples
#' swap or all signs flip. Only the upper tail of such a statistic counts, and the result says so.
#' If small values of your function are the extreme ones, give `alternative = "less"`.
#'
#' @section Methods:
#' | Statistic | How permutations are drawn |
#' |---|---|
#' | A mean or a correlation | Mostly those whose statistic is near the data's, with weights |
#' | F and `"t"`, of large groups | The same, with the groups pulled apart in a random direction |
#' | `"ks"`, without blocks | A recursion gives the exact p-value, which every run repeats |
#' | That of a table | Cell by cell, each from a normal score, by the method `adaptive` |
#' | Any other function | By [bias_auto()] |
#'
#' Small or very skewed groups, sparse tables, and tables in blocks use multilevel splitting
#' instead. It keeps the most extreme permutations, swaps values within them, and repeats. Its time
#' grows with the square of log p, so ask for a larger `rel_error` below 1e-30. It takes up to
#' 65,536 observations, and beyond that such a test falls back on plain random permutations.
#'
#' A function that orders the permutations just as a built-in statistic or its absolute value does
#' is replaced by that statistic. The two are first compared on some 150 permutations, near the data
#' and out to both extremes. Any other function is compiled if it can be (see [events]), and
#' otherwise called by R.
#'
#' @param x A numeric or logical vector, a formula or a table: see the designs below. Two factors
#'   `x` and `y` stand for their table.
#' @param y A vector like `x`, or `NULL`.
#' @param statistic `NULL` for the default, a string that names a statistic, or a function that
#'   returns one number.
#' @param alternative A string: whether extreme statistics are those on both sides, the `"less"` or
#'   the `"greater"`.
#' @param paired Logical: test `x - y` as one sample?
#' @param data A data frame for a formula, or `NULL`.
#' @param object A test.
#' @param parm Optional, and only `"p.value"` or 1.
#' @inheritParams rare_prob
#' @return An object of class `htest`. Its `fit` is the simulation's own
#'   [result][tailtilt_estimate], for the one tail that was estimated: in a two-sided test, the
#'   smaller. `tidy()` gives one row, with the p-value's `p.std.error`, its interval from
#'   `p.low` to `p.high`, and `log.p.value`, which does not underflow. `confint()` gives that
#'   interval at any `level`. It shows the simulation's error in the p-value, and is no interval for
#'   an effect. Inline in R Markdown, a test shows as its p-value and that interval.
#' @seealso [permutation_tests()] for many at once, and [plot.tailtilt_htest()]
#' @examples
#' permutation_test(len ~ supp | dose, data = ToothGrowth)
#' permutation_test(dist ~ speed, data = cars, statistic = "rank")
#' permutation_test(weight ~ feed, data = chickwts, rel_error = 0.2)
#' permutation_test(margin.table(HairEyeColor, 2:3), statistic = "fisher")
#' permutation_test(6:20, 1:15, function(x, y) median(x) - median(y), rel_error = 0.2)
#' @export
permutation_test <- function(x, y = NULL, statistic = NULL,
                             alternative = c("two.sided", "less", "greater"), paired = FALSE,
                             data = NULL, n = NULL, rel_error = 0.05, level = 0.95,
                             control = rare_control(), ...) {
  check_no_dots(...)
  if (missing(x)) abort_argument("`x` is missing.")
  names <- c(rlang::caller_arg(x), rlang::caller_arg(y))
  alternative <- check_alternative(alternative)
  goal <- new_goal(n, rel_error, level, control)
  design <- read_design(x, y, check_flag(paired), data, statistic, names)
  test <- design_test(design, check_statistic(statistic, design), alternative, goal)
  signal_warnings(test$fit)
  test
}

# It may be abbreviated, as for t.test().
check_alternative <- function(alternative) {
  choices <- c("two.sided", "less", "greater")
  matched <- if (rlang::is_string(alternative)) choices[pmatch(alternative, choices)]
  check_choice(if (rlang::is_string(matched)) matched else alternative, choices, "alternative")
}

design_test <- function(design, statistic, alternative, goal) {
  test <- checking_stand_ins(control = goal$control, {
    null <- null_distribution(design, statistic, alternative)
    if (is.function(statistic) && alternative == "two.sided") check_upper_tail(null)
    alternative <- tested_alternative(alternative, null$is_directed, is.function(statistic))
    fits <- lapply(test_sides(null$shares, alternative), function(side) {
      label <- sprintf(
        "%s %s %.7g", names(null$observed), if (side > 0) ">=" else "<=", null$observed
      )
      null$tail(side, goal, label)
    })
    list(
      statistic = null$observed, p.value = NULL, alternative = alternative, method = design$method,
      data.name = design$name, is_directed = null$is_directed || alternative == "less",
      axis = null$axis,
      fit = fits[[which.min(vapply(fits, function(fit) fit$table$log.estimate, 1))]]
    )
  })
  test$p.value <- test_row(test)$p.value
  new_object(test, c("tailtilt_htest", "htest"))
}

# A function that returns a p-value has no direction, and yet its extreme values are the small ones.
check_upper_tail <- function(null) {
  if (!null$is_directed && null$shares[[2]] == 0 && null$observed > 0 && null$observed < 1) {
    warning(new_warning(
      "argument", "`statistic` has no direction, so only its upper tail counts, but the data give",
      "an unusually small value. If it is a p-value, give `alternative = \"less\"`."
    ))
  }
}

tested_alternative <- function(alternative, is_directed, is_function = FALSE) {
  if (!is_directed && !is_function && alternative == "less") {
    abort_argument(
      "This statistic has no direction, so `alternative` cannot be \"less\".",
      "For a one-sided test of a 2 by 2 table, compare two samples of 0 and 1."
    )
  }
  if (!is_directed && alternative == "two.sided") "greater" else alternative
}

# Up to this many values, one or two samples keep their permutations as inputs, for kept_draws().
most_kept_values <- 400

# The `observed` statistic, the `shares` of some null draws in its upper and its lower tail, and a
# function that estimates a `tail`.
null_distribution <- function(design, statistic, alternative) {
  is_plain <- design$kind == "signs" || design$kind == "two" && max(design$block) == 1
  is_kept <- is_plain && length(run_of(design)) <= most_kept_values
  is_mean <- identical(statistic, "mean") && (is_kept || !all(is.finite(design$response)))
  if (!is.function(statistic) && !is_mean) {
    return(built_in_null(built_in_test(design, statistic)))
  }
  observed <- observed_statistic(design, statistic)
  stand_in <- if (!is_kept && !is_mean) built_in_stand_in(design, statistic)
  # Only the outer tail of an absolute value is a union of two simple ones.
  is_inner <- isTRUE(stand_in$is_folded) && (stand_in$direction > 0) == (alternative == "less")
  null <- if (is.null(stand_in) || is_inner) {
    function_null(function_test(design, statistic, observed))
  } else {
    built_in_null(stand_in, stand_in$direction)
  }
  is_directed <- !isTRUE(stand_in$is_folded) && has_direction(design, statistic)
  replace(null, c("observed", "is_directed"), list(observed, is_directed))
}

function_null <- function(test) {
  list(
    shares = vapply(c(1, -1), function(side) {
      mean(side * test$null >= side * test$observed - test$tolerance)
    }, 1),
    tail = function(side, goal, label) function_tail(test, side, goal, label)
  )
}

built_in_null <- function(test, direction = 1) {
  c(
    (if (length(test$values) == 0) table_null else item_null)(test, direction),
    list(
      observed = stats::setNames(statistic_scale(test), test$label), is_directed = test$is_directed,
      axis = test$label
    )
  )
}

item_null <- function(test, direction) {
  null <- permutation_runs(permutation_sampler(test), block_runs, draw_key())$statistic
  tails <- lapply(c(direction, -direction), with_tail, test = test)
  shares <- vapply(tails, function(tail) mean(null >= tail$upper | null <= tail$lower), 1)
  if (isTRUE(test$is_folded)) shares[[1 + (direction > 0)]] <- 1 - shares[[1 + (direction < 0)]]
  list(shares = shares, tail = function(side, goal, label) {
    k <- match(side, c(1, -1))
    built_in_tail(
      tails[[k]], shares[[k]], goal, sprintf("P(%s)", label), sum(test$calls, block_runs)
    )
  })
}

clear_side <- 0.38 # a tail that the null draws put below this is surely the smaller

# 1 for the upper tail, and -1 for the lower.
test_sides <- function(shares, alternative) {
  is_clear <- min(shares) < clear_side
  switch(
    alternative, greater = 1, less = -1, if (is_clear) c(1, -1)[[which.min(shares)]] else c(1, -1)
  )
}
