# Runs users' code with `stand_ins` for some of R's functions, or with its variables held. The
# user's own functions are copied, so that they do the same. Packages' functions are left alone.

most_masked_depth <- 8 # of functions that call functions
most_masked_parts <- 100 # a longer list is data, not a model

# An environment in which to run `code`, in place of `env`. What the user has redefined stays.
masked_environment <- function(code, env, stand_ins, depth = 0) {
  found <- values_named(all.names(code, unique = TRUE), env)
  mask <- new.env(parent = env)
  for (name in names(found)) {
    if (!is.null(stand_ins[[name]]) && identical(found[[name]], standard_function(name))) {
      mask[[name]] <- stand_ins[[name]]
    } else if (depth < most_masked_depth && holds_users_function(found[[name]])) {
      mask_later(mask, name, found[[name]], stand_ins, depth + 1)
    }
  }
  mask
}

masked_function <- function(f, stand_ins, depth = 0) {
  if (is_plain_list(f)) {
    f[] <- lapply(f, masked_function, stand_ins, depth)
  } else if (is_users_function(f)) {
    code <- as.call(c(quote(list), body(f), formals(f)))
    environment(f) <- masked_environment(code, environment(f), stand_ins, depth)
  }
  f
}

# A helper is copied only when it is used, so recursion costs nothing.
mask_later <- function(mask, name, helper, stand_ins, depth) {
  force(helper)
  delayedAssign(name, masked_function(helper, stand_ins, depth), assign.env = mask)
}

holds_users_function <- function(x) {
  if (is_plain_list(x)) {
    length(x) <= most_masked_parts && any(vapply(x, holds_users_function, TRUE))
  } else {
    is_users_function(x)
  }
}

# NULL for a name that has no value, such as a missing argument.
values_named <- function(names, env) {
  names <- rlang::set_names(names[!startsWith(names, "..")])
  tryCatch(lapply(names, get0, env), error = function(error) {
    lapply(names, function(name) tryCatch(get0(name, env), error = function(error) NULL))
  })
}

# A child of `env` with the present values of what `code` reads, through the user's own functions
# and environments too. `copies` has the environments that have been made, by address.
held_environment <- function(code, env, copies = new.env()) {
  key <- paste("child of", rlang::obj_address(env))
  held <- copies[[key]] <- copies[[key]] %||% new.env(parent = env)
  values <- values_named(setdiff(all.names(code, unique = TRUE), names(held)), env)
  values <- Filter(function(x) if (is.function(x)) is_users_function(x) else !is.null(x), values)
  list2env(values, held) # first, so that a recursion ends
  list2env(lapply(values, held_value, copies), held)
}

held_value <- function(x, copies) {
  if (is_users_function(x) && !"<<-" %in% all.names(body(x))) {
    code <- as.call(c(quote(list), body(x), formals(x)))
    environment(x) <- held_environment(code, environment(x), copies)
  } else if (is_plain_list(x) && length(x) <= most_masked_parts) {
    x[] <- lapply(x, held_value, copies)
  } else if (is.environment(x) && !nzchar(environmentName(x)) && !is.object(x)) {
    key <- rlang::obj_address(x)
    if (is.null(copies[[key]])) {
      copies[[key]] <- new.env(parent = parent.env(x))
      values <- values_named(names(x), x)
      list2env(lapply(values, held_value, copies), copies[[key]])
    }
    x <- copies[[key]]
  }
  x
}
