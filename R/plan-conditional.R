# The g-method as src/conditional.h has it: one input is replaced by the event's probability given
# the others.

check_integrate_out <- function(name, inputs) {
  if (is.null(name)) {
    return(NULL)
  }
  if (!rlang::is_string(name)) {
    abort_must("integrate_out", "the name of one input", name, "For example, \"z\" or \"z[1]\".")
  }
  column <- check_scalar_name(name, seen_inputs(inputs))
  column <- match(seen_inputs(inputs)$column_names[[column]], inputs$column_names)
  rv <- if (!is.na(column)) inputs$rvs[[rv_of_column(inputs, column)]]
  if (column %in% c(NA, inputs$copula$columns) || is_joint(rv) && rv$family != "mvnormal") {
    abort_argument(sprintf("`%s` is joined to other inputs, and cannot be integrated out.", name))
  }
  column
}

check_scalar_name <- function(name, inputs) {
  column <- if (name %in% inputs$column_names) {
    match(name, inputs$column_names)
  } else {
    inputs$columns[[name]]
  }
  if (length(column) != 1) {
    abort_argument(
      sprintf("`integrate_out` must name a scalar input, which `%s` is not.", name),
      if (length(column) > 1) {
        sprintf("Name one component, such as \"%s[1]\".", name)
      } else {
        suggest(name, inputs$column_names, "inputs")
      }
    )
  }
  column
}

condition_plan <- function(plan, column) {
  if (is.null(column)) {
    return(plan)
  }
  if (plan$ratio || isTRUE(plan$is_observed)) {
    abort_argument("`integrate_out` cannot be used with `given` or `event_observed()`.")
  }
  name <- plan$inputs$column_names[[column]]
  if (!is.null(plan$program) && !column %in% program_inputs(plan$program, plan$program$results)) {
    abort_argument(
      sprintf("The event does not depend on `%s`.", name), "Integrate out another input."
    )
  }
  own <- conditional_law(plan$inputs, column)
  plan$given <- bound_conditional(plan$program, column, own)
  if (is.null(plan$given)) {
    plan$given <- search_conditional(plan, column, own)
    plan$calls <- plan$calls + check_monotone(plan, column, own)
  }
  plan$given$column <- column
  plan$sampler <- marginal_sampler(plan$sampler, column, plan$inputs)
  plan$method <- sprintf("%s integrated out", name)
  plan
}

# Given the others, an input is `rv` plus a `location` that is linear in them.
conditional_law <- function(inputs, column) {
  owner <- rv_of_column(inputs, column)
  rv <- rv_component(inputs$rvs[[owner]])
  location <- list(offset = 0, coefficients = numeric(input_dim(inputs)))
  if (rv$family == "mvnormal") {
    columns <- rv_columns(inputs)[[owner]]
    own <- match(column, columns)
    precision <- chol2inv(rv$root)[own, ]
    slopes <- replace(-precision / precision[[own]], own, 0)
    location$coefficients[columns] <- slopes
    location$offset <- rv$mean[[own]] - sum(slopes * rv$mean)
    rv <- rv_normal(0, 1 / sqrt(precision[[own]]))
  }
  list(rv = rv, location = location)
}

# NULL unless the input is continuous and the event linear in it. An input with atoms is left to
# bisection on the event itself, which settles ties just as the event does.
bound_conditional <- function(program, column, own) {
  form <- if (!is.null(program)) program_inequality(program, program$results)
  slope <- form$coefficients[column]
  is_solvable <- isTRUE(slope != 0) &&
    all(is.finite(c(form$coefficients, form$offset, form$weights)))
  if (!is_solvable || rv_facts(own$rv)$has_mass || column %in% program_inputs(program, form$rest)) {
    return(NULL)
  }
  bound <- list(
    offset = -form$offset / slope - own$location$offset,
    coefficients = replace(-form$coefficients / slope, column, 0) - own$location$coefficients,
    rest = form$rest,
    weights = -form$weights / slope
  )
  list(
    kind = "bound", program = linear_program(list(bound), program), rvs = list(own$rv),
    lower_tail = slope < 0
  )
}

search_conditional <- function(plan, column, own) {
  range <- search_range(own$rv, plan$outputs, plan$inputs$column_names[[column]])
  program <- linear_program(list(own$location))
  c(list(kind = "search", program = program, rvs = list(own$rv)), range)
}

# Scans the event along the input for a few runs. Returns the calls that this took.
check_monotone <- function(plan, column, own) {
  runs <- utils::head(draw_possible(plan$inputs, plan$sampler, 64), 8)
  calls <- 0
  for (i in seq_len(nrow(runs))) {
    location <- own$location$offset + sum(own$location$coefficients * runs[i, ])
    section <- event_section(plan$inputs, plan$outputs, own$rv, runs[i, ], column, location, 12)
    calls <- calls + length(section$at)
    if (sum(diff(section$holds) != 0) > 1) abort_not_monotone(plan$inputs, column, runs[i, ])
  }
  if (is.null(plan$program)) calls else 0
}

abort_not_monotone <- function(inputs, column, run) {
  abort_argument(
    sprintf("The event is not monotone in `%s`.", inputs$column_names[[column]]),
    c(
      if (length(run) > 1) sprintf("It is not at the run %s.", format_run(run)),
      "Integrate out another input, or give your own conditional probability to `rare_mean()`."
    )
  )
}

# The same draws, weighed without the input that is integrated out.
marginal_sampler <- function(sampler, column, inputs) {
  # The scores of a normal vector are not those of its components, and its weights stand.
  is_scalar <- rv_component(inputs$rvs[[rv_of_column(inputs, column)]])$dim == 1
  if (has_trait(sampler, "has_members")) {
    if (!is_scalar) {
      return(sampler)
    }
    sampler$members <- lapply(sampler$members, marginal_sampler, column, inputs)
    sampler$scores <- marginal_sampler(sampler$scores, column, inputs) # any other has been refused
    return(sampler)
  }
  if (has_trait(sampler, "draws_scores")) {
    if (is_scalar) sampler$components <- lapply(sampler$components, free_score, column)
    return(sampler)
  }
  if (!has_trait(sampler, "acts_by_input")) {
    abort_argument(
      "This bias cannot be used with `integrate_out`.", "Use one that acts on each input."
    )
  }
  sampler$parts <- lapply(sampler$parts, function(part) {
    c(part, list(weighed = seq_len(input_dim(inputs)) != column))
  })
  sampler
}
