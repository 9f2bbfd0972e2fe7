# Randomised quasi-Monte Carlo, as src/quasi.h has it.

least_quasi_runs <- 4096 # one block for each replicate

# The runs of a system or of splitting take many draws of one block, which must be independent.
with_quasi <- function(plan, goal, choice) {
  is_possible <- !is.null(plan$inputs) && !has_trait(plan$sampler, "lacks_density")
  if (is_possible && (goal$control$qmc %||% quasi_pays(goal, choice))) {
    plan$sampler$is_quasi <- TRUE
    plan$binomial <- FALSE
  }
  plan
}

quasi_pays <- function(goal, choice) {
  !is.null(choice$quasi_from) && min(goal$n, goal$control$max_n, Inf) >= least_quasi_runs &&
    (goal$n %||% runs_for(choice$variance, goal$rel_error, goal$level)) >= choice$quasi_from
}
