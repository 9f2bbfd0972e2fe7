# Two-stage biasing for a factor model (Glasserman and Li, 2005). Given the factors z, the sum has
# independent terms, and their twist by theta(z) bounds the weight by F(z) = exp(K(theta) - theta
# t). The factors are then drawn in proportion to F: a search in few dimensions, with its own audit.

propose_factors <- function(target) {
  model <- if (!is.null(target$program) && is.null(target$obstacle) && !target$needs_margins) {
    factor_model(target$program, target$inputs)
  }
  # The search for the factors needs a bound that moves smoothly with their scores.
  if (is.null(model) || any(joint_columns(model$inputs) & model$inputs$components$has_mass)) {
    return(NULL)
  }
  factors <- model$inputs
  component <- c(
    model[c("program", "columns", "groups", "terms")],
    list(family = "two_stage", factors = score_sampler(factors), dim = target$dim)
  )
  sizes <- model_sizes(
    function(x) cbind(.Call(ffi_factor_bounds, component, x), 0),
    is_compiled = length(model$groups$kind) <= structure_tuning$cheap_groups
  )
  bound <- inputs_target(factors, "the bound", sizes, is_event = FALSE, is_likelihood = TRUE)
  search <- replace(new_search(target$goal, target$key), "budget", list(target$budget))
  allowed <- calls_made(search$budget) + budget_tuning$allowance[[2]]
  search$budget$most_calls <- min(search$budget$most_calls, allowed)
  search$goal$control$backend <- "threads"
  outer <- choose_proposal(start_target(bound, search), search$methods)
  if (!is_sound(outer)) {
    return(NULL)
  }
  sampler <- bias_sampler(outer$bias, factors)
  component$factors <- if (is_unbiased(sampler)) {
    score_sampler(factors, scaled_scores(input_dim(factors)))
  } else {
    sampler
  }
  bounded_proposal(
    target, score_bias(one_component(component), "Biased factors, then twisted terms"),
    pool_log_mass(outer$pool),
    "the event is a sum of terms that are independent given a few factors",
    bound = "the factors passed their audit, and Chernoff's"
  )
}
