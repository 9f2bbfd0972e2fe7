# Finds the margin of R code by running it with comparisons and logic that attach a "margin" to
# their results. The user's own functions are copied, so that theirs do too.

most_traced_depth <- 8 # of functions that call functions

margin_of <- function(x) {
  margin <- attr(x, "margin")
  if (length(margin) == length(x)) margin else ifelse(x, Inf, -Inf)
}

# `margin` is evaluated only if the operands are `plain`.
with_margin <- function(result, plain, margin) {
  if (plain) attr(result, "margin") <- as.double(margin)
  result
}

is_plain <- function(x) {
  is_numberlike(x) && !is.object(x)
}

tracing_operators <- function() {
  comparing <- function(op, margin) {
    function(e1, e2) {
      with_margin(op(e1, e2), is_plain(e1) && is_plain(e2), margin(e1 - as.double(e2)))
    }
  }
  joining <- function(op, margin) {
    function(e1, e2) {
      with_margin(op(e1, e2), is_plain(e1) && is_plain(e2), margin(margin_of(e1), margin_of(e2)))
    }
  }
  reducing <- function(op, margin) {
    function(..., na.rm = FALSE) {
      parts <- list(...)
      is_traced <- all(vapply(parts, is_plain, logical(1)))
      with_margin(op(..., na.rm = na.rm), is_traced, margin(unlist(lapply(parts, margin_of))))
    }
  }
  # The second part counts for the margin even where R would skip it, unless it then fails.
  shortcutting <- function(op, margin) {
    function(e1, e2) {
      result <- op(e1, e2)
      second <- tryCatch(margin_of(e2), error = function(error) NULL)
      with_margin(result, is_plain(e1), margin(margin_of(e1), second))
    }
  }
  list(
    ">" = comparing(`>`, identity), ">=" = comparing(`>=`, identity),
    "<" = comparing(`<`, `-`), "<=" = comparing(`<=`, `-`),
    "==" = comparing(`==`, function(gap) -abs(gap)), "!=" = comparing(`!=`, abs),
    "&" = joining(`&`, pmin), "|" = joining(`|`, pmax),
    "&&" = shortcutting(`&&`, min), "||" = shortcutting(`||`, max),
    all = reducing(all, min), any = reducing(any, max),
    "!" = function(x) with_margin(!x, is_plain(x), -margin_of(x)),
    isTRUE = function(x) with_margin(isTRUE(x), is_plain(x) && length(x) == 1, margin_of(x))
  )
}

# An environment in which to run `code`, in place of `env`. What the user has redefined stays.
tracing_mask <- function(code, env, depth = 0) {
  names <- all.names(code, unique = TRUE)
  found <- lapply(rlang::set_names(names), function(name) {
    tryCatch(get0(name, env, "function"), error = function(error) NULL)
  })
  operators <- tracing_operators()[intersect(names(tracing_operators()), names)]
  is_standard <- vapply(names(operators), function(name) {
    identical(found[[name]], standard_function(name))
  }, logical(1))
  is_helper <- vapply(names, function(name) {
    is_users_function(found[[name]]) && identical(found[[name]], get0(name, env))
  }, logical(1))
  # A helper is copied only when it is called, so recursion costs nothing.
  mask <- list2env(operators[is_standard], new.env(parent = env))
  for (name in names[is_helper & depth < most_traced_depth]) {
    local({
      helper <- found[[name]]
      delayedAssign(name, trace_function(helper, depth + 1), assign.env = mask)
    })
  }
  mask
}

trace_function <- function(f, depth = 0) {
  if (!is_users_function(f)) {
    return(f)
  }
  as.function(c(formals(f), list(body(f))), tracing_mask(body(f), environment(f), depth))
}
