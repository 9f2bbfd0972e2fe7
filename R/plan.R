# A plan is all that C needs to make runs; src/ffi_read_plan.c reads it. It is a plain list, and
# making one checks the bias and the estimator against the inputs and the outputs.
new_plan <- function(inputs, outputs, bias, estimator = plain_estimator) {
  if (is.null(outputs$program) || is.list(estimator$weight_at)) {
    return(build_plan(inputs, outputs, bias, estimator))
  }
  key <- list(inputs, outputs[c("program", "ratio", "logical")], bias, estimator)
  plan <- remember("plan", key, build_plan(inputs, outputs, bias, estimator))
  plan$outputs <- outputs
  plan
}

build_plan <- function(inputs, outputs, bias, estimator) {
  sampler <- new_sampler(inputs, bias)
  plan <- list(
    dim = input_dim(inputs),
    sampler = sampler,
    width = outputs$width,
    ratio = outputs$ratio,
    program = outputs$program,
    # The rest is for the R side.
    inputs = inputs,
    outputs = outputs,
    bias = bias,
    calls = 0,
    warnings = check_support(inputs, sampler, outputs)
  )
  plan$warnings <- c(plan$warnings, bias_warnings(bias))
  is_conditioned <- is_bias(bias, "conditioned") && may_condition(outputs, estimator)
  form <- if (is_conditioned) linear_event(outputs$program, inputs)
  if (!is.null(form)) {
    if (isTRUE(bias$largest)) plan <- condition_on_largest(plan, form)
    if (isTRUE(form$coefficients[bias$column] != 0)) estimator$column <- bias$column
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

# What a search had to say about its bias holds wherever that is used.
bias_warnings <- function(bias) {
  bias <- bare_bias(bias)
  if (is_bias(bias)) c(bias$warnings, unlist(lapply(bias$parts, bias_warnings), FALSE))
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
  bounds <- program_bounds(outputs$program, inputs$components)
  if (isTRUE(bounds$lower == bounds$upper)) bounds$lower[[1]] == 1 else NA
}
