# Metropolis proposals that a population of particles shapes. Each gives the proposed `u`, and the
# log of the ratio of its densities back and forth.

# Preconditioned Crank-Nicolson for the normal law that fits the particles, which takes long steps
# wherever their law is nearly that.
elliptical_moves <- function(particles) {
  centre <- colMeans(particles)
  spread <- pmax(sqrt(rowMeans((t(particles) - centre)^2)), least_variance)
  found <- eigen(stats::cov(t(t(particles) / spread)), symmetric = TRUE)
  scales <- sqrt(pmax(found$values, least_variance))
  function(u, step) {
    old <- crossprod(found$vectors, (t(u) - centre) / spread) / scales
    new <- sqrt(1 - step^2) * old + step * standard_scores(ncol(u), nrow(u))
    list(
      u = t(centre + spread * found$vectors %*% (scales * new)),
      log_ratio = colSums(new^2 - old^2) / 2
    )
  }
}

# Differential evolution (ter Braak, 2006), which follows any shape, and leaps between modes. Some
# steps are short, to suit a narrow mode among others.
difference_moves <- function(u, step, range) {
  size <- pmin(step * log_uniform(nrow(u), range) / sqrt(ncol(u)), 1)
  others <- function() u[sample.int(nrow(u)), , drop = FALSE]
  list(u = u + size * (others() - others()), log_ratio = 0)
}
