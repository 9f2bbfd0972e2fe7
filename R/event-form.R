# The normal form of a compiled event: a union, or else an intersection, of comparisons
#   first_sign * first + second_sign * second  <relation>  at,
# where `first` and `second` are values of a program, `second` is 0 if there is none, and the
# relation is ">", ">=", "==" or "!=". It holds on just the runs on which the event does, among
# those where the event is not NA. Logic that does not flatten stays as one comparison with 0.

most_pairs <- 1e5 # comparisons of one extreme's operands with another's
most_branches <- 2000 # from a sum of extremes

# The `comparisons`, and the `program` of their values. Each has a `kind`, and `is_statistic` if it
# was found inside a distribution function.
#   box     holds the inputs, if that is known
#   opens   what is opened besides logic: equalities to their two `sides`, the `extremes` max and
#           min, `abs`, `monotone` functions, and `sums` of extremes
#   most    comparisons that opening extremes may lead to
#   roots   the events, if several; each comparison names its `root`
#   holds   for each root, FALSE to take its negation
event_form <- function(program, is_intersection = FALSE, box = NULL,
                       opens = c("sides", "extremes", "abs", "monotone", "sums"),
                       most = max(most_pairs, 2 * length(program$operands)),
                       roots = program$results, holds = TRUE) {
  walk <- list(
    program = program, is_intersection = is_intersection, box = box, opens = opens,
    ops = c("constant", rep("input", program$dim), the$operations[program$ops]),
    starts = cumsum(program$counts) - program$counts, degrees = program_shapes(program)$degree
  )
  none <- numeric(length(roots))
  rows <- list(root = roots, inversions = none, nesting = none, is_statistic = none > 0)
  rows <- truth_of(rows, roots, holds)
  met <- take_rows(rows, 0)
  closed <- list(met)
  while (length(rows$first) > 0) {
    rows <- distinct_rows(fold_constants(rows, walk), met)
    walk$room <- most - length(rows$first)
    opened <- open_rows(rows, walk)
    closed[[length(closed) + 1]] <- take_rows(rows, !opened$is_opened)
    met <- bind_rows(list(met, take_rows(rows, opened$is_opened)))
    most <- most - sum(!opened$is_opened)
    rows <- opened$rows
  }
  rows <- distinct_rows(bind_rows(closed))
  degrees <- c(1, walk$degrees)
  degree <- pmax.int(degrees[pmax.int(rows$first, 0) + 1], degrees[rows$second + 1])
  rows$kind <- c("linear", "quadratic", "other")[degree]
  form <- list(program = program, comparisons = rows)
  if ("sums" %in% opens) open_sums(form, is_intersection) else form
}

# The form that the methods share.
target_form <- function(target, is_intersection = FALSE) {
  if (!is.null(target$program)) {
    box <- target$inputs$components
    # Where a value is not zero says little of its size, if that passes through a function.
    opens <- c("sides", "extremes", "abs", "sums", if (target$is_event) "monotone")
    remember(
      if (is_intersection) "intersection" else "union", list(target$program, box, opens),
      event_form(target$program, is_intersection, box, opens)
    )
  }
}

# A program whose results are each comparison's left side less its right.
form_margins <- function(form) {
  builder <- resume_builder(form$program)
  finish_program(builder, emit_margins(builder, form$comparisons))
}

emit_margins <- function(builder, rows) {
  numbers <- emit_constants(builder, c(0, 1, rows$first_sign, rows$second_sign, -rows$at))
  own <- matrix(numbers[-(1:2)], ncol = 3)
  second <- replace(rows$second, rows$second == 0, numbers[[1]])
  one <- rep(numbers[[2]], length(second))
  emit(builder, "dot", rbind(rows$first, own[, 1], second, own[, 2], own[, 3], one))
}

# A program whose results say whether each comparison holds.
form_tests <- function(form) {
  rows <- form$comparisons
  builder <- resume_builder(form$program)
  other <- ifelse(rows$second == 0, emit_constants(builder, rows$first_sign * rows$at), rows$second)
  is_added <- rows$second != 0 & rows$first_sign == rows$second_sign
  other[is_added] <- emit_negation(builder, other[is_added])
  sides <- rbind(other, rows$first)
  sides[, rows$first_sign < 0] <- sides[2:1, rows$first_sign < 0]
  tests <- numeric(ncol(sides))
  for (own in split(seq_along(tests), rows$relation)) {
    op <- comparison_ops[[match(rows$relation[[own[[1]]]], c(">", ">=", "==", "!="))]]
    tests[own] <- emit(builder, op, sides[, own, drop = FALSE])
  }
  finish_program(builder, tests)
}

# The margin of a form's only comparison, as program_linear() gives it.
form_linear <- function(form) {
  margins <- form_margins(form)
  program_linear(margins, margins$results)
}

is_inequality <- function(rows) {
  rows$relation %in% c(">", ">=")
}

# Each comparison as program_inequality() would give it; NULL unless all are linear inequalities.
linear_inequalities <- function(form) {
  rows <- form$comparisons
  is_fit <- length(rows$first) > 0 && all(rows$kind == "linear" & is_inequality(rows))
  if (!is_fit || length(rows$first) > branch_limit(form$program)) {
    return(NULL)
  }
  found <- .Call(ffi_linear_results, form_margins(form))
  forms <- lapply(seq_along(rows$first), function(k) {
    list(
      offset = found$offsets[[k]], coefficients = found$coefficients[, k],
      strict = rows$relation[[k]] == ">"
    )
  })
  is_void <- function(one) isTRUE(all(one$coefficients == 0) && one$offset < 0)
  forms <- unique(Filter(Negate(is_void), forms))
  if (length(forms) > 0 && all(vapply(forms, is_linear, logical(1)))) forms
}

# Each branch has a coefficient for every input, so with many inputs there is room for fewer.
branch_limit <- function(program) {
  min(most_branches, max(most_branches^2 / program$dim, 16))
}

# Each column counts at or below `lower`, and above `upper`. A limit is moved off any atom that lies
# on it: by half a step among whole numbers, and otherwise to the next double.
column_limits <- function(limits, columns, facts) {
  own <- match(limits$first, columns)
  at <- limits$at
  is_strict <- limits$relation == ">"
  slack <- (2 * is_strict - 1) * pmax(abs(at) * 0.6 * .Machine$double.eps, .Machine$double.xmin)
  slack[is_strict == (limits$first_sign > 0)] <- 0
  between <- ifelse(is_strict, floor(at) + 0.5, ceiling(at) - 0.5)
  moved <- ifelse(facts$is_whole[limits$first], between, at + facts$has_mass[limits$first] * slack)
  tightest <- function(side) {
    at <- ifelse(limits$first_sign == side, moved, Inf)
    side * vapply(split(at, own), min, 1, USE.NAMES = FALSE)
  }
  list(lower = tightest(-1), upper = tightest(1))
}
