# The library: R's functions, each written from its definition in the R that the compiler knows. It
# is compiled and never run. An argument that a definition lacks, or a stopifnot() that fails,
# leaves the formula to R. A name that is not one of R's is a helper.

# What the library may ask of the compiler.
library_rules <- list(
  unknown = function(.builder) unknown_value("uses a part of a result that does not compile"),
  is_constant = function(.builder, x) !is_symbolic(x),
  is_same = function(.builder, x, y) identical(x, y),
  may_tie = function(.builder, x) !is_run_value(x) || x$ties,
  has_fixed_length = function(.builder, x) !is_masked(if (is_category(x)) x$codes else x),
  may_be_irregular = function(.builder, x) may_be_irregular(.builder, x),
  upper_limit = function(.builder, x) if (is_run_value(x)) value_range(.builder, x)[[2]] else x,
  # In every run, by the way that it was made.
  is_symmetric = function(.builder, x) {
    ref <- unname(x$ref)
    ref[ref < 0] <- -match(.builder$constants[-ref[ref < 0]], .builder$constants)
    identical(ref, t(ref))
  },
  # Whether every element is one of a table of consecutive whole numbers.
  is_place_in = function(.builder, x, table) {
    is_run_value(x) && x$whole && is_traced(table) && isTRUE(
      all(diff(table) == 1, table[[1]] %% 1 == 0, value_range(.builder, x) %in% table)
    )
  },
  may_drop_levels = function(.builder, x) is_category(x) && x$may_drop,
  all_levels = function(.builder, x) if (is_category(x)) x$levels else levels(x),
  level_codes = function(.builder, x) if (is_category(x)) x$codes else as.integer(x),
  occurring = function(.builder, counts) {
    masked_value(counts, r_functions(.builder)(">", counts, 0), is_count = TRUE)
  },
  as_factor = function(.builder, ...) factor_rule(.builder, ...),
  formula_variables = function(.builder, ...) formula_variables_rule(.builder, ...),
  model_design = function(.builder, ...) model_design_rule(.builder, ...),
  new_design = function(.builder, ...) new_design_rule(.builder, ...)
)

# nolint start: object_name_linter.
vector_definitions <- list(
  isTRUE = function(x) is.logical(x) && length(x) == 1 && !is.na(x) && x,
  isFALSE = function(x) is.logical(x) && length(x) == 1 && !is.na(x) && !x,
  xor = function(x, y) (!x) != (!y),
  anyNA = function(x) any(is.na(x)),
  # A run with missing or infinite values is left to R, which may drop them.
  need_complete = function(x) {
    if (if (is.numeric(x)) may_be_irregular(x) && !all(is.finite(x)) else anyNA(x)) stop("missing")
  },
  is.finite = function(x) !is.na(x) & abs(x) < Inf,
  is.infinite = function(x) !is.na(x) & abs(x) == Inf,
  na.omit = function(object) {
    stopifnot(is.null(dim(object)))
    object[!is.na(object)]
  },
  choose_by_constant = function(test, yes, no) {
    result <- holds <- test & TRUE
    if (any(holds, na.rm = TRUE)) result[which(holds)] <- rep_len(yes, length(test))[which(holds)]
    if (any(!holds, na.rm = TRUE)) result[which(!holds)] <- rep_len(no, length(test))[which(!holds)]
    result
  },
  append = function(x, values, after = length(x)) {
    c(x[seq_len(min(after, length(x)))], values, x[seq_along(x) > after])
  },
  replace = function(x, list, values) {
    x[list] <- values
    x
  },
  index_matrix = function(x, i, j) {
    if (is.data.frame(x)) {
      return(index_frame(x, i, j))
    }
    stopifnot(is.matrix(x))
    if (!is_constant(i) && !is_constant(j)) {
      stopifnot(length(i) == 1)
      return(x[i, ][j])
    }
    if (is_constant(i)) {
      return(drop(t(index_matrix_rows(t(x), j, i))))
    }
    drop(index_matrix_rows(x, i, j))
  },
  index_frame = function(x, i, j) {
    stopifnot(is_constant(j), !is.character(i))
    columns <- lapply(x[, j, drop = FALSE], function(column) column[i])
    if (length(columns) == 1) columns[[1]] else as_frame(columns)
  },
  as_frame = function(columns) {
    stopifnot(has_fixed_length(columns[[1]]))
    structure(columns, class = "data.frame", row.names = seq_along(columns[[1]]))
  },
  index_matrix_rows = function(x, i, j) {
    x <- x[, j, drop = FALSE]
    if (is.logical(i)) {
      stopifnot(ncol(x) == 1)
      return(x[, 1][i])
    }
    labelled(apply(x, 2, function(column) column[i]), length(i), NULL, colnames(x))
  },
  range = function(...) c(min(...), max(...)),
  diff = function(x, lag = 1, differences = 1) {
    stopifnot(lag >= 1, differences >= 1, NROW(x) > lag * differences)
    if (is.ts(x)) x <- as.numeric(x)
    for (order in seq_len(differences)) {
      later <- -seq_len(lag)
      earlier <- seq_len(NROW(x) - lag)
      x <- if (is.matrix(x)) {
        x[later, , drop = FALSE] - x[earlier, , drop = FALSE]
      } else {
        x[later] - x[earlier]
      }
    }
    x
  },
  which = function(x) {
    stopifnot(is.logical(x))
    seq_along(x)[x & !is.na(x)]
  },
  unique = function(x) x[!duplicated(x)],
  anyDuplicated = function(x) {
    is_repeat <- duplicated(x)
    any(is_repeat) * which.max(is_repeat)
  },
  "%in%" = function(x, table) rowSums(matches(x, table)) > 0,
  match = function(x, table, nomatch = NA_integer_) {
    if (is_place_in(x, table)) {
      return(as.integer(x - table[[1]] + 1))
    }
    is_match <- matches(x, table)
    first <- rep(as.integer(nomatch), length(x))
    for (k in rev(seq_along(table))) first <- ifelse(is_match[, k], k, first)
    first
  },
  # R tells NA from NaN here, and a program cannot.
  matches = function(x, table) {
    stopifnot(is_constant(anyNA(x) && anyNA(table)), !(anyNA(x) && anyNA(table)))
    is_equal <- outer(as.vector(x), as.vector(table), "==")
    is_equal & !is.na(is_equal)
  },
  findInterval = function(x, vec) {
    below <- as.integer(rowSums(outer(as.vector(x), unname(vec), ">=")))
    if (any(diff(vec) < 0)) stop("`vec` must be sorted")
    below
  },
  cut = function(x, breaks, labels = NULL, include.lowest = FALSE, right = TRUE) {
    stopifnot(is_constant(breaks), length(breaks) > 1)
    breaks <- unname(sort(breaks))
    n <- length(breaks) - 1
    codes <- rowSums(outer(as.vector(x), breaks, if (right) ">" else ">="))
    if (include.lowest) {
      codes <- if (right) codes + (x == breaks[1]) else codes - (x == breaks[n + 1])
    }
    if (isFALSE(labels)) {
      return(match(codes, seq_len(n)))
    }
    factor(codes, seq_len(n), levels(cut(numeric(), breaks, labels, include.lowest, right)))
  },
  factor = function(x, levels = NULL, labels = levels) {
    if (missing(labels)) as_factor(x, levels) else as_factor(x, levels, labels)
  },
  as.factor = function(x) if (is.factor(x)) x else factor(x),
  # A level that may be dropped has a count that is there only if it is not zero.
  table = function(...) {
    is_alone <- length(list(...)) == 1
    factors <- lapply(list(...), function(x) if (is.numeric(x) && is_alone) x else as.factor(x))
    if (is.numeric(factors[[1]])) {
      return(occurrences(factors[[1]]))
    }
    cell <- 0
    levels <- lapply(factors, all_levels)
    for (k in rev(seq_along(factors))) {
      cell <- cell * length(levels[[k]]) + level_codes(factors[[k]]) - 1
    }
    if (is.null(names(levels))) names(levels) <- character(length(levels))
    counts <- as.table(
      array(tabulate(cell + 1, prod(lengths(levels))), unname(lengths(levels)), levels)
    )
    may_drop <- sapply(factors, may_drop_levels)
    if (length(factors) == 1 && may_drop) {
      return(occurring(counts))
    }
    for (k in which(may_drop)) {
      if (any(tabulate(level_codes(factors[[k]]), length(levels[[k]])) == 0)) {
        stop("a level is dropped")
      }
    }
    counts
  },
  split = function(x, f) {
    if (is_constant(f)) {
      rows <- split(seq_len(NROW(x)), f)
      stopifnot(is.null(dim(x)) || is.data.frame(x))
      return(lapply(rows, function(own) if (is.data.frame(x)) x[own, , drop = FALSE] else x[own]))
    }
    f <- as.factor(f)
    codes <- level_codes(f)
    groups <- lapply(seq_along(all_levels(f)), function(k) x[codes == k & !is.na(codes)])
    for (group in groups) if (may_drop_levels(f) && length(group) == 0) stop("a level is dropped")
    setNames(groups, all_levels(f))
  },
  proportions = function(x, margin = NULL) {
    if (is.null(margin)) x / sum(x) else sweep(x, margin, apply(x, margin, sum), "/")
  },
  rowSums = function(x) colSums(t(as.matrix(needs_matrix(x)))),
  rowMeans = function(x) colMeans(t(as.matrix(needs_matrix(x)))),
  over_present = function(x, margin, f) apply(as.matrix(needs_matrix(x)), margin, f, na.rm = TRUE),
  needs_matrix = function(x) {
    stopifnot(length(dim(x)) == 2)
    x
  },
  sd = function(x) sqrt(var(as.numeric(x))),
  mad = function(x, center = median(x), constant = 1.4826) constant * median(abs(x - center)),
  IQR = function(x) diff(quantile(as.numeric(x), c(0.25, 0.75), names = FALSE)),
  trimmed_mean = function(x, trim) {
    if (trim >= 0.5) {
      return(median(x))
    }
    stopifnot(has_fixed_length(sort(x)))
    cut <- floor(length(x) * trim)
    mean(sort(x)[(cut + 1):(length(x) - cut)])
  },
  weighted.mean = function(x, w) {
    stopifnot(length(x) == length(w))
    sum((x * w)[w != 0]) / sum(w)
  },
  scale = function(x, center = TRUE, scale = TRUE) {
    x <- as.matrix(x)
    if (isTRUE(is.logical(center) && center)) center <- apply(x, 2, mean, na.rm = TRUE)
    if (!is.logical(center)) x <- sweep(x, 2, center)
    if (isTRUE(is.logical(scale) && scale)) {
      scale <- apply(x, 2, function(v) sqrt(sum(v^2, na.rm = TRUE) / max(1, sum(!is.na(v)) - 1)))
    }
    if (is.logical(scale)) x else sweep(x, 2, scale, "/")
  },
  ecdf = function(x) function(v) colMeans(outer(x, v, "<=")),
  nearer_decimal = function(x, scale) {
    size <- abs(x)
    whole <- floor(size * scale)
    down <- whole / scale
    up <- ceiling(size * scale) / scale
    is_down <- size - down < up - size | size - down == up - size & whole %% 2 == 0
    ifelse(size * scale >= 1e15, x, sign(x) * ifelse(is_down, down, up))
  },
  lbeta = function(a, b) lgamma(a) + lgamma(b) - lgamma(a + b),
  beta = function(a, b) exp(lbeta(a, b)),
  factorial = function(x) gamma(x + 1),
  lfactorial = function(x) lgamma(x + 1),
  filter = function(x, filter, method = c("convolution", "recursive"), sides = 2, init = NULL) {
    stopifnot(is.null(dim(x)), length(filter) <= length(x))
    n <- length(x)
    p <- length(filter)
    y <- as.numeric(x)
    if (match.arg(method) == "recursive") {
      past <- if (is.null(init)) numeric(p) else init
      stopifnot(length(past) == p)
      terms <- as.list(y)
      for (k in seq_len(n)) {
        terms[[k]] <- terms[[k]] + sum(filter * past)
        past <- c(terms[[k]], past[-p])
      }
      return(ts(unlist(terms)))
    }
    lead <- if (sides == 2) p %/% 2 else 0
    ts(c(rep(NA, p - 1 - lead), embed(y, p) %*% filter, rep(NA, lead)))
  },
  acf = function(x, lag.max = NULL, type = c("correlation", "covariance"), plot = TRUE) {
    stopifnot(!plot, is.null(dim(x)))
    n <- length(x)
    lags <- 0:min(if (is.null(lag.max)) floor(10 * log10(n)) else lag.max, n - 1)
    x <- as.numeric(x) - mean(x)
    values <- sapply(lags, function(k) sum(x[seq_len(n - k)] * x[seq_len(n - k) + k]) / n)
    if (match.arg(type) == "correlation") values <- values / values[[1]]
    list(
      acf = array(values, c(length(lags), 1, 1)), type = unknown(), n.used = n, lag = unknown(),
      series = unknown()
    )
  }
)
vector_definitions$prop.table <- vector_definitions$proportions
# nolint end
