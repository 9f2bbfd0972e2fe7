# The inputs as one call is to use them: with simulators compiled, with the pairs of its bias, and
# with what the check has found about parameters.

# An explicit bias acts on the scores of the simulator that R runs.
inputs_for_call <- function(inputs, bias, compiles = suits_compiled(bias)) {
  bias <- check_bias(bias)
  inputs <- check_inputs(inputs)
  recipe <- inputs$recipe
  recipe$compiles <- compiles && length(simulator_stages(inputs)) > 0
  recipe$pairs <- bias_mark(bias, "pairs")
  if (!is.null(recipe$pairs) && is.null(inputs$recipe)) abort_other_inputs()
  is_found <- !vapply(lapply(inputs$view$formulas, finding_for), is.null, logical(1))
  is_changed <- recipe$compiles || any(is_found) || !is.null(recipe$pairs)
  if (is_changed && !is.null(inputs$recipe)) {
    follow_for_call(recipe, bias)
  } else {
    check_inputs(inputs, bias)
  }
}

follow_for_call <- function(recipe, bias) {
  inputs <- check_inputs(follow_recipe(recipe), bias)
  call <- the$call
  call$simulators <- lapply(inputs$view$simulators, function(one) {
    replace(compiled_simulator(one$rv), "columns", list(one$columns))
  })
  for (stage in simulator_stages(inputs)) tell_pace(stage, inputs$view$slow_reason)
  inputs
}

simulator_stages <- function(inputs) {
  Filter(function(stage) stage$run == "simulator", inputs$view$stages)
}

suits_compiled <- function(bias) {
  is_automatic(bias) || identical(bias$kind, "none") || isTRUE(bias_mark(bias, "is_for_compiled"))
}

# A bias that was fitted to the draws of compiled simulators, or to pairs, must meet them again.
marked_for_inputs <- function(bias, inputs) {
  if (length(inputs$view$simulators) > 0) bias$is_for_compiled <- TRUE
  if (!is.null(inputs$recipe$pairs)) bias$pairs <- inputs$recipe$pairs
  bias
}

# Such a mark, on a bias or on any part of it.
bias_mark <- function(bias, name) {
  if (is.list(bias)) bias[[name]] %||% Find(length, lapply(unclass(bias), bias_mark, name))
}
