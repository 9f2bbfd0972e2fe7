# Reads the structure of finished programs, and builds programs on top of them.

comparison_ops <- c("less", "at_most", "equal", "unequal")
logic_ops <- c("and", "or", "not")

# The operands of some instructions, or of all.
program_operands <- function(program, steps = seq_along(program$ops)) {
  counts <- program$counts[steps]
  at <- sequence(counts, cumsum(program$counts)[steps] - counts + 1L)
  owners <- structure(
    rep.int(seq_along(steps), counts), levels = as.character(seq_along(steps)), class = "factor"
  )
  unname(split(program$operands[at], owners))
}

# The inputs and instructions on which some values depend, those values included.
program_needs <- function(program, values) {
  values <- as.integer(values[values > 0])
  is_needed <- .Call(ffi_program_needed, replace(program, "results", list(values)))
  read <- c(values, program$operands[rep.int(is_needed, program$counts)])
  which(tabulate(read, program$dim + length(is_needed)) > 0)
}

program_inputs <- function(program, values) {
  needs <- program_needs(program, values)
  needs[needs <= program$dim]
}

# For each input and instruction, the fields of a `shape` in src/program.h.
program_shapes <- function(program, is_continuous = logical(program$dim)) {
  .Call(ffi_program_shapes, program, as.double(is_continuous))
}

# For each input and instruction, the `first` and the `last` input that it may depend on.
input_spans <- function(program) {
  dim <- program$dim
  last_of <- function(program) program_shapes(program, rep(TRUE, dim))$last
  first <- dim + 1 - last_of(renumber_inputs(program, dim:1, dim))
  list(first = replace(first, seq_len(dim), seq_len(dim)), last = last_of(program))
}

# The comparisons and values that the results combine by logic and selection alone. Such a
# combination may be compared with zero, which only asks whether it is true.
program_leaves <- function(program) {
  operands <- function(values) unlist(program_operands(program, values - program$dim))
  ops <- c(character(program$dim), the$operations[program$ops])
  is_passed <- ops %in% c(logic_ops, "select")
  equalities <- which(ops %in% c("equal", "unequal"))
  sides <- matrix(as.integer(operands(equalities)), 2)
  is_truth <- sides %in% which(is_passed | ops %in% comparison_ops) &
    sides[2:1, ] %in% -which(program$constants == 0)
  is_passed[equalities[col(sides)[is_truth]]] <- TRUE
  seen <- front <- unique(program$results[program$results > 0])
  while (length(front) > 0) {
    below <- operands(front[is_passed[front]])
    front <- setdiff(below[below > 0], seen)
    seen <- c(seen, front)
  }
  structure(seen[!is_passed[seen]], passed = seen[is_passed[seen]])
}

# The weighted sums, one a row, through which a value depends on the inputs other than `ignored`.
# NULL if there are more than `most` of them.
program_sums <- function(program, value, ignored, most) {
  sums <- list()
  seen <- pending <- value
  while (length(pending) > 0) {
    step <- program_step(program, pending[[1]])
    forms <- if (isTRUE(step$op %in% comparison_ops)) {
      list(program_linear(program, step$operands[[1]], step$operands[[2]]))
    } else {
      own <- program_linear(program, pending[[1]])
      if (pending[[1]] %in% own$rest) {
        lapply(step$operands, program_linear, program = program)
      } else {
        list(own)
      }
    }
    for (form in forms) {
      a <- replace(form$coefficients, ignored, 0)
      if (any(a != 0)) sums <- unique(c(sums, list(a / a[[which.max(abs(a))]])))
      pending <- c(pending, setdiff(form$rest, seen))
      seen <- union(seen, form$rest)
    }
    if (length(sums) > most) sums <- asplit(independent_rows(do.call(rbind, sums)), 1)
    if (length(sums) > most) {
      return(NULL)
    }
    pending <- pending[-1]
  }
  matrix(as.double(unlist(sums)), ncol = program$dim, byrow = TRUE)
}

independent_rows <- function(sums) {
  if (nrow(sums) < 2) {
    return(sums)
  }
  decomposition <- qr(t(sums), tol = 1e-10)
  sums[sort(decomposition$pivot[seq_len(decomposition$rank)]), , drop = FALSE]
}

resume_builder <- function(program) {
  continue_program(new_builder(program$dim), program)
}

# For a builder that is still empty.
continue_program <- function(builder, program) {
  add_piece(builder, program[c("ops", "counts", "operands", "constants")])
  builder$size <- length(program$ops)
  builder$n_constants <- length(program$constants)
  builder$laws <- program$laws
  builder
}

# A form as program_linear() gives it.
emit_linear <- function(builder, form) {
  values <- c(which(form$coefficients != 0), form$rest)
  if (length(values) == 0) {
    return(emit_constants(builder, form$offset))
  }
  factors <- c(form$coefficients[form$coefficients != 0], form$weights)
  constants <- emit_constants(builder, c(form$offset, 1, factors))
  emit(builder, "dot", matrix(c(constants[1:2], rbind(values, constants[-(1:2)]))))
}

# A program whose results are these forms. `base` has any values that they refer to.
linear_program <- function(forms, base = NULL) {
  builder <- if (is.null(base)) {
    new_builder(length(forms[[1]]$coefficients))
  } else {
    resume_builder(base)
  }
  finish_program(builder, vapply(forms, emit_linear, 1, builder = builder))
}

# A program whose results are `offsets` plus the inputs times each column, less their zeros.
matrix_program <- function(coefficients, offsets) {
  terms <- rbind(offsets, coefficients)
  at <- which(terms != 0 | row(terms) == 1)
  inputs <- (at - 1L) %% nrow(terms)
  list(
    dim = nrow(coefficients), ops = rep(match("dot", the$operations), ncol(terms)),
    counts = 2L * tabulate((at - 1L) %/% nrow(terms) + 1L, ncol(terms)),
    operands = as.integer(rbind(replace(inputs, inputs == 0, -1L), -1L - seq_along(at))),
    constants = c(1, terms[at]), results = as.integer(nrow(coefficients) + seq_len(ncol(terms)))
  )
}

emit_negation <- function(builder, values) {
  emit(builder, "product", rbind(values, rep(emit_constants(builder, -1), length(values))))
}
