# The point nearest the origin at which a margin is zero. `margins` takes one point a column.

# The iteration of Hasofer and Lind (1974) and Rackwitz and Fiessler (1978). Steps are halved until
# they lower a merit function. NULL if it finds no slope, or does not come near the boundary.
find_design_point <- function(u, margins, iterations, tolerance, longest_step) {
  difference <- .Machine$double.eps^(1 / 3) # models are seldom exact to their last digits
  u <- c(u)
  margin <- margins(u)
  for (iteration in seq_len(iterations)) {
    slope <- (margins(u + diag(difference, length(u))) - margin) / difference
    steepness <- sqrt(sum(slope^2))
    if (!is.finite(steepness) || steepness == 0) {
      return(NULL)
    }
    step <- slope * (sum(slope * u) - margin) / steepness^2 - u
    is_on_boundary <- abs(margin) < tolerance^2 * steepness
    if (sum(step^2) < tolerance^(2 - is_on_boundary)) {
      return(u + step)
    }
    penalty <- 2 * (sqrt(max(sum(u^2), sum((u + step)^2))) + 1) / steepness
    merit <- function(u, margin) sum(u^2) / 2 + penalty * abs(margin)
    step <- 2 * step * min(1, longest_step / sqrt(sum(step^2)))
    for (halving in 0:-log2(tolerance)) {
      step <- step / 2
      trial <- margins(u + step)
      if (isTRUE(merit(u + step, trial) < merit(u, margin))) break
    }
    u <- u + step
    margin <- trial
  }
  if (abs(margin) < 2 * tolerance * steepness) u
}
