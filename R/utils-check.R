# Each check returns its argument in the form that the rest of the package expects.

is_number <- function(x) {
  is.numeric(x) && length(x) == 1 && !is.na(x)
}

is_whole <- function(x) {
  is.finite(x) & x >= 0 & x == floor(x)
}

check_number <- function(x, requirement = "a finite number", is_valid = is.finite, remedy = NULL,
                         arg = rlang::caller_arg(x)) {
  if (missing(x)) {
    abort_argument(sprintf("`%s` is missing.", arg), sprintf("Give it as %s.", requirement))
  }
  if (!is_number(x) || !is_valid(x)) {
    abort_must(arg, requirement, x, remedy)
  }
  as.double(x)
}

check_positive <- function(x, arg = rlang::caller_arg(x)) {
  check_number(x, "a positive, finite number", function(x) x > 0 && is.finite(x), arg = arg)
}

check_count <- function(x, min = 1, max = 2^53, arg = rlang::caller_arg(x)) {
  check_number(
    x,
    sprintf("a whole number from %s to %s", format_count(min), format_count(max)),
    function(x) x >= min && x <= max && x == floor(x),
    arg = arg
  )
}

check_fraction <- function(x, arg = rlang::caller_arg(x)) {
  check_number(
    x, "a number between 0 and 1", function(x) x > 0 && x < 1,
    remedy = if (is_number(x) && x >= 1 && x < 100) sprintf("For %g%%, write %g.", x, x / 100),
    arg = arg
  )
}

check_flag <- function(x, arg = rlang::caller_arg(x)) {
  if (!rlang::is_bool(x)) {
    abort_must(arg, "TRUE or FALSE", x)
  }
  x
}

check_choice <- function(x, choices, arg = rlang::caller_arg(x)) {
  if (identical(x, choices)) {
    return(choices[[1]])
  }
  if (!rlang::is_string(x, choices)) {
    abort_must(arg, paste("one of", format_list(dQuote(choices, FALSE), "or")), x)
  }
  x
}

check_class <- function(x, class, requirement, remedy = NULL, arg = rlang::caller_arg(x)) {
  if (missing(x)) {
    abort_argument(sprintf("`%s` is missing.", arg), remedy)
  }
  if (!inherits(x, class)) {
    abort_must(arg, requirement, x, remedy)
  }
  check_format(x, arg)
}

check_format <- function(x, arg) {
  if (!is.list(x) || !is_number(x$format)) {
    abort_damaged("format")
  }
  if (x$format > object_format) {
    abort_argument(
      sprintf("`%s` was made by a newer version of tailtilt (format %g).", arg, x$format),
      "Update the package."
    )
  }
  if (x$format < object_format) migrate(x) else x
}

# Any numbers, NA included, with their attributes.
check_numeric <- function(x, arg = rlang::caller_arg(x)) {
  force(arg)
  if (missing(x)) {
    abort_argument(sprintf("`%s` is missing.", arg), "Give it as numbers.")
  }
  if (!is.numeric(x) && !(is.logical(x) && all(is.na(x)))) {
    is_text <- is.character(x) || is.factor(x)
    remedy <- "If it came from a file with decimal commas, read that with `read.csv2()`."
    abort_must(arg, "numeric", x, if (is_text) remedy)
  }
  storage.mode(x) <- "double"
  x
}

check_numbers <- function(x, requirement = "finite numbers", is_valid = is.finite,
                          arg = rlang::caller_arg(x)) {
  force(arg)
  x <- as.double(check_numeric(x, arg))
  bad <- which(is.na(x) | !is_valid(x))
  if (length(x) == 0 || length(bad) > 0) {
    where <- if (length(x) > 1) sprintf("That is element %d.", bad[[1]])
    abort_must(arg, requirement, if (length(x) > 0) x[[bad[[1]]]] else x, where)
  }
  x
}

check_weights <- function(x, n, arg = rlang::caller_arg(x)) {
  force(arg)
  if (is.null(x)) {
    return(rep(1 / n, n))
  }
  x <- check_numbers(x, "finite and not negative", function(x) is.finite(x) & x >= 0, arg)
  if (length(x) != n || all(x == 0)) {
    abort_must(arg, sprintf("%d numbers with a positive sum", n), x)
  }
  x <- x / max(x)
  x / sum(x)
}

# A data frame or a matrix of any numeric type, as a matrix of doubles.
check_matrix <- function(x, arg = rlang::caller_arg(x)) {
  force(arg)
  if (!missing(x) && is.data.frame(x)) {
    for (j in seq_along(x)) check_numeric(x[[j]], paste0(arg, "$", names(x)[[j]]))
    x <- as.matrix(x)
  }
  as.matrix(check_numeric(x, arg))
}

# Catches a misspelt argument of the calling function.
check_no_dots <- function(...) {
  if (...length() == 0) {
    return(invisible())
  }
  known <- setdiff(names(formals(sys.function(sys.parent()))), "...")
  name <- rlang::names2(rlang::enexprs(...))[[1]]
  if (!nzchar(name)) {
    abort_argument("There are too many arguments.", suggest("", known, "arguments"))
  }
  abort_argument(sprintf("There is no argument `%s`.", name), suggest(name, known, "arguments"))
}

suggest <- function(name, known, what) {
  distance <- utils::adist(name, known, ignore.case = TRUE)
  if (min(distance) <= nchar(name) %/% 3) {
    return(sprintf("Did you mean `%s`?", known[[which.min(distance)]]))
  }
  sprintf("The %s are %s.", what, format_list(backtick(known)))
}

check_recyclable <- function(...) {
  sizes <- lengths(list(...))
  if (!all(sizes %in% c(1, max(sizes)))) {
    abort_argument(
      paste(format_list(backtick(names(sizes))), "must match in length, or be single.")
    )
  }
}

is_plain_list <- function(x) {
  is.list(x) && !is.object(x)
}

every_one <- function(x, holds) is.na(Position(Negate(holds), x))
