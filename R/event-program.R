# Builds the straight-line programs that src/program.c runs. A reference is a positive number for an
# input column or an instruction, and a negative one for a constant.

most_operands <- 2e7

new_builder <- function(dim) {
  list2env(list(dim = dim, size = 0L, n_operands = 0, n_constants = 0L, pieces = list()))
}

add_piece <- function(builder, piece) {
  pieces <- builder$pieces
  builder$pieces <- NULL # with one reference left, the list grows in place
  pieces[[length(pieces) + 1L]] <- piece
  builder$pieces <- pieces
}

# One instruction for each column of `operands`.
emit <- function(builder, op, operands) {
  force(operands)
  n <- ncol(operands)
  builder$n_operands <- builder$n_operands + length(operands)
  if (builder$n_operands > most_operands) {
    give_up("is too large to compile")
  }
  code <- match(op, the$operations)
  add_piece(builder, list(ops = rep(code, n), counts = rep(nrow(operands), n), operands = operands))
  builder$size <- builder$size + n
  builder$dim + builder$size - n + seq_len(n)
}

emit_constants <- function(builder, values) {
  force(values)
  add_piece(builder, list(constants = as.double(values)))
  builder$n_constants <- builder$n_constants + length(values)
  length(values) - builder$n_constants - seq_along(values)
}

finish_program <- function(builder, results) {
  force(results)
  gather <- function(field) unlist(lapply(builder$pieces, `[[`, field), use.names = FALSE)
  program <- list(
    dim = builder$dim,
    ops = as.integer(gather("ops")),
    counts = as.integer(gather("counts")),
    operands = as.integer(gather("operands")),
    constants = as.double(gather("constants")),
    results = as.integer(results)
  )
  program$laws <- builder$laws
  program
}

# The same program on `dim` inputs, of which the old ones are those numbered `to`.
renumber_inputs <- function(program, to, dim) {
  move <- function(refs) {
    is_input <- refs > 0 & refs <= program$dim
    as.integer(replace(refs + (refs > 0) * (dim - program$dim), is_input, to[refs[is_input]]))
  }
  replace(
    program, c("operands", "results", "dim"),
    list(move(program$operands), move(program$results), dim)
  )
}

# The same program, with the inputs numbered `columns` held at `values`.
hold_inputs <- function(program, columns, values) {
  held <- match(program$operands, columns, 0)
  program$operands[held > 0] <- -(length(program$constants) + held[held > 0])
  replace(program, "constants", list(c(program$constants, values)))
}

# On just the columns that the builder's box has, which may be fewer than it has room for.
boxed_program <- function(builder, results) {
  program <- finish_program(builder, results)
  dim <- length(builder$box$lower)
  if (dim < program$dim) renumber_inputs(program, seq_len(dim), dim) else program
}

# The instruction that makes a value; NULL for an input or a constant.
program_step <- function(program, value) {
  i <- value - program$dim
  if (i < 1) {
    return(NULL)
  }
  before <- sum(program$counts[seq_len(i - 1)])
  list(
    op = the$operations[[program$ops[[i]]]],
    operands = program$operands[before + seq_len(program$counts[[i]])]
  )
}

program_evaluate <- function(program, x) {
  .Call(ffi_program_evaluate, program, x)
}

# Bounds on each result over a box of inputs; NaN where a result might be NA.
program_bounds <- function(program, box) {
  .Call(ffi_program_bounds, program, box$lower, box$upper)
}

is_surely <- function(program, box, value) {
  bounds <- program_bounds(program, box)
  isTRUE(all(bounds$lower == value & bounds$upper == value))
}

# A value as `offset` plus `coefficients` times the inputs, plus `weights` times the values `rest`,
# which are not linear.
program_linear <- function(program, value, minus = NULL) {
  form <- .Call(ffi_program_linear, program, value)
  if (!is.null(minus)) {
    form <- Map(`-`, form, .Call(ffi_program_linear, program, minus))
  }
  rest <- which(form$coefficients != 0 | is.na(form$coefficients))
  rest <- rest[rest > program$dim]
  list(
    offset = form$offset,
    coefficients = form$coefficients[seq_len(program$dim)],
    rest = rest,
    weights = form$coefficients[rest]
  )
}

is_linear <- function(form) {
  length(form$rest) == 0 && all(is.finite(c(form$coefficients, form$offset))) &&
    any(form$coefficients != 0)
}

# A comparison as "this form is above zero", or at least zero if not `strict`; NULL for any other.
program_inequality <- function(program, value, negated = FALSE) {
  step <- program_step(program, value)
  if (identical(step$op, "not")) {
    return(program_inequality(program, step$operands, !negated))
  }
  if (!isTRUE(step$op %in% c("less", "at_most"))) {
    return(NULL)
  }
  sides <- if (negated) step$operands else rev(step$operands)
  c(program_linear(program, sides[[1]], sides[[2]]), strict = (step$op == "less") != negated)
}
