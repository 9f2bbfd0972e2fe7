# Compiled events that lead into an event, or to another size of a value. A climb towards the whole
# follows only the case that starts out best.

least_climbed_inputs <- 3 # a linear case that rests on fewer is found by leaps alone
most_cases_listed <- 64

most_logic_branches <- 12 # each takes some pilots

# The cases of a union, or of each union in an intersection, such as a band of a maximum.
event_branches <- function(program) {
  if (is.null(program)) {
    return(list())
  }
  parts <- form_tests(event_form(program, TRUE, opens = character()))
  tests <- if (length(parts$results) %in% 2:most_logic_branches) parts$results
  unions <- lapply(tests, function(test) replace(parts, "results", test))
  cases <- lapply(if (is.null(tests)) list(program) else unions, union_cases)
  cases <- Filter(function(own) length(own$results) > 1, cases)
  as.list(unlist(lapply(cases, climbable_programs), recursive = FALSE))
}

# The `programs` of the few events that an event joins, and whether it `is_union` of them or else
# their intersection. A union's cases count as one if they read the same inputs. NULL if none.
logic_branches <- function(program, inputs) {
  for (is_union in if (!is.null(program)) c(TRUE, FALSE)) {
    form <- event_form(program, !is_union, inputs$components, c("extremes", "monotone"))
    cases <- form_tests(form)
    ends <- lapply(input_spans(cases), function(end) rv_of_column(inputs, end[cases$results]))
    keys <- if (is_union) paste(ends$first, ends$last) else seq_along(cases$results)
    if (length(unique(keys)) %in% 2:most_logic_branches) {
      programs <- lapply(unname(split(cases$results, keys)), function(tests) {
        builder <- resume_builder(cases)
        finish_program(builder, join_tests(builder, "or", tests))
      })
      return(list(programs = programs, is_union = is_union))
    }
  }
}

# The event with one named input held at its `medians`, or all but one: what that hid then shows.
held_branches <- function(program, inputs, medians) {
  used <- program_inputs(program, program$results)
  groups <- unname(split(used, rv_of_column(inputs, used)))
  if (length(groups) < 2 || length(groups) > most_cases_listed) {
    return(list())
  }
  held <- unique(c(groups, lapply(groups, setdiff, x = used)))
  programs <- lapply(held, function(columns) hold_inputs(program, columns, medians[columns]))
  Filter(function(own) !is_surely(own, inputs$components, 0) && needs_climb(own), programs)
}

# A program whose results are the cases of a union, where a maximum or minimum that is compared with
# something is a union too.
union_cases <- function(program, box = NULL, most = most_pairs) {
  form <- event_form(program, box = box, opens = c("extremes", "monotone"), most = most)
  form$comparisons <- lapply(form$comparisons, utils::head, most_cases_listed)
  form_tests(form)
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
  tests <- utils::head(steps[is_comparison], most_cases_listed)
  if (length(tests) == 0) {
    return(list())
  }
  builder <- resume_builder(program)
  is_wide <- vapply(tests, function(test) needs_climb(replace(program, "results", test)), TRUE)
  cases <- c(tests[is_wide], emit(builder, "not", t(tests[is_wide])))
  if (!is.null(condition) && length(cases) > 0) {
    cases <- emit(builder, "and", rbind(cases, condition))
  }
  climbable_programs(finish_program(builder, cases))
}

# In few inputs, an event that is not linear may still be a thin band, as around a pole.
needs_climb <- function(program) {
  n <- length(program_inputs(program, program$results))
  n >= least_climbed_inputs || n > 0 && any(event_form(program)$comparisons$kind != "linear")
}

climbable_programs <- function(program) {
  Filter(needs_climb, lapply(program$results, function(case) replace(program, "results", case)))
}
