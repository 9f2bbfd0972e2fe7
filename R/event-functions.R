# Compiles the user's own functions, by writing each call out in full, and loops of a known length.

# One that is not a package's.
is_users_function <- function(f) {
  is.function(f) && !is.primitive(f) && !is.object(f) && !isNamespace(environment(f))
}

as_lambda <- function(f, env = environment(f)) {
  structure(list(formals = formals(f), body = body(f), env = env), class = "lambda")
}

# As R looks for a function: past any variable of that name that is not one.
function_named <- function(name, scope) {
  local <- get0(name, scope$locals)
  if (is.function(local) || inherits(local, "lambda")) {
    local
  } else if (is.null(scope$parent)) {
    get0(name, scope$env, "function")
  } else {
    function_named(name, scope$parent)
  }
}

# The name of one of R's functions, or else a lambda.
find_function <- function(head, scope) {
  found <- if (is.symbol(head) && !is_known(as.character(head))) {
    function_named(as.character(head), scope)
  } else if (rlang::is_call(head, c("(", "function"))) {
    compile(head, scope)
  }
  as_callee(found) %||% standard_name(head, scope)
}

as_callee <- function(f) {
  if (inherits(f, "lambda")) {
    f
  } else if (is_users_function(f)) {
    as_lambda(f)
  } else if (is.function(f)) {
    Find(function(name) identical(the$vocabulary[[name]], f), names(the$vocabulary))
  }
}

call_function <- function(builder, callee, arguments) {
  if (is.character(callee)) {
    return(apply_function(builder, callee, arguments))
  }
  inline(builder, callee, arguments)
}

# Arguments have no side effects here, so they may be evaluated at once. So may a default, unless
# the body changes what it reads.
inline <- function(builder, lambda, arguments) {
  formals <- as.list(lambda$formals)
  if ("..." %in% names(formals)) give_up("calls a function that has `...`")
  arguments <- match_arguments(as.function(c(formals, list(NULL))), arguments)
  scope <- new_scope(builder, lambda$env, lambda$scope)
  list2env(arguments, scope$locals)
  for (name in setdiff(names(formals), names(arguments))) {
    if (rlang::is_missing(formals[[name]])) give_up(sprintf("leaves out the argument `%s`", name))
    unready <- c(assigned_names(lambda$body), setdiff(names(formals), names(scope$locals)))
    if (any(all.vars(formals[[name]]) %in% unready)) {
      give_up(sprintf("has a default for `%s` that depends on when it is used", name))
    }
    assign(name, compile(formals[[name]], scope), scope$locals)
  }
  compile_statement(without_returns(lambda$body), scope)
}

# The arguments in the order of the function's own, and with their full names.
match_arguments <- function(f, arguments) {
  numbered <- stats::setNames(as.list(seq_along(arguments)), names(arguments))
  lapply(as.list(match.call(f, as.call(c(f, numbered))))[-1], function(k) arguments[[k]])
}

assigned_names <- function(expr) {
  if (!is.call(expr)) {
    return(NULL)
  }
  own <- if (rlang::is_call(expr, c("<-", "=", "for"))) all.vars(expr[[2]])
  c(own, unlist(lapply(as.list(expr)[-1], assigned_names)))
}

# Turns `if (a) return(b); rest` into `if (a) b else rest`. Any return() that is left does not
# compile.
without_returns <- function(expr, rest = list()) {
  if (rlang::is_call(expr, "return", n = 1)) {
    return(expr[[2]])
  }
  if (!"return" %in% all.names(expr) || !rlang::is_call(expr, c("{", "if"))) {
    return(if (length(rest) == 0) expr else call("{", expr, without_returns(rest[[1]], rest[-1])))
  }
  if (rlang::is_call(expr, "{")) {
    return(without_returns(expr[[2]], c(as.list(expr)[-(1:2)], rest)))
  }
  otherwise <- if (length(expr) == 4) expr[[4]]
  call("if", expr[[2]], without_returns(expr[[3]], rest), without_returns(otherwise, rest))
}

# Calls whose arguments are not simply evaluated.
special_forms <- list(
  "if" = function(expr, scope) compile_if(expr, scope, compile),
  "(" = function(expr, scope) {
    stopifnot(length(expr) == 2)
    compile(expr[[2]], scope)
  },
  "{" = function(expr, scope) {
    if (length(expr) == 2) compile(expr[[2]], scope) else give_up("assigns inside an argument")
  },
  "function" = function(expr, scope) {
    structure(list(formals = expr[[2]], body = expr[[3]], scope = scope), class = "lambda")
  },
  "$" = function(expr, scope) {
    holder <- compile(expr[[2]], scope)
    stopifnot(
      length(expr) == 3, is.list(holder),
      !inherits(holder, c("run_value", "masked_value", "lambda"))
    )
    do.call(`$`, list(holder, expr[[3]]))
  },
  with = function(expr, scope) {
    holder <- compile(expr[[2]], scope)
    stopifnot(
      length(expr) == 3, is.null(names(expr)), is_plain_list(holder) || is.data.frame(holder)
    )
    inner <- new_scope(scope$builder, NULL, scope)
    list2env(holder, inner$locals)
    compile_statement(expr[[3]], inner)
  }
)

elements_of <- function(builder, x) {
  if (is_masked(x)) give_up("loops over a vector whose length depends on the inputs")
  if (!is_run_value(x)) {
    return(as.list(x))
  }
  lapply(seq_along(x$ref), function(k) rearrange(builder, "[[", x, k))
}

compile_for <- function(expr, scope) {
  for (element in elements_of(scope$builder, compile(expr[[3]], scope))) {
    assign(as.character(expr[[2]]), element, scope$locals)
    compile_statement(expr[[4]], scope)
  }
}

map_function <- function(builder, items, f, arguments) {
  callee <- as_callee(f) %||% give_up("applies a function that does not compile")
  lapply(items, function(item) call_function(builder, callee, c(list(item), arguments)))
}

# As sapply() does.
simplify_values <- function(builder, values) {
  if (!is_symbolic(values)) {
    return(simplify2array(values, higher = FALSE))
  }
  sizes <- vapply(values, function(value) length(as_run_value(builder, value)$ref), 1)
  stopifnot(all(sizes == sizes[[1]]))
  whole <- apply_function(builder, "c", values)
  if (sizes[[1]] > 1) whole$ref <- matrix(whole$ref, sizes[[1]])
  whole
}

# These run even on constants, since their function may read the inputs.
# nolint start: object_name_linter.
looping_rules <- list(
  lapply = function(.builder, X, FUN, ...) {
    map_function(.builder, elements_of(.builder, X), FUN, list(...))
  },
  sapply = function(.builder, X, FUN, ...) {
    stopifnot(!any(c("simplify", "USE.NAMES") %in% names(list(...))))
    simplify_values(.builder, looping_rules$lapply(.builder, X, FUN, ...))
  },
  vapply = function(.builder, X, FUN, FUN.VALUE, ...) {
    whole <- looping_rules$sapply(.builder, X, FUN, ...)
    value <- as_run_value(.builder, whole)
    size <- length(FUN.VALUE) * length(elements_of(.builder, X))
    stopifnot(
      is.double(FUN.VALUE) || is.logical(FUN.VALUE) && value$logical, length(value$ref) == size
    )
    if (is.double(FUN.VALUE)) apply_function(.builder, "+", list(whole, 0)) else whole
  },
  apply = function(.builder, X, MARGIN, FUN, ...) {
    shape <- dim(if (is_run_value(X)) X$ref else X)
    stopifnot(length(shape) == 2, is_number(MARGIN), !"simplify" %in% names(list(...)))
    slices <- lapply(seq_len(shape[[MARGIN]]), function(k) {
      apply_function(.builder, "[", c(list(X), replace(list(TRUE, TRUE), MARGIN, k)))
    })
    simplify_values(.builder, map_function(.builder, slices, FUN, list(...)))
  },
  outer = function(.builder, X, Y, FUN = "*") {
    r <- r_functions(.builder)
    sizes <- c(r("length", X), r("length", Y))
    stopifnot(is.null(r("nrow", X)), is.null(r("nrow", Y)))
    callee <- if (is.character(FUN)) FUN[is_known(FUN)] else as_callee(FUN)
    pairs <- list(r("rep", X, times = sizes[[2]]), r("rep", Y, each = sizes[[1]]))
    r("matrix", call_function(.builder, callee, pairs), sizes[[1]])
  }
)
# nolint end
