# For a union of linear events, a mixture of each one's saddlepoint twist (Bucklew, 2004).
# The runs are shared out by the branches' approximate probabilities.

least_branch_share <- 1e-9 # a branch that Chernoff's bound puts below this is left out
common_union <- c(whole = 0.3, branch = 0.01) # above both, crude sampling does as well

propose_union <- function(target) {
  forms <- linear_branches(target)
  if (length(forms) < 2) {
    return(NULL)
  }
  possible <- Filter(function(form) can_hold(form, target$inputs$components), forms)
  points <- lapply(possible, saddlepoint, target$inputs)
  if (length(points) == 0 || any(vapply(points, is.null, logical(1)))) {
    return(NULL)
  }
  log_p <- vapply(points, `[[`, 1, "log_p")
  if (all(c(log_sum_exp(log_p), max(log_p)) > log(common_union))) {
    return(NULL)
  }
  is_kept <- vapply(points, `[[`, 1, "log_bound") > max(log_p) + log(least_branch_share)
  reason <- "the event is a union of linear ones, and each has its own twist"
  twist_candidate(target, points[is_kept], exp(log_p[is_kept] - max(log_p)), reason)
}

can_hold <- function(form, box) {
  a <- form$coefficients
  top <- form$offset + sum((a * ifelse(a > 0, box$upper, box$lower))[a != 0])
  top > 0 || top == 0 && !form$strict
}
