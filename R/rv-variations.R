# The parameters of a model, and the same model with one of them moved.

relative_step <- 1e-5 # of a central difference; its errors of rounding and of curvature are 1e-10
most_varied_dim <- 10 # of a covariance, which has a parameter for each pair

location_parameters <- c("mean", "meanlog", "location", "mode")

# `move` is a function from another value to the law that has it. A parameter with a `refusal` has
# no derivative that a likelihood ratio could give.
new_variation <- function(parameter, value, move = NULL, unit = abs(value), refusal = NULL) {
  if (isTRUE(unit == 0)) refusal <- "it is at the end of its range"
  list(
    parameter = parameter, value = value, move = move, step = relative_step * unit,
    refusal = refusal
  )
}

# One for each element of a vector.
element_variations <- function(name, values, move, units = abs(values), refusal = NULL) {
  Map(function(k, unit) {
    label <- if (length(values) > 1) sprintf("%s[%d]", name, k) else name
    new_variation(label, values[[k]], function(x) move(replace(values, k, x)), unit, refusal)
  }, seq_along(values), units)
}

within_law <- function(variations, wrap, suffix = "") {
  lapply(variations, function(one) {
    inner <- one$move
    replace(
      one, c("parameter", "move"), list(paste0(one$parameter, suffix), function(x) wrap(inner(x)))
    )
  })
}

# The other chances make room in proportion.
chance_variations <- function(rv, field) {
  chances <- proportions(rv[[field]])
  lapply(seq_along(chances)[length(chances) > 1], function(k) {
    move <- function(x) {
      replace(rv, field, list(replace(chances * (1 - x) / (1 - chances[[k]]), k, x)))
    }
    new_variation(
      sprintf("%s[%d]", field, k), chances[[k]], move, min(chances[[k]], 1 - chances[[k]])
    )
  })
}

family_variations <- function(rv) {
  field <- if (rv$family == "dependent") "arguments" else "params"
  family <- rv[["name"]] %||% rv$family
  numbers <- Filter(is.numeric, as.list(rv[[field]]))
  spread <- unlist(numbers[intersect(c("sd", "sdlog", "scale"), names(numbers))])
  unlist(recursive = FALSE, Map(function(name, values) {
    move <- function(x) replace(rv, field, list(`[[<-`(rv[[field]], name, x)))
    units <- if (name %in% location_parameters || name == "shape" && family %in% c("gev", "gpd")) {
      if (name == "shape" || length(spread) == 0) pmax(abs(values), 1) else min(spread)
    } else if (name == "prob") {
      pmin(values, 1 - values)
    } else {
      abs(values)
    }
    element_variations(name, values, move, units, if (moves_support(family, name, numbers)) {
      "it moves an end of the support"
    })
  }, names(numbers), numbers))
}

# An extreme-value density meets its upper end smoothly, unless its shape is very negative.
moves_support <- function(family, name, numbers) {
  is_smooth <- family %in% c("gev", "gpd") && !(family == "gpd" && name == "location") &&
    isTRUE(all(numbers$shape > -1 / 3))
  name %in% support_parameters[[family]] && !is_smooth
}

normal_vector_variations <- function(rv) {
  sigma <- crossprod(rv$root)
  sds <- sqrt(diag(sigma))
  pairs <- which(upper.tri(sigma, diag = TRUE) & rv$dim <= most_varied_dim, arr.ind = TRUE)
  c(
    element_variations("mean", rv$mean, function(x) replace(rv, "mean", list(x)), sds),
    Map(function(i, j) {
      move <- function(x) {
        replace(rv, "root", list(chol(replace(sigma, cbind(c(i, j), c(j, i)), x))))
      }
      new_variation(sprintf("sigma[%d,%d]", i, j), sigma[[i, j]], move, min(diag(rv$root))^2)
    }, pairs[, 1], pairs[, 2])
  )
}

law_variations <- function(rv) {
  if (!is_dependent(rv) && is_derived(rv, compounds = TRUE) || is_custom(rv_component(rv))) {
    refusal <- "its law has no parameters with a known density"
    return(list(new_variation(NA_character_, NA_real_, refusal = refusal)))
  }
  switch(rv$family,
    iid = , truncate = within_law(law_variations(rv$rv), function(x) replace(rv, "rv", list(x))),
    mixture = c(unlist(recursive = FALSE, lapply(seq_along(rv$parts), function(k) {
      wrap <- function(x) replace(rv, "parts", list(replace(rv$parts, k, list(x))))
      within_law(law_variations(rv$parts[[k]]), wrap, sprintf("[%d]", k))
    })), chance_variations(rv, "weights")),
    discrete = , multinomial = chance_variations(rv, "prob"),
    choice = list(),
    mvnormal = normal_vector_variations(rv),
    family_variations(rv)
  )
}

# The variables that some formulas read, other than those with the names `taken`.
formula_numbers <- function(formulas, taken, is_wanted = is_number) {
  values <- unlist(recursive = FALSE, lapply(formulas, function(formula) {
    values_named(
      setdiff(all.vars(formula), c(taken, assigned_names(formula[[2]]))), environment(formula)
    )
  }))
  Filter(is_wanted, values[!duplicated(names(values))])
}

with_variable <- function(x, name, value) {
  if (is_one_sided(x) && name %in% all.vars(x)) {
    environment(x) <- list2env(stats::setNames(list(value), name), parent = environment(x))
  } else if (is_plain_list(x) || inherits(x, "tailtilt_rv") && is_derived(x)) {
    x[] <- lapply(x, with_variable, name, value)
  }
  x
}

# A variable that formulas read is one parameter, wherever it is read. `states` are no variables.
variable_variations <- function(parts, states) {
  is_short <- function(x) is.numeric(x) && length(x) <= most_varied_dim^2 && all(is.finite(x))
  numbers <- formula_numbers(parameter_formulas(parts), c(names(parts), states), is_short)
  unlist(recursive = FALSE, Map(function(name, values) {
    is_read <- function(rvs) name %in% unlist(lapply(parameter_formulas(rvs), all.vars))
    move <- function(x) with_variable(parts, name, x)
    own <- list(input = toString(names(Filter(is_read, parts))), variable = name)
    lapply(element_variations(name, values, move, abs(values) + (values == 0)), c, own)
  }, names(numbers), numbers))
}

copula_variations <- function(model) {
  joint <- model$copula$joint
  variations <- if (!is.null(joint)) normal_vector_variations(joint)[-seq_len(joint$dim)]
  pairs <- which(upper.tri(diag(length(model$joined)), diag = TRUE), arr.ind = TRUE)
  rows <- Map(function(one, i, j) {
    move <- function(x) {
      replace(model, "copula", list(replace(model$copula, "joint", list(one$move(x)))))
    }
    own <- list("correlation", move, toString(model$joined[c(i, j)]))
    if (i != j) replace(one, c("parameter", "move", "input"), own)
  }, variations, pairs[seq_along(variations), 1], pairs[seq_along(variations), 2])
  Filter(length, rows)
}

# Each with its `input`, and a `move` that gives the whole model.
model_variations <- function(model, states = NULL) {
  parts <- model$parts
  own <- unlist(recursive = FALSE, lapply(names(parts), function(name) {
    rvs <- parts[[name]]
    unlist(recursive = FALSE, lapply(seq_along(rvs), function(k) {
      wrap <- function(x) replace(parts, name, list(replace(rvs, k, list(x))))
      input <- if (length(rvs) > 1) sprintf("%s[%d]", name, k) else name
      lapply(within_law(law_variations(rvs[[k]]), wrap), c, list(input = input))
    }))
  }))
  with_parts <- function(parts) replace(model, "parts", list(parts))
  unname(c(
    within_law(c(own, variable_variations(parts, states)), with_parts), copula_variations(model)
  ))
}
