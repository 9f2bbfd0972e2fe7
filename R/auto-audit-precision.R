# Warnings for a target that the doubles cannot resolve, however well it is sampled.

degeneracy_warning <- function(proposal) {
  log_sizes <- proposal$pool$points$log_size
  is_flat <- proposal$target$is_likelihood && length(unique(log_sizes)) == 1
  # A floor such as -1e300 stands for zero, and hides where the data do fit.
  if (is_flat && log_sizes[[1]] < log(.Machine$double.xmin)) {
    list(new_warning(
      "unreliable", "The likelihood never varied, so the data may fit only where no run went.",
      "Give a log likelihood of `-Inf` where they are impossible."
    ))
  } else if (has_no_width(proposal)) {
    list(new_warning(
      "unreliable", "The event has no width: a rounding error in the inputs turns its hits into",
      "misses, so the estimate is the mass of a few doubles. The probability is 0, unless the",
      "sides can be equal at a cap, such as `pmin()` makes. Write that with `<=` or `>=`."
    ))
  }
}

# An event such as `f(z) == 2` holds at a few doubles, which a search can still find. So some hits
# are moved by a rounding error each way. The steps are uneven, so that they do not cancel in a sum.
has_no_width <- function(proposal) {
  target <- with_allowance(proposal$target)
  is_open <- target$is_event && !is.null(proposal$pool$points$u) && is.null(proposal$proof) &&
    !all(target$inputs$components$has_mass)
  log_mass <- if (is_open) pool_log_mass(proposal$pool) else 0
  if (log_mass == -Inf || log_mass > log(.Machine$double.eps) / 2) {
    return(FALSE)
  }
  u <- pool_sample(proposal$pool, chain_tuning$least_leads)$u
  x <- from_scores(target$inputs, u)
  most <- .Machine$double.eps^(1 / 5)
  slopes <- abs(from_scores(target$inputs, u + most) - x) / most
  sizes <- ifelse(slopes > 0, pmax(abs(x) / slopes, 1), 1) * (1 + sin(seq_along(u))^2)
  steps <- pmin(audit_tuning$rounding * .Machine$double.eps * sizes, most)
  found <- evaluate_contrived(target, rbind(u, u - steps, u + steps))
  is_hit <- matrix(found$log_size > -Inf, ncol = 3)
  mean(is_hit[, 1] & !is_hit[, 2] & !is_hit[, 3]) > 1 / 2
}

coarse_tail_warning <- function(proposal) {
  inputs <- proposal$target$inputs
  coarse <- which(vapply(inputs$rvs, function(rv) is_custom(rv) && has_coarse_tail(rv), logical(1)))
  if (n_points(proposal$pool$points) == 0) coarse <- NULL
  is_beyond <- Reduce(`|`, lapply(coarse, function(k) {
    limits <- resolved_scores(inputs$rvs[[k]])
    u <- proposal$pool$points$u[, rv_columns(inputs)[[k]], drop = FALSE]
    rowSums(u < limits[[1]] | u > limits[[2]]) > 0
  }), FALSE)
  if (isTRUE(pool_share(proposal$pool, is_beyond) > audit_tuning$minor_share)) {
    list(new_warning(
      "unreliable", "The event lies further into a custom law's tail than its `quantile` resolves.",
      "Give that function the arguments `lower.tail` and `log.p`, and keep its digits in the tails."
    ))
  }
}
