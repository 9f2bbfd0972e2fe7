# Compiled events that lead into an event, or to another size of a value. A climb towards the whole
# follows only the way that starts out best.

least_climbed_inputs <- 3 # a way that rests on fewer is found by leaps alone
most_ways_listed <- 64

event_branches <- function(program) {
  ways <- if (!is.null(program)) event_ways(program)
  if (length(ways$results) > 1) climbable_programs(ways) else list()
}

# The event with one named input held at its `medians`, or all but one: what that hid then shows.
held_branches <- function(program, inputs, medians) {
  used <- program_inputs(program, program$results)
  groups <- unname(split(used, rv_of_column(inputs, used)))
  if (length(groups) < 2 || length(groups) > most_ways_listed) {
    return(list())
  }
  held <- unique(c(groups, lapply(groups, setdiff, x = used)))
  held <- held[length(used) - lengths(held) >= least_climbed_inputs]
  programs <- lapply(held, function(columns) hold_inputs(program, columns, medians[columns]))
  Filter(function(own) !is_surely(own, inputs$components, 0), programs)
}

# A program whose results are the operands of a union, and of a maximum or minimum that is compared
# with something.
event_ways <- function(program) {
  leaves <- utils::head(program_leaves(program, "or"), most_ways_listed)
  builder <- resume_builder(program)
  ways <- unlist(lapply(leaves, function(leaf) {
    step <- program_step(program, leaf)
    if (!isTRUE(step$op %in% c("less", "at_most"))) {
      return(leaf)
    }
    sides <- Map(extreme_operands, step$operands, c("min", "max"), list(program))
    emit(builder, step$op, t(as.matrix(expand.grid(sides))))
  }))
  finish_program(builder, ways)
}

extreme_operands <- function(value, op, program) {
  step <- program_step(program, value)
  is_open <- identical(step$op, op) && !is_comparator(step, program)
  if (is_open) utils::head(step$operands, most_ways_listed) else value
}

# A step of a sorting network, whose two sides are each as hard as the whole: it takes an extreme of
# extremes that share inputs.
is_comparator <- function(step, program) {
  ops <- unlist(lapply(utils::head(step$operands, 2), function(x) program_step(program, x)$op))
  length(step$operands) == 2 && any(ops %in% c("min", "max")) &&
    anyDuplicated(unlist(lapply(step$operands, program_inputs, program = program))) > 0
}

# Each comparison within some values, true and then false, together with any condition.
value_branches <- function(outputs, columns) {
  program <- outputs$program
  if (is.null(program)) {
    return(list())
  }
  condition <- if (outputs$ratio) program$results[[outputs$width]]
  steps <- setdiff(
    program_needs(program, program$results[columns]), program_needs(program, condition)
  )
  steps <- steps[steps > program$dim]
  is_comparison <- the$operations[program$ops[steps - program$dim]] %in% c("less", "at_most")
  tests <- utils::head(steps[is_comparison], most_ways_listed)
  if (length(tests) == 0) {
    return(list())
  }
  builder <- resume_builder(program)
  is_wide <- vapply(tests, has_many_inputs, logical(1), program)
  ways <- c(tests[is_wide], emit(builder, "not", t(tests[is_wide])))
  if (!is.null(condition) && length(ways) > 0) ways <- emit(builder, "and", rbind(ways, condition))
  climbable_programs(finish_program(builder, ways))
}

has_many_inputs <- function(value, program) {
  length(program_inputs(program, value)) >= least_climbed_inputs
}

climbable_programs <- function(program) {
  ways <- Filter(function(way) has_many_inputs(way, program), program$results)
  lapply(ways, function(way) replace(program, "results", way))
}
