# Moves a plan's weights from the inputs to weighted sums of them. A set of sums is a matrix of
# coefficients, one sum a row.
weigh_at <- function(plan, estimator) {
  weight_at <- estimator$weight_at
  if (identical(weight_at, "input")) {
    return(weigh_siblings(plan, estimator$column))
  }
  if (inherits(weight_at, "tailtilt_point")) {
    return(weigh_as_supplied(plan, weight_at))
  }
  is_linked <- !is.null(plan$inputs$copula) ||
    any(joint_columns(plan$inputs) & plan$inputs$components$has_mass)
  if (!has_trait(plan$sampler, "acts_by_input") || is_linked) {
    abort_no_density("Sums have known laws only for independent inputs that are biased one by one.")
  }
  is_output <- identical(weight_at, "output")
  needed <- if (!is.null(plan$program)) needed_sums(plan$program, estimator$column, is_output)
  sums <- if (is_output) {
    output_sums(needed)
  } else {
    named_sums(weight_at, plan$inputs, estimator$column)
  }
  others <- other_inputs(sums, needed, plan$dim, estimator$column)
  moved <- with_points(plan, sums, others)
  moved$method <- c(plan$method, if (is_output) "output weights" else "intermediate weights")
  if (is.null(needed)) check_moved_weights(moved, plan) else moved
}

abort_no_density <- function(problem, remedy = NULL) {
  remedy <- c(remedy, "Weight at the inputs, or give the densities with `bias_point()`.")
  abort_tailtilt(c("density", "argument"), problem, remedy)
}

# With one component of a normal vector integrated out, the rest are weighed by their joint law.
weigh_siblings <- function(plan, column) {
  owner <- if (!is.null(column)) plan$inputs$rvs[[rv_of_column(plan$inputs, column)]]
  if (!identical(owner$family, "mvnormal") || !has_trait(plan$sampler, "acts_by_input")) {
    return(plan)
  }
  with_points(plan, matrix(0, 0, plan$dim), setdiff(seq_len(plan$dim), column))
}

# The sums through which a program depends on the inputs, without the one integrated out.
needed_sums <- function(program, column, one_each) {
  do.call(rbind, lapply(program_leaves(program), function(leaf) {
    sums <- program_sums(program, leaf, column, most = if (one_each) 1 else Inf)
    if (is.null(sums)) {
      abort_no_density(
        "The output is not a function of one weighted sum of the inputs.",
        "If it depends on several sums, list them in `weight_at`."
      )
    }
    sums
  }))
}

output_sums <- function(needed) {
  if (is.null(needed)) {
    abort_no_density(
      "The package cannot see the output of R code.",
      "If it depends on a sum, name that, as in `weight_at = list(~ sum(z))`."
    )
  }
  independent_rows(needed)
}

named_sums <- function(formulas, inputs, column) {
  rows <- lapply(formulas, function(formula) {
    program <- compile_part(as_quantity(formula, "weight_at"), inputs, is_event = FALSE)$program
    forms <- lapply(program$results, program_linear, program = program)
    if (is.null(program) || !all(vapply(forms, is_linear, logical(1)))) {
      abort_no_density(
        sprintf("`%s` is not a weighted sum of the inputs.", format_expression(formula[[2]]))
      )
    }
    do.call(rbind, lapply(forms, `[[`, "coefficients"))
  })
  sums <- do.call(rbind, rows)
  if (any(sums[, column] != 0)) {
    abort_argument(
      "`weight_at` uses the input that is integrated out.", "Leave it out of the sums."
    )
  }
  independent_rows(sums)
}

# The inputs outside the sums that the event uses. It must use the rest only through the sums.
other_inputs <- function(sums, needed, dim, column) {
  is_covered <- colSums(sums != 0) > 0
  if (is.null(needed)) {
    return(setdiff(which(!is_covered), column))
  }
  if (!identical(sums, needed) && any(is_covered)) {
    inside <- t(needed[, is_covered, drop = FALSE])
    unexplained <- qr.resid(qr(t(sums[, is_covered, drop = FALSE])), inside)
    if (any(colSums(abs(unexplained)) > 1e-9 * colSums(abs(inside)))) {
      abort_argument(
        "The event depends on the inputs through more than the sums in `weight_at`.",
        "Weighting there would be biased. Name sums that determine the event."
      )
    }
  }
  which(!is_covered & colSums(needed != 0) > 0)
}

with_points <- function(plan, sums, others) {
  inputs <- plan$inputs
  # Components of a normal vector depend on each other, so they count as one block.
  block <- seq_len(plan$dim)
  joint <- rv_columns(inputs)[vapply(inputs$rvs, is_joint, logical(1))]
  for (columns in joint) block[columns] <- -columns[[1]]
  singles <- others[block[others] < 0]
  sums <- rbind(sums, outer(singles, seq_len(plan$dim), `==`))
  groups <- overlapping_rows(sums, block)
  plan$sampler$parts <- lapply(plan$sampler$parts, function(part) {
    points <- lapply(
      groups, function(rows) sum_point(inputs, part$changes, sums[rows, , drop = FALSE])
    )
    list(
      changes = part$changes,
      weighed = seq_len(plan$dim) %in% setdiff(others, singles),
      points = point_program(points, plan$dim)
    )
  })
  plan
}

overlapping_rows <- function(sums, block) {
  group <- seq_len(nrow(sums))
  if (length(group) < 2) {
    return(as.list(group))
  }
  touches <- rowsum(t(sums != 0) + 0, block) > 0
  for (shared in which(rowSums(touches) > 1)) {
    group[group %in% group[touches[shared, ]]] <- min(group[touches[shared, ]])
  }
  unname(split(seq_along(group), group))
}

# A point is a linear `log_ratio`, or else `forms` with the `change` that weighs them.
point_program <- function(points, dim) {
  builder <- new_builder(dim)
  log_ratio <- list(offset = 0, coefficients = numeric(dim))
  columns <- NULL
  for (point in points) {
    if (!is.null(point$log_ratio)) log_ratio <- Map(`+`, log_ratio, point$log_ratio)
    refs <- vapply(point$forms, emit_linear, 1, builder = builder)
    columns <- c(columns, if (isTRUE(point$has_atoms)) emit_snapped(builder, refs) else refs)
  }
  list(
    program = finish_program(builder, c(emit_linear(builder, log_ratio), columns)),
    changes = Filter(Negate(is.null), lapply(points, `[[`, "change"))
  )
}

# Takes a value that is whole but for rounding errors to that whole number.
emit_snapped <- function(builder, ref) {
  value <- new_run_value(ref)
  whole <- emit_elementwise(builder, "round", value)
  miss <- emit_elementwise(builder, "abs", emit_elementwise(builder, "subtract", value, whole))
  emit_select(builder, emit_elementwise(builder, "less", miss, 1e-7), whole, value, ref)$ref
}
