# Splitting as src/ffi_splitting.c takes it. Its levels suit any event, so the event is bound last.

bind_splitting <- function(sampler, event, inputs) {
  if (!is.null(event$program)) {
    return(c(sampler, list(program = margin_program(event$program, with_event = TRUE))))
  }
  c(sampler, list(event = event, inputs = inputs, column_names = inputs$column_names))
}

most_splitting_blocks <- 64 # of particles in a stage, as src/ffi_splitting.c allows
splitting_operations <- 4e11 # a few minutes' worth, as the default limit on a simulation
splitting_calls <- 1e8 # the same for R code

# A plan whose sampler splits, with its event and its costs.
splitting_plan <- function(plan) {
  outputs <- plan$outputs
  event <- if (outputs$ratio || outputs$width == 1) event_part(outputs)
  if (is.null(event)) abort_needs_event()
  plan$sampler <- bind_splitting(plan$sampler, event, plan$inputs)
  plan$calls_per_run <- splitting_calls_per_run(plan$sampler$stages)
  size <- plan$dim + length(event$program$operands)
  calls <- if (is.null(event$program)) splitting_calls else splitting_operations / size
  plan$budget <- ceiling(calls / plan$calls_per_run)
  plan
}

abort_needs_event <- function() {
  abort_argument(
    "Splitting needs one event to climb to.",
    "Use it with `rare_prob()`, or with a `given` in `rare_mean()`."
  )
}

splitting_calls_per_run <- function(stages) {
  sum(stages$blocks * c(1, stages$moves[-1]))
}

# C calls this with each block of particles.
call_margins <- function(sampler, x, runs) {
  evaluate <- remember(
    "margins", sampler[c("event", "inputs")], event_margins(sampler$event, sampler$inputs)$evaluate,
    runs_code = TRUE
  )
  seed <- globalenv()$.Random.seed
  found <- evaluate(x) + 0
  if (!identical(seed, globalenv()$.Random.seed)) {
    abort_tailtilt(
      c("splitting", "argument"),
      "Splitting cannot follow a model that draws random numbers itself.",
      "Make those draws inputs, or use another bias."
    )
  }
  found
}
