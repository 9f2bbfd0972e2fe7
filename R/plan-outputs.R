# What each run yields: a program for C where all formulas compile, or else a model for R.
#   program         NULL where R must evaluate; outputs_model() can always do that
#   value, given    the parts: each a quantity, with its programs if it compiles
#   labels          one for each estimate
#   ratio           whether a last, further column holds the condition
#   logical         whether all values are 0 or 1
#   is_probability  whether the estimates are probabilities all the same
#   is_observed     TRUE if the last value is a log likelihood, and otherwise NULL
#   thresholds      for a curve, its `value` and the increasing numbers `at`
#   evaluator       "compiled", "screened" (see event-ties.R), "function" or "slow", with the reason
#                   in `slow_reason`

event_outputs <- function(inputs, event) {
  part <- compile_part(event, inputs, is_event = TRUE)
  outputs <- new_outputs(part, NULL, part$program)
  c(outputs, list(
    labels = sprintf("P(%s)", event$label), width = 1, ratio = FALSE, logical = part$is_event
  ))
}

# `shape` is evaluated only if R must be asked how many values there are.
mean_outputs <- function(inputs, top, bottom, shape) {
  value <- top$quantity
  given <- bottom$quantity
  if (!is.null(top$program)) {
    shape <- list(width = length(top$value$ref), names = names(top$value$ref), calls = 0)
  }
  if (shape$width > most_values) {
    abort_must("value", sprintf("at most %d numbers a run", most_values), shape$width)
  }
  program <- if (is.null(given)) {
    top$program
  } else if (!is.null(top$program) && !is.null(bottom$program)) {
    conditional_program(inputs, top, bottom)
  }
  c(new_outputs(top, bottom, program), list(
    labels = mean_labels(value, given, shape, top$is_event), is_probability = top$is_event,
    width = shape$width + !is.null(given),
    ratio = !is.null(given), logical = is.null(given) && isTRUE(top$value$logical),
    calls = shape$calls
  ))
}

# Outputs of a value whose width is known.
value_outputs <- function(inputs, value, width) {
  part <- compile_part(value, inputs, is_event = FALSE)
  mean_outputs(inputs, part, value$given, list(width = width, calls = 0))
}

# The value beside a column of ones, which makes every run a hit, to be kept.
sample_outputs <- function(inputs, value) {
  if (is.null(value$formula)) {
    f <- value$f
    value$f <- function(x) cbind(1, check_margins(f(x), x, value))
  } else {
    value$formula[[2]] <- call("c", 1, value$formula[[2]])
  }
  value_outputs(inputs, value, 2)
}

# `value` compared with each of `at`, as a quantity.
compared_with <- function(value, comparison, at) {
  if (!is.null(value$formula)) {
    value$formula[[2]] <- call(comparison, call("(", value$formula[[2]]), at)
  } else if (length(at) == 1) {
    value[c("comparison", "threshold")] <- list(comparison, at)
  } else {
    f <- value$f
    value$f <- function(x) outer(check_margins(f(x), x, value), at, comparison)
  }
  value
}

# Any condition goes with the value, as its `given`.
as_scalar_value <- function(value, inputs, given = NULL) {
  width <- length(compile_part(value, inputs, is_event = FALSE)$value$ref)
  if (!is.null(value$threshold) || width > 1) {
    abort_argument("`value` must give one number a run.", "For example, `~ sum(z)`.")
  }
  value$given <- given
  value
}

as_condition <- function(given, inputs) {
  if (!is.null(given)) compile_part(given, inputs, is_event = TRUE)
}

given_label <- function(given) {
  if (is.null(given)) "" else paste(" |", given$label)
}

most_values <- 1000

compile_part <- function(quantity, inputs, is_event) {
  part <- list(
    quantity = quantity, is_event = is_event && !is_observed(quantity), width = if (is_event) 1
  )
  if (is.null(quantity$formula)) {
    return(part)
  }
  c(part, compile_programs(part, inputs, checked_formula(quantity, inputs)))
}

compiled_earlier <- function(formula, inputs) {
  Find(
    function(one) identical(one$formula, formula) && identical(one$inputs, inputs), the$call$parts
  )
}

# A stand-in that has passed its trial, or else the reason for the slow path. A call compiles a
# formula once.
checked_formula <- function(quantity, inputs) {
  formula <- quantity$formula
  known <- compiled_earlier(formula, inputs)
  if (is.null(known)) {
    found <- after_trial(formula_stand_in(formula, inputs, backtick(quantity$arg)))
    known <- list(formula = formula, inputs = inputs)
    known[[if (is.character(found)) "slow_reason" else "stand_in"]] <- found
    call <- the$call
    if (!is.null(call)) call$parts <- c(call$parts, list(known))
  }
  known$slow_reason %||% known$stand_in
}

# The `program` guards an event against numbers other than 0 and 1, and the `plain` one does not.
compile_programs <- function(part, inputs, stand_in) {
  if (is.character(stand_in)) {
    return(list(slow_reason = stand_in))
  }
  quantity <- part$quantity
  builder <- stand_in$builder
  value <- stand_in$value
  if (!is.null(part$width) && length(value$ref) != 1) {
    abort_tailtilt(
      "model",
      sprintf("`%s` gives %d values for each run, not one.", quantity$arg, length(value$ref)),
      if (part$is_event) {
        "Combine them with `any()` or `all()`, or estimate each with `rare_mean()`."
      } else {
        "Add up the log likelihoods with `sum()`."
      }
    )
  }
  if (isTRUE(finding_for(quantity$formula)$screens)) {
    return(list(value = value, screen = screen_program(stand_in)))
  }
  plain <- prune_program(finish_program(builder, value$ref))
  needs_guard <- part$is_event && !value$logical
  guarded <- if (needs_guard) {
    prune_program(finish_program(builder, guard_indicator(builder, value)$ref))
  } else {
    plain
  }
  if (part$is_event) guarded <- without_null_events(guarded, inputs)
  list(value = value, plain = plain, program = guarded)
}

# A number may stand for an event while it is 0 or 1. Any other becomes NA, which stops the run.
guard_indicator <- function(builder, value) {
  if (value$logical) {
    return(value)
  }
  is_binary <- emit_elementwise(builder, "equal", value, power_rule(builder, value, 2))
  emit_select(builder, is_binary, value, NA, shape = value$ref)
}

conditional_program <- function(inputs, top, bottom) {
  builder <- new_builder(input_dim(inputs))
  both <- lapply(list(top, bottom), function(part) {
    builder$slack <- finding_for(part$quantity$formula)$slack
    value <- compile_formula(builder, part$quantity$formula, inputs)
    if (part$is_event) guard_indicator(builder, value) else value
  })
  values <- both[[1]]
  if (bottom$is_event) values <- emit_select(builder, both[[2]], values, 0, values$ref)
  prune_program(finish_program(builder, c(values$ref, both[[2]]$ref)))
}

part_model <- function(part, inputs, width) {
  quantity <- c(part$quantity, list(screen = part$screen))
  quantity_model(quantity, inputs, part$plain, part$is_event, width)
}

# A function from a matrix of runs to their checked values. Plans hold no such functions, so that a
# stored result does not depend on the package's inner workings.
outputs_model <- function(outputs, inputs) {
  width <- outputs$width - outputs$ratio
  value <- part_model(outputs$value, inputs, width)
  if (outputs$ratio) {
    conditional_model(value, part_model(outputs$given, inputs, 1), width, outputs$given)
  } else {
    value
  }
}

# The part that says which runs count, if any does.
event_part <- function(outputs) {
  if (isTRUE(outputs$given$is_event)) outputs$given else if (outputs$logical) outputs$value
}

new_outputs <- function(value, given, program) {
  slow_reason <- c(value$slow_reason, given$slow_reason)[1]
  evaluator <- if (!is.null(program)) {
    "compiled"
  } else if (!is.null(slow_reason)) {
    "slow"
  } else if (is.null(c(value$screen, given$screen))) {
    "function"
  } else {
    "screened"
  }
  list(
    program = program, value = value, given = given, evaluator = evaluator,
    slow_reason = slow_reason,
    is_observed = c(value$quantity$is_observed, given$quantity$is_observed)
  )
}

mean_labels <- function(value, given, shape, is_event) {
  labels <- value$label
  if (shape$width > 1) {
    expr <- value$formula[[2]]
    labels <- if (rlang::is_call(expr, "c", n = shape$width)) {
      vapply(as.list(expr)[-1], format_expression, "", USE.NAMES = FALSE)
    } else {
      sprintf(if (is.call(expr)) "(%s)[%d]" else "%s[%d]", labels, seq_len(shape$width))
    }
  }
  labels <- sprintf(if (is_event) "P(%s%s)" else "E[%s%s]", labels, given_label(given))
  is_named <- nzchar(c(shape$names, character(shape$width))[seq_along(labels)])
  make.unique(replace(labels, is_named, shape$names[is_named]))
}
