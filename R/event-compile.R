# Walks a formula. Each expression becomes either a constant, which is an ordinary R value, or a
# `run_value`: an array of references with the shape and names that R would give the result.

new_run_value <- function(ref, logical = FALSE, ties = logical, whole = logical) {
  # `ties` marks values with atoms, where the last bit decides a comparison; `whole` marks integers.
  value <- list(ref = ref, logical = logical, ties = ties, whole = whole)
  class(value) <- "run_value"
  value
}

is_run_value <- function(x) {
  inherits(x, "run_value")
}

as_run_value <- function(builder, x) {
  if (is_run_value(x)) {
    return(x)
  }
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
  scope <- list2env(list(
    builder = builder, env = environment(formula), inputs = inputs,
    columns = list2env(inputs$columns, parent = emptyenv()), # hashed, for many inputs
    locals = new.env(parent = emptyenv())
  ))
  left_to_r <- function(condition) "is not of a form that compiles"
  result <- tryCatch(
    as_run_value(builder, compile_statement(formula[[2]], scope)),
    tailtilt_error = identity,
    tailtilt_not_compiled = conditionMessage,
    error = left_to_r,
    warning = left_to_r
  )
  if (inherits(result, "error")) stop(result) else result
}

check_names_input <- function(formula, inputs) {
  used <- all.vars(formula)
  if (!any(used %in% names(inputs$columns))) {
    abort_argument(
      sprintf("The formula `~ %s` names no input.", format_expression(formula[[2]])),
      suggest(c(used, "")[[1]], names(inputs$columns), "inputs")
    )
  }
}

# Assignments are compiled only as statements. Inside an argument, R's laziness would matter.
compile_statement <- function(expr, scope) {
  if (!rlang::is_call(expr, c("{", "(", "<-", "=", "if"), ns = "")) {
    return(compile(expr, scope))
  }
  switch(standard_name(expr[[1]], scope),
    "<-" = ,
    "=" = compile_assignment(expr, scope),
    "if" = compile_if(expr, scope, compile_statement),
    Reduce(function(last, line) compile_statement(line, scope), as.list(expr)[-1], NULL)
  )
}

compile_assignment <- function(expr, scope) {
  if (!is.symbol(expr[[2]])) {
    give_up("assigns to part of a vector")
  }
  assign(as.character(expr[[2]]), compile_statement(expr[[3]], scope), scope$locals)
}

compile_if <- function(expr, scope, compile_branch) {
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
      get0(name, branch$locals, ifnotfound = input_value(name, scope))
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
    value <- apply_function(scope$builder, name, list(value, compile(call[[3]], scope)))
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
  if (!exists(name, scope$env)) {
    abort_argument(
      sprintf("The formula uses `%s`, which is neither an input nor a variable.", name),
      suggest(name, names(scope$inputs$columns), "inputs")
    )
  }
  get(name, scope$env)
}

input_value <- function(name, scope) {
  columns <- scope$columns[[name]]
  if (is.null(columns)) {
    return(NULL)
  }
  facts <- scope$inputs$components
  new_run_value(columns, ties = any(facts$has_mass[columns]), whole = all(facts$is_whole[columns]))
}

compile_call <- function(expr, scope) {
  name <- standard_name(expr[[1]], scope)
  if (name == "if") {
    return(compile_if(expr, scope, compile))
  }
  if (name %in% c("(", "{") && length(expr) == 2) {
    return(compile(expr[[2]], scope))
  }
  if (name == "$") {
    holder <- compile(expr[[2]], scope)
    stopifnot(is.list(holder), !is_run_value(holder))
    return(do.call(`$`, list(holder, expr[[3]])))
  }
  arguments <- as.list(expr)[-1]
  is_blank <- vapply(arguments, rlang::is_missing, logical(1))
  arguments[is_blank] <- list(TRUE) # as an index, this is what a blank means
  stopifnot(name == "[" || !any(is_blank))
  apply_function(scope$builder, name, lapply(arguments, compile, scope))
}

standard_function <- function(name) {
  get0(name, baseenv(), "function", ifnotfound = get0(name, asNamespace("stats"), inherits = FALSE))
}

# The name of a call's function, provided that it is R's own and one that the compiler knows.
standard_name <- function(head, scope) {
  is_qualified <- rlang::is_call(head, "::") && paste(head[[2]]) %in% c("base", "stats")
  name <- if (is_qualified) paste(head[[3]]) else if (is.symbol(head)) as.character(head) else ""
  if (!name %in% c(names(compiler_rules), constant_functions, "{", "(", "<-", "=", "if")) {
    give_up(sprintf("calls %s()", format_expression(head)))
  }
  found <- get0(name, scope$locals, "function", ifnotfound = get0(name, scope$env, "function"))
  if (!is_qualified && !identical(found, standard_function(name))) {
    give_up(sprintf("calls a redefined %s()", name))
  }
  name
}

apply_function <- function(builder, name, arguments) {
  if (!name %in% c(names(compiler_rules), constant_functions)) {
    give_up("assigns inside an argument")
  }
  if (!any(vapply(arguments, is_run_value, logical(1)))) {
    # What these do with a vector depends on R's version and settings.
    if (name %in% c("&&", "||") && any(lengths(arguments) != 1)) {
      give_up(sprintf("gives a vector to `%s`", name))
    }
    return(do.call(standard_function(name), arguments, quote = TRUE))
  }
  rule <- compiler_rules[[name]]
  if (is.null(rule)) {
    give_up(sprintf("calls %s() on an input", name))
  }
  value <- do.call(rule, c(list(.builder = builder), arguments), quote = TRUE)
  with_integer_bound(value, name, arguments)
}
