# Design points: the points of an event's boundary that lie nearest the origin of normal space, by
# the iteration of Hasofer and Lind (1974) and Rackwitz and Fiessler (1978).

design_tuning <- list(
  most_iterations = 100, most_halvings = 12, longest_step = 10,
  difference = 1e-5, # for the slope; models are seldom exact to many more digits
  tolerance = 1e-3, # on a step; where the margin is all but zero, on its square
  rough = 0, # the distance from the boundary at which a point that has not settled will do
  distinct = 0.3, # nearer points are one
  least_mass = 1e-3, # of an explored mode that is worth starting from
  random_starts = 3, # for when the origin is a saddle
  least_log_share = -30
)

fit_design_points <- function(target, n, explored) {
  origin <- numeric(target$dim)
  is_inside <- evaluate_scores(target, t(origin))$log_size > -Inf
  modes <- Filter(function(mode) mode$mass > design_tuning$least_mass, explored$modes)
  centres <- lapply(modes, function(mode) mode$guarded$components[[1]]$mean)
  points <- design_points(target, c(list(origin), Filter(length, centres))) %||%
    design_points(target, asplit(standard_scores(design_tuning$random_starts, target$dim), 1))
  if (is.null(points)) {
    return(NULL)
  }
  distance <- sqrt(rowSums(points^2))
  log_p <- stats::pnorm(-distance, log.p = TRUE)
  modes <- design_modes(points)
  if (is_inside) distance <- -distance
  facts <- list(
    points = from_scores(target, points), distance = distance,
    first_order = stats::pnorm(-distance[[1]])
  )
  pool <- list(points = list(u = points, log_size = 0 * log_p, log_density = -log_p))
  new_candidate(
    target, NULL, "a search was asked for", modes = modes, pool = pool, facts = facts,
    stages = explored$stages
  )
}

design_modes <- function(points) {
  log_p <- stats::pnorm(-sqrt(rowSums(points^2)), log.p = TRUE)
  lapply(seq_along(log_p), function(k) {
    mass <- exp(max(log_p[[k]] - log_p[[1]], design_tuning$least_log_share))
    replace(normal_mode(normal_component(points[k, ]), 1, 0), "mass", mass)
  })
}

# The distinct design points that these starts lead to, nearest first, one a row.
design_points <- function(target, starts, changes = list()) {
  tuning <- utils::modifyList(design_tuning, changes)
  found <- do.call(rbind, lapply(starts, find_design_point, target = target, tuning = tuning))
  if (is.null(found)) {
    return(NULL)
  }
  found <- found[order(rowSums(found^2)), , drop = FALSE]
  is_near <- as.matrix(stats::dist(found)) < tuning$distinct
  found[rowSums(is_near & lower.tri(is_near)) == 0, , drop = FALSE]
}

# Steps are halved until they lower a merit function. NULL if it finds no slope, or does not settle.
find_design_point <- function(target, u, tuning) {
  # The iteration takes a ratio straight to the origin, where it is 0 / 0.
  margins <- function(u) probe_scores(target, t(u))$margin - target$level
  u <- c(u)
  margin <- margins(u)
  for (iteration in seq_len(tuning$most_iterations)) {
    slope <- (margins(u + diag(tuning$difference, target$dim)) - margin) / tuning$difference
    steepness <- sqrt(sum(slope^2))
    if (!is.finite(steepness) || steepness == 0) {
      return(NULL)
    }
    step <- slope * (sum(slope * u) - margin) / steepness^2 - u
    is_on_boundary <- abs(margin) < tuning$tolerance^2 * steepness
    if (sum(step^2) < tuning$tolerance^(2 - is_on_boundary)) {
      return(u + step)
    }
    penalty <- 2 * (sqrt(max(sum(u^2), sum((u + step)^2))) + 1) / steepness
    merit <- function(u, margin) sum(u^2) / 2 + penalty * abs(margin)
    step <- step * min(1, tuning$longest_step / sqrt(sum(step^2)))
    for (halving in 0:tuning$most_halvings) {
      trial <- margins(u + step)
      if (isTRUE(merit(u + step, trial) < merit(u, margin))) break
      step <- step / 2
    }
    u <- u + step
    margin <- trial
  }
  if (abs(margin) < tuning$rough * steepness) u
}
