# A plan is all that it takes to make runs, and to report on them. It is a plain list.
#
# For C; see src/ffi_read_plan.c:
#   dim, sampler  what fills the columns of a run, and gives its weight
#   program       the `width` values of a run, from those columns; NULL if R must evaluate them
#   ratio         whether the last value divides the others
#   is_observed   whether it is a log likelihood, which joins the weight and leaves a 1
#   given         any conditional estimator, as src/conditional.h has it
#
# For R:
#   outputs       what the values are, as plan-outputs.R has it
#   inputs, bias  what the sampler was made from, if from those
#   method        words for any estimator or system
#   binomial      whether each term is a plain 0 or 1
#   calls         the evaluations that checks took, and the `warnings` that they gave
#   calls_per_run the evaluations that the sampler itself makes, in whole blocks of runs
#   budget        the default limit on runs, where the evaluator does not set it
#   value_names   the columns of draws that were made elsewhere
#
# For a system, which `is_system` marks:
#   faults        what to say of a run that is `missing`, `endless` or `adrift`; see src/system.h
#   log_unit      the log of a factor that the sampler leaves out of the estimates
#   path          the recursion, if a user wrote it
#   permutation   the test, if it has a built-in statistic
new_plan <- function(outputs, dim = 1, sampler = NULL, given = NULL, inputs = NULL, bias = NULL,
                     method = NULL, binomial = FALSE, calls = 0, warnings = list(), budget = NULL,
                     calls_per_run = 0, value_names = NULL, is_system = FALSE, faults = list(),
                     log_unit = 0, path = NULL, permutation = NULL) {
  list(
    dim = dim, sampler = sampler, program = outputs$program, width = outputs$width,
    ratio = outputs$ratio, given = given, outputs = outputs, inputs = inputs, bias = bias,
    method = method, binomial = binomial, calls = calls, warnings = warnings, budget = budget,
    value_names = value_names, is_system = is_system, faults = faults, log_unit = log_unit,
    path = path, calls_per_run = calls_per_run, is_observed = outputs$is_observed,
    permutation = permutation
  )
}

# Making this plan checks the bias and the estimator against the inputs and the outputs.
inputs_plan <- function(inputs, outputs, bias, estimator = plain_estimator) {
  bias <- check_bias(bias)
  if (is.null(outputs$program) || is.list(estimator$weight_at)) {
    return(build_plan(inputs, outputs, bias, estimator))
  }
  key <- list(inputs, outputs[c("program", "ratio", "logical", "is_observed")], bias, estimator)
  plan <- remember("plan", key, build_plan(inputs, outputs, bias, estimator))
  plan$outputs <- outputs
  plan
}

build_plan <- function(inputs, outputs, bias, estimator) {
  sampler <- bias_sampler(bias, inputs)
  plan <- new_plan(
    outputs, input_dim(inputs), sampler, inputs = inputs, bias = bias,
    warnings = c(check_support(inputs, sampler, outputs), bias_warnings(bias))
  )
  if (has_trait(sampler, "needs_event")) plan <- splitting_plan(plan)
  own <- if (may_condition(outputs, estimator)) bias_estimator(bias)
  form <- if (!is.null(own)) linear_event(outputs$program, inputs)
  if (!is.null(form)) {
    if (own$largest) plan <- condition_on_largest(plan, form)
    if (isTRUE(form$coefficients[own$column] != 0)) estimator$column <- own$column
  }
  plan <- weigh_at(condition_plan(plan, estimator$column), estimator)
  plan$binomial <- outputs$logical && is_unbiased(sampler) && is.null(plan$given)
  plan
}

# A conditioned bias brings its estimator along, where that applies and the user has named none.
may_condition <- function(outputs, estimator) {
  !is.null(outputs$program) && outputs$logical && outputs$width == 1 &&
    identical(estimator, plain_estimator)
}

# The inequality of an event that is linear in independent inputs, and otherwise NULL.
linear_event <- function(program, inputs) {
  form <- if (!is.null(program)) program_inequality(program, program$results)
  if (!is.null(form) && is_linear(form) && is.null(inputs$copula)) form
}

# What a run's term is: the `column` integrated out, if any, and where the weight is taken.
new_estimator <- function(inputs, integrate_out, weight_at) {
  list(column = check_integrate_out(integrate_out, inputs), weight_at = check_weight_at(weight_at))
}

plain_estimator <- list(column = NULL, weight_at = "input")

# TRUE or FALSE if the event is proved certain or impossible, and otherwise NA.
proved_outcome <- function(inputs, outputs) {
  if (is.null(outputs$program) || !outputs$logical || outputs$width != 1) {
    return(NA)
  }
  program_outcome(outputs$program, inputs)
}

program_outcome <- function(program, inputs) {
  bounds <- program_bounds(program, inputs$components)
  outcome <- bounds$lower[[1]]
  is_proved <- isTRUE(outcome == bounds$upper) && is_surely(program, honest_box(inputs), outcome)
  if (is_proved) outcome == 1 else NA
}
