# Outputs as something to search. At each run, sizes give the log of a size, which is NA where the
# model has no value, and a margin that rises towards `level` as the size is about to leave zero.
# They have a function that gives their `program`, or else one to `evaluate` a matrix of runs.

model_group <- 16 # runs that share a seed; small, so that workers can share a batch of chains

compiled_sizes <- function(program) {
  list(program = function() program, level = 0, is_compiled = TRUE)
}

model_sizes <- function(evaluate, level = 0, is_compiled = FALSE) {
  list(evaluate = evaluate, level = level, is_compiled = is_compiled, group = model_group)
}

evaluate_sizes <- function(sizes, x) {
  if (is.null(sizes$program)) sizes$evaluate(x) else program_evaluate(sizes$program(), x)
}

# The size is the product of the events `tests` and of the exponentials of `log_factors`, all of
# which are values of the program.
size_program <- function(program, tests = program$results, log_factors = NULL) {
  force(log_factors)
  if (length(tests) != 1) {
    builder <- resume_builder(program)
    one <- emit_constants(builder, 1)
    program <- finish_program(builder, emit(builder, "and", matrix(c(tests, one, one))))
    tests <- program$results
  }
  both <- margin_program(replace(program, "results", as.integer(tests)), with_event = TRUE)
  builder <- resume_builder(both)
  zero <- emit_constants(builder, 0)
  log_holds <- emit(builder, "fast_log", t(emit(builder, "unequal", rbind(tests, zero))))
  log_size <- emit(builder, "sum", matrix(c(log_holds, log_factors, zero)))
  prune_program(finish_program(builder, c(log_size, both$results[[2]])))
}

# For a part as compile_part() gives it. A likelihood has no margin.
event_sizes <- function(part, inputs) {
  is_likelihood <- is_observed(part$quantity)
  program <- part$program
  if (!is.null(program)) {
    tests <- if (!is_likelihood) program$results
    return(compiled_sizes(size_program(program, tests, setdiff(program$results, tests))))
  }
  if (is_likelihood) {
    model <- unchecked_model(part$quantity, inputs, 1)
    return(model_sizes(function(x) cbind(c(check_model_shape(model(x), x, part$quantity, 1)), 0)))
  }
  margins <- event_margins(part, inputs)
  model_sizes(function(x) {
    found <- margins$evaluate(x)
    cbind(log(found[, 1] != 0), found[, 2])
  }, margins$level)
}

# That a compiled event and its compiled condition both hold.
joint_program <- function(inputs, part, given) {
  both <- conditional_program(inputs, part, given)
  builder <- resume_builder(both)
  operands <- program_step(both, both$results[[1]])$operands[1:2]
  finish_program(builder, emit(builder, "and", matrix(operands)))
}

# An event within a condition that is a likelihood, or where R evaluates either.
joint_sizes <- function(inputs, part, given) {
  if (!is.null(part$program) && !is.null(given$program)) {
    both <- conditional_program(inputs, part, given)
    return(compiled_sizes(size_program(both, both$results[[1]], both$results[[2]])))
  }
  within_condition(event_sizes(part, inputs), given, inputs)
}

# The sizes are evaluated only where the condition holds, if they have no margin to give elsewhere.
within_condition <- function(sizes, given, inputs, has_margin = TRUE) {
  condition <- event_sizes(given, inputs)
  model_sizes(function(x) {
    found <- evaluate_sizes(condition, x)
    found[, 2] <- if (given$is_event) found[, 2] - condition$level else Inf
    holds <- which(found[, 1] > -Inf)
    rows <- if (has_margin) seq_len(nrow(x)) else holds
    if (length(rows) > 0) {
      own <- evaluate_sizes(sizes, x[rows, , drop = FALSE])
      found[holds, 1] <- found[holds, 1] + own[match(holds, rows), 1]
      found[rows, 2] <- pmin(found[rows, 2], own[, 2] - sizes$level)
    }
    found
  })
}

# The greatest of some values' distances from their `centres`, each in its own unit, within any
# condition. A distance that a clamped draw gave overflows, since it is doubled on the way.
deviation_sizes <- function(inputs, outputs, columns, centres, units) {
  if (!is.null(outputs$program)) {
    return(compiled_sizes(deviation_program(outputs, columns, centres, units)))
  }
  quantity <- outputs$value$quantity
  width <- outputs$width - outputs$ratio
  values_at <- unchecked_model(quantity, inputs, width, outputs$value$program)
  sizes <- model_sizes(function(x) {
    values <- cbind(check_model_shape(values_at(x), x, quantity, width))
    if (!is.null(quantity$threshold)) {
      values <- standard_function(quantity$comparison)(values, quantity$threshold)
    }
    distances <- abs(t(values[, columns, drop = FALSE]) - centres) / units
    cbind(log(2 * do.call(pmax, asplit(distances, 1))) - log(2), 0)
  })
  if (outputs$ratio) within_condition(sizes, outputs$given, inputs, FALSE) else sizes
}

deviation_program <- function(outputs, columns, centres, units) {
  values <- outputs$program$results[columns]
  condition <- if (outputs$ratio) outputs$program$results[[outputs$width]]
  is_event <- isTRUE(outputs$given$is_event)
  nonzero <- if (all(centres == 0) && !is_event) nonzero_program(outputs$program, columns)
  builder <- resume_builder(nonzero %||% outputs$program)
  gaps <- emit(builder, "subtract", rbind(values, emit_constants(builder, centres)))
  distances <- emit(builder, "abs", t(gaps))
  distances <- emit(builder, "product", rbind(distances, emit_constants(builder, 2 / units)))
  log_distance <- emit(
    builder, "fast_log", t(emit(builder, "max", matrix(c(distances, distances[[1]]))))
  )
  log_factors <- c(log_distance, emit_constants(builder, -log(2)), if (!is_event) condition)
  size_program(
    finish_program(builder, 1), if (is_event) condition else nonzero$results, log_factors
  )
}

# A size that is always zero, with `sign` times a value for its margin.
value_sizes <- function(inputs, value, sign) {
  program <- compile_part(value, inputs, is_event = FALSE)$program
  if (is.null(program)) {
    values_at <- unchecked_model(value, inputs, 1)
    return(model_sizes(level = Inf, function(x) {
      cbind(-Inf, sign * as.double(check_model_shape(values_at(x), x, value, 1)))
    }))
  }
  builder <- resume_builder(program)
  numbers <- emit_constants(builder, c(-Inf, sign))
  margin <- emit(builder, "product", rbind(program$results, numbers[[2]]))
  replace(compiled_sizes(finish_program(builder, c(numbers[[1]], margin))), "level", Inf)
}
