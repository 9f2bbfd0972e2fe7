# A system's sampler fills its columns with what each run yields, so its plan needs no model. There
# is one label for each estimate; with `ratio`, a further column divides the others.
system_plan <- function(sampler, labels, method, faults = list(), ratio = FALSE,
                        dim = length(labels) + ratio, ...) {
  width <- length(labels) + ratio
  outputs <- list(
    program = finish_program(new_builder(dim), seq_len(width)), width = width, ratio = ratio,
    labels = labels, logical = TRUE, evaluator = "compiled"
  )
  new_plan(outputs, dim, sampler, method = method, is_system = TRUE, faults = faults, ...)
}

run_system <- function(plan, goal) {
  signal_warnings(estimate_plan(plan, goal, draw_key()))
}
