# Walks a formula as R would evaluate it, and emits instructions for all that depends on the inputs.
# Whatever R would warn about or refuse is left to R, so that the user gets R's own behaviour.

# Without a `reason`, the call at hand is named.
give_up <- function(reason = NULL) {
  stop(errorCondition("not compiled", reason = reason, class = "tailtilt_not_compiled"))
}

# A `run_value`, or else the reason for the slow path as a string.
compile_formula <- function(builder, formula, inputs) {
  check_names_input(formula, inputs)
  if (length(inputs$view$stages) > 0) {
    return(inputs$view$slow_reason %||% "uses inputs that R must compute")
  }
  builder$box <- inputs$components
  builder$input_names <- names(seen_inputs(inputs)$columns)
  builder$has_open_ranges <- inputs$has_open_ranges
  compile_in_scope(builder, formula, input_values(builder, inputs, formula))
}

# `values` has the value of each input that it names.
compile_in_scope <- function(builder, formula, values) {
  compile_run(builder, function() {
    compile_returning(formula[[2]], new_scope(builder, environment(formula), values))
  })
}

# What `walk()` compiles, as a `run_value`; or else the reason why it does not.
compile_run <- function(builder, walk) {
  start_walk(builder)
  left_to_r <- function(condition) {
    if (inherits(condition, "tailtilt_error")) condition else slow_reason(builder, condition)
  }
  result <- tryCatch(
    {
      value <- with_seed_restored(without_draws(walk))
      if (builder$has_jumped || length(value) == 0) give_up()
      with_failures(builder, as_run_value(builder, value))
    },
    error = left_to_r, warning = left_to_r
  )
  if (inherits(result, "error")) stop(result) else result
}

# What R computes once from constants must be the same in every run.
without_draws <- function(walk) {
  seed <- globalenv()$.Random.seed
  value <- walk()
  if (identical(seed, globalenv()$.Random.seed)) value else give_up("makes draws in compiled code")
}

# The state of a walk, beside the program:
#   call         the latest of the user's calls, for a message, and its `scope`
#   inside       "library" or "package" while that call's own code is being written out
#   comparisons  the two sides of each of the user's comparisons, for the check
#   conditions, has_jumped, failed, watches  as event-control.R has them
start_walk <- function(builder) {
  list2env(list(
    call = NULL, inside = NULL, comparisons = new_stack(), conditions = list(),
    has_jumped = FALSE, failed = NULL, watches = list(), n_calls = 0, n_scopes = 0, depth = 0,
    n_settled = list()
  ), builder)
}

slow_reason <- function(builder, condition) {
  call <- builder$call
  if (is.null(builder$inside) && !is.null(condition$reason)) {
    condition$reason
  } else if (is.null(call) || inherits(condition, "stackOverflowError")) {
    "is not of a form that compiles"
  } else if (identical(builder$inside, "package")) {
    sprintf("calls %s()", format_expression(call[[1]]))
  } else {
    sprintf("has `%s`, which does not compile in that form", format_expression(call))
  }
}

check_names_input <- function(formula, inputs) {
  used <- all.vars(formula)
  names <- names(seen_inputs(inputs)$columns)
  if (!any(used %in% names)) {
    is_path <- isTRUE(inputs$has_open_ranges)
    abort_argument(
      sprintf(
        "The formula `~ %s` names no input%s.", format_expression(formula[[2]]),
        if (is_path) ", and nothing in `start`" else ""
      ),
      suggest(c(used, "")[[1]], names, if (is_path) "inputs and states" else "inputs")
    )
  }
}

compile <- function(expr, scope) {
  if (is.symbol(expr)) {
    return(variable_value(as.character(expr), scope))
  }
  if (!is.call(expr)) {
    return(checked_constant(expr))
  }
  # A long sum nests to the left. Walking down that side in a loop spares R's stack.
  pending <- list()
  while (is_operation(expr) && is_operation(expr[[2]])) {
    pending[[length(pending) + 1]] <- expr
    expr <- expr[[2]]
  }
  value <- compile_call(expr, scope)
  for (call in rev(pending)) {
    arguments <- list(value, lazy_value(call[[3]], scope))
    value <- call_function(find_function(call[[1]], scope), arguments, scope, call)
  }
  value
}

is_operation <- function(expr) {
  is.call(expr) && length(expr) == 3 && is.symbol(expr[[1]]) &&
    as.character(expr[[1]]) %in% c("+", "-", "*", "/", "&", "|")
}

# Complex numbers would be taken for packed values.
checked_constant <- function(x) {
  has_complex <- is.complex(x) ||
    is.list(x) && any(rapply(list(x), function(leaf) TRUE, "complex", FALSE))
  if (has_complex) give_up("uses complex numbers") else x
}

compile_call <- function(expr, scope) {
  f <- find_function(expr[[1]], scope)
  form <- special_forms[[known_name(f) %||% " "]]
  if (is.null(form)) {
    call_function(f, call_arguments(expr, scope), scope, expr)
  } else {
    form(expr, scope)
  }
}

find_function <- function(head, scope) {
  f <- if (is.symbol(head) || is.character(head)) {
    function_named(as.character(head), scope)
  } else {
    compile(head, scope)
  }
  if (is.function(f)) f else give_up(sprintf("calls %s()", format_expression(head)))
}

# Lazy values, with any `...` spliced in.
call_arguments <- function(expr, scope) {
  expressions <- as.list(expr)[-1]
  arguments <- lapply(expressions, lazy_value, scope)
  is_dots <- vapply(expressions, identical, logical(1), quote(...))
  if (!any(is_dots)) {
    return(arguments)
  }
  pieces <- lapply(seq_along(arguments), function(k) {
    if (is_dots[[k]]) dots_of(scope) else arguments[k]
  })
  do.call(c, pieces)
}

# Calls whose arguments are not simply evaluated. Each takes the call and its scope.
special_forms <- list(
  "{" = function(expr, scope) {
    builder <- scope_builder(scope)
    value <- NULL
    for (k in seq_along(expr)[-1]) {
      value <- compile(expr[[k]], scope)
      if (builder$has_jumped) break
    }
    value
  },
  "(" = function(expr, scope) compile(expr[[2]], scope),
  "<-" = function(expr, scope) compile_assignment(expr, scope),
  "=" = function(expr, scope) compile_assignment(expr, scope),
  "<<-" = function(expr, scope) compile_assignment(expr, scope, is_super = TRUE),
  "if" = function(expr, scope) compile_if(expr, scope),
  "&&" = function(expr, scope) compile_short_circuit(expr, scope, "&", FALSE),
  "||" = function(expr, scope) compile_short_circuit(expr, scope, "|", TRUE),
  "for" = function(expr, scope) compile_for(expr, scope),
  "while" = function(expr, scope) compile_while(expr[[2]], expr[[3]], scope),
  "repeat" = function(expr, scope) compile_while(TRUE, expr[[2]], scope),
  "break" = function(expr, scope) jump(scope, "break", NULL),
  "next" = function(expr, scope) jump(scope, "next", NULL),
  return = function(expr, scope) {
    stopifnot(length(expr) <= 2)
    jump(scope, "return", if (length(expr) == 2) compile(expr[[2]], scope))
  },
  stop = function(expr, scope) compile_stop(scope_builder(scope)),
  stopifnot = function(expr, scope) {
    for (test in as.list(expr)[-1]) {
      compile(as.call(list(`if`, as.call(list(all, test)), NULL, as.call(list(stop)))), scope)
    }
  },
  # A warning in some runs changes no value. One in every run is left for R to give.
  warning = function(expr, scope) {
    if (length(live_tests(scope_builder(scope))) == 0) give_up("calls warning()")
    unknown_value("uses the value of warning()")
  },
  suppressWarnings = function(expr, scope) compile(expr[[2]], scope),
  suppressMessages = function(expr, scope) compile(expr[[2]], scope),
  switch = function(expr, scope) compile_switch(expr, scope),
  "function" = function(expr, scope) eval(as.call(list(`function`, expr[[2]], expr[[3]])), scope),
  "~" = function(expr, scope) {
    if (inherits(expr, "formula")) {
      expr
    } else {
      structure(expr, class = "formula", .Environment = scope)
    }
  },
  "::" = function(expr, scope) checked_constant(eval(expr, baseenv())),
  "$" = function(expr, scope) {
    field_of(scope_builder(scope), compile(expr[[2]], scope), as.character(expr[[3]]))
  },
  missing = function(expr, scope) is_missing_argument(as.character(expr[[2]]), scope),
  match.arg = function(expr, scope) {
    given <- as.list(match.call(match.arg, expr))[-1]
    given$choices <- given$choices %||% formals(attr(scope, "function"))[[as.character(given$arg)]]
    do.call(match.arg, lapply(given, compile, scope))
  },
  local = function(expr, scope) {
    stopifnot(length(expr) == 2)
    compile_returning(expr[[2]], new_scope(scope_builder(scope), scope))
  },
  with = function(expr, scope) {
    stopifnot(length(expr) == 3, is.null(names(expr)))
    compile_returning(expr[[3]], data_scope(compile(expr[[2]], scope), scope))
  },
  # Time series test their coefficients so. No complex number may reach the compiler.
  Mod = function(expr, scope) {
    stopifnot(is.call(expr[[2]]), identical(find_function(expr[[2]][[1]], scope), polyroot))
    coefficients <- compile(expr[[2]][[2]], scope)
    stopifnot(is_traced(coefficients))
    Mod(polyroot(coefficients))
  },
  transform = function(expr, scope) {
    data <- compile(expr[[2]], scope)
    columns <- lapply(as.list(expr)[-(1:2)], compile, data_scope(data, scope))
    stopifnot(is.data.frame(data), rlang::is_named(columns))
    r <- r_functions(scope_builder(scope))
    Reduce(function(data, name) r("$<-", data, name, value = columns[[name]]), names(columns), data)
  },
  replicate = function(expr, scope) {
    given <- match.call(replicate, expr)
    body <- call("function", formals(function(...) NULL), given$expr)
    times <- as.call(list(integer, given$n))
    compile(as.call(list(sapply, times, body, simplify = given$simplify %||% "array")), scope)
  }
)

# A scope in which the elements of a list or a data frame are variables.
data_scope <- function(data, parent) {
  stopifnot(is.null(data) || is.list(data), !inherits(data, symbolic_classes))
  builder <- scope_builder(parent)
  data <- as.list(data)[nzchar(names(data)) & !duplicated(names(data))]
  new_scope(builder, parent, lapply(data, function(x) deferred(function() unpack(builder, x))))
}

field_of <- function(builder, holder, name) {
  if (is_scope(holder) || inherits(holder, symbolic_classes)) give_up()
  field <- do.call(`$`, list(holder, name))
  if (is.environment(holder)) checked_constant(field) else unpack(builder, field)
}
