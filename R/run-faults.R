# Says why a run was not sound.

# The model's own checks name the fault, if the fault is the model's.
explain_unsound_run <- function(plan, key, number) {
  run <- draw_runs(plan$sampler, plan$dim, key, number)
  if (is.null(plan$inputs)) abort_system_fault(plan$faults, run$x[1, ])
  colnames(run$x) <- plan$inputs$column_names
  if (is.finite(run$log_weight)) {
    outputs_model(plan$outputs, plan$inputs)(run$x)
    if (!is.null(plan$given$column)) abort_not_monotone(plan$inputs, plan$given$column, run$x[1, ])
  }
  abort_tailtilt(
    "model",
    sprintf("The likelihood ratio is not finite for the run %s.", format_run(run$x[1, ])),
    "Use a milder bias, and check that the density of any custom law matches its sampler."
  )
}
