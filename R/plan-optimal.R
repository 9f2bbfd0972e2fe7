# The runs that count in a small problem: either finitely many `states` with their `log_prob`, or
# intervals of one input from `lower` to `upper`. `sizes` has the size of the value on each.
counting_region <- function(inputs, outputs) {
  model <- outputs_model(outputs, inputs)
  sizes <- function(x) rowSums(abs(cbind(with_seed_restored(model(x)))))
  states <- enumerate_states(inputs)
  if (!is.null(states)) {
    found <- sizes(states)
    states <- states[found > 0, , drop = FALSE]
    return(
      list(states = states, log_prob = state_log_prob(inputs, states), sizes = found[found > 0])
    )
  }
  if (input_dim(inputs) > 1) {
    abort_argument(
      "The optimal law can be built only for one scalar input, or for at most 1e6 joint states.",
      "Use `bias_auto()`."
    )
  }
  counting_intervals(inputs, outputs, function(at) {
    sizes(matrix(at, dimnames = list(NULL, inputs$column_names)))
  })
}

enumerate_states <- function(inputs) {
  values <- lapply(inputs$rvs, function(rv) {
    support <- rv_support(rv)
    is_finite <- !is_joint(rv) && nrow(support$spans) == 0 &&
      all(support$counts[, 2] - support$counts[, 1] < 1e6)
    counts <- if (is_finite) Map(seq, support$counts[, 1], support$counts[, 2])
    if (is_finite) sort(unique(c(support$atoms, unlist(counts))))
  })
  values <- rep(values, rv_dims(inputs))
  if (any(lengths(values) == 0) || prod(lengths(values)) > 1e6) {
    return(NULL)
  }
  states <- as.matrix(expand.grid(values, KEEP.OUT.ATTRS = FALSE)) + 0
  colnames(states) <- inputs$column_names
  states
}

state_log_prob <- function(inputs, states) {
  each <- Map(function(rv, columns) {
    rowSums(matrix(.Call(ffi_law_log_density, rv, states[, columns]), nrow(states)))
  }, inputs$rvs, rv_columns(inputs))
  Reduce(`+`, each)
}

counting_intervals <- function(inputs, outputs, sizes) {
  rv <- rv_component(inputs$rvs[[1]])
  facts <- rv_facts(rv)
  section <- event_section(inputs, outputs, rv, 0, 1, 0, 80)
  at <- section$at
  found <- replace(
    numeric(length(at)), section$holds, if (any(section$holds)) sizes(at[section$holds])
  )
  # A stretch ends where the value becomes zero, changes much, or has given its share of the mean.
  log_mass <- pmax(rv_density(rv, at, log = TRUE), -1e300) + log(pmax(c(diff(at), 0), 1e-300))
  level <- section$holds
  if (length(unique(found[section$holds])) > 1) {
    weight <- cumsum(found * exp(log_mass))
    dominant <- found[[which.max(diff(c(0, weight)))]]
    octave <- floor(pmin(pmax(log(found / dominant, 2), -12), 40))
    level <- ifelse(found > 0, floor(150 * weight / max(weight)) + 1000 * octave, NA)
  }
  stretches <- rle(paste(level))
  last <- cumsum(stretches$lengths)
  first <- last - stretches$lengths + 1
  is_counted <- section$holds[first]
  edges <- c(facts$bounds[[1]], at, facts$bounds[[2]])
  # A continuous stretch reaches out to the points around it; a discrete one to its own ends.
  lower <- if (facts$has_density) edges[first] else edges[first] + 1
  upper <- edges[last + 1 + (facts$has_density & !c(section$holds, FALSE)[last + 1])]
  lower[[1]] <- edges[[1]]
  upper[[length(upper)]] <- edges[[length(edges)]]
  typical <- vapply(seq_along(first), function(k) {
    own <- first[[k]]:last[[k]]
    stats::weighted.mean(found[own], exp(log_mass[own] - max(log_mass[own])))
  }, 1)
  list(lower = lower[is_counted], upper = upper[is_counted], sizes = typical[is_counted])
}

# An optimal law is checked the way it was built, which works for functions too.
check_optimal_support <- function(inputs, bias, outputs) {
  region <- counting_region(inputs, outputs)
  is_covered <- if (!is.null(bias$states)) {
    drawn <- bias$states[bias$prob > 0, , drop = FALSE]
    !is.null(region$states) && all(asplit(unname(region$states), 1) %in% asplit(unname(drawn), 1))
  } else {
    needed <- if (is.null(region$states)) {
      optimal_law(inputs, region)
    } else {
      rv_discrete(region$states[, 1])
    }
    identical(needed, bias$law) || length(find_gaps(needed, bias$law)) == 0
  }
  if (!is_covered) {
    abort_tailtilt(
      "support", "The bias never draws some runs that count: it is optimal for another event.",
      "Call `bias_optimal()` for this one."
    )
  }
  list()
}

abort_no_optimum <- function() {
  abort_argument("The value is zero wherever it was tried, so there is no optimal law.")
}

optimal_law <- function(inputs, region) {
  rv <- rv_component(inputs$rvs[[1]])
  parts <- Map(function(lower, upper) {
    new_rv("truncate", rv = rv, lower = lower, upper = upper)
  }, region$lower, region$upper)
  log_terms <- log(region$sizes) + log_mass_between(rv, region$lower, region$upper)
  # A stretch too light for a double keeps a token weight, and so stays in the support.
  is_kept <- log_terms > -Inf & !vapply(parts, function(part) is.null(rv_facts(part)), logical(1))
  if (!any(is_kept)) abort_no_optimum()
  weights <- exp(pmax(log_terms - max(log_terms), -600))[is_kept]
  if (sum(is_kept) == 1) parts[is_kept][[1]] else rv_mixture(parts[is_kept], weights = weights)
}
