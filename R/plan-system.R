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

# The first column has the fault, and the last ones any state; see src/system.h.
abort_system_fault <- function(faults, run) {
  fault <- if (is.na(run[[1]])) "missing" else c("adrift", "endless")[match(run[[1]], c(-Inf, Inf))]
  message <- c(faults[[fault]], if (is.null(faults[[fault]])) "A likelihood ratio is not finite.")
  state <- stats::setNames(utils::tail(run, length(faults$state)), faults$state)
  where <- if (length(state) > 0) sprintf("The state was %s.", format_run(state))
  abort_tailtilt("model", message[[1]], c(where, message[-1]))
}
