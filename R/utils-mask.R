# Runs users' code with `stand_ins` for some of R's functions. The user's own functions are copied,
# so that they use them too.

most_masked_depth <- 8 # of functions that call functions

# An environment in which to run `code`, in place of `env`. What the user has redefined stays.
masked_environment <- function(code, env, stand_ins, depth = 0) {
  names <- all.names(code, unique = TRUE)
  found <- lapply(rlang::set_names(names), function(name) {
    is_dots <- grepl("^[.][.]([.]|[0-9]+)$", name)
    if (!is_dots) tryCatch(get0(name, env, "function"), error = function(error) NULL)
  })
  originals <- lapply(names(stand_ins), standard_function)
  mask <- new.env(parent = env)
  for (name in names(Filter(is.function, found))) {
    # A stand-in would hide a variable of the same name.
    if (!identical(found[[name]], get0(name, env))) next
    original <- Position(function(f) identical(f, found[[name]]), originals)
    if (!is.na(original)) {
      mask[[name]] <- stand_ins[[original]]
    } else if (is_users_function(found[[name]]) && depth < most_masked_depth) {
      # A helper is copied only when it is called, so recursion costs nothing.
      local({
        helper <- found[[name]]
        delayedAssign(name, masked_function(helper, stand_ins, depth + 1), assign.env = mask)
      })
    }
  }
  mask
}

masked_function <- function(f, stand_ins, depth = 0) {
  if (!is_users_function(f)) {
    return(f)
  }
  code <- as.call(c(quote(list), body(f), Filter(is.call, formals(f))))
  as.function(
    c(formals(f), list(body(f))), masked_environment(code, environment(f), stand_ins, depth)
  )
}
