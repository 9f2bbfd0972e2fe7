# Reads the data of a permutation test as users give them, and finds their design.

# `names` has the code that gave `x` and `y`.
read_design <- function(x, y, paired, data, statistic, names) {
  if (inherits(x, "formula")) {
    return(formula_design(x, data %||% y, paired, statistic))
  }
  name <- paste(names[seq_len(1 + !is.null(y))], collapse = " and ")
  is_counts <- inherits(x, c("table", "ftable")) || is.matrix(x) && identical(statistic, "fisher")
  design <- if (is_counts && is.null(y) && length(dim(x)) > 1) {
    counts_design(if (inherits(x, "ftable")) as.table(x) else x)
  } else if (all(inherits(x, "Surv"), inherits(y, "Surv"), !paired)) {
    survival_design(x, y)
  } else if (all(is_categorical(x), is_categorical(y), !paired)) {
    if (length(x) != length(y)) abort_argument("Two factors must have the same length.")
    observed_design(x, y)
  } else {
    samples_design(x, y, paired, statistic)
  }
  replace(design, "name", name)
}

is_categorical <- function(x) is.factor(x) || is.character(x)

survival_design <- function(x, y) {
  pooled <- structure(rbind(unclass(x), unclass(y)), type = attr(x, "type"), class = "Surv")
  observed_design(pooled, rep(1:2, c(nrow(x), nrow(y))))
}

matrix_warning <- function() {
  new_warning(
    "argument", "The cells of a matrix are taken as one sample, whose signs are flipped.",
    "For a contingency table, use `as.table()`. For a response in each column, use",
    "`permutation_tests()`."
  )
}

samples_design <- function(x, y, paired, statistic) {
  if (all(is.null(y), is.numeric(x), NROW(x) > 1, NCOL(x) > 1, !inherits(x, "Surv"))) {
    warning(matrix_warning())
  }
  if (is_categorical(y) && length(y) == length(x)) {
    abort_must("y", "a second sample", y, "If it holds the groups, use the formula `x ~ y`.")
  }
  x <- check_sample(x, "x")
  if (!is.null(y)) y <- check_sample(y, "y")
  if (paired && length(x) != length(y)) {
    abort_argument("A paired test needs `x` and `y` of the same length.")
  }
  if (paired || is.null(y)) {
    signs_design(x, y)
  } else {
    observed_design(c(x, y), rep(1:2, c(length(x), length(y))), statistic = statistic)
  }
}

check_sample <- function(x, arg) {
  if (inherits(x, "Surv")) abort_argument("Survival times need a group to compare them with.")
  x <- as.double(check_numeric(if (is.logical(x)) x + 0 else x, arg))
  if (all(is.na(x))) abort_must(arg, "one or more numbers, apart from NA", x)
  x
}

formula_design <- function(formula, data, paired, statistic) {
  if (paired) abort_argument("A formula does not say which values are pairs.", "Give `x` and `y`.")
  read <- function(part) {
    call_user(stats::model.frame(part, data, na.action = stats::na.pass), list(arg = "x"))
  }
  blocks <- NULL
  if (length(formula) == 3 && rlang::is_call(formula[[3]], "|")) {
    blocks <- read(rlang::new_formula(NULL, formula[[3]][[3]], environment(formula)))
    formula[[3]] <- formula[[3]][[2]]
  }
  frame <- if (length(formula) == 3) read(formula)
  if (!length(frame) %in% 1:2) {
    abort_argument(
      "The formula must be `response ~ group`, `response ~ group | block` or `response ~ 1`.",
      "Several factors make one with `interaction()`, and counts make a table with `xtabs()`."
    )
  }
  design <- if (length(frame) == 1) {
    check_variable(frame[[1]], "response", NROW(frame[[1]]))
    signs_design(check_sample(frame[[1]], "x"))
  } else {
    block <- if (length(blocks) > 0) interaction(blocks, drop = TRUE)
    observed_design(frame[[1]], frame[[2]], block, statistic)
  }
  within <- if (length(blocks) > 0) paste(" within", toString(names(blocks)))
  replace(design, "name", paste0(paste(names(frame), collapse = " by "), within))
}

# One observation a row. Those with a missing value are dropped.
observed_design <- function(response, predictor, block = NULL, statistic = NULL) {
  is_survival <- inherits(response, "Surv")
  columns <- list(
    response = response, group = predictor, block = block %||% rep(1L, NROW(response))
  )
  for (arg in names(columns)) check_variable(columns[[arg]], arg, NROW(response))
  is_kept <- stats::complete.cases(unclass(response), predictor, columns$block)
  response <- if (is_survival) log_rank_scores(response, is_kept) else response[is_kept]
  predictor <- predictor[is_kept]
  block <- columns$block[is_kept]
  is_numbers <- !is_categorical(predictor) && length(unique(predictor)) > 2
  design <- if (identical(statistic, "fisher") || is_categorical(response) && !is_numbers) {
    table_design(factor(response), factor(predictor), block)
  } else if (is_categorical(response)) {
    labelled_design(as.double(predictor), factor(response), block)
  } else {
    labelled_design(
      as.double(response), if (is_numbers) as.double(predictor) else factor(predictor), block
    )
  }
  if (is_survival) design$method <- paste(design$method, "of log-rank scores")
  design
}

check_variable <- function(x, arg, n) {
  is_plain <- is.atomic(x) && !is.complex(x) && !is.raw(x) && NCOL(x) == 1
  if (!(is_plain || arg == "response" && inherits(x, "Surv")) || NROW(x) != n) {
    abort_argument(
      sprintf("The %s must be a vector of %s values, not %s.", arg, format_count(n), describe(x)),
      if (arg == "response") "For many responses, use `permutation_tests()`."
    )
  }
}

# The cumulative hazard at each time, less 1 for a death (Peto and Peto, 1972). A greater score is a
# longer life.
log_rank_scores <- function(times, is_kept) {
  if (!identical(attr(times, "type"), "right")) {
    abort_argument("Survival times must be right-censored, as in `Surv(time, status)`.")
  }
  times <- unclass(times)[is_kept, , drop = FALSE]
  at <- match(times[, 1], sort(unique(times[, 1])))
  at_risk <- rev(cumsum(rev(tabulate(at))))
  cumsum(tabulate(at[times[, 2] == 1], max(at, 1)) / at_risk)[at] - times[, 2]
}

# Any third dimension has the blocks.
counts_design <- function(counts) {
  is_whole <- is.numeric(counts) && isTRUE(all(counts >= 0 & counts == round(counts)))
  if (!is_whole || length(dim(counts)) > 3) {
    abort_must("x", "a table of counts, with two dimensions and perhaps a third for blocks", counts)
  }
  is_layered <- length(dim(counts)) == 3
  most <- if (is_layered) most_components else .Machine$integer.max
  if (sum(counts + 0) > most) {
    abort_must("x", paste("at most", format_count(most), "in all"), sum(counts + 0))
  }
  counts <- as.table(counts)
  if (is_layered) {
    cases <- lapply(as.data.frame(counts)[1:3], rep, c(counts))
    return(table_design(factor(cases[[1]]), factor(cases[[2]]), cases[[3]]))
  }
  new_table_design(counts[rowSums(counts) > 0, colSums(counts) > 0, drop = FALSE])
}
