# Weights whose validity rests on the user's word: their own densities, or sums that R code is said
# to depend on.

weigh_as_supplied <- function(plan, point) {
  acts_on_each <- has_trait(plan$sampler, "acts_by_input") && is.null(plan$sampler$copula)
  if (!acts_on_each || !is.null(plan$given)) {
    abort_argument(
      "A `bias_point()` needs independent inputs, a bias that acts on each, and no `integrate_out`."
    )
  }
  supplied <- list(
    column_names = plan$inputs$column_names, inputs = plan$inputs, point = point,
    part = compile_part(point$value, plan$inputs, is_event = FALSE)
  )
  moved <- plan
  moved$sampler$parts <- lapply(plan$sampler$parts, function(part) {
    list(changes = part$changes, weighed = logical(plan$dim), supplied = supplied)
  })
  moved$method <- paste("weights at", point$value$label)
  check_moved_weights(moved, plan, is.null(plan$program) || is.null(supplied$part$program))
}

# C calls this with each block.
supplied_weights <- function(supplied, x, runs) {
  values <- part_model(supplied$part, supplied$inputs, NULL)(x)
  if (NCOL(values) == 1) values <- c(values)
  log_density <- function(arg) {
    law <- supplied$point[[arg]]
    if (!is.function(law)) {
      return(rv_density(law, values, log = TRUE))
    }
    check_margins(call_user(law(values), list(arg = arg)), x, list(arg = arg))
  }
  original <- log_density("original")
  ifelse(original == -Inf, -Inf, original - log_density("biased"))
}

# Both plans estimate the same mean if the user is right, so their terms differ by zero on average.
check_moved_weights <- function(moved, plan, calls_user = TRUE) {
  if (calls_user && leaves_support(plan$sampler)) {
    abort_argument(
      "This bias draws impossible inputs, which count at `weight_at` but R code must not see.",
      "Write the model as a formula that compiles, or use a bias that stays within the support."
    )
  }
  n <- 2048
  runs <- draw_inputs(plan$inputs, plan$sampler, n)
  log_weights <- cbind(runs$log_weight, draw_inputs(plan$inputs, moved$sampler, n)$log_weight)
  is_counted <- log_weights[, 1] > -Inf | log_weights[, 2] > -Inf
  model <- outputs_model(plan$outputs, plan$inputs)
  sizes <- numeric(n)
  sizes[is_counted] <- rowSums(
    abs(cbind(with_seed_restored(model(runs$x[is_counted, , drop = FALSE]))))
  )
  log_terms <- log_weights + log(sizes)
  terms <- exp(log_terms - max(log_terms))
  gap <- terms[, 2] - terms[, 1]
  is_telling <- effective_size(terms[, 1]) >= 30 && abs(mean(gap)) > 1e-4 * mean(terms)
  if (isTRUE(is_telling && abs(mean(gap)) > 5 * stats::sd(gap) / sqrt(n))) {
    moved$warnings <- c(moved$warnings, list(new_warning(
      "unreliable",
      sprintf("On trial runs, `weight_at` gave %.3g times", sum(terms[, 2]) / sum(terms[, 1])),
      "the estimate that input weights gave. Its variables may not determine the event, or its",
      "densities may be wrong."
    )))
  }
  moved$calls <- moved$calls + sum(is_counted)
  moved
}

leaves_support <- function(sampler) {
  changes <- Filter(may_change_support, unlist(lapply(sampler$parts, `[[`, "changes"), FALSE))
  any(vapply(changes, function(change) {
    any(vapply(which(!duplicated(change$by)), function(k) {
      length(find_gaps(biased_law(change, k), rv_component(change$rv))) > 0
    }, logical(1)))
  }, logical(1)))
}
