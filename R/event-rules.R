# What the compiler does with each function it knows. A rule takes the builder and then the
# function's own arguments. Any argument that a rule lacks sends the formula to the slow path.

elementwise_rule <- function(op, swap = FALSE) {
  function(.builder, x, y) {
    if (swap) emit_elementwise(.builder, op, y, x) else emit_elementwise(.builder, op, x, y)
  }
}

unary_rule <- function(op) {
  function(.builder, x) emit_elementwise(.builder, op, x)
}

# The vector kernels may differ from R in the last place, which matters only where values tie.
fast_rule <- function(op) {
  function(.builder, x) emit_elementwise(.builder, if (x$ties) op else paste0("fast_", op), x)
}

scalar_logic_rule <- function(op) {
  function(.builder, x, y) {
    result <- emit_elementwise(.builder, op, x, y)
    stopifnot(length(result$ref) == 1)
    replace(result, "ref", as.vector(result$ref))
  }
}

parallel_rule <- function(op) {
  function(.builder, ..., na.rm = FALSE) {
    stopifnot(isFALSE(na.rm))
    if (...length() == 1) ..1 else emit_elementwise(.builder, op, ...)
  }
}

reduction_rule <- function(op) {
  function(.builder, ..., na.rm = FALSE) {
    stopifnot(isFALSE(na.rm), !vapply(list(...), is_plain_list, logical(1)))
    emit_reduction(.builder, op, combine_values(.builder, ...))
  }
}

running_rule <- function(op) {
  function(.builder, x) emit_running(.builder, op, x)
}

rearranging_rule <- function(name) {
  function(.builder, x, ...) rearrange(.builder, name, x, ...)
}

binding_rule <- function(bind) {
  function(.builder, ...) {
    values <- lapply(list(...), as_run_value, builder = .builder)
    whole <- do.call(combine_values, c(list(.builder), unname(values)))
    replace(whole, "ref", list(do.call(bind, lapply(values, `[[`, "ref"))))
  }
}

# R adds up each argument by itself, and then adds those sums.
sum_rule <- function(.builder, ..., na.rm = FALSE) {
  stopifnot(isFALSE(na.rm))
  sums <- lapply(list(...), function(x) {
    if (!is_run_value(x)) {
      return(sum(x))
    }
    rough <- emit_reduction(.builder, "sum", x)
    if (!needs_exact_sum(x) || length(x$ref) == 1) {
      return(rough)
    }
    replace(emit_reduction(.builder, "exact_sum", x), "rough", rough$ref)
  })
  if (length(sums) == 1) {
    sums[[1]]
  } else {
    sum_rule(.builder, do.call(combine_values, c(.builder, sums)))
  }
}

mean_rule <- function(.builder, x) {
  if (needs_exact_sum(x)) {
    return(emit_reduction(.builder, "exact_mean", x))
  }
  emit_elementwise(.builder, "divide", emit_reduction(.builder, "sum", x), length(x$ref))
}

power_rule <- function(.builder, x, y) {
  is_small <- is_number(y) && is.null(attributes(y)) && (y == 2 || (y %in% 3:4 && !x$ties))
  if (!is_small) {
    return(emit_elementwise(.builder, "power", x, y))
  }
  square <- emit_elementwise(.builder, "product", x, x)
  switch(y - 1,
    square,
    emit_elementwise(.builder, "product", square, x),
    emit_elementwise(.builder, "product", square, square)
  )
}

log_rule <- function(.builder, x, base) {
  if (missing(base)) {
    return(fast_rule("log")(.builder, x))
  }
  if (is_number(base) && base %in% c(2, 10)) {
    return(emit_elementwise(.builder, paste0("log", base), x))
  }
  logs <- lapply(list(x, base), function(value) apply_function(.builder, "log", list(value)))
  emit_elementwise(.builder, "divide", logs[[1]], logs[[2]])
}

unary_functions <- c(
  "abs", "sqrt", "expm1", "log2", "log10", "log1p", "sin", "cos", "tan", "asin", "acos", "atan",
  "sinh", "cosh", "tanh", "asinh", "acosh", "atanh", "floor", "ceiling", "trunc", "round", "sign",
  "gamma", "lgamma"
)

rules_for <- function(ops, rule, ...) {
  lapply(rlang::set_names(ops, ifelse(nzchar(rlang::names2(ops)), names(ops), ops)), function(op) {
    force(op)
    rule(op, ...)
  })
}

compiler_rules <- c(
  rules_for(unary_functions, unary_rule),
  rules_for(
    c(
      "*" = "product", "/" = "divide", "%%" = "modulo", "%/%" = "quotient", "<" = "less",
      "<=" = "at_most", "==" = "equal", "!=" = "unequal", "&" = "and", "|" = "or"
    ),
    elementwise_rule
  ),
  rules_for(c(">" = "less", ">=" = "at_most"), elementwise_rule, swap = TRUE),
  rules_for(c("&&" = "and", "||" = "or"), scalar_logic_rule),
  rules_for(c(pmin = "min", pmax = "max"), parallel_rule),
  rules_for(c(prod = "product", "min", "max", any = "or", all = "and"), reduction_rule),
  rules_for(c(cumsum = "sum", cumprod = "product", cummin = "min", cummax = "max"), running_rule),
  rules_for(
    c("rev", "rep", "t", "drop", "unname", "head", "tail", "as.vector", "matrix"), rearranging_rule
  ),
  list(
    "+" = function(.builder, x, y) {
      if (missing(y)) as_number(x) else emit_elementwise(.builder, "sum", x, y)
    },
    "-" = function(.builder, x, y) {
      if (missing(y)) {
        return(emit_elementwise(.builder, "product", x, -1))
      }
      emit_elementwise(.builder, "subtract", x, y)
    },
    "^" = power_rule,
    "!" = unary_rule("not"),
    "%*%" = function(.builder, x, y) emit_matrix_product(.builder, x, y),
    xor = function(.builder, x, y) {
      negate <- function(value) emit_elementwise(.builder, "not", value)
      emit_elementwise(.builder, "unequal", negate(x), negate(y))
    },
    ifelse = function(.builder, test, yes, no) {
      emit_select(.builder, test, yes, no, shape = as_run_value(.builder, test)$ref)
    },
    atan2 = function(.builder, y, x) emit_elementwise(.builder, "atan2", y, x),
    exp = fast_rule("exp"),
    log = log_rule,
    sum = sum_rule,
    mean = mean_rule,
    c = function(.builder, ...) combine_values(.builder, ...),
    length = function(.builder, x) length(x$ref),
    seq_along = function(.builder, along.with) seq_along(along.with$ref),
    nrow = function(.builder, x) nrow(x$ref),
    ncol = function(.builder, x) ncol(x$ref),
    list = function(.builder, ...) list(...),
    unlist = function(.builder, x) do.call(combine_values, c(list(.builder), x)),
    cbind = binding_rule(cbind),
    rbind = binding_rule(rbind),
    as.integer = function(.builder, x) {
      if (!x$logical) give_up("calls as.integer() on a number")
      as_number(rearrange(.builder, "as.vector", x))
    },
    as.numeric = function(.builder, x) as_number(rearrange(.builder, "as.vector", x))
  )
)

# Pure functions that are computed once where none of their arguments depends on the inputs.
constant_functions <- c(
  ":", "seq", "seq_len", "diag", "choose", "lchoose", "factorial", "lfactorial", "numeric",
  "integer", "logical", "solve", "chol", "lower.tri", "upper.tri", "ppoints", "is.null",
  "stopifnot", "combn"
)
