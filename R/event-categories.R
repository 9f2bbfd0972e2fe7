# Strings and factors that depend on the inputs, as numbers that stand for known `levels`.

# `like` has the `levels`, and says whether it `is_factor`, and `is_ordered`. A factor that
# `may_drop` has, in each run, just the levels that occur.
category_value <- function(codes, like) {
  fields <- list(
    codes = codes, levels = like$levels, is_factor = isTRUE(like$is_factor),
    is_ordered = isTRUE(like$is_ordered), may_drop = isTRUE(like$may_drop)
  )
  structure(fields, class = "category_value")
}

is_category <- function(x) {
  inherits(x, "category_value")
}

with_codes <- function(x, codes) {
  if (is_symbolic(codes)) category_value(codes, x) else as_categories(codes, x)
}

# Codes as the strings or the factor that they stand for.
as_categories <- function(codes, like) {
  if (!isTRUE(like$is_factor)) {
    return(`attributes<-`(like$levels[codes], attributes(codes)))
  }
  values <- factor(like$levels, like$levels, ordered = isTRUE(like$is_ordered))[codes]
  if (isTRUE(like$may_drop)) droplevels(values) else values
}

as_category <- function(x) {
  if (is_category(x)) {
    return(x)
  }
  stopifnot(is.character(x) || is.factor(x) || all(is.na(x)))
  levels <- if (is.factor(x)) levels(x) else sort(unique(as.character(x)))
  codes <- structure(match(x, levels), dim = dim(x), names = names(x))
  category_value(codes, list(levels = levels, is_factor = is.factor(x), is_ordered = is.ordered(x)))
}

# Strings with one set of levels, from whose codes `join` makes those of the result.
merge_categories <- function(builder, values, join) {
  values <- lapply(values, as_category)
  stopifnot(!vapply(values, `[[`, TRUE, "is_factor"))
  levels <- sort(unique(gather_field(values, "levels")))
  codes <- do.call(join, lapply(values, function(x) recode(builder, x, match(x$levels, levels))))
  if (inherits(codes, "unknown_value")) codes else with_codes(list(levels = levels), codes)
}

# `values[x]`, where there is one value for each level.
recode <- function(builder, x, values) {
  r <- r_functions(builder)
  if (identical(values, seq_along(values))) {
    x$codes
  } else if (is.logical(values) && identical(sum(values), 1L)) {
    r("==", x$codes, which(values))
  } else if (is.logical(values) && identical(sum(!values), 1L)) {
    r("!=", x$codes, which(!values))
  } else {
    r("[", unname(values), x$codes)
  }
}

# These treat each element of their first argument by itself, so R computes them for each level.
levelwise_names <- c(
  "==", "!=", "<", "<=", ">", ">=", "%in%", "match", "nchar", "substr", "substring", "toupper",
  "tolower", "startsWith", "endsWith", "as.character", "as.numeric", "as.integer", "as.vector"
)

category_rule <- function(name) {
  if (name %in% levelwise_names) levelwise_rule(name) else category_rules[[name]]
}

levelwise_rule <- function(name) {
  function(.builder, ...) {
    arguments <- list(...)
    r <- r_functions(.builder)
    at <- Position(is_category, arguments)
    x <- arguments[[at]]
    is_single <- !is_symbolic(arguments[-at]) && all(lengths(arguments[-at]) == 1)
    if (name %in% c("==", "!=") && !is_single) {
      strings <- lapply(arguments, r, .name = "as.character")
      return(merge_categories(.builder, strings, function(x, y) r(name, x, y))$codes)
    }
    is_lookup <- name %in% c("%in%", "match")
    stopifnot(
      if (is_lookup) at == 1 && !is_symbolic(arguments[-1]) else is_single,
      !x$may_drop || !name %in% c("as.numeric", "as.integer"),
      !is_lookup || !may_be_missing(.builder, if (is_masked(x$codes)) x$codes$value else x$codes)
    )
    arguments[[at]] <- as_categories(seq_along(x$levels), x)
    recode(.builder, x, do.call(the$vocabulary[[name]], arguments))
  }
}

category_rules <- list(
  unique = function(.builder, x) with_codes(x, r_functions(.builder)("unique", x$codes)),
  duplicated = function(.builder, x) r_functions(.builder)("duplicated", x$codes),
  is.na = function(.builder, x) r_functions(.builder)("is.na", x$codes),
  rle = function(.builder, x) {
    r <- r_functions(.builder)
    stopifnot(!x$is_factor)
    runs <- r("rle", x$codes)
    r("list", lengths = r("[[", runs, 1), values = with_codes(x, r("[[", runs, 2)))
  }
)

# factor(), of strings or of whole numbers. Without `levels` it has those that occur.
factor_rule <- function(.builder, x, levels = NULL, labels = levels) {
  r <- r_functions(.builder)
  if (!is_symbolic(x)) {
    return(if (is.null(levels)) factor(x) else factor(x, levels, labels))
  }
  may_drop <- is.null(levels)
  stopifnot(!may_drop || missing(labels))
  if (may_drop) {
    stopifnot(is_category(x) || x$whole)
    range <- if (!is_category(x)) value_range(.builder, x)
    stopifnot(is_category(x) || diff(range) < most_bins)
    levels <- if (is_category(x)) {
      x$levels
    } else if (x$logical) {
      c(FALSE, TRUE)
    } else {
      range[[1]]:range[[2]]
    }
  }
  stopifnot(length(labels) == length(levels), !anyDuplicated(labels), !anyNA(levels))
  category_value(
    r("match", x, levels),
    list(levels = as.character(labels), is_factor = TRUE, may_drop = may_drop)
  )
}
