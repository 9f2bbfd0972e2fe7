# Builds the straight-line programs that src/program.c runs. A reference is a positive number for an
# input column or an instruction, and a negative one for a constant.

most_operands <- 2e7
operands_a_second <- 1e5 # of `max_time`: planning and a few blocks of more would use it all up

# Its vectors are variables of a closure, since R grows those in place.
new_builder <- function(dim) {
  force(dim)
  ops <- counts <- starts <- operands <- integer()
  constants <- numeric()
  atomless <- logical()
  size <- n_constants <- 0L
  builder <- environment()
  builder$add <- function(piece) {
    steps <- size + seq_along(piece$ops)
    ops[steps] <<- piece$ops
    counts[steps] <<- piece$counts
    starts[steps] <<- length(operands) + cumsum(piece$counts) - piece$counts
    atomless[steps] <<- piece$atomless %||% FALSE
    operands[length(operands) + seq_along(piece$operands)] <<- as.integer(piece$operands)
    size <<- length(ops)
  }
  builder$add_constants <- function(values) {
    constants[n_constants + seq_along(values)] <<- as.double(values)
    n_constants <<- length(constants)
  }
  builder
}

add_piece <- function(builder, piece) {
  builder$add(piece)
  builder$add_constants(piece$constants)
}

check_room <- function(builder, n_operands) {
  if (length(builder$operands) + n_operands > most_operands) give_up("is too large to compile")
  if (length(builder$operands) + n_operands > operands_a_second * call_limit()) {
    give_up("is too large to compile within `max_time`")
  }
}

# One instruction for each column of `operands`. Those that are `atomless` never meet a pole.
emit <- function(builder, op, operands, atomless = FALSE) {
  n <- ncol(operands)
  check_room(builder, length(operands))
  builder$add(list(
    ops = rep.int(match(op, the$operations), n), counts = rep.int(nrow(operands), n),
    operands = operands, atomless = atomless
  ))
  builder$dim + builder$size - n + seq_len(n)
}

emit_constants <- function(builder, values) {
  force(values)
  builder$add_constants(values)
  length(values) - builder$n_constants - seq_along(values)
}

finish_program <- function(builder, results) {
  force(results)
  program <- c(
    mget(c("dim", "ops", "counts", "operands", "constants"), builder),
    list(results = as.integer(results))
  )
  program$laws <- builder$laws
  program
}

# The same program without the instructions and constants that its results do not need.
prune_program <- function(program) {
  is_needed <- .Call(ffi_program_needed, program)
  operands <- program$operands[rep.int(is_needed, program$counts)]
  refs <- c(operands, program$results)
  constants <- unique(refs[refs < 0])
  is_step <- refs > program$dim
  refs[is_step] <- as.integer(program$dim + cumsum(is_needed)[refs[is_step] - program$dim])
  refs[refs < 0] <- -match(refs[refs < 0], constants)
  program$atomless <- program$atomless[is_needed]
  replace(program, c("ops", "counts", "operands", "constants", "results"), list(
    program$ops[is_needed], program$counts[is_needed], refs[seq_along(operands)],
    program$constants[-constants], refs[length(operands) + seq_along(program$results)]
  ))
}

# The instructions that make some values of a builder, which must not be inputs or constants: their
# `ops`, and the `k`th operand of each.
builder_steps <- function(builder, refs, k = 1) {
  steps <- refs - builder$dim
  list(
    ops = the$operations[builder$ops[steps]], counts = builder$counts[steps],
    operand = builder$operands[builder$starts[steps] + k]
  )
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
