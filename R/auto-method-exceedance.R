# For the event that any of several independent inputs passes a limit of its own. With p_j the
# chance that input j does so and P their sum, let each do so with the chance p_j / 2P. A run in the
# event then weighs at most 4P, which is Boole's bound but for that factor, whatever the laws.

propose_exceedance <- function(target) {
  inputs <- target$inputs
  limits <- target_form(target)$comparisons
  is_on_input <- limits$first %in% seq_len(target$dim) & limits$second == 0 & is_inequality(limits)
  if (length(is_on_input) == 0 || !all(is_on_input)) {
    return(NULL)
  }
  columns <- unique(limits$first)
  rvs <- lapply(inputs$rvs, rv_component)
  owners <- rv_of_column(inputs, columns)
  is_unfit <- any(columns %in% inputs$copula$columns) ||
    any(vapply(rvs[unique(owners)], is_joint, TRUE), vapply(rvs, lacks_tails, TRUE))
  if (is_unfit) {
    return(NULL)
  }
  ends <- column_limits(limits, columns, inputs$components)
  keys <- paste(column_laws(inputs)[columns], sprintf("%a %a", ends$lower, ends$upper))
  first <- which(!duplicated(keys))
  group <- match(keys, keys[first])
  tails <- vapply(first, function(k) {
    rv <- rvs[[owners[[k]]]]
    c(rv_cdf(rv, ends$lower[[k]], log.p = TRUE), rv_cdf(rv, ends$upper[[k]], FALSE, TRUE))
  }, numeric(2))
  log_total <- log_sum_exp(tails[, group])
  if (!is.finite(log_total) || log_total > log(1 / 8)) {
    return(NULL)
  }
  laws <- apply(tails, 2, exceedance_law, log_total, simplify = FALSE)
  component <- separable_component(laws, replace(numeric(target$dim), columns, group))
  new_proposal(
    target, score_bias(one_component(component), "Each input beyond its limit in turn"),
    "the event is that some input passes a limit, and the chance of each is known",
    variance = if (target$is_event) 2 * exp(1 / 2) - 1,
    proof = if (target$is_event) "Boole's inequality bounds the weights"
  )
}
