# Whether a plan's terms are the same for every run, by its construction.
has_constant_terms <- function(plan) {
  if (!is.null(plan$sampler$optimal) || plan$dim == 1 && !is.null(plan$given)) {
    return(TRUE)
  }
  if (is.null(plan$program) || is.null(plan$inputs) || !has_trait(plan$sampler, "acts_by_input")) {
    return(FALSE)
  }
  box <- flat_weight_box(plan)
  if (is.null(box) || !is.null(plan$given)) {
    # With every input of the event integrated out, nothing random is left.
    used <- program_inputs(plan$program, plan$program$results)
    return(!is.null(box) && identical(as.double(used), as.double(plan$given$column)))
  }
  bounds <- program_bounds(plan$program, box)
  isTRUE(all(bounds$lower == bounds$upper))
}

# The box that the runs lie in, if the bias at most cuts inputs down to intervals, which makes the
# weight a constant. NULL otherwise.
flat_weight_box <- function(plan) {
  parts <- plan$sampler$parts
  if (length(parts) > 1 || !is.null(plan$inputs$copula)) {
    return(NULL)
  }
  laws <- Map(function(change, columns) {
    law <- rv_component(change$law)
    if (change$kind == "none" || all(columns %in% plan$given$column)) {
      change$rv
    } else if (identical(law$family, "truncate") && identical(law$rv, rv_component(change$rv))) {
      rv_iid(law, change$rv$dim)
    }
  }, parts[[1]]$changes, rv_columns(plan$inputs))
  if (all(lengths(laws) > 0)) component_facts(laws)
}
