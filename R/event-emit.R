# The ways in which an R function maps to instructions: element by element, as a reduction, as a
# running total, or as a mere rearrangement of references.

logical_ops <- c("less", "at_most", "equal", "unequal", "and", "or", "not")
rounding_ops <- c("floor", "ceiling", "trunc", "round", "sign", "quotient")
whole_ops <- c("sum", "exact_sum", "subtract", "product", "dot", "min", "max", "abs", "select")

new_result <- function(ref, op, operands) {
  flag <- function(name) vapply(operands, function(x) isTRUE(x[[name]]), logical(1))
  if (op %in% c(logical_ops, rounding_ops)) {
    return(new_run_value(ref, op %in% logical_ops, ties = TRUE, whole = TRUE))
  }
  ties <- switch(op,
    sum = ,
    subtract = all(flag("ties")),
    min = ,
    max = ,
    select = any(flag("ties")),
    any(flag("ties") & !flag("constant"))
  )
  new_run_value(ref, ties = ties, whole = op %in% whole_ops && all(flag("whole")))
}

# R's own arithmetic settles recycling, names and dimensions, and objects where it would object.
emit_elementwise <- function(builder, op, ...) {
  operands <- lapply(list(...), as_run_value, builder = builder)
  refs <- lapply(operands, `[[`, "ref")
  if (op %in% c("sum", "subtract") && !all(vapply(operands, `[[`, TRUE, "ties"))) {
    refs <- lapply(operands, rough_ref)
  }
  shape <- Reduce(`+`, refs)
  shape[] <- emit(builder, op, do.call(rbind, lapply(refs, rep_len, length(shape))))
  new_result(shape, op, operands)
}

# An exact sum comes with a quicker one, which serves where a continuous term rules out ties. C
# skips whichever is not used.
rough_ref <- function(x) {
  if (is.null(x$rough)) x$ref else replace(x$ref, TRUE, x$rough)
}

emit_select <- function(builder, test, yes, no, shape) {
  operands <- lapply(list(test, yes, no), as_run_value, builder = builder)
  refs <- lapply(operands, function(x) rep_len(x$ref, length(shape)))
  shape[] <- emit(builder, "select", do.call(rbind, refs))
  result <- new_result(shape, "select", operands[-1])
  result$logical <- operands[[2]]$logical && operands[[3]]$logical
  result
}

combine_values <- function(builder, ...) {
  values <- lapply(Filter(Negate(is.null), list(...)), as_run_value, builder = builder)
  flag <- function(name) vapply(values, `[[`, logical(1), name)
  is_constant <- vapply(values, function(x) isTRUE(x$constant), logical(1))
  new_run_value(
    do.call(c, lapply(values, `[[`, "ref")),
    logical = all(flag("logical")),
    ties = any(flag("ties") & !is_constant),
    whole = all(flag("whole"))
  )
}

as_number <- function(x) {
  x$logical <- FALSE
  x
}

emit_reduction <- function(builder, op, x) {
  if (length(x$ref) > 1) {
    result <- new_result(emit(builder, op, matrix(x$ref)), op, list(x))
    result$ties <- result$ties || op %in% c("min", "max") && any(x$ref < 0)
    return(result)
  }
  x$ref <- x$ref[[1]]
  if (op %in% logical_ops) emit_elementwise(builder, "unequal", x, 0) else as_number(x)
}

# R adds in extended precision, which decides ties between sums of decimals.
needs_exact_sum <- function(x) {
  x$ties && !x$whole
}

emit_running <- function(builder, op, x) {
  ref <- stats::setNames(as.vector(x$ref), names(x$ref))
  later <- seq_along(ref)[-1]
  totals <- emit_chain(builder, op, ref)
  if (op == "sum" && needs_exact_sum(x) && length(ref) > 1) {
    errors <- emit(builder, "sum_error", rbind(totals[later - 1], ref[later]))
    corrections <- emit_chain(builder, "sum", errors)
    totals[later] <- emit(builder, "sum", rbind(totals[later], corrections))
  }
  new_result(replace(ref, TRUE, totals), op, list(x))
}

# Each instruction takes the one before it, whose reference is known in advance.
emit_chain <- function(builder, op, ref) {
  if (length(ref) == 1) {
    return(ref)
  }
  previous <- c(ref[[1]], builder$dim + builder$size + seq_len(length(ref) - 2))
  c(ref[[1]], emit(builder, op, rbind(previous, ref[-1])))
}

emit_matrix_product <- function(builder, x, y) {
  x <- as_run_value(builder, x)
  y <- as_run_value(builder, y)
  shape <- x$ref %*% y$ref
  if (length(shape) * length(x$ref) / nrow(shape) > most_operands) {
    give_up("is too large to compile")
  }
  left <- t(matrix(x$ref, nrow(shape)))[, row(shape), drop = FALSE]
  right <- matrix(y$ref, ncol = ncol(shape))[, col(shape), drop = FALSE]
  shape[] <- emit(builder, "dot", matrix(rbind(c(left), c(right)), ncol = length(shape)))
  new_result(shape, "dot", list(x, y))
}

# Applies R's own function to the references.
rearrange <- function(builder, name, x, ...) {
  if (!is_run_value(x) || any(vapply(list(...), is_run_value, logical(1)))) {
    give_up(sprintf("has an index or an argument of %s() that depends on the inputs", name))
  }
  x$ref <- standard_function(name)(x$ref, ...)
  x$rough <- NULL
  if (length(x$ref) == 0 || anyNA(x$ref)) {
    give_up("has an index that is empty or out of range")
  }
  x
}
