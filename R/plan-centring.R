# The centred coordinates of a hierarchy, as src/component_centred.c has them. Each continuous input
# at the foot of it is taken as linear in its own score, on the log scale if it is positive. That is
# exact for a family of location and scale.

# NULL if there is no such input. The program gives each one's value at a score of 0, and its slope.
# Both are in units of what they are where all scores are 0.
centring <- function(inputs) {
  view <- inputs$view
  values <- view$program$results[unlist(lapply(view$parameters, `[[`, "value"))]
  if (length(values) == 0 || length(view$stages) > 0) {
    return(NULL)
  }
  program <- replace(view$program, "results", list(values))
  shapes <- program_shapes(program, !inputs$components$has_mass)
  columns <- shapes$free_from[pmax(values, 1)]
  parents <- program_inputs(
    program, view$program$results[unlist(lapply(view$parameters, `[[`, "at"))]
  )
  is_foot <- values > 0 & columns > 0 & !columns %in% parents & !duplicated(columns)
  if (any(is_foot)) {
    program <- prune_program(replace(program, "results", list(values[is_foot])))
    map <- score_sampler(inputs)[c("dim", "changes", "copula")]
    c(
      map,
      list(
        family = "centred", columns = as.double(columns[is_foot]),
        program = centring_program(program, columns[is_foot], inputs)
      )
    )
  }
}

centring_program <- function(program, columns, inputs) {
  is_positive <- (program_bounds(program, inputs$components)$lower >= 0) %in% TRUE
  builder <- new_builder(program$dim)
  builder$laws <- program$laws
  at_score <- function(score) {
    values <- append_program(builder, hold_inputs(program, columns, rep(score, length(columns))))
    replace(values, is_positive, emit(builder, "log", t(values[is_positive])))
  }
  shifts <- at_score(0)
  slopes <- emit(builder, "subtract", rbind(at_score(1), shifts))
  medians <- from_scores(inputs, matrix(0, 1, program$dim))
  usual <- matrix(
    emit_constants(builder, program_evaluate(finish_program(builder, c(shifts, slopes)), medians)),
    ncol = 2
  )
  shifts <- emit(builder, "subtract", rbind(shifts, usual[, 1]))
  finish_program(builder, emit(builder, "divide", rbind(c(shifts, slopes), usual[, 2])))
}

# Adds a program on the same inputs and laws to a builder, and returns its results there.
append_program <- function(builder, program) {
  move <- function(refs) {
    refs + (refs > program$dim) * builder$size - (refs < 0) * builder$n_constants
  }
  results <- move(program$results)
  add_piece(
    builder,
    replace(program[c("ops", "counts", "constants")], "operands", list(move(program$operands)))
  )
  results
}

# The coordinates `u` of some scores, or the inverse, with the log density that standard coordinates
# give the scores, over the standard one. Without a map they are the scores.
centre_scores <- function(map, u, is_inverse = FALSE) {
  if (is.null(map)) {
    return(list(u = u, log_ratio = 0))
  }
  found <- with_seed_restored(.Call(ffi_centre_scores, map, u, is_inverse))
  list(u = found[, -ncol(found), drop = FALSE], log_ratio = found[, ncol(found)])
}
