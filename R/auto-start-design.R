# Starts the adaptive sampler at the design points (Melchers, 1989), for R code with a smooth
# margin. They are the points of the event that lie nearest the origin. A few dozen calls find them,
# where subset simulation would take thousands.

start_from_design_points <- function(target) {
  is_smooth <- !target$is_compiled && target$is_event && !any(target$inputs$components$has_mass)
  starts <- if (is_smooth && target$dim <= design_tuning$most_inputs) design_starts(target)
  points <- design_points(target, starts, design_tuning$iterations, design_tuning$tolerance)
  if (is.null(points)) {
    return(NULL)
  }
  # The less of a full search the budget allows, the poorer a start is worth refitting.
  proposal <- next_generation(new_proposal(
    target, NULL, "the margin is smooth, so a mixture was fitted from its design points",
    most_variance = tolerable_variance(target) / affordable_share(target$budget)^2,
    modes = design_modes(points), pool = new_pool()
  ))
  if (is_efficient(proposal) && proposal$variance > ample_variance(target)) {
    refine(proposal)
  } else {
    proposal
  }
}

# The crude draws with the highest margins, each at least 45 degrees from those before it. None if
# margins tie.
design_starts <- function(target) {
  points <- target$crude_points()
  rows <- if (!anyDuplicated(points$margin)) {
    utils::head(order(-points$margin), n_points(points) %/% 4)
  }
  directions <- points$u / sqrt(rowSums(points$u^2))
  starts <- NULL
  for (k in rows) {
    if (all(directions[starts, , drop = FALSE] %*% directions[k, ] < sqrt(1 / 2))) {
      starts <- c(starts, k)
    }
  }
  most <- (2 + design_tuning$start_calls / target$dim) * sqrt(affordable_share(target$budget))
  lapply(utils::head(starts, max(floor(most), 2)), function(k) points$u[k, ])
}

# A standard normal law at each point, and a wider one.
design_modes <- function(points) {
  log_p <- stats::pnorm(-sqrt(rowSums(points^2)), log.p = TRUE)
  scales <- c(1, 1 + fit_tuning$widening / sqrt(ncol(points)))
  lapply(seq_along(log_p), function(k) {
    mixture <- list(
      components = lapply(scales, normal_component, mean = points[k, ]), shares = 2:1 / 3
    )
    fixed_mode(
      mixture, chain_tuning$least_leads, max(exp(log_p[[k]] - log_p[[1]]), .Machine$double.eps)
    )
  })
}

# The distinct design points that these starts lead to, nearest first, one a row.
design_points <- function(target, starts, iterations, tolerance) {
  # The iteration takes a ratio straight to the origin, where it is 0 / 0.
  margins <- function(u) evaluate_contrived(target, t(u))$margin - target$sizes$level
  found <- lapply(starts, find_design_point, margins, iterations, tolerance, farthest_score())
  found <- do.call(rbind, found)
  if (!is.null(found)) {
    found <- found[order(rowSums(found^2)), , drop = FALSE]
    is_near <- as.matrix(stats::dist(found)) < 2 * tolerance^(1 / 4)
    found[rowSums(is_near & lower.tri(is_near)) == 0, , drop = FALSE]
  }
}
