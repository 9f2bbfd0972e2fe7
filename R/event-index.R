# Indexing, and assignment to elements, where an index may depend on the inputs.

indexing_rule <- function(name) {
  function(.builder, x, ...) {
    indices <- list(...)
    if (is_plain_list(x) && !is_symbolic(indices)) {
      return(standard_function(name)(x, ...))
    }
    if (!is_symbolic(indices)) {
      return(rearrange(.builder, name, x, ...))
    }
    stopifnot(length(indices) == 1, name == "[" || length(indices[[1]]$ref) == 1)
    index_by_value(.builder, as_run_value(.builder, x), indices[[1]])
  }
}

# An index that might be zero, or of either sign, could change the length of the result.
index_by_value <- function(builder, x, index) {
  if (index$logical) {
    return(masked_value(x, index))
  }
  stopifnot(is.null(dim(x$ref)) || is.null(dim(index$ref)))
  range <- value_range(builder, index)
  if (isTRUE(range[[1]] >= 1)) {
    return(emit_pick(builder, x, index))
  }
  if (!isTRUE(range[[2]] <= -1) || length(index$ref) > 1 || !index$whole) {
    give_up("has an index that may be zero, missing or of either sign")
  }
  masked_value(x, r_functions(builder)("!=", -seq_along(x$ref), index))
}

emit_pick <- function(builder, x, index) {
  if (length(x$ref) * length(index$ref) > most_operands) give_up("is too large to compile")
  operands <- rbind(c(index$ref), matrix(x$ref, length(x$ref), length(index$ref)))
  picked <- new_run_value(emit(builder, "pick", operands), x$logical, x$ties, x$whole)
  picked$integer_bound <- x$integer_bound
  picked
}

# `x[indices] <- value`, with `name` for the kind of bracket.
assign_elements <- function(builder, x, indices, value, name) {
  assign_in <- standard_function(paste0(name, "<-"))
  if (!is_symbolic(list(x, indices, value)) || is_plain_list(x) && !is_symbolic(indices)) {
    return(do.call(assign_in, c(list(x), indices, list(value = value)), quote = TRUE))
  }
  r <- r_functions(builder)
  x <- as_run_value(builder, x)
  value <- as_run_value(builder, value)
  if (is_symbolic(indices)) {
    index <- indices[[1]]
    stopifnot(length(indices) == 1, length(value$ref) == 1, is_run_value(index))
    if (!index$logical) {
      range <- value_range(builder, index)
      stopifnot(length(index$ref) == 1, index$whole, range[[1]] >= 1, range[[2]] <= length(x$ref))
      index <- r("==", seq_along(x$ref), index)
    }
    stopifnot(length(index$ref) == length(x$ref))
    ref <- emit_select(builder, index, value, x, x$ref)$ref
  } else {
    ref <- do.call(assign_in, c(list(x$ref), indices, list(value = value$ref)))
    stopifnot(!anyNA(ref))
  }
  replace(r("c", x, value), "ref", list(ref))
}
