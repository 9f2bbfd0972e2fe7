# Importance sampling at the design points (Melchers, 1989), for R code with a smooth margin. A few
# dozen calls find the points of the event that lie nearest the origin, where a climb would take
# thousands. A normal law at each is then refitted to its own draws.
quick_design <- list(
  most_inputs = 40, # each step costs a call for each
  starts = c(2, 24), # from the crude draws: so many, and so many over the number of inputs
  apart = 0.7, # the cosine below which two starts point different ways
  most_iterations = 7, most_halvings = 3, tolerance = 0.2, rough = 0.5, distinct = 1,
  size = 50 # points that a mode at a design point counts as
)

may_be_smooth <- function(target) {
  !target$is_compiled && target$is_event && !is.null(target$inputs) && is.null(target$obstacle) &&
    !any(target$inputs$components$has_mass)
}

propose_design <- function(target) {
  is_open <- may_be_smooth(target) && target$dim <= quick_design$most_inputs
  points <- if (is_open) design_points(target, design_starts(target), quick_design)
  if (is.null(points)) {
    return(NULL)
  }
  modes <- lapply(
    design_modes(points), replace, c("size", "family"), list(quick_design$size, "normal")
  )
  reason <- "the margin is smooth, so a mixture was fitted from its design points"
  # The less of a full search the budget allows, the poorer a start is worth refitting.
  most_variance <- default_most_variance(target) / thrift(target$budget)^2
  candidate <- next_generation(
    new_candidate(target, NULL, reason, most_variance = most_variance, modes = modes)
  )
  if (is_efficient(candidate) && candidate$variance > ample_variance[["fitted"]]) {
    candidate <- refine(candidate, 1)
  }
  candidate
}

# The crude draws with the highest margins, each in a direction of its own. None if margins tie.
design_starts <- function(target) {
  points <- target$crude_points()
  if (anyDuplicated(points$margin)) {
    return(list())
  }
  u <- points$u[utils::head(order(-points$margin), n_points(points) %/% 4), , drop = FALSE]
  directions <- u / sqrt(rowSums(u^2))
  starts <- integer()
  for (k in seq_len(nrow(u))) {
    if (all(directions[starts, , drop = FALSE] %*% directions[k, ] < quick_design$apart)) {
      starts <- c(starts, k)
    }
  }
  most <- sum(quick_design$starts / c(1, target$dim)) * sqrt(thrift(target$budget))
  lapply(utils::head(starts, max(floor(most), 2)), function(k) u[k, ])
}
