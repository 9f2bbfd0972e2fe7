# Walks a formula. Each expression becomes either a constant, which is an ordinary R value, or a
# `run_value`: an array of references with the shape and names that R would give the result.
# Some become a `masked_value`, as in event-masks.R, a `lambda`, or a plain list of all these.

new_run_value <- function(ref, logical = FALSE, ties = logical, whole = logical) {
  # `ties` marks values with atoms, where the last bit decides a comparison; `whole` marks integers.
  value <- list(ref = ref, logical = logical, ties = ties, whole = whole)
  class(value) <- "run_value"
  value
}

is_run_value <- function(x) {
  inherits(x, "run_value")
}

# Whether anything in it depends on the inputs.
is_symbolic <- function(x) {
  inherits(x, c("run_value", "masked_value")) ||
    is_plain_list(x) && any(vapply(x, is_symbolic, logical(1)))
}

as_run_value <- function(builder, x) {
  if (is_run_value(x)) {
    return(x)
  }
  if (is_masked(x)) give_up("has a vector whose length depends on the inputs, and is not reduced")
  if (is.object(x) || !(is.numeric(x) || is.logical(x)) || length(x) == 0) {
    give_up(paste("uses", describe(x)))
  }
  ref <- emit_constants(builder, x)
  attributes(ref) <- attributes(x)
  value <- new_run_value(ref, is.logical(x), ties = TRUE, whole = isTRUE(all(x == floor(x))))
  value$constant <- TRUE
  value$integer_bound <- integer_bound(x)
  value
}

give_up <- function(reason) {
  stop(errorCondition(reason, class = "tailtilt_not_compiled"))
}

# A `run_value`, or else the reason for the slow path as a string. Whatever R would warn about or
# refuse is left to R, so that the user gets R's own behaviour.
compile_formula <- function(builder, formula, inputs) {
  check_names_input(formula, inputs)
  if (length(inputs$view$stages) > 0) {
    return("uses inputs that R must compute")
  }
  builder$box <- inputs$components
  compile_in_scope(builder, formula, input_values(builder, inputs))
}

# `columns` has those of each input, or else its `run_value`.
compile_in_scope <- function(builder, formula, columns) {
  scope <- new_scope(builder, environment(formula))
  scope$columns <- list2env(columns, parent = emptyenv()) # hashed, for many inputs
  left_to_r <- function(condition) {
    if (is.null(builder$call) || inherits(condition, "stackOverflowError")) {
      return("is not of a form that compiles")
    }
    sprintf("has `%s`, which does not compile in that form", format_expression(builder$call))
  }
  result <- tryCatch(
    as_run_value(builder, compile_statement(formula[[2]], scope)),
    tailtilt_error = identity,
    tailtilt_not_compiled = conditionMessage,
    error = left_to_r,
    warning = left_to_r
  )
  if (inherits(result, "error")) stop(result) else result
}

# Names are looked up in `locals`, then among any inputs' `columns`, then in the scope of the
# function that defined this one, or else in `env`.
new_scope <- function(builder, env, parent = NULL) {
  list2env(list(
    builder = builder, env = env, parent = parent, locals = new.env(parent = emptyenv()),
    columns = emptyenv()
  ))
}

check_names_input <- function(formula, inputs) {
  used <- all.vars(formula)
  names <- names(seen_inputs(inputs)$columns)
  if (!any(used %in% names)) {
    abort_argument(
      sprintf("The formula `~ %s` names no input.", format_expression(formula[[2]])),
      suggest(c(used, "")[[1]], names, "inputs")
    )
  }
}

statement_heads <- c("{", "(", "<-", "=", "if", "for")

# Assignments are compiled only as statements. Inside an argument, R's laziness would matter.
compile_statement <- function(expr, scope) {
  if (!rlang::is_call(expr, statement_heads, ns = "")) {
    return(compile(expr, scope))
  }
  switch(standard_name(expr[[1]], scope),
    "<-" = ,
    "=" = compile_assignment(expr, scope),
    "if" = compile_if(expr, scope, compile_statement),
    "for" = compile_for(expr, scope),
    Reduce(function(last, line) compile_statement(line, scope), as.list(expr)[-1], NULL)
  )
}

compile_assignment <- function(expr, scope) {
  place <- expr[[2]]
  value <- compile_statement(expr[[3]], scope)
  if (is.symbol(place)) {
    return(assign(as.character(place), value, scope$locals))
  }
  if (!rlang::is_call(place, c("[", "[[")) || !is.symbol(place[[2]])) {
    give_up(sprintf("assigns to `%s`", format_expression(place)))
  }
  standard_name(place[[1]], scope)
  arguments <- compile_arguments(place, scope)
  scope$builder$call <- expr
  whole <- assign_elements(scope$builder, arguments[[1]], arguments[-1], value, paste(place[[1]]))
  assign(as.character(place[[2]]), whole, scope$locals)
  value
}

compile_if <- function(expr, scope, compile_branch) {
  stopifnot(length(expr) <= 4)
  test <- compile(expr[[2]], scope)
  otherwise <- if (length(expr) == 4) expr[[4]]
  if (!is_run_value(test)) {
    return(compile_branch(if (test) expr[[3]] else otherwise, scope))
  }
  stopifnot(length(test$ref) == 1)
  before <- scope$locals
  branches <- lapply(list(expr[[3]], otherwise), function(branch) {
    scope$locals <- rlang::env_clone(before)
    list(value = compile_branch(branch, scope), locals = scope$locals)
  })
  scope$locals <- before
  for (name in union(names(branches[[1]]$locals), names(branches[[2]]$locals))) {
    sides <- lapply(branches, function(branch) {
      get0(
        name, branch$locals, ifnotfound = if (exists(name, scope$columns)) input_value(name, scope)
      )
    })
    before[[name]] <- merge_branches(scope$builder, test, sides[[1]], sides[[2]])
  }
  merge_branches(scope$builder, test, branches[[1]]$value, branches[[2]]$value)
}

# Branches of different shapes are an obstacle only if their value is used.
merge_branches <- function(builder, test, yes, no) {
  if (identical(yes, no)) {
    return(yes)
  }
  unusable <- structure(list(), class = "uneven_branches")
  if (is.null(yes) || is.null(no) || identical(yes, unusable) || identical(no, unusable)) {
    return(unusable)
  }
  yes <- as_run_value(builder, yes)
  no <- as_run_value(builder, no)
  if (length(yes$ref) != length(no$ref) || !identical(attributes(yes$ref), attributes(no$ref))) {
    return(unusable)
  }
  value <- emit_select(builder, test, yes, no, shape = yes$ref)
  with_integer_bound(value, "ifelse", list(test, yes, no))
}

compile <- function(expr, scope) {
  # A long sum nests to the left. Walking down that side in a loop spares R's stack.
  pending <- list()
  while (is.call(expr) && length(expr) == 3 && is_operator(expr[[1]])) {
    pending[[length(pending) + 1]] <- expr
    expr <- expr[[2]]
  }
  value <- if (is.call(expr)) compile_call(expr, scope) else compile_leaf(expr, scope)
  if (inherits(value, "uneven_branches")) {
    give_up("has an `if` whose branches differ in shape")
  }
  for (call in rev(pending)) {
    name <- standard_name(call[[1]], scope)
    arguments <- list(value, compile(call[[3]], scope))
    scope$builder$call <- call
    value <- apply_function(scope$builder, name, arguments)
  }
  value
}

is_operator <- function(head) {
  is.symbol(head) && as.character(head) %in% c("+", "-", "*", "/", "&", "|")
}

compile_leaf <- function(expr, scope) {
  if (!is.symbol(expr)) {
    return(expr)
  }
  name <- as.character(expr)
  if (exists(name, scope$locals)) {
    return(scope$locals[[name]])
  }
  if (exists(name, scope$columns)) {
    return(input_value(name, scope))
  }
  if (!is.null(scope$parent)) {
    return(compile_leaf(expr, scope$parent))
  }
  # A function's own unknown names are left to R, which may never come to them.
  if (!exists(name, scope$env) && length(scope$columns) > 0) {
    abort_argument(
      sprintf("The formula uses `%s`, which is neither an input nor a variable.", name),
      suggest(name, sort(names(scope$columns)), "inputs")
    )
  }
  get(name, scope$env)
}

input_value <- function(name, scope) {
  columns <- scope$columns[[name]]
  if (is_run_value(columns)) {
    return(columns)
  }
  facts <- scope$builder$box
  new_run_value(columns, ties = any(facts$has_mass[columns]), whole = all(facts$is_whole[columns]))
}

compile_call <- function(expr, scope) {
  callee <- find_function(expr[[1]], scope)
  form <- if (is.character(callee)) special_forms[[callee]]
  if (!is.null(form)) {
    return(form(expr, scope))
  }
  arguments <- compile_arguments(expr, scope)
  scope$builder$call <- expr
  call_function(scope$builder, callee, arguments)
}

compile_arguments <- function(expr, scope) {
  arguments <- as.list(expr)[-1]
  is_blank <- vapply(arguments, rlang::is_missing, logical(1))
  arguments[is_blank] <- list(TRUE) # as an index, this is what a blank means
  stopifnot(rlang::is_call(expr, "[") || !any(is_blank))
  lapply(arguments, compile, scope)
}

standard_function <- function(name) {
  get0(
    name, baseenv(), "function", ifnotfound = get0(name, asNamespace("stats"), inherits = FALSE)
  ) %||%
    get0(name, asNamespace("utils"), inherits = FALSE)
}

is_known <- function(name) {
  nzchar(name) && exists(name, the$vocabulary)
}

# The name of a call's function, provided that it is R's own and one that the compiler knows.
standard_name <- function(head, scope) {
  is_qualified <- rlang::is_call(head, "::") && paste(head[[2]]) %in% c("base", "stats", "utils")
  name <- if (is_qualified) paste(head[[3]]) else if (is.symbol(head)) as.character(head) else ""
  if (!is_known(name)) {
    give_up(sprintf("calls %s()", format_expression(head)))
  }
  if (!is_qualified && !identical(function_named(name, scope), the$vocabulary[[name]])) {
    give_up(sprintf("calls a redefined %s()", name))
  }
  name
}

most_compiled_calls <- 2e5 # once loops are unrolled; each takes about a tenth of a millisecond

apply_function <- function(builder, name, arguments) {
  if (name %in% statement_heads) give_up("assigns inside an argument")
  builder$n_calls <- sum(builder$n_calls, 1)
  if (builder$n_calls > most_compiled_calls) give_up("is too large to compile")
  if (!is_symbolic(arguments) && !name %in% names(looping_rules)) {
    # What these do with a vector depends on R's version and settings.
    if (name %in% c("&&", "||") && any(lengths(arguments) != 1)) {
      give_up(sprintf("gives a vector to `%s`", name))
    }
    return(do.call(standard_function(name), arguments, quote = TRUE))
  }
  if (!is.null(derived_functions[[name]])) {
    return(inline(builder, as_lambda(derived_functions[[name]], asNamespace("stats")), arguments))
  }
  if (any(vapply(arguments, is_masked, logical(1)))) {
    return(apply_masked(builder, name, arguments))
  }
  rule <- the$rules[[name]] %||% give_up(sprintf("calls %s() on an input", name))
  value <- do.call(rule, c(list(.builder = builder), arguments), quote = TRUE)
  with_integer_bound(value, name, arguments)
}

# Calls R's functions on compiled values: `r <- r_functions(builder); r("sqrt", x)`.
r_functions <- function(builder) {
  function(.name, ...) apply_function(builder, .name, list(...))
}

# The least and greatest that a value can be; NA if it might be missing.
value_range <- function(builder, x) {
  bounds <- program_bounds(boxed_program(builder, x$ref), builder$box)
  c(min(bounds$lower), max(bounds$upper))
}

load_vocabulary <- function() {
  the$rules <- c(
    compiler_rules, statistic_rules, ordering_rules, looping_rules, distribution_rules()
  )
  the$rules[c("[", "[[")] <- list(indexing_rule("["), indexing_rule("[["))
  names <- c(
    names(the$rules), names(derived_functions), names(special_forms), constant_functions,
    statement_heads
  )
  the$vocabulary <- list2env(
    lapply(rlang::set_names(names), standard_function), parent = emptyenv()
  )
}
