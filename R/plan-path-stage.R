# A stage is several formulas of a step, as one program or else as parts for R.

# A part is a `formula` with its `width`, or a `constant`. One with `is_event` must give 0 or 1, and
# one with `is_index` counts a logical from 1.
new_stage <- function(parts, space, args) {
  builder <- new_builder(input_dim(space))
  parts <- Map(function(part, arg) c(part, arg = arg), parts, args)
  if (!is.null(space$view) && length(space$view$stages) == 0) input_values(builder, space, ~0)
  refs <- lapply(parts, function(part) {
    if (is.null(part$formula)) {
      return(emit_constants(builder, part$constant))
    }
    finding <- finding_for(part$formula)
    builder$slack <- finding$slack
    value <- finding$slow_reason %||% compile_formula(builder, part$formula, space)
    if (is.character(value)) {
      return(value)
    }
    if (isTRUE(part$is_event)) value <- guard_indicator(builder, value)
    if (isTRUE(part$is_index) && value$logical) value <- emit_elementwise(builder, "sum", value, 1)
    in_state_order(value$ref, part)
  })
  width <- sum(vapply(parts, function(part) c(part$width, 1)[[1]], 1))
  reason <- Find(is.character, refs)
  if (is.null(reason)) {
    return(list(program = prune_program(finish_program(builder, unlist(refs))), width = width))
  }
  list(
    parts = parts, space = space, column_names = space$column_names, width = width,
    slow_reason = reason
  )
}

# One formula for the whole state may name its values.
in_state_order <- function(values, part) {
  if (length(values) != part$width) {
    abort_tailtilt(
      "model", sprintf(
        "`%s` gives %d values for each step, not %d.", part$arg, length(values), part$width
      )
    )
  }
  is_named <- length(part$names) == length(values) && setequal(names(values), part$names)
  if (is_named) values[part$names] else values
}

# C calls this with the live paths, if a stage does not compile.
call_stage <- function(stage, x, runs) {
  x <- seen_runs(stage$space, x)
  do.call(cbind, lapply(stage$parts, function(part) {
    if (is.null(part$formula)) {
      return(rep(part$constant, nrow(x)))
    }
    values <- formula_by_rows(part, seen_inputs(stage$space), part$width)(x)
    order <- in_state_order(stats::setNames(seq_len(ncol(values)), colnames(values)), part)
    checked <- check_model_values(values, x, part, isTRUE(part$is_event), part$width)
    checked[, order, drop = FALSE] + (isTRUE(part$is_index) && is.logical(values))
  }))
}

is_constant_formula <- function(formula, space) {
  !any(all.vars(formula) %in% names(seen_inputs(space)$columns))
}

duration_stage <- function(duration, space) {
  part <- if (is_constant_formula(duration, space)) {
    list(constant = check_positive(eval(duration[[2]], environment(duration)), "duration"))
  } else {
    list(formula = duration)
  }
  new_stage(list(c(part, width = 1)), space, "duration")
}

# The stage that follows each step, with what depends on it.
test_stage <- function(path, by = NULL, n_regimes = 1) {
  parts <- list(
    list(formula = path$event, width = 1, is_event = TRUE),
    list(formula = path$until, constant = 0, width = 1, is_event = TRUE),
    list(formula = by, constant = 1, width = 1, is_index = TRUE)
  )
  test <- new_stage(parts, path$space, c("event", "until", "by"))
  if (any(all.vars(by) %in% names(path$step$columns))) {
    abort_argument("`by` may use the state only, not the step's inputs.")
  }
  x <- matrix(
    c(numeric(input_dim(path$step)), path$start), 1, dimnames = list(NULL, path$space$column_names)
  )
  first <- if (is.null(by)) {
    1
  } else {
    c(call_stage(list(parts = list(c(parts[[3]], arg = "by")), space = path$space), x))
  }
  if (!first %in% seq_len(n_regimes)) {
    abort_must("by", sprintf("a whole number from 1 to %d at `start`", n_regimes), first)
  }
  is_slow <- is.null(test$program) || is.null(path$update$program)
  limit <- if (is.finite(path$horizon)) Inf else if (is_slow) 1e4 else 1e6
  list(test = test, first_regime = first, limit = limit)
}

# A margin for each way into the event: the branches of a union, or else the sides of `start` on
# which the state variables that it uses may lie.
margin_stage <- function(path) {
  dim <- input_dim(path$space)
  event <- list(formula = path$event, width = 1, is_event = TRUE)
  program <- new_stage(list(event), path$space, "event")$program
  branches <- if (!is.null(program)) linear_inequalities(event_form(program))
  margins <- if (is.null(program)) {
    linear_program(list(list(offset = 0, coefficients = numeric(dim))))
  } else if (length(branches) %in% 1:16) {
    linear_program(branches)
  } else {
    orthant_margins(margin_program(program), c(rep(NA, input_dim(path$step)), unname(path$start)))
  }
  list(program = margins, width = length(margins$results))
}

orthant_margins <- function(margin, start) {
  columns <- intersect(program_inputs(margin, margin$results), which(!is.na(start)))
  if (!length(columns) %in% 1:3) {
    return(margin)
  }
  builder <- resume_builder(margin)
  is_above <- emit_elementwise(builder, "at_most", start[columns], new_run_value(columns))
  sides <- as.matrix(expand.grid(rep(list(1:0), length(columns))))
  finish_program(builder, apply(sides, 1, function(side) {
    inside <- emit_reduction(
      builder, "and", emit_elementwise(builder, "equal", is_above, unname(side))
    )
    emit_select(builder, inside, new_run_value(margin$results), -Inf, shape = 0)$ref
  }))
}
