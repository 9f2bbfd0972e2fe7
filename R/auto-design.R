# Design points: the points of an event's boundary that lie nearest the origin of normal space.

# The iteration of Hasofer, Lind, Rackwitz and Fiessler, with steps halved until they lower a merit
# function. NULL if it finds no slope, or does not settle.
find_design_point <- function(probe, u) {
  u <- c(u)
  margin <- probe_margins(probe, t(u))
  for (iteration in 1:100) {
    slope <- (probe_margins(probe, t(u + diag(1e-5, probe$dim))) - margin) / 1e-5
    steepness <- sqrt(sum(slope^2))
    if (!is.finite(steepness) || steepness == 0) {
      return(NULL)
    }
    step <- slope * (sum(slope * u) - margin) / steepness^2 - u
    if (sqrt(sum(step^2)) < 1e-3 || abs(margin) < 1e-6 * steepness && sum(step^2) < 1e-3) {
      return(u + step)
    }
    penalty <- 2 * (sqrt(max(sum(u^2), sum((u + step)^2))) + 1) / steepness
    merit <- function(u, margin) sum(u^2) / 2 + penalty * abs(margin)
    step <- step * min(1, 10 / sqrt(sum(step^2)))
    for (halving in 0:12) {
      trial <- probe_margins(probe, t(u + step))
      if (isTRUE(merit(u + step, trial) < merit(u, margin))) break
      step <- step / 2
    }
    u <- u + step
    margin <- trial
  }
  NULL
}

# The distinct design points that these starts lead to, nearest first, one a row.
design_points <- function(probe, starts) {
  found <- do.call(rbind, lapply(starts, find_design_point, probe = probe))
  if (is.null(found)) {
    return(NULL)
  }
  found <- found[order(rowSums(found^2)), , drop = FALSE]
  is_near <- as.matrix(stats::dist(found)) < 0.3
  found[rowSums(is_near & lower.tri(is_near)) == 0, , drop = FALSE]
}

design_modes <- function(points) {
  log_p <- stats::pnorm(-sqrt(rowSums(points^2)), log.p = TRUE)
  lapply(seq_along(log_p), function(k) {
    c(
      new_bell(points[k, ]), size = 1, parameters = 0, mass = exp(max(log_p[[k]] - log_p[[1]], -30))
    )
  })
}

# The distance is negative if the origin is itself in the event.
design_facts <- function(probe, points, is_inside) {
  distance <- sqrt(rowSums(points^2)) * if (is_inside) -1 else 1
  list(
    points = from_scores(probe, points), distance = distance,
    first_order = stats::pnorm(-distance[[1]])
  )
}
