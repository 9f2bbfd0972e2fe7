# For a likelihood L, which may be far narrower than the inputs' law p: sequential Monte Carlo
# through the laws p L^beta, as beta rises from 0 to 1 (Del Moral, Doucet and Jasra, 2006). Each
# rise halves the effective number of particles. A mixture is then fitted to them.
tempering <- list(
  particles = c(400, 30), # and so many more for each input
  kept_share = 0.5, most_rises = 500,
  forgotten = 0.45, # the correlation with where they started, at which the particles' moves end
  most_moves = c(10, 3), # at one beta, and so many more for each input
  acceptance = 0.3, pace = 2 # of the moves, and of their steps' way towards that
)

propose_tempering <- function(target) {
  if (!isTRUE(target$is_graded) || !is.null(target$obstacle)) {
    return(NULL)
  }
  allow_calls(target$budget, target$space$allowance(target) * max(target$dim / 4, 1))
  candidate <- new_candidate(
    target, NULL, "the likelihood is far narrower than the inputs' law", modes = NULL,
    most_variance = Inf
  )
  points <- hits_of(target$crude_points())
  if (n_points(points) < least_leads) points <- target$space$reach(candidate)$starved
  if (n_points(points) == 0) {
    return(NULL)
  }
  points <- temper(target, points[c("u", "log_size")])
  n <- n_points(points)
  points[c("margin", "memory", "log_weight")] <- list(numeric(n))
  absorb(candidate, points, least = 2)
}

temper <- function(target, points) {
  n <- few_points(target, sum(tempering$particles * c(1, target$dim)), "chains")
  beta <- 0
  steps <- c(0.7, 1)
  for (rise in seq_len(tempering$most_rises)) {
    gain <- next_rise(points$log_size, 1 - beta)
    beta <- beta + gain
    weights <- exp(gain * (points$log_size - max(points$log_size)))
    moved <- move_particles(target, take_points(points, weighted_rows(weights, n)), beta, steps)
    points <- moved$points
    steps <- moved$steps
    if (beta > 1 - 1e-12 || target$budget$is_spent) break
  }
  points
}

# By bisection on its log.
next_rise <- function(log_size, most) {
  is_gentle <- function(gain) {
    weights <- exp(gain * (log_size - max(log_size)))
    effective_size(weights) >= tempering$kept_share * length(log_size)
  }
  ends <- c(-700, log(most))
  if (is_gentle(most)) {
    return(most)
  }
  for (halving in 1:16) ends[[2 - is_gentle(exp(mean(ends)))]] <- mean(ends)
  exp(ends[[1]])
}

move_particles <- function(target, points, beta, steps) {
  start <- points$u
  proposals <- list(elliptical_moves(start), difference_moves)
  for (turn in seq_len(sum(tempering$most_moves * c(1, target$dim)))) {
    kind <- 2 - turn %% 2
    proposal <- proposals[[kind]](points$u, steps[[kind]])
    found <- evaluate_scores(target, proposal$u)
    log_ratio <- beta * (found$log_size - points$log_size) + proposal$log_ratio +
      rowSums(points$u^2 - found$u^2) / 2
    moves <- log_ratio + stats::rexp(nrow(start)) > 0
    points$u[moves, ] <- found$u[moves, ]
    points$log_size[moves] <- found$log_size[moves]
    steps[[kind]] <- min(
      steps[[kind]] * exp(tempering$pace * (mean(moves) - tempering$acceptance)), 1
    )
    memory <- colMeans(scale(start) * scale(points$u))
    if (turn > 1 && isTRUE(mean(memory) < tempering$forgotten) || target$budget$is_spent) break
  }
  list(points = points, steps = steps)
}

# Preconditioned Crank-Nicolson for the normal law that fits the particles, which takes long steps
# wherever their law is nearly that.
elliptical_moves <- function(particles) {
  centre <- colMeans(particles)
  spread <- pmax(apply(particles, 2, stats::sd), least_variance)
  found <- eigen(stats::cov(sweep(particles, 2, spread, "/")), symmetric = TRUE)
  scales <- sqrt(pmax(found$values, least_variance))
  function(u, step) {
    old <- scale(u, centre, spread) %*% sweep(found$vectors, 2, scales, "/")
    new <- sqrt(1 - step^2) * old + step * standard_scores(nrow(u), ncol(u))
    moved <- sweep(new %*% (scales * t(found$vectors)), 2, spread, "*")
    list(u = sweep(moved, 2, centre, "+"), log_ratio = rowSums(new^2 - old^2) / 2)
  }
}

difference_range <- c(0.03, 1.5) # of the usual step, so that some suit a narrow mode among others

# Differential evolution (ter Braak, 2006), which follows any shape, and leaps between modes.
difference_moves <- function(u, step) {
  n <- nrow(u)
  size <- pmin(step * 2.38 / sqrt(2 * ncol(u)) * log_uniform(n, difference_range), 1)
  others <- function() u[sample.int(n), , drop = FALSE]
  list(u = u + size * (others() - others()), log_ratio = 0)
}
