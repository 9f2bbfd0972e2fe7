# An event as a union of linear inequalities, each as program_inequality() gives it; NULL if it is
# not one. Logic, maxima, minima and absolute values are opened up where they widen the event.

most_branches <- 2000

# Each branch has a coefficient for every input, so with many inputs there is room for fewer.
branch_limit <- function(program) {
  min(most_branches, max(most_branches^2 / program$dim, 16))
}

program_branches <- function(program) {
  branches <- list()
  pending <- list(list(value = program$results, negated = FALSE))
  while (length(pending) > 0) {
    last <- pending[[length(pending)]]
    pending[[length(pending)]] <- NULL
    if (is.null(last$value) && length(last$rest) == 0) {
      branches[[length(branches) + 1]] <- last
      next
    }
    opened <- if (is.null(last$value)) open_form(program, last) else open_logic(program, last)
    pending <- c(pending, rev(opened))
    if (is.null(opened) || length(pending) + length(branches) > branch_limit(program)) {
      return(NULL)
    }
  }
  is_void <- function(form) isTRUE(all(form$coefficients == 0) && form$offset < 0)
  branches <- unique(Filter(Negate(is_void), branches))
  if (length(branches) > 0 && all(vapply(branches, is_linear, logical(1)))) branches
}

open_logic <- function(program, node) {
  step <- program_step(program, node$value)
  if (identical(step$op, "not") || identical(step$op, if (node$negated) "and" else "or")) {
    negated <- node$negated != (step$op == "not")
    return(lapply(step$operands, function(value) list(value = value, negated = negated)))
  }
  form <- program_inequality(program, node$value, node$negated)
  if (!is.null(form)) list(form)
}

# The forms whose greatest is this one, found by opening its first part that is not linear.
open_form <- function(program, form) {
  step <- program_step(program, form$rest[[1]])
  weight <- form$weights[[1]]
  is_union <- is.finite(weight) && step$op %in% if (weight > 0) c("max", "abs") else "min"
  if (!is_union || length(step$operands) > branch_limit(program)) {
    return(NULL)
  }
  factors <- if (step$op == "abs") c(weight, -weight) else weight
  Map(function(operand, factor) {
    inner <- program_linear(program, operand)
    list(
      offset = form$offset + factor * inner$offset,
      coefficients = form$coefficients + factor * inner$coefficients,
      rest = c(form$rest[-1], inner$rest),
      weights = c(form$weights[-1], factor * inner$weights),
      strict = form$strict
    )
  }, step$operands, factors)
}
