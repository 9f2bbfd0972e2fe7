# The user's comparisons. Each is kept for the check of event-stand-ins.R, and may allow for ties.

comparison_names <- c("<", "<=", ">", ">=", "==", "!=")

compile_comparison <- function(builder, name, arguments, is_users) {
  is_constant <- !is_symbolic(arguments)
  if (is_constant) builder$n_settled[[builder$inside %||% "user"]] <- n_settled(builder) + 1
  sides <- if (is_users) comparison_sides(builder, arguments)
  if (!is.null(sides)) builder$comparisons$push(sides)
  slack <- if (!is.null(sides)) builder$slack[length(builder$comparisons$items())]
  if (is_constant || !isTRUE(slack > 0)) {
    return(apply_function(builder, name, arguments))
  }
  compare_with_slack(r_functions(builder), name, arguments[[1]], arguments[[2]], slack)
}

# Sides that are within `slack` of each other count as equal.
compare_with_slack <- function(r, name, x, y, slack) {
  switch(name,
    "==" = r("<=", r("abs", r("-", x, y)), slack),
    "!=" = r(">", r("abs", r("-", x, y)), slack),
    r(name, x, r("+", y, if (name %in% c(">", "<=")) slack else -slack))
  )
}

# The `left` and `right` references of the elements that the check looks at; NULL unless both sides
# are numbers.
comparison_sides <- function(builder, arguments) {
  has_mask <- any(vapply(arguments, is_masked, logical(1)))
  sides <- lapply(arguments, function(x) if (is_masked(x)) x$value else x)
  is_number <- vapply(sides, function(x) is_run_value(x) || is_traced(x), logical(1))
  if (length(sides) != 2 || !all(is_number)) {
    return(NULL)
  }
  sizes <- vapply(sides, function(x) length(if (is_run_value(x)) x$ref else x), 1)
  at <- if (has_mask) seq_len(max(sizes)) else traced_elements(sizes)
  refs <- Map(function(x, size) {
    own <- (at - 1) %% size + 1
    if (is_run_value(x)) as.vector(x$ref)[own] else emit_constants(builder, unclass(x)[own])
  }, sides, sizes)
  may_tie <- vapply(sides, function(x) !is_run_value(x) || x$ties, logical(1))
  list(left = refs[[1]], right = refs[[2]], may_tie = all(may_tie))
}

is_traced <- function(x) {
  is_numberlike(x) && all(oldClass(x) %in% array_classes)
}

most_traced <- 1024 # elements of one comparison: its first and last

traced_elements <- function(sizes) {
  n <- max(sizes) * (min(sizes) > 0)
  if (n <= most_traced) {
    seq_len(n)
  } else {
    c(seq_len(most_traced / 2), n + 1 - seq_len(most_traced / 2))
  }
}

# The comparisons of constants that the present code has made: the user's, or else the library's.
n_settled <- function(builder) {
  sum(builder$n_settled[[builder$inside %||% "user"]])
}
