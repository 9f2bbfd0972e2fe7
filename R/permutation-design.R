# A design says what is permuted: the `response`, within each `block`, while the `predictor` stays.
#   kind       its row in permutation_designs()
#   counts     for a table. One without blocks has no observations until with_cases() lists them
#   magnitude  of the data that the response came from, which sets their rounding error
new_test_design <- function(kind, method, response = NULL, predictor = NULL, block = NULL,
                            counts = NULL, magnitude = finite_magnitude(response), name = NULL) {
  if (length(response) > most_components * (1 + (kind == "signs"))) {
    abort_argument("A permutation test takes at most 1,000,000 observations, except in a table.")
  }
  block <- match(block, unique(block))
  if (kind != "signs" && any(block > 1)) method <- paste(method, "within blocks")
  mget(names(formals()))
}

# For each kind of design:
#   statistics  the built-in ones, with the default first
#   arguments   of a user's function, as code in the permuted response `z`
#   mirrors     other arguments, at which a function that has no direction is the same
permutation_designs <- function() {
  list(
    signs = list(statistics = c("mean", "rank", "t"), arguments = function(design) {
      list(call("*", quote(z), abs(design$response[design$predictor == 1])))
    }, mirrors = function(x) list(list(-x))),
    two = list(statistics = c("mean", "rank", "t", "ks"), arguments = function(design) {
      first <- which(as.integer(design$predictor) == 1)
      list(call("[", quote(z), first), call("[", quote(z), call("-", first)))
    }, mirrors = function(x, y) list(list(y, x))),
    groups = list(statistics = c("F", "rank"), arguments = function(design) {
      list(quote(z), design$predictor)
    }, mirrors = function(x, group) list(list(x, rotated_levels(group)))),
    pairing = list(statistics = c("correlation", "rank"), arguments = function(design) {
      list(quote(z), design$predictor)
    }, mirrors = function(y, x) list(list(y, -x))),
    table = list(statistics = c("chi-square", "fisher"), arguments = function(design) {
      shape <- dim(design$counts)
      cells <- if (is.null(design$response)) {
        quote(z)
      } else {
        offsets <- shape[[1]] * (as.integer(design$predictor) - 1)
        call("tabulate", call("+", quote(z), offsets), prod(shape))
      }
      list(call("as.table", call("matrix", cells, shape[[1]], dimnames = dimnames(design$counts))))
    }, mirrors = function(x) {
      list(
        list(replace(x, TRUE, x[c(2:nrow(x), 1), ])), list(replace(x, TRUE, x[, c(2:ncol(x), 1)]))
      )
    })
  )
}

finite_magnitude <- function(x) max(abs(c(0, x[is.finite(x)])))

rotated_levels <- function(group) {
  replace(group, TRUE, levels(group)[as.integer(group) %% nlevels(group) + 1])
}

# Each value shares a block with its negative, and one of the two is in the sample.
signs_design <- function(x, y = NULL) {
  magnitude <- finite_magnitude(c(x, y))
  if (!is.null(y)) x <- tied_differences(x - y, magnitude)
  x <- x[!is.na(x)]
  if (length(x) == 0) abort_argument("No pair has both of its values.")
  method <- paste(if (is.null(y)) "One-sample" else "Paired", "sign-flip permutation test")
  n <- length(x)
  new_test_design("signs", method, c(x, -x), gl(2, n), rep(seq_len(n), 2), magnitude = magnitude)
}

# 0.3 - 0.1 and 0.5 - 0.3 differ in their last bits. Sizes that are so near become equal.
tied_differences <- function(x, magnitude) {
  sizes <- sort(unique(c(0, abs(x[is.finite(x)]))))
  firsts <- sizes[c(TRUE, diff(sizes) > 4 * .Machine$double.eps * magnitude)]
  ifelse(is.finite(x), sign(x) * firsts[findInterval(abs(x), firsts)], x)
}

# `predictor` is a factor, or numbers.
labelled_design <- function(response, predictor, block) {
  k <- if (is.factor(predictor)) nlevels(predictor) else 0
  if (is.factor(predictor) && k < 2) {
    abort_argument(sprintf("The group must have two levels or more with data, not %d.", k))
  }
  kind <- if (k == 0) "pairing" else if (k == 2) "two" else "groups"
  method <- switch(kind,
    pairing = "Permutation test of association", two = "Two-sample permutation test",
    groups = sprintf("%d-sample permutation test", k)
  )
  new_test_design(kind, method, response, predictor, block)
}

table_design <- function(rows, columns, block) {
  counts <- table(rows, columns, dnn = NULL)
  if (length(unique(block)) == 1) {
    return(new_table_design(counts))
  }
  new_table_design(counts, as.double(rows), columns, block)
}

most_table_cells <- 1e6

new_table_design <- function(counts, ...) {
  if (min(dim(counts)) < 2) {
    abort_argument("A table must have two rows and two columns, or more, that are not empty.")
  }
  if (length(counts) > most_table_cells) {
    abort_argument("A table may have at most 1,000,000 cells.")
  }
  new_test_design("table", "Permutation test of independence", counts = counts, ...)
}

with_cases <- function(design) {
  if (is.null(design$response)) {
    counts <- design$counts
    design$response <- as.double(rep(row(counts), counts))
    design$predictor <- factor(rep(col(counts), counts))
    design$block <- rep(1L, sum(counts))
  }
  design
}

# Mid-ranks. A zero has no sign, and so no rank.
ranked_design <- function(design) {
  x <- design$response
  if (design$kind == "signs") {
    sizes <- abs(x[design$predictor == 1])
    design$response <- sign(x) * (rank(sizes) - sum(sizes == 0))
  } else {
    design$response <- rank(x)
  }
  if (design$kind == "pairing") design$predictor <- rank(design$predictor)
  replace(design, "magnitude", length(x))
}
