#' Many permutation tests at once
#'
#' Tests each column of a matrix against one grouping, or each of many sets against the rest. Large
#' p-values get few permutations, and small ones get what they need, however small they are.
#'
#' Each test first draws random permutations until 50 are as extreme as the data (Besag and
#' Clifford, 1991). That gives a valid p-value, to about 30%. One that may lie below
#' `precise_below` is then estimated to `rel_error`, as by [permutation_test()]. Tests with the same
#' null distribution and the same statistic share that estimate.
#'
#' A missing value drops that subject from that test alone. A test that cannot be made, such as that
#' of a constant response or an empty set, gets `NA`, and its `method` gives the reason.
#'
#' `adjust = "maxT"` is the single-step method of Westfall and Young (1993). Each statistic is
#' standardised by its permutation mean and variance, and is compared with the greatest of them all,
#' in absolute value for a two-sided test. All tests then share their permutations, so the
#' adjustment allows for their correlation. Its cost is the number of tests, times the subjects,
#' times some thousands of permutations. Adjusted p-values that those cannot resolve are estimated
#' by tilting one test at a time, if the statistic is a mean, a correlation or a rank form of those.
#' Where that cannot be done, they are upper limits, and a warning says so. Adjusted p-values have
#' a standard error of at most about 15%.
#'
#' @param x A numeric or logical matrix, or a data frame, with a row for each subject and a column
#'   for each response. For sets, a numeric vector of scores.
#' @param by A factor, or a vector of strings, logicals or numbers, with a value for each subject.
#'   For sets, a list of vectors of the scores' names or positions. Names that have no score are
#'   left out of a set.
#' @param statistic `NULL`, a string or a function, as in [permutation_test()]. A set is its first
#'   sample, and the other scores its second. A function takes far longer than a name.
#' @param adjust A string: a method of [p.adjust()], or `"maxT"`.
#' @param precise_below A number: p-values below it are estimated to `rel_error`.
#' @param control Made by [rare_control()]. Its `max_n` and `max_time` limit each precise estimate.
#' @inheritParams permutation_test
#' @return A data frame with a row for each test, in order. It has the test's name in `term`, the
#'   columns of `tidy()` for [permutation_test()], and `p.adjusted`.
#' @examples
#' permutation_tests(mtcars[c("mpg", "disp", "hp", "qsec")], mtcars$am, adjust = "holm")
#'
#' murders <- setNames(USArrests$Murder, state.name)
#' permutation_tests(murders, split(state.name, state.region), "rank")
#' @export
permutation_tests <- function(x, by, statistic = NULL, alternative = "two.sided", adjust = "none",
                              precise_below = 0.001, rel_error = 0.1, ..., level = 0.95,
                              control = rare_control()) {
  check_no_dots(...)
  if (missing(x) || missing(by)) abort_argument("Both `x` and `by` are needed.")
  alternative <- check_alternative(alternative)
  adjust <- check_choice(adjust, c(stats::p.adjust.methods, "maxT"))
  check_number(precise_below, "a number from 0 to 1", function(p) p >= 0 && p <= 1)
  goal <- new_goal(
    NULL, rel_error, level, replace(check_control(control), "checkpoint", list(NULL))
  )
  goal$control$progress <- FALSE
  family <- if (is.list(by) && !is.data.frame(by)) {
    set_family(x, by, statistic)
  } else {
    column_family(x, by, statistic)
  }
  if (adjust == "maxT" && is.function(statistic)) {
    abort_argument("`adjust = \"maxT\"` needs a built-in statistic, and not a function.")
  }
  rows <- family_rows(family, alternative, precise_below, goal, control$progress)
  table <- data.frame(term = family$terms, rows[names(untested_row(""))], row.names = NULL)
  table$p.adjusted <- if (adjust == "maxT") {
    max_t_p_values(family, table)
  } else {
    stats::p.adjust(table$p.value, adjust)
  }
  warn_of_tests(family$terms, rows$warning)
  table
}

tests_per_batch <- c(most = 500, values = 1e6) # so that memory does not grow with the tests

# The columns of tidy() and any `warning`, for all tests.
family_rows <- function(family, alternative, precise_below, goal, shows_progress) {
  m <- length(family$terms)
  size <- max(min(tests_per_batch[["most"]], tests_per_batch[["values"]] %/% family$n), 1)
  if (is.function(family$statistic)) size <- 1
  bar <- if (shows_progress) cli::cli_progress_bar("Testing", total = m)
  shared <- new.env(parent = emptyenv())
  batches <- lapply(unname(split(seq_len(m), (seq_len(m) - 1) %/% size)), function(own) {
    tests <- lapply(own, family$test)
    is_made <- !vapply(tests, is.character, TRUE)
    rows <- lapply(
      tests, function(test) if (is.character(test)) c(untested_row(test), warning = NA)
    )
    rows[is_made] <- if (is.function(family$statistic)) {
      lapply(tests[is_made], function_row, family$statistic, alternative, precise_below, goal)
    } else {
      built_in_rows(tests[is_made], alternative, precise_below, goal, shared)
    }
    if (shows_progress) cli::cli_progress_update(length(own), id = bar)
    as_columns(rows)
  })
  lapply(rlang::set_names(names(batches[[1]])), function(name) gather_field(batches, name))
}

untested_row <- function(reason) {
  table <- list(
    estimate = NA_real_, std.error = NA_real_, conf.low = NA_real_, conf.high = NA_real_,
    log.estimate = NA_real_
  )
  test <- list(
    statistic = NA_real_, method = paste("Not tested:", reason), alternative = NA_character_
  )
  test_row(test, table)
}

fitted_row <- function(test, fit) {
  warnings <- vapply(fit$warnings, conditionMessage, "")
  c(test_row(test, fit$table), warning = c(warnings, NA)[[1]])
}

counting_tuning <- list(
  least_hits = 50, # which give some 30%
  hopeless = 0.004 # below this share, a tilt or splitting is quicker than counting
)

built_in_rows <- function(tests, alternative, precise_below, goal, shared) {
  if (length(tests) == 0) {
    return(list())
  }
  alternative <- tested_alternative(alternative, tests[[1]]$is_directed)
  sides <- switch(alternative, greater = 1, less = -1, c(1, -1))
  rule <- c(counting_tuning, list(
    precise_below = precise_below / length(sides), threads = goal$control$threads,
    most_hits = runs_for(1, goal$rel_error, goal$level)
  ))
  counts <- if (tests[[1]]$form == "smirnov") {
    list(hits = rep(NA, length(tests)), runs = NA, side = rep(1, length(tests)))
  } else {
    .Call(ffi_count_tails, lapply(tests, with_tail, sides), rule, draw_key())
  }
  counted <- counted_table(counts$hits, counts$runs, goal$level)
  lapply(seq_along(tests), function(k) {
    test <- tests[[k]]
    about <- list(
      statistic = statistic_scale(test), method = test$method, alternative = alternative
    )
    if (is.na(counts$hits[[k]])) {
      fitted_row(about, shared_tail(with_tail(test, counts$side[[k]]), goal, shared))
    } else {
      c(test_row(about, lapply(counted, `[[`, k)), warning = NA)
    }
  })
}

# The runs that it took to reach so many hits are negative binomial. These are its mid-p limits.
counted_table <- function(hits, runs, level) {
  p <- hits / runs
  limit <- function(tail) stats::qbeta(tail, hits, runs - hits + 1 / 2)
  list(
    estimate = p, std.error = sqrt(p * (1 - p) / runs), conf.low = limit((1 - level) / 2),
    conf.high = pmax(limit((1 + level) / 2), p), log.estimate = log(p)
  )
}

# The table and warnings of a rare tail's estimate. `shared` holds those that are known.
shared_tail <- function(test, goal, shared) {
  if (test$form == "smirnov") {
    log_p <- .Call(ffi_smirnov_log_tail, test)
    limits <- exp(log_p) * (1 + c(-1, 1) * rounding_allowance)
    table <- list(
      estimate = exp(log_p), std.error = 0, conf.low = limits[[1]], conf.high = limits[[2]],
      log.estimate = log_p
    )
    return(list(table = table))
  }
  key <- rlang::hash(list(
    sort(test$values), sort(test$rows), test$sizes, test$weights,
    round(c(test$lower, test$upper) / test$tolerance / 4)
  ))
  if (is.null(shared[[key]])) {
    fit <- built_in_tail(test, 0, goal, "p", started = seconds_now())
    shared[[key]] <- list(table = fit$table, warnings = fit$warnings)
  }
  shared[[key]]
}

function_row <- function(design, statistic, alternative, precise_below, goal) {
  rough <- goal
  rough$rel_error <- max(
    two_sided_quantile(goal$level) / sqrt(counting_tuning$least_hits), goal$rel_error
  )
  rough$control$min_n <- min(goal$control$min_n, block_runs)
  tryCatch({
    test <- design_test(design, statistic, alternative, rough)
    is_rough <- !isTRUE(test$fit$table$rel.error <= goal$rel_error) &&
      length(test$fit$warnings) == 0
    if (is_rough && test_row(test)$p.low < precise_below) {
      test$fit <- suppressWarnings(
        extend(test$fit, rel_error = goal$rel_error, control = goal$control)
      )
    }
    fitted_row(test, test$fit)
  }, tailtilt_error_model = function(error) {
    reason <- conditionMessage(error)
    c(untested_row(reason), warning = reason)
  })
}

warn_of_tests <- function(terms, messages) {
  own <- which(!is.na(messages))
  if (length(own) > 0) {
    warning(new_warning(
      "unreliable",
      sprintf(
        "%s of the tests had trouble: %s.", format_count(length(own)),
        format_list(backtick(terms[own]), most = 5)
      ),
      "The first:", messages[[own[[1]]]]
    ))
  }
}
