# A vector whose length depends on the inputs, such as `x[x > 0]`, is held whole, with a `mask` that
# says which elements are there. It compiles only if it is then reduced to a known length.

# With `is_count`, the elements that are not there are zero, and those that are there are not less.
masked_value <- function(value, mask, is_count = FALSE) {
  stopifnot(length(value$ref) == length(mask$ref), mask$logical)
  flat <- function(x) replace(x, "ref", list(as.vector(x$ref)))
  structure(
    list(value = flat(value), mask = flat(mask), is_count = is_count), class = "masked_value"
  )
}

is_masked <- function(x) {
  inherits(x, "masked_value")
}

# What each reduction gives for no elements.
empty_reductions <- list(sum = 0L, prod = 1, max = -Inf, min = Inf, any = FALSE, all = TRUE)

elementwise_functions <- function() {
  c(
    unary_functions, "exp", "log", "+", "-", "*", "/", "^", "%%", "%/%", "<", "<=", ">", ">=", "==",
    "!=", "&", "|", "!", "pmin", "pmax", "as.numeric", "as.vector", "unname"
  )
}

apply_masked <- function(builder, name, arguments) {
  r <- r_functions(builder)
  if (name %in% names(empty_reductions)) {
    return(apply_function(builder, name, lapply(arguments, fill_masked, name, r)))
  }
  if (name %in% elementwise_functions()) {
    return(map_masked(builder, name, arguments))
  }
  rule <- masked_rules[[name]] %||%
    give_up(sprintf("calls %s() on a vector whose length depends on the inputs", name))
  do.call(rule, c(list(.builder = builder), arguments), quote = TRUE)
}

fill_masked <- function(x, name, r) {
  if (!is_masked(x)) {
    return(x)
  }
  is_ready <- x$is_count && name %in% c("sum", "max")
  if (is_ready) x$value else r("ifelse", x$mask, x$value, empty_reductions[[name]])
}

# The other arguments must be single, or have the very same mask.
map_masked <- function(builder, name, arguments) {
  mask <- Find(is_masked, arguments)$mask
  whole <- lapply(arguments, function(x) {
    is_single <- !is_masked(x) && apply_function(builder, "length", list(x)) == 1
    fits <- is_single || is_masked(x) && is_same_value(builder, x$mask, mask)
    if (!fits) give_up("combines vectors whose lengths depend on the inputs")
    if (is_masked(x)) x$value else x
  })
  masked_value(apply_function(builder, name, whole), mask)
}

# The same references, or the same instructions on the same references and constants.
is_same_value <- function(builder, a, b) {
  if (identical(a$ref, b$ref)) {
    return(TRUE)
  }
  program <- finish_program(builder, NULL)
  recipe <- function(ref) {
    step <- program_step(program, ref)
    if (is.null(step)) {
      return(ref)
    }
    list(step$op, pmax(step$operands, 0), program$constants[pmax(-step$operands, 0)])
  }
  identical(lapply(a$ref, recipe), lapply(b$ref, recipe))
}

masked_rules <- list(
  length = function(.builder, x) r_functions(.builder)("sum", x$mask),
  mean = function(.builder, x) {
    r <- r_functions(.builder)
    r("/", r("sum", r("as.numeric", x)), r("length", x))
  },
  var = function(.builder, x) {
    r <- r_functions(.builder)
    squares <- r("sum", r("^", r("-", x, r("mean", x)), 2))
    r("/", squares, r("pmax", r("-", r("length", x), 1), 0))
  },
  median = function(.builder, x) {
    r <- r_functions(.builder)
    sorted <- emit_sort(.builder, fill_masked(x, "min", r))
    middle <- r("/", r("+", r("length", x), 1), 2)
    ends <- emit_pick(.builder, sorted, r("c", r("floor", middle), r("ceiling", middle)))
    r("mean", ends)
  },
  c = function(.builder, ...) {
    r <- r_functions(.builder)
    parts <- lapply(unname(list(...)), function(x) {
      if (is_masked(x)) x else list(value = x, mask = rep(TRUE, r("length", x)))
    })
    joined <- function(field) apply_function(.builder, "c", lapply(parts, `[[`, field))
    masked_value(joined("value"), joined("mask"))
  },
  "[" = function(.builder, x, i) {
    r <- r_functions(.builder)
    if (is_masked(x) && is_masked(i) && is_same_value(.builder, x$mask, i$mask) &&
        i$value$logical) {
      return(masked_value(x$value, r("&", x$mask, i$value)))
    }
    stopifnot(is_masked(x), is_number(i), i >= 1)
    # The place of the i-th element that is there: past the end, and so NA, if there is none.
    emit_pick(.builder, x$value, r("+", r("sum", r("<", r("cumsum", x$mask), floor(i))), 1))
  }
)
