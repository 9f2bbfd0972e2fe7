# Runs a system's plan, and signals its warnings.
run_system <- function(plan, goal) {
  signal_warnings(estimate_plan(plan, goal, draw_key()))
}
