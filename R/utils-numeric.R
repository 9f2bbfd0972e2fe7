log_sum_exp <- function(x) {
  top <- max(x, -Inf)
  if (is.finite(top)) top + log(sum(exp(x - top))) else top
}

log_mean_exp <- function(x) {
  log_sum_exp(x) - log(max(length(x), 1))
}

log_add <- function(a, b) {
  pmax.int(a, b) + log1p(exp(-pmax.int(abs(a - b), 0, na.rm = TRUE)))
}

# In stretches, each on a scale of its own, since the terms may span more than the doubles do.
log_cumsum_exp <- function(x) {
  top <- cummax(x)
  total <- -Inf
  ends <- cumsum(rle((top - top[[1]]) %/% 500)$lengths)
  for (k in seq_along(ends)) {
    rows <- (c(0, ends)[[k]] + 1):ends[[k]]
    unit <- top[[rows[[1]]]]
    x[rows] <- unit + log(exp(total - unit) + cumsum(exp(x[rows] - unit)))
    total <- x[[rows[[length(rows)]]]]
  }
  x
}

# Kish's effective number of terms.
effective_size <- function(terms) {
  sum(terms)^2 / sum(terms^2)
}

lattice_slack <- 1e-9 # of a step, for rounding in a threshold

# Euclid's algorithm on numbers that carry rounding errors; 0 if they share no step worth having.
common_step <- function(gaps) {
  noise <- 1e-9 * max(gaps, 0)
  step <- Reduce(function(a, b) {
    while (b > noise) {
      rest <- abs(a - b * round(a / b))
      a <- b
      b <- rest
    }
    a
  }, unique(gaps), 0)
  if (step <= 1e3 * noise) {
    return(0)
  }
  step <- max(gaps) / round(max(gaps) / step)
  if (all(abs(gaps / step - round(gaps / step)) < 1e-6)) step else 0
}

just_below <- function(x) {
  x - pmax(abs(x) * 2e-16, 1e-300)
}

two_sided_quantile <- function(level) {
  stats::qnorm((1 - level) / 2, lower.tail = FALSE)
}

# The least values that have these shares of the weight at or below them.
weighted_quantile <- function(x, weights, shares) {
  rows <- order(x)
  at <- findInterval(shares, cumsum(proportions(weights[rows])), left.open = TRUE) + 1
  x[rows[pmin(at, length(x))]]
}

# For each element of a list, its number among the distinct ones.
match_identical <- function(x) {
  hashes <- vapply(x, rlang::hash, "")
  match(hashes, unique(hashes))
}

row_max <- function(x) {
  x[cbind(seq_len(nrow(x)), max.col(x, "first"))]
}

row_log_sum_exp <- function(x) {
  top <- pmin.int(pmax.int(row_max(x), -.Machine$double.xmax), .Machine$double.xmax)
  if (ncol(x) == 1) c(x) else top + log(rowSums(exp(x - top)))
}

# Of each column of one matrix with the same column of another.
column_correlations <- function(a, b) {
  a <- t(a) - colMeans(a)
  b <- t(b) - colMeans(b)
  rowSums(a * b) / sqrt(rowSums(a^2) * rowSums(b^2))
}

runs_for <- function(relative_variance, rel_error, level) {
  pmax(ceiling(relative_variance * (two_sided_quantile(level) / rel_error)^2), 1)
}

# Relative to the greatest. The least keep a square that is still a double.
relative_weights <- function(log_weights) {
  exp(pmax.int(log_weights - max(log_weights), log(.Machine$double.xmin) / 4))
}

# On a plateau, whatever rises above it goes on.
next_level <- function(margins, level, survivors) {
  lowest <- max(level, min(margins))
  higher <- sort(margins[margins > lowest], decreasing = TRUE)
  if (length(higher) == 0) lowest else higher[[min(length(higher), survivors)]]
}
