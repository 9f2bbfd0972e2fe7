# A plan is all that C needs to make runs; src/ffi_read_plan.c reads it. It is a plain list, and
# making one checks the bias against the inputs and the outputs.
new_plan <- function(inputs, outputs, bias) {
  changes <- resolve_bias(bias, inputs)
  list(
    dim = input_dim(inputs),
    column_names = inputs$column_names,
    changes = changes,
    width = outputs$width,
    ratio = outputs$ratio,
    program = outputs$program,
    model = list(evaluate = outputs$model),
    # The rest is for the R side.
    inputs = inputs,
    outputs = outputs,
    bias = bias,
    binomial = outputs$logical && is_unbiased(changes),
    warnings = check_support(inputs, changes, outputs)
  )
}

# The inputs and log weights of `n` runs. They are the very runs that the engine makes from `key`.
draw_runs <- function(plan, key, n, from = 0) {
  force(key) # it may be drawn lazily, and must not be undone with the seed
  description <- list(dim = plan$dim, changes = plan$changes, width = 0)
  runs <- with_seed_restored(.Call(ffi_draw, description, key, from, n))
  if (!is.null(plan$column_names)) colnames(runs$x) <- plan$column_names
  runs
}

# TRUE or FALSE if the event is proved certain or impossible, and otherwise NA.
proved_outcome <- function(inputs, outputs) {
  if (is.null(outputs$program) || !outputs$logical || outputs$width != 1) {
    return(NA)
  }
  bounds <- program_bounds(outputs$program, inputs$components)
  if (isTRUE(bounds$lower == bounds$upper)) bounds$lower == 1 else NA
}
