#' Impulsive interferers from a table of amplitudes
#'
#' Each column describes one interferer, which takes each amplitude, and each amplitude's negative,
#' with probability `prob`, and is otherwise zero.
#'
#' @param amplitudes A numeric matrix or data frame with one column for each interferer.
#' @param prob A number: the probability of each signed amplitude.
#' @return A named list of [rv_discrete()]. Give it to [inputs()] with a name to get one vector
#'   input, or without to get one input for each column.
#' @family random variables
#' @examples
#' # `interferers` is a stand-in for a table that was not published in full
#' channel <- inputs(noise = rv_normal(0, 0.1), x = rv_impulses(interferers))
#' rare_prob(channel, ~ noise + sum(x) > 3)
#' @export
rv_impulses <- function(amplitudes, prob = 1 / 512) {
  amplitudes <- check_matrix(amplitudes)
  check_numbers(amplitudes)
  n <- 2 * nrow(amplitudes)
  prob <- check_number(
    prob, sprintf("above 0 and at most 1/%d for %d rows", n, n / 2),
    function(p) p > 0 && p <= 1 / n
  )
  laws <- lapply(seq_len(ncol(amplitudes)), function(j) {
    rv_discrete(c(-amplitudes[, j], amplitudes[, j], 0), c(rep(prob, n), max(1 - n * prob, 0)))
  })
  stats::setNames(laws, colnames(amplitudes))
}

#' Amplitudes of nine impulsive interferers (a stand-in)
#'
#' Le Boudec's example of a bit error rate adds nine impulsive interferers to normal noise with
#' standard deviation 0.1, and asks how often the sum exceeds 3. Only two of his forty rows of
#' amplitudes are printed, so **the other 38 rows here are synthetic**. This table's exact error
#' rate is 2.3497e-6, not the published 6.45e-6. If you have the full table, pass it to
#' [rv_impulses()] in place of this one.
#'
#' @format A data frame of 40 rows and nine numeric columns, `x1` to `x9`.
#' @source Rows 1 and 2: Table 7.2 of J.-Y. Le Boudec, *Performance Evaluation of Computer and
#'   Communication Systems*, as shown in slides on the book. Rows 3 to 40: after `set.seed(716)`,
#'   342 draws by `rexp()` with the mean of the 18 printed values, filled by column, rounded to four
#'   decimals and at least 0.0001.
#' @examples
#' head(interferers)
"interferers"
