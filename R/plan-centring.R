# The centred coordinates of a hierarchy, as src/component_centred.c has them. Each continuous input
# at the foot of it is taken as linear in its own score, on the log scale if it is positive. The
# line is the tangent where the input has its value in some anchor run, since precise data keep it
# near there. Any line gives an exact density.

# The `columns` of such inputs' scores, and a `program` for their values. NULL if there are none.
hierarchy_feet <- function(inputs) {
  view <- inputs$view
  continuous <- Filter(function(one) isTRUE(one$is_continuous), view$parameters)
  values <- view$program$results[gather_field(continuous, "value")]
  if (length(values) == 0 || length(view$stages) > 0) {
    return(NULL)
  }
  program <- replace(view$program, "results", list(values))
  columns <- program_shapes(program, !inputs$components$has_mass)$last[pmax(values, 1)]
  parents <- program_inputs(
    program, view$program$results[gather_field(view$parameters, "at")]
  )
  is_foot <- values > 0 & columns > 0 & !columns %in% parents & !duplicated(columns)
  if (any(is_foot)) {
    program <- prune_program(replace(program, "results", list(values[is_foot])))
    list(columns = as.double(columns[is_foot]), program = program, inputs = inputs)
  }
}

# The map that is anchored at the likeliest of some points. NULL without `feet`.
centring <- function(feet, points) {
  if (!is.null(feet)) {
    anchor <- from_scores(feet$inputs, points$u[which.max(points$log_size), , drop = FALSE])
    c(
      score_sampler(feet$inputs)[c("dim", "changes", "copula")],
      list(family = "centred", columns = feet$columns, program = centring_program(feet, anchor))
    )
  }
}

tangent_step <- 1e-3 # of a score; short beside any curve, and long beside rounding error

# Each line's value at a score of 0, and then its slope, in units of what they are at the anchor.
# The line joins two points. A quantile gives the scores of its anchor value and of one nearby; any
# other form is taken at the anchor's scores, which suffices for a normal or lognormal law.
centring_program <- function(feet, anchor) {
  program <- feet$program
  columns <- feet$columns
  is_positive <- (program_bounds(program, feet$inputs$components)$lower >= 0) %in% TRUE
  builder <- list2env(list(laws = program$laws), new_builder(program$dim))
  op <- function(name, ...) emit(builder, name, rbind(...))
  at_anchor <- function(refs) {
    emit_constants(builder, program_evaluate(finish_program(builder, refs), anchor))
  }
  steps <- program$results - program$dim
  is_quantile <- the$operations[program$ops[steps]] == "quantile"
  ends <- lapply(c(0, tangent_step), function(step) {
    scores <- emit_constants(builder, anchor[columns] + step)
    values <- splice_program(builder, program, replace(seq_len(program$dim), columns, scores))
    if (any(is_quantile)) {
      last <- cumsum(program$counts)[steps[is_quantile]]
      laws <- replace(program, "results", list(program$operands[outer(-6:-1, last, `+`)]))
      values[is_quantile] <- at_anchor(values[is_quantile])
      operands <- matrix(splice_program(builder, laws, seq_len(program$dim)), 6)
      scores[is_quantile] <- op("score", operands, values[is_quantile])
    }
    list(z = scores, value = replace(values, is_positive, op("log", values[is_positive])))
  })
  rise <- function(field) op("subtract", ends[[2]][[field]], ends[[1]][[field]])
  slopes <- op("divide", rise("value"), rise("z"))
  shifts <- op("subtract", ends[[1]]$value, op("product", slopes, ends[[1]]$z))
  shifts <- op("subtract", shifts, at_anchor(shifts))
  finish_program(builder, op("divide", c(shifts, slopes), rep(at_anchor(slopes), 2)))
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
