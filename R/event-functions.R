# Calls. One of R's functions is computed at once if its arguments are constant, and otherwise has a
# rule, or a definition in the library. Any other closure is written out in full.

# One that is not a package's.
is_users_function <- function(f) {
  is.function(f) && !is.primitive(f) && !is.object(f) && !isNamespace(environment(f))
}

standard_function <- function(name) {
  get0(
    name, baseenv(), "function", ifnotfound = get0(name, asNamespace("stats"), inherits = FALSE)
  ) %||%
    get0(name, asNamespace("utils"), inherits = FALSE)
}

# The name of a function that the compiler knows, whatever the user calls it.
known_name <- function(f) {
  the$known_names[[rlang::obj_address(f)]]
}

# The arguments may be lazy.
call_function <- function(f, arguments, scope, call) {
  builder <- scope_builder(scope)
  name <- known_name(f)
  if (!is.null(name)) arguments <- force_arguments(builder, name, arguments)
  is_users <- attr(scope, "is_users")
  if (is_users) {
    builder$call <- call
    builder$scope <- scope
  }
  if (is.null(name)) {
    return(call_closure(builder, f, arguments))
  }
  value <- if (name %in% comparison_names) {
    compile_comparison(builder, name, arguments, is_users)
  } else {
    apply_function(builder, name, arguments)
  }
  if (is_users && !is.null(builder$witnesses) && !name %in% the$never_folded) {
    builder$witnesses$push(list(call = call, f = f, arguments = arguments, value = value))
  }
  value
}

# In R's order, and only in the runs in which R would.
force_arguments <- function(builder, name, arguments) {
  if (name == "ifelse") {
    arguments <- match_arguments(ifelse, arguments)
    test <- arguments$test <- force_value(arguments$test)
    r <- r_functions(builder)
    for (side in c("yes", "no")) {
      is_used <- function() r("any", if (side == "yes") test else r("!", test))
      if (is_run_value(test)) {
        on_condition(builder, function() is_used()$ref, force_value(arguments[[side]]))
      } else if (is.logical(test) && !isTRUE(is_used())) {
        arguments[[side]] <- NA
      }
    }
  }
  if (name == "lm" && is_lazy(arguments[["weights"]])) {
    # They are looked up as the model's variables are.
    given <- arguments[["weights"]]
    arguments[["weights"]] <- rlang::new_formula(NULL, call("identity", given$expr), given$scope)
  }
  if (name %in% c("cor", "cov", "replace")) lapply(rev(arguments), force_value)
  values <- lapply(arguments, force_value)
  if (name %in% c("cbind", "rbind", "data.frame", "table")) {
    name_by_symbols(values, arguments)
  } else {
    values
  }
}

name_by_symbols <- function(values, arguments) {
  names <- rlang::names2(values)
  for (k in which(!nzchar(names))) {
    value <- pack(values[[k]])
    symbol <- if (is_lazy(arguments[[k]])) arguments[[k]]$expr
    if (is.symbol(symbol) && !is.list(value) && is.null(dim(value))) names[[k]] <- paste(symbol)
  }
  if (any(nzchar(names))) stats::setNames(values, names) else values
}

# The arguments in the order of the function's own, and with their full names.
match_arguments <- function(f, arguments) {
  numbered <- stats::setNames(as.list(seq_along(arguments)), names(arguments))
  matched <- as.list(match.call(f, as.call(c(f, numbered)), FALSE, emptyenv()))[-1]
  lapply(matched, function(k) {
    if (is.numeric(k)) arguments[[k]] else lapply(k, function(one) arguments[[one]])
  })
}

most_call_depth <- 100 # a recursion that the inputs end would never end here

call_closure <- function(builder, f, arguments) {
  if (is.primitive(f) || is.object(f)) {
    give_up(sprintf("calls %s()", format_expression(builder$call[[1]])))
  }
  env <- environment(f)
  inside <- if (!is_users_environment(env)) {
    builder$inside %||% if (identical(env, the$library)) "library" else "package"
  }
  count_call(builder)
  builder$depth <- builder$depth + 1
  if (builder$depth > most_call_depth) give_up("has a recursion that does not end")
  given <- match_arguments(f, arguments)
  scope <- new_scope(builder, env, given)
  attr(scope, "function") <- f
  defaults <- formals(f)
  for (name in setdiff(names(defaults), names(given))) {
    scope[[name]] <- if (name == "...") list() else lazy_value(defaults[[name]], scope, TRUE)
  }
  value <- inside_of(builder, inside, compile_returning(body(f), scope))
  builder$depth <- builder$depth - 1
  value
}

# After a failure the builder still says where it was.
inside_of <- function(builder, inside, code) {
  before <- list(inside = builder$inside, call = builder$call, scope = builder$scope)
  builder$inside <- inside
  force(code)
  list2env(before, builder)
  code
}

# For a rule that is given a function.
call_value <- function(builder, f, arguments) {
  scope <- builder$scope
  if (is.character(f)) f <- function_named(f, scope)
  stopifnot(is.function(f))
  call_function(f, arguments, scope, builder$call)
}

call_library <- function(.builder, .name, ...) {
  call_closure(.builder, the$definitions[[.name]], list(...))
}

most_compiled_calls <- 2e5 # once loops are unrolled; each takes about a tenth of a millisecond

compiling_share <- 0.25 # of `max_time`
calls_per_look <- 500 # at the clock

count_call <- function(builder) {
  builder$n_calls <- sum(builder$n_calls, 1)
  if (builder$n_calls %% calls_per_look == 0) {
    if (builder$n_calls > most_compiled_calls) give_up("is too large to compile")
    if (is_past_share(compiling_share)) give_up("is too large to compile within `max_time`")
    show_phase("the formula")
  }
}

apply_function <- function(builder, name, arguments) {
  count_call(builder)
  if (name %in% c("[", "[<-")) {
    arguments[vapply(arguments, inherits, logical(1), "blank_argument")] <- list(TRUE)
  }
  if (name %in% the$never_folded) {
    rule <- the$rules[[name]]
    if (!is.null(rule)) {
      return(do.call(rule, c(list(.builder = builder), arguments), quote = TRUE))
    }
    if (is.null(the$definitions[[name]])) give_up()
  } else if (!is_symbolic(arguments)) {
    return(checked_constant(do.call(the$vocabulary[[name]], arguments, quote = TRUE)))
  }
  if ("na.rm" %in% names(arguments) && name %in% summary_names) {
    return(apply_removing_missing(builder, name, arguments))
  }
  rule <- symbolic_rule(name, arguments)
  if (!is.null(rule)) {
    return(do.call(rule, c(list(.builder = builder), arguments), quote = TRUE))
  }
  if (!is.null(the$definitions[[name]])) {
    return(call_closure(builder, the$definitions[[name]], arguments))
  }
  apply_numeric_rule(builder, name, arguments)
}

# A rule that takes any kind of value, or one for the kind at hand; or else NULL.
symbolic_rule <- function(name, arguments) {
  the$structure_rules[[name]] %||%
    if (any(vapply(arguments, is_category, logical(1)))) {
      category_rule(name)
    } else if (any(vapply(arguments, is_masked, logical(1)))) {
      masked_rule(name)
    }
}

apply_numeric_rule <- function(builder, name, arguments) {
  rule <- the$rules[[name]]
  if (is.null(rule)) {
    return(apply_by_cases(builder, name, arguments))
  }
  if (name %in% matrix_names) {
    is_frame <- vapply(arguments, is.data.frame, logical(1))
    arguments[is_frame] <- lapply(arguments[is_frame], r_functions(builder), .name = "as.matrix")
  }
  for (argument in arguments) {
    if (is_masked(argument)) {
      give_up(sprintf("calls %s() on a vector whose length depends on the inputs", name))
    }
    is_fit <- is.atomic(argument) || is.null(argument) || is_run_value(argument) ||
      name == "ifelse" && is_category(argument)
    if (!is_fit) give_up()
  }
  value <- do.call(rule, c(list(.builder = builder), arguments), quote = TRUE)
  if (is_run_value(value) && length(value$ref) == 0) value <- with_refs(builder, value, value$ref)
  with_integer_bound(value, name, arguments)
}

matrix_names <- c("var", "cov", "cor", "colSums", "colMeans", "sum", "min", "max")
summary_names <- c(
  "sum", "prod", "min", "max", "any", "all", "range", "mean", "median", "var", "sd", "mad", "IQR",
  "quantile", "colSums", "colMeans", "rowSums", "rowMeans"
)

apply_removing_missing <- function(builder, name, arguments) {
  removes <- arguments[["na.rm"]]
  stopifnot(rlang::is_bool(removes))
  arguments[["na.rm"]] <- NULL
  is_data <- seq_along(arguments) == 1 | is.primitive(the$vocabulary[[name]])
  for (k in which(is_data & removes)) {
    x <- arguments[[k]]
    if (!is_masked(x) && identical(apply_function(builder, "anyNA", list(x)), FALSE)) next
    if (grepl("^(row|col)", name)) {
      f <- if (endsWith(name, "Sums")) sum else mean
      return(call_library(builder, "over_present", x, 1 + startsWith(name, "col"), f))
    }
    stopifnot(name != "var" || length(arguments) == 1 && is.null(dim(pack(x))))
    arguments[[k]] <- without_missing(builder, x)
  }
  apply_function(builder, name, arguments)
}

# Calls R's functions on compiled values: `r <- r_functions(builder); r("sqrt", x)`.
r_functions <- function(builder) {
  function(.name, ...) apply_function(builder, .name, list(...))
}

load_vocabulary <- function() {
  unfolded <- c(looping_rules, library_rules, draw_rules())
  the$rules <- list2env(c(
    compiler_rules, statistic_rules, ordering_rules, distribution_rules(), unfolded
  ))
  the$structure_rules <- list2env(structure_rules())
  the$library <- list2env(
    list(head = utils::head, tail = utils::tail), parent = asNamespace("stats")
  )
  definitions <- c(
    vector_definitions, looping_definitions, matrix_definitions, test_definitions,
    model_definitions, draw_definitions,
    stats::setNames(composed_draws, paste0("composed_", names(composed_draws)))
  )
  the$definitions <- list2env(lapply(definitions, `environment<-`, the$library))
  names <- unique(c(
    names(the$rules), names(the$structure_rules), names(definitions), names(special_forms),
    constant_functions()
  ))
  the$vocabulary <- new.env(parent = emptyenv())
  the$known_names <- new.env(parent = emptyenv())
  for (name in names) {
    f <- standard_function(name)
    if (is.null(f)) {
      # A helper of the library. One that is a rule needs a function to stand for it.
      f <- the$library[[name]] <- the$definitions[[name]] %||% as.function(list(name))
      if (!is.null(the$definitions[[name]])) next
    }
    the$vocabulary[[name]] <- f
    the$known_names[[rlang::obj_address(f)]] <- known_name(f) %||% name
  }
  the$tracers <- comparison_tracers()
  the$never_folded <- c(
    names(unfolded), names(looping_definitions), names(draw_definitions), names(special_forms)
  )
}
