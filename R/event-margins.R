# An event as something to climb. `evaluate` gives two columns: whether each run is in the event, or
# NA where the model has no value; and a margin that rises towards `level`. A bare logical has the
# same margin everywhere.
event_margins <- function(event, inputs) {
  if (!is.null(event$program)) {
    margin <- margin_program(event$program)
    return(list(level = 0, evaluate = function(x) {
      cbind(program_evaluate(event$program, x) != 0, program_evaluate(margin, x))
    }))
  }
  quantity <- event$quantity
  if (event$is_event && rlang::is_call(quantity$formula[[2]], c("<", ">", "<=", ">="), n = 2)) {
    sign <- if (rlang::is_call(quantity$formula[[2]], c(">", ">="))) 1 else -1
    quantity$formula[[2]] <- as.call(c(compare_sides, sign, as.list(quantity$formula[[2]])))
    return(list(level = 0, evaluate = unchecked_model(quantity, inputs, 2)))
  }
  if (is.null(quantity$threshold)) {
    model <- unchecked_model(quantity, inputs, event$width)
    return(list(level = 1, evaluate = function(x) {
      values <- cbind(check_model_shape(model(x), x, quantity, event$width))
      check_model_values(
        replace(values, is.na(values), 0), x, quantity, event$is_event, event$width
      )
      cbind(rowSums(values != 0) > 0, 0)
    }))
  }
  model <- unchecked_model(quantity, inputs, 1)
  sign <- if (quantity$comparison %in% c(">", ">=")) 1 else -1
  list(level = sign * quantity$threshold, evaluate = function(x) {
    margin <- as.double(check_model_shape(model(x), x, quantity, 1))
    cbind(standard_function(quantity$comparison)(margin, quantity$threshold), sign * margin)
  })
}

# A formula that R evaluates has a margin too, if it is a comparison.
compare_sides <- function(sign, compare, left, right) {
  holds <- compare(left, right)
  if (!rlang::is_bool(holds)) {
    return(c(NA, 0))
  }
  c(holds, if (is.numeric(left) && is.numeric(right)) sign * (left - right) else 0)
}

# What a model warns of far from the event is no concern of its user's.
unchecked_model <- function(quantity, inputs, width, compiled = NULL) {
  evaluate <- quantity_evaluator(quantity, inputs, compiled, width)
  function(x) suppressWarnings(evaluate(x))
}

# The event that any of some values is not zero; NULL for no program.
nonzero_program <- function(program, columns) {
  if (is.null(program)) {
    return(NULL)
  }
  builder <- resume_builder(program)
  values <- program$results[columns]
  tests <- unique(vapply(values, emit_nonzero, 1, builder = builder, program = program))
  finish_program(builder, if (length(tests) > 1) emit(builder, "or", matrix(tests)) else tests)
}

# Looks through `x * (x > 5)`, `ifelse(x > 5, x, 0)` and `pmax(x - 5, 0)` to the comparison.
emit_nonzero <- function(value, builder, program) {
  step <- program_step(program, value)
  is_logical <- function(ref) isTRUE(program_step(program, ref)$op %in% logical_ops)
  operands <- step$operands
  is_zero <- operands %in% -which(program$constants == 0)
  inner <- switch(c(step$op, "")[[1]],
    product = Filter(is_logical, operands),
    select = if (is_zero[[3]]) Filter(is_logical, operands[[1]]),
    max = if (length(operands) == 2 && any(is_zero)) {
      emit(builder, "less", matrix(operands[order(!is_zero)]))
    }
  )
  if (is_logical(value)) {
    value
  } else if (length(inner) > 0) {
    inner[[1]]
  } else {
    emit(builder, "unequal", matrix(c(value, emit_constants(builder, 0))))
  }
}
