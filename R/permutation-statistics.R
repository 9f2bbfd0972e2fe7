# The built-in statistics, as src/permutation.h has them. C computes one of a few `form`s, T, that
# the statistic rises with. It is `link`(`factor` T + `shift`), times its `unit`.

check_statistic <- function(statistic, design) {
  known <- permutation_designs()[[design$kind]]$statistics
  if (is.null(statistic) || is.function(statistic)) {
    return(statistic %||% known[[1]])
  }
  if (!rlang::is_string(statistic) || !statistic %in% known) {
    wanted <- format_list(c("a function", sprintf("\"%s\"", known)), "or")
    abort_must("statistic", paste(wanted, "for this design"), statistic)
  }
  statistic
}

# Counts in a cell. With fewer than this and than the degrees of freedom, a table's scores are too
# coarse to fit a mixture to, and its cases are swapped instead.
sparse_counts <- 25

is_sparse <- function(counts) {
  sum(counts) < min(min(sparse_counts, prod(dim(counts) - 1)) * length(counts), most_swapped)
}

# `name` is one of a design's statistics. It has a `label`, and may not be `is_directed`.
built_in_test <- function(design, name) {
  if (name == "rank") {
    return(of_ranks(built_in_test(ranked_design(design), check_statistic(NULL, design))))
  }
  if (design$kind == "table" && is_sparse(design$counts)) design <- with_cases(design)
  test <- if (is.null(design$response)) {
    list(values = numeric(), cells = as.double(t(design$counts)))
  } else {
    test_slots(design)
  }
  own <- switch(name,
    mean = mean_statistic, t = t_statistic, correlation = correlation_statistic, "F" = f_statistic,
    ks = smirnov_statistic, "chi-square" = pearson_statistic, fisher = fisher_statistic
  )(test, design)
  test <- c(own, test, list(
    n_rows = 1, rows = integer(length(test$values)), lower = -Inf, upper = Inf, link = "identity",
    shift = 0, unit = 1, is_directed = TRUE
  ))
  with_observed(test[!duplicated(names(test))])
}

of_ranks <- function(test) {
  replace(test, "label", paste(test$label, "of ranks"))
}

with_observed <- function(test) {
  replace(test, "observed", .Call(ffi_permutation_statistics, test, seq_along(test$values) - 1L))
}

# Within a block the commonest label comes last, since its slots need no draws. Each of the `items`,
# which are numbers of observations, starts in its own slot.
test_slots <- function(design) {
  predictor <- design$predictor
  codes <- if (is.factor(predictor)) as.integer(predictor) else match(predictor, unique(predictor))
  sizes <- tabulate(codes)
  items <- order(design$block, sizes[codes], codes, method = "radix")
  list(
    items = items, values = design$response[items], labels = codes[items] - 1L, sizes = sizes,
    n_labels = length(sizes), starts = c(0L, cumsum(tabulate(design$block)))
  )
}

# Centring keeps a sum's digits for the differences that decide ties. Sums of the `values` tie if
# they are within `tolerance`, which allows for the data's own rounding too.
standard_values <- function(x, magnitude, is_centred = TRUE) {
  if (!all(is.finite(x))) {
    abort_argument("This statistic needs finite data.", "Use `statistic = \"rank\"`.")
  }
  middle <- length(x) %/% 2 + 1
  if (is_centred) x <- x - sort.int(x, partial = middle)[[middle]]
  scale <- max(abs(x), .Machine$double.xmin)
  x <- x / scale
  coarseness <- min(magnitude / scale, 1e12) # finite for constant data
  list(
    values = x, scale = scale, total = sum(x), squares = sum((x - sum(x) / length(x))^2),
    tolerance = 4 * .Machine$double.eps * sqrt(length(x)) * (sum(abs(x)) + coarseness)
  )
}

mean_statistic <- function(test, design) {
  is_signs <- design$kind == "signs"
  x <- standard_values(test$values, design$magnitude, !is_signs)
  sizes <- test$sizes
  c(x, list(form = "sum", weights = c(1, 0), unit = x$scale), if (is_signs) {
    list(label = "mean", factor = 1 / sizes[[1]])
  } else {
    list(label = "difference of means", factor = sum(1 / sizes), shift = -x$total / sizes[[2]])
  })
}

correlation_statistic <- function(test, design) {
  x <- standard_values(test$values, design$magnitude)
  y <- standard_values(design$predictor[test$items], max(abs(design$predictor)))
  factor <- 1 / sqrt(x$squares * y$squares)
  list(
    label = "correlation", form = "sum", values = x$values, tolerance = x$tolerance + y$tolerance,
    weights = y$values[match(seq_len(test$n_labels) - 1L, test$labels)], factor = factor,
    shift = -factor * x$total * y$total / length(x$values)
  )
}

# With one sample, or two of one size, t rises with the mean.
t_statistic <- function(test, design) {
  sizes <- test$sizes
  if (min(sizes) < 2) abort_argument("A t statistic needs two values or more in each sample.")
  own <- mean_statistic(test, design)
  n <- sizes[[1]]
  changes <- if (n == sizes[[2]]) {
    is_signs <- design$kind == "signs"
    factor <- (if (is_signs) 2 else sqrt(n)) / sqrt(2 * own$squares * if (is_signs) n else 1)
    list(
      factor = own$factor * factor * if (is_signs) n else 1, shift = sum(own$shift) * factor,
      unit = sqrt((n - 1) * (2 - is_signs))
    )
  } else {
    list(
      form = "welch", n_rows = 2, weights = c(sizes, 0, 0), factor = 1, shift = 0, unit = 1,
      tolerance = own$tolerance * sum(sizes) / max(own$squares, 1)
    )
  }
  c(changes, list(label = "t", link = "t"), own)
}

# Sums are measured from their null means. Otherwise uneven blocks could hide an effect.
f_statistic <- function(test, design) {
  x <- standard_values(test$values, design$magnitude)
  n <- length(x$values)
  k <- test$n_labels
  if (length(test$starts) > 2) x$values <- block_deviations(x$values, test)
  list(
    label = "F", form = "squares", values = x$values, weights = 1 / test$sizes, is_directed = FALSE,
    tolerance = 2 * x$tolerance * sqrt(sum(x$values^2) * sum(1 / test$sizes)), link = "odds",
    factor = 1 / x$squares, shift = -sum(x$values)^2 / n / x$squares, unit = (n - k) / (k - 1)
  )
}

smirnov_statistic <- function(test, design) {
  rows <- match(test$values, sort.int(unique(test$values), method = "radix"))
  list(
    label = "D", form = "smirnov", values = rep(1, length(rows)), rows = rows - 1L,
    n_rows = max(rows), weights = c(test$sizes, 1, 1), tolerance = 1 / 2,
    factor = 1 / prod(test$sizes), is_directed = FALSE
  )
}

# T is at most about `size`. The expected counts are those of the null hypothesis, so they allow for
# any blocks.
table_statistic <- function(test, design, size) {
  counts <- design$counts
  expected <- if (any(design$block > 1)) {
    margin <- function(x) table(design$block, x)
    crossprod(margin(design$predictor), margin(design$response) / tabulate(design$block))
  } else {
    outer(colSums(counts), rowSums(counts)) / sum(counts)
  }
  list(
    values = rep(1, length(test$values)), rows = as.integer(test$values) - 1L, factor = 1,
    n_rows = nrow(counts), n_labels = ncol(counts), tolerance = 256 * .Machine$double.eps * size,
    weights = ifelse(c(expected) > 0, 1 / c(expected), 0), is_directed = FALSE
  )
}

pearson_statistic <- function(test, design) {
  n <- sum(design$counts)
  own <- list(label = "X-squared", form = "squares", shift = -n)
  c(own, table_statistic(test, design, n * min(dim(design$counts))))
}

fisher_statistic <- function(test, design) {
  if (any(design$block > 1)) {
    abort_argument("Fisher's statistic cannot allow for blocks.", "Use the default statistic.")
  }
  counts <- design$counts
  size <- lfactorial(sum(counts))
  shift <- size - sum(lfactorial(c(rowSums(counts), colSums(counts))))
  own <- list(label = "-log P(table)", form = "fisher", shift = shift)
  c(own, table_statistic(test, design, size))
}

# The event is the upper tail for a `side` of 1, and the lower one for -1. A test that `is_folded`
# counts the same distance on the other side of zero too.
with_tail <- function(test, side) {
  ends <- test$observed
  if (isTRUE(test$is_folded)) ends <- c(ends, -2 * test$shift / test$factor - ends)
  if (1 %in% side) test$upper <- max(ends) - test$tolerance
  if (-1 %in% side || length(ends) > 1) test$lower <- min(ends) + test$tolerance
  test
}

test_blocks <- function(test) rep.int(seq_along(test$starts[-1]), diff(test$starts))

block_deviations <- function(x, test) {
  block <- test_blocks(test)
  x - (c(rowsum(x, block)) / diff(test$starts))[block]
}
