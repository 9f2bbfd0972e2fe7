# Branches, loops and jumps. A program has none, so both sides of a branch are compiled and their
# variables are then merged. Each piece of code is compiled once, however many ways lead to it.
#   builder$conditions  what must hold for R to be here: the tests of the open branches, and for
#                       each open target of a jump, that no jump has left for it
#   builder$has_jumped  whether the code at hand has just ended, in all its runs
#   builder$failed      the runs in which R would have stopped with an error
#   builder$watches     the scopes that an open branch, or a jump, will merge

# A condition is an environment. Its `test` is a reference, or a function that gives one.
push_condition <- function(builder, ...) {
  condition <- list2env(list(...), parent = emptyenv())
  builder$conditions <- c(builder$conditions, condition)
  condition
}

pop_condition <- function(builder) {
  builder$conditions <- builder$conditions[-length(builder$conditions)]
}

live_tests <- function(builder, after = 0) {
  conditions <- builder$conditions
  unlist(lapply(conditions[seq_along(conditions) > after], function(condition) {
    if (is.function(condition$test)) condition$test <- condition$test()
    condition$test
  }))
}

join_tests <- function(builder, op, tests) {
  if (length(tests) > 1) emit(builder, op, matrix(tests)) else tests
}

negate_test <- function(builder, test) {
  emit(builder, "not", matrix(test))
}

# Compiles `code` for the runs in which `test()` holds, and nothing else. It may not assign.
on_condition <- function(builder, test, code) {
  push_condition(builder, test = test)
  watch <- start_watch(builder, emptyenv())
  force(code)
  end_watch(builder, watch)
  pop_condition(builder)
  if (builder$has_jumped) give_up("returns or stops inside an argument")
  code
}

start_watch <- function(builder, scope) {
  scopes <- list()
  while (is_scope(scope)) {
    scopes <- c(scopes, scope)
    scope <- parent.env(scope)
  }
  watch <- list2env(list(scopes = scopes, newest = builder$n_scopes))
  builder$watches <- c(builder$watches, watch)
  watch
}

end_watch <- function(builder, watch) {
  builder$watches <- Filter(function(other) !identical(other, watch), builder$watches)
}

check_watched <- function(scope) {
  for (watch in scope_builder(scope)$watches) {
    is_seen <- attr(scope, "number") > watch$newest ||
      any(vapply(watch$scopes, identical, logical(1), scope))
    if (!is_seen) give_up("assigns in some runs only, from within an argument or a closure")
  }
}

watched_state <- function(watch) {
  lapply(watch$scopes, as.list.environment, all.names = TRUE)
}

restore_state <- function(watch, state) {
  for (k in seq_along(state)) {
    scope <- watch$scopes[[k]]
    rlang::env_unbind(scope, setdiff(names(scope), names(state[[k]])))
    list2env(state[[k]], scope)
  }
}

# Goes on from the first of some `ends` whose `test` holds, or else from the last, and gives its
# value. An end has the `state` and `value` that one way through the code has left.
join_ends <- function(builder, watch, ends) {
  restore_state(watch, ends[[length(ends)]]$state)
  if (length(ends) == 1) {
    return(ends[[1]]$value)
  }
  tests <- unlist(lapply(ends[-length(ends)], `[[`, "test"))
  for (k in seq_along(watch$scopes)) {
    states <- lapply(ends, function(end) end$state[[k]])
    for (name in unique(unlist(lapply(states, names)))) {
      merge_variable(builder, watch$scopes[[k]], name, tests, states)
    }
  }
  merge_values(builder, tests, lapply(ends, `[[`, "value"))
}

# Most variables are never read again, so a merge waits until one is.
merge_variable <- function(builder, scope, name, tests, states) {
  values <- lapply(states, function(state) {
    if (name %in% names(state)) {
      return(state[[name]])
    }
    home <- home_of(name, parent.env(scope))
    if (is_scope(home)) {
      home[[name]]
    } else {
      unknown_value(sprintf("sets `%s` in some runs only", name))
    }
  })
  if (all(vapply(values, identical, logical(1), values[[1]]))) {
    return()
  }
  merge <- function() merge_values(builder, tests, lapply(values, force_value))
  # A chain of merges that all wait would overflow R's stack.
  depth <- 1 + max(vapply(values, function(x) if (is_lazy(x)) sum(x$depth) else 0, 1))
  merged <- deferred(merge)
  merged$depth <- depth
  assign(name, if (depth < 8) merged else merge(), scope)
}

merge_values <- function(builder, tests, values) {
  value <- values[[length(values)]]
  for (k in rev(seq_along(tests))) {
    value <- merge_branches(builder, new_run_value(tests[[k]], TRUE), values[[k]], value)
  }
  value
}

uneven_branches <- structure(
  list(reason = "has an `if` whose branches differ in shape"), class = "unknown_value"
)

merge_branches <- function(builder, test, yes, no) {
  sides <- list(yes, no)
  are <- function(is) all(vapply(sides, is, logical(1)))
  if (identical(yes, no)) {
    yes
  } else if (are(function(x) is_run_value(x) || is_numberlike(x) && !is.object(x))) {
    merge_numbers(builder, test, as_run_value(builder, yes), as_run_value(builder, no))
  } else if (are(function(x) is_category(x) && !x$is_factor || is.character(x))) {
    merge_categories(builder, sides, function(yes, no) merge_branches(builder, test, yes, no))
  } else if (are(function(x) is.list(x) && !inherits(x, symbolic_classes))) {
    merge_lists(builder, test, yes, no)
  } else {
    uneven_branches
  }
}

merge_numbers <- function(builder, test, yes, no) {
  shapes <- lapply(list(yes, no), function(x) attributes(x$ref))
  if (length(yes$ref) == 1 && is.null(dim(yes$ref))) shapes <- lapply(shapes, function(x) x$dim)
  if (length(yes$ref) != length(no$ref) || !identical(shapes[[1]], shapes[[2]])) {
    return(uneven_branches)
  }
  value <- select_result(yes$ref, yes, no)
  if (!identical(names(yes$ref), names(no$ref))) names(value$ref) <- NULL
  differ <- which(yes$ref != no$ref)
  if (length(differ) > 0) {
    value$ref[differ] <- emit(builder, "select", rbind(test$ref, yes$ref[differ], no$ref[differ]))
  }
  with_integer_bound(value, "ifelse", list(test, yes, no))
}

merge_lists <- function(builder, test, yes, no) {
  if (length(yes) != length(no) || !identical(attributes(yes), attributes(no))) {
    return(uneven_branches)
  }
  opened <- function(x) if (inherits(x, "boxed_value")) x$value else unpack(builder, x)
  merged <- Map(function(yes, no) {
    if (identical(yes, no)) yes else pack(merge_branches(builder, test, opened(yes), opened(no)))
  }, unclass(yes), unclass(no))
  `attributes<-`(merged, attributes(yes))
}

# A test as the reference of one logical value.
test_ref <- function(builder, test) {
  stopifnot(is_run_value(test), length(test$ref) == 1)
  as.vector(as_logical(builder, test)$ref)
}

compile_if <- function(expr, scope) {
  stopifnot(length(expr) <= 4)
  compile_branches(
    scope, compile(expr[[2]], scope), function() compile(expr[[3]], scope),
    function() if (length(expr) == 4) compile(expr[[4]], scope)
  )
}

compile_branches <- function(scope, test, yes, no) {
  builder <- scope_builder(scope)
  if (!is_symbolic(test)) {
    return(if (test) yes() else no())
  }
  test <- test_ref(builder, test)
  watch <- start_watch(builder, scope)
  before <- watched_state(watch)
  run_branch <- function(code, holds) {
    push_condition(builder, test = holds)
    value <- code()
    pop_condition(builder)
    end <- if (!builder$has_jumped) {
      list(list(test = test, state = watched_state(watch), value = value))
    }
    builder$has_jumped <- FALSE
    end
  }
  ends <- run_branch(yes, test)
  restore_state(watch, before)
  ends <- c(ends, run_branch(no, function() negate_test(builder, test)))
  end_watch(builder, watch)
  builder$has_jumped <- length(ends) == 0
  if (length(ends) > 0) join_ends(builder, watch, ends)
}

# The first operand `settles` the result by being that.
compile_short_circuit <- function(expr, scope, name, settles) {
  builder <- scope_builder(scope)
  operand <- function(k) {
    value <- compile(expr[[k]], scope)
    # What R does with a vector here depends on its version and settings.
    if (apply_function(builder, "length", list(value)) != 1 || is.character(value)) {
      give_up(sprintf("gives a vector to `%s`", as.character(expr[[1]])))
    }
    apply_function(builder, "as.logical", list(value))
  }
  first <- operand(2)
  if (identical(first, settles)) {
    return(settles)
  }
  goes_on <- function() {
    if (settles) negate_test(builder, first$ref) else first$ref
  }
  second <- if (is_run_value(first)) on_condition(builder, goes_on, operand(3)) else operand(3)
  apply_function(builder, name, list(first, second))
}

compile_switch <- function(expr, scope) {
  choice <- compile(expr[[2]], scope)
  cases <- as.list(expr)[-(1:2)]
  is_blank <- vapply(cases, rlang::is_missing, logical(1))
  # R's own switch() picks among the numbers of the cases.
  compile_case <- function(value) {
    picked <- do.call(switch, c(list(value), replace(cases, !is_blank, as.list(which(!is_blank)))))
    if (!is.null(picked)) compile(cases[[picked]], scope)
  }
  if (!is_symbolic(choice)) {
    return(compile_case(choice))
  }
  builder <- scope_builder(scope)
  # In a path nothing is known of the state, so a choice may be past the last case. R then gives
  # NULL, and the missing values that stand for that are an error wherever they are used.
  is_open <- isTRUE(builder$has_open_ranges) && is_run_value(choice) && choice$whole
  values <- if (is_open) seq_len(length(cases) + 1) else possible_choices(builder, choice)
  if (length(values) > most_choices) give_up("has a switch() that depends on the inputs")
  last <- NULL
  compile_from <- function(k) {
    if (k == length(values)) {
      return(if (is_open) missing_like(last) else compile_case(values[[k]]))
    }
    test <- r_functions(builder)("==", choice, values[[k]])
    compile_branches(
      scope, test, function() last <<- compile_case(values[[k]]), function() compile_from(k + 1)
    )
  }
  compile_from(1)
}

missing_like <- function(value) {
  shape <- if (is_run_value(value)) value$ref else if (is_numberlike(value)) value
  if (!is.null(shape)) shape * NA_real_
}

most_choices <- 50 # each nests a branch, and R's stack is small

possible_choices <- function(builder, choice) {
  codes <- if (is_category(choice) && !choice$is_factor) choice$codes else choice
  range <- if (is_run_value(codes) && codes$whole) value_range(builder, codes)
  if (!isTRUE(diff(range) < most_choices)) give_up("has a switch() that depends on the inputs")
  if (is_category(choice)) choice$levels else range[[1]]:range[[2]]
}

# Compiles `code`, within which a jump of this `kind` leads here.
with_target <- function(scope, kind, code) {
  builder <- scope_builder(scope)
  target <- push_condition(builder, kind = kind, scope = scope, ends = list())
  value <- code
  pop_condition(builder)
  if (length(target$ends) == 0) {
    if (!isTRUE(target$is_reached)) {
      return(value)
    }
    builder$has_jumped <- FALSE
    return(target$value)
  }
  watch <- target$watch
  end_watch(builder, watch)
  if (isTRUE(target$is_reached)) value <- target$value
  goes_on <- isTRUE(target$is_reached) || !builder$has_jumped
  last <- if (goes_on) list(list(state = watched_state(watch), value = value))
  builder$has_jumped <- FALSE
  join_ends(builder, watch, c(target$ends, last))
}

jump <- function(scope, kind, value) {
  builder <- scope_builder(scope)
  force(value)
  if (builder$has_jumped) {
    return()
  }
  at <- Position(function(condition) {
    identical(condition$kind, kind) && identical(condition$scope, scope)
  }, builder$conditions, right = TRUE)
  target <- builder$conditions[[at]]
  test <- join_tests(builder, "and", live_tests(builder, at))
  if (is.null(test)) {
    target$is_reached <- TRUE
    target$value <- value
  } else {
    target$watch <- target$watch %||% start_watch(builder, scope)
    target$watch$newest <- builder$n_scopes
    end <- list(test = test, state = watched_state(target$watch), value = value)
    target$ends <- c(target$ends, list(end))
    target$test <- join_tests(builder, "and", c(target$test, negate_test(builder, test)))
  }
  builder$has_jumped <- TRUE
  NULL
}

compile_returning <- function(expr, scope) {
  with_target(scope, "return", compile(expr, scope))
}

# A run that stops is NA, whatever is computed for it from here on.
compile_stop <- function(builder) {
  test <- join_tests(builder, "and", live_tests(builder)) %||% give_up()
  builder$failed <- join_tests(builder, "or", c(builder$failed, test))
  builder$has_jumped <- TRUE
  NULL
}

with_failures <- function(builder, value) {
  failed <- if (!is.null(builder$failed)) new_run_value(builder$failed, TRUE)
  if (is.null(failed) || identical(value_range(builder, failed), c(0, 0))) {
    return(value)
  }
  replace(value, "ref", list(emit_select(builder, failed, NA, value, value$ref)$ref))
}

compile_for <- function(expr, scope) {
  builder <- scope_builder(scope)
  items <- compile(expr[[3]], scope)
  if (is.factor(items) || is_category(items)) {
    items <- apply_function(builder, "as.character", list(items))
  }
  if (is.atomic(items)) attributes(items) <- NULL
  if (length(items) > most_compiled_calls) give_up("is too large to compile")
  with_target(scope, "break", for (item in elements_of(builder, items)) {
    assign_to(expr[[2]], item, scope, FALSE, expr)
    compile_turn(expr[[4]], scope)
    if (builder$has_jumped) break
  })
  NULL
}

compile_turn <- function(body, scope) {
  count_call(scope_builder(scope))
  with_target(scope, "next", {
    compile(body, scope)
    NULL
  })
}

most_uncertain_turns <- 1000 # of a loop that some runs have left

# A loop that the inputs can end must also count its turns, by a comparison of constants.
compile_while <- function(test, body, scope) {
  builder <- scope_builder(scope)
  n_uncertain <- 0
  with_target(scope, "break", repeat {
    before <- n_settled(builder)
    compile_branches(
      scope, compile(test, scope), function() NULL, function() jump(scope, "break", NULL)
    )
    if (!builder$has_jumped) compile_turn(body, scope)
    if (builder$has_jumped) break
    n_uncertain <- n_uncertain + (length(builder$watches) > 0)
    if (n_uncertain > most_uncertain_turns || n_uncertain > 1 && n_settled(builder) == before) {
      give_up("has a loop whose length depends on the inputs")
    }
  })
  NULL
}
