# A table with given margins is a function of normal scores, one for each free cell, in which its
# statistics are near a sum of squares. The chooser starts from the scores widened to match.

table_statistics <- function(test, scores) {
  statistic_scale(test, .Call(ffi_table_statistics, test, unname(scores)))
}

table_null <- function(test, direction) {
  freedom <- (test$n_rows - 1) * (test$n_labels - 1)
  null <- table_statistics(test, standard_scores(block_runs, freedom))
  ends <- statistic_scale(test, test$observed + c(-1, 1) * test$tolerance)
  shares <- c(mean(null >= ends[[1]]), mean(null <= ends[[2]]))
  list(
    shares = if (direction > 0) shares else rev(shares),
    tail = function(side, goal, label) {
      is_upper <- side == direction
      square <- freedom + (ends[[1]] - mean(null)) * if (test$form == "fisher") 2 else 1
      scale <- if (is_upper && shares[[1]] < permutation_tuning$common) {
        sqrt(max(square / freedom, 1))
      }
      table_tail(
        test, freedom, if (is_upper) ">=" else "<=", ends[[2 - is_upper]], scale, goal, label
      )
    }
  )
}

table_tail <- function(test, freedom, comparison, at, scale, goal, label) {
  scores <- inputs(z = rv_iid(rv_normal(), freedom))
  value <- rlang::new_function(
    list(x = rlang::missing_arg()), call("table_statistics", test, quote(x)), topenv()
  )
  event <- compared_with(as_quantity(value, "statistic"), comparison, at)
  event$label <- label
  widened <- if (!is.null(scale)) {
    bias <- score_bias(
      scaled_scores(freedom, scale), sprintf("Tables from scores of sd %.3g", scale)
    )
    new_proposal(
      NULL, bias, "the statistic is near a sum of squares of scores", variance = Inf,
      most_variance = Inf
    )
  }
  key <- draw_key()
  search <- new_search(goal, pilot_key(key), previous = widened)
  simulate_outputs(scores, event_outputs(scores, event), bias_auto(), goal, key, search = search)
}
