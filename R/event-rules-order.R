# The compiler's rules for order statistics and ranks. A program has no branches, so values are
# sorted by a network of minima and maxima, of which C runs only what the result needs.

# Batcher's merge exchange (Knuth, The Art of Computer Programming, 5.2.2, Algorithm M).
emit_sort <- function(builder, x) {
  ref <- as.vector(x$ref)
  n <- length(ref)
  strides <- if (n > 1) 2^((ceiling(log2(n)) - 1):0)
  for (p in strides) {
    distances <- c(p, strides[strides > p] - p)
    for (k in seq_along(distances)) {
      low <- seq_len(n - distances[[k]])
      low <- low[bitwAnd(low - 1, p) == if (k == 1) 0 else p]
      pairs <- rbind(ref[low], ref[low + distances[[k]]])
      ref[c(low, low + distances[[k]])] <- c(
        emit(builder, "min", pairs), emit(builder, "max", pairs)
      )
    }
  }
  sorted <- new_run_value(ref, x$logical, x$ties, x$whole)
  sorted$integer_bound <- x$integer_bound
  sorted
}

check_not_missing <- function(builder, x, name) {
  if (may_be_missing(builder, x)) give_up(sprintf("calls %s() on values that may be missing", name))
}

# R drops missing values. It moves names with their values, which no program can.
sort_rule <- function(.builder, x, decreasing = FALSE) {
  r <- r_functions(.builder)
  if (may_be_missing(.builder, x)) {
    return(r("sort", r("[", x, r("!", r("is.na", x))), decreasing = decreasing))
  }
  sorted <- emit_sort(.builder, x)
  if (decreasing) r("rev", sorted) else sorted
}

median_rule <- function(.builder, x) {
  r <- r_functions(.builder)
  n <- length(x$ref)
  middle <- r("[", emit_sort(.builder, x), unique(c((n + 1) %/% 2, n %/% 2 + 1)))
  if (n %% 2 == 1) middle else r("mean", middle)
}

# Type 7, by R's own steps.
quantile_rule <- function(.builder, x, probs = seq(0, 1, 0.25), names = TRUE, type = 7) {
  r <- r_functions(.builder)
  stopifnot(type == 7, probs >= 0, probs <= 1)
  sorted <- as_number(emit_sort(.builder, x))
  index <- 1 + (length(x$ref) - 1) * probs
  low <- r("[", sorted, floor(index))
  high <- r("[", sorted, ceiling(index))
  along <- index - floor(index)
  value <- r("ifelse", r("==", low, high), low, r("+", r("*", low, 1 - along), r("*", high, along)))
  names(value$ref) <- if (names) names(stats::quantile(0:1, probs))
  value$integer_bound <- NULL
  replace(value, "ties", x$ties)
}

# A tie counts half for each side. Where the first wins it, the later one counts as the greater.
rank_rule <- function(.builder, x, ties.method = "average") {
  r <- r_functions(.builder)
  check_not_missing(.builder, x, "rank")
  n <- length(x$ref)
  check_room(.builder, 4 * n^2)
  pairs <- rbind(rep(c(x$ref), n), rep(c(x$ref), each = n))
  counts_tie <- c(upper.tri(diag(n))) & ties.method == "first"
  is_below <- matrix(0, n, n)
  is_below[counts_tie] <- emit(.builder, "at_most", pairs[, counts_tie, drop = FALSE])
  is_below[!counts_tie] <- emit(.builder, "less", pairs[, !counts_tie, drop = FALSE])
  diag(is_below) <- emit_constants(.builder, 0)
  count <- function(tests) {
    sums <- emit(.builder, "sum", rbind(tests, emit_constants(.builder, 0)))
    new_run_value(stats::setNames(sums, names(x$ref)), ties = TRUE, whole = TRUE)
  }
  switch(ties.method,
    first = , min = r("+", count(is_below), 1),
    max = r("-", n, count(t(is_below))),
    average = r("/", r("+", r("-", count(is_below), count(t(is_below))), n + 1), 2),
    stop("no such method")
  )
}

# Clamped, so that interval arithmetic can see that it is fit to be an index.
as_position <- function(builder, x, n) {
  r <- r_functions(builder)
  r("pmin", r("pmax", x, 1L), n)
}

order_rule <- function(.builder, x, ..., decreasing = FALSE) {
  r <- r_functions(.builder)
  stopifnot(...length() == 0)
  places <- seq_along(x$ref)
  ranks <- r("rank", r("unname", if (decreasing) r("-", x) else x), ties.method = "first")
  as_position(
    .builder, r("drop", r("%*%", r("outer", places, ranks, "=="), places)), length(places)
  )
}

# One more than the number of elements before the running extreme reaches its last value.
which_extreme_rule <- function(running) {
  function(.builder, x) {
    r <- r_functions(.builder)
    # In a path nothing is known of the state. A value that is missing there gives NA, and an error.
    if (!isTRUE(.builder$has_open_ranges)) check_not_missing(.builder, x, "which.max")
    so_far <- r(running, r("as.numeric", x))
    r("+", r("sum", r("!=", so_far, r("[[", so_far, length(x$ref)))), 1L)
  }
}

duplicated_rule <- function(.builder, x) {
  stopifnot(is.null(dim(x$ref)))
  check_not_missing(.builder, x, "duplicated")
  check_room(.builder, 1.5 * length(x$ref)^2)
  ref <- as.vector(x$ref)
  is_repeat <- vapply(seq_along(ref)[-1], function(k) {
    join_tests(.builder, "or", emit(.builder, "equal", rbind(ref[seq_len(k - 1)], ref[[k]])))
  }, 1)
  is_repeat <- c(emit_constants(.builder, 0), is_repeat)
  with_refs(.builder, new_run_value(is_repeat, TRUE), is_repeat)
}

ordering_rules <- list(
  sort = sort_rule, median = median_rule, quantile = quantile_rule, rank = rank_rule,
  order = order_rule, which.max = which_extreme_rule("cummax"),
  which.min = which_extreme_rule("cummin"), duplicated = duplicated_rule
)
