# A system's sampler fills its columns with what each run yields, so its plan needs no model.
#   labels      one for each estimate; with `ratio`, a further column divides the others
#   method      how it is simulated
#   faults      what to say of a run that is `missing`, `endless` or `adrift`; see src/system.h
#   log_unit    the log of a factor that the sampler leaves out of the estimates
system_plan <- function(sampler, labels, method, faults = list(), ratio = FALSE, log_unit = 0,
                        dim = length(labels) + ratio) {
  width <- length(labels) + ratio
  list(
    dim = dim, sampler = sampler, width = width, ratio = ratio,
    program = finish_program(new_builder(dim), seq_len(width)),
    outputs = list(labels = labels, logical = TRUE, evaluator = "compiled"),
    method = method, faults = faults, log_unit = log_unit, binomial = FALSE, is_system = TRUE
  )
}

run_system <- function(plan, goal, choice = list(), key = draw_key()) {
  signal_warnings(estimate_plan(plan, goal, key, choice))
}
