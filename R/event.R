#' Events and values
#'
#' An event, or a value, is a one-sided formula about one run or a function of many runs.
#'
#' @section Formulas:
#' A formula means what [eval()] gives on one run's inputs: a scalar input is a number, a vector
#' input is a vector, and any other name is looked up in the formula's environment. Most everyday R
#' is compiled to run in C: see [compiled]. Anything else is evaluated by R run by run. The answer
#' is the same, and the result names the call that sent it down this slow path.
#'
#' @section Margins:
#' A search climbs the margin of an event: the difference between the two sides of its comparisons.
#' Those may stand in braces, in your own functions, and under `&`, `|`, `!`, `any()` and `all()`,
#' whether or not the event compiles. If they are out of sight, as in a package's code, give the
#' number that they compare to `event_above()`.
#'
#' A p-value is nearly flat in its tail. So where a formula compares one with a number, as in
#' `2 * pt(-abs(t), 18) < 5e-8`, the search climbs the statistic, or `log(p)` if the degrees of
#' freedom vary. In R code that does not compile, a number that must fall below a constant of 0.001
#' or less is climbed on the scale of `qnorm()`.
#'
#' @section Events of no measure:
#' For continuous inputs, `~ z == 2`, `~ x == y` and a box whose limits leave no room have a
#' probability of exactly 0. Where the package cannot prove that, it warns. A cap, such as
#' `pmin(x, 8)`, makes an atom, and is best asked about directly: `x >= 8`.
#'
#' @section Functions:
#' A function receives a numeric matrix with one run a row, a few hundred or thousand rows at a
#' time. The columns are named after the inputs, as `z[1]`, `z[2]` and so on for a vector. It
#' returns one value a row: logicals for an event; numbers, or a matrix of them, for a value.
#'
#' Your code never sees a point outside the inputs' support. If it draws random numbers, they follow
#' from the call's seed, and R's generator is put back afterwards.
#'
#' @param f A function of a matrix of runs that returns one number a row, or a one-sided formula.
#' @param threshold A number. The comparison is strict.
#' @return An event, of class `tailtilt_event`, which keeps the margin of `f` from the threshold.
#' @examples
#' noise <- inputs(z = rv_iid(rv_normal(), 24))
#' rare_prob(noise, ~ mean(z) > 1, bias_shift(1))
#' rare_prob(noise, event_above(rowMeans, 1), bias_shift(1))
#' @name events
NULL

#' @rdname events
#' @export
event_above <- function(f, threshold) {
  new_threshold_event(f, check_number(threshold), ">", rlang::caller_arg(f))
}

#' @rdname events
#' @export
event_below <- function(f, threshold = 0) {
  new_threshold_event(f, check_number(threshold), "<", rlang::caller_arg(f))
}

new_threshold_event <- function(f, threshold, comparison, name, arg = "f") {
  check_code(f, arg)
  label <- paste(value_label(f, name), comparison, sprintf("%.7g", threshold))
  fields <- list(f = f, threshold = threshold, comparison = comparison, label = label)
  new_object(fields, "tailtilt_event")
}

check_code <- function(f, arg) {
  if (missing(f) || (!is.function(f) && !is_one_sided(f))) {
    abort_must(arg, "a function or a one-sided formula", if (!missing(f)) f)
  }
  if (is_one_sided(f)) check_formula_size(f, arg) else f
}

is_one_sided <- function(x) {
  inherits(x, "formula") && length(x) == 2
}

# Level by level, since R's own walks would overflow the stack on what this refuses.
check_formula_size <- function(formula, arg) {
  level <- list(formula[[2]])
  size <- 0
  for (depth in 1:4000) {
    level <- unlist(lapply(level[vapply(level, is.call, logical(1))], as.list), recursive = FALSE)
    size <- size + length(level)
    if (length(level) == 0) {
      return(formula)
    }
    if (size > 5e5) break
  }
  abort_argument(
    sprintf("`%s` has more than 500,000 terms, or is nested more than 4000 deep.", arg),
    "Use vectors, with `sum()` or `%*%`, or give it as a function."
  )
}

# A formula of the package's own making, which must carry no frame into a stored result.
bare_formula <- function(expr) {
  rlang::new_formula(NULL, expr, baseenv())
}

value_label <- function(f, name) {
  if (is.function(f)) function_label(name) else format_expression(f[[2]])
}

function_label <- function(name) {
  paste0(if (make.names(name) == name && nchar(name) < 30) name else "f", "(x)")
}

# One form for all that users may give: `formula`, or else `f` with any threshold; and a label.
as_quantity <- function(x, arg, name = "f") {
  if (missing(x)) {
    abort_argument(sprintf("`%s` is missing.", arg), "Write it as a formula, such as `~ z > 5`.")
  }
  if (inherits(x, "tailtilt_event")) {
    if (is_observed(check_format(x, arg))) {
      return(observed_quantity(x, arg))
    }
    if (is.function(x$f)) {
      return(c(unclass(x), arg = arg))
    }
    x <- rlang::new_formula(NULL, call(x$comparison, x$f[[2]], x$threshold), environment(x$f))
  }
  if (is_one_sided(x)) {
    check_formula_size(x, arg)
    return(list(formula = x, label = format_expression(x[[2]]), arg = arg))
  }
  if (!is.function(x)) {
    abort_must(
      arg, "a one-sided formula or a function", x,
      "Start a formula with a tilde and put nothing before it, as in `~ z > 5`."
    )
  }
  list(f = x, label = function_label(name), arg = arg)
}

#' @export
format.tailtilt_event <- function(x, ...) {
  paste("Event:", x$label)
}

#' @export
print.tailtilt_event <- function(x, ...) {
  print_lines(x)
}

check_formula <- function(x, arg = rlang::caller_arg(x)) {
  if (missing(x) || !is_one_sided(x)) {
    abort_must(arg, "a one-sided formula", if (!missing(x)) x)
  }
  check_formula_size(x, arg)
}
