# The order of a region's constraints, and the saddlepoint of minimax tilting (Botev, 2017).

minimax_solver <- list(
  least_variance = 1e-8, # of a constraint given those before it; one with less is left to the event
  most_steps = 60, tolerance = 1e-7,
  log_divisors = c(-9, 3) # the range in which that of the saddlepoint is sought
)

# Constraints along one line become one with two bounds. NULL if they leave no room.
two_sided <- function(region) {
  directions <- region$directions
  signs <- sign(directions[cbind(max.col(t(abs(directions)), "first"), seq_along(region$lower))])
  probes <- crossprod(directions, sin(outer(seq_len(nrow(directions)), c(1, sqrt(2)))^2)) * signs
  keys <- complex(real = signif(probes[, 1], 12), imaginary = signif(probes[, 2], 12))
  line <- match(keys, keys)
  is_same <- signs == signs[line]
  tightest <- function(is_own) {
    unname(vapply(split(ifelse(is_own, region$lower, -Inf), line), max, 1))
  }
  merged <- take_constraints(region, !duplicated(line))
  merged[c("lower", "upper")] <- list(tightest(is_same), -tightest(!is_same))
  if (all(merged$lower < merged$upper)) merged
}

# The log probability, mean and variance of standard normal variates between bounds.
cut_normal <- function(lower, upper) {
  sign <- 1 - 2 * (lower > -upper)
  near <- pmax.int(sign * lower, sign * upper)
  far <- pmin.int(sign * lower, sign * upper)
  log_near <- stats::pnorm(near, log.p = TRUE)
  log_p <- log_near + log(-expm1(stats::pnorm(far, log.p = TRUE) - log_near))
  heights <- exp(-cbind(near, far)^2 / 2 - log(2 * pi) / 2 - log_p)
  ends <- cbind(near, far) * heights
  ends[heights == 0] <- 0
  mean <- pmin.int(pmax.int(heights[, 2] - heights[, 1], far), near)
  variance <- 1 + ends[, 2] - ends[, 1] - mean^2
  list(log_p = log_p, mean = sign * mean, variance = pmin.int(pmax.int(variance, 1e-12), 1))
}

# Cholesky's method, taking next the constraint that is least likely to hold where those before it
# are at their means (Gibson, Glasbey and Elston, 1994).
order_constraints <- function(region) {
  correlation <- crossprod(region$directions)
  n <- nrow(correlation)
  root <- matrix(0, n, min(n, nrow(region$directions)))
  variances <- rep(1, n)
  centres <- numeric(n)
  kept <- integer()
  for (k in seq_len(ncol(root))) {
    open <- which(variances > minimax_solver$least_variance)
    if (length(open) == 0) break
    scales <- sqrt(variances[open])
    cut <- cut_normal(
      (region$lower - centres)[open] / scales, (region$upper - centres)[open] / scales
    )
    best <- which.min(cut$log_p)
    kept[[k]] <- pivot <- open[[best]]
    root[open, k] <- (correlation[, pivot] - root %*% root[pivot, ])[open] / scales[[best]]
    variances <- replace(variances - root[, k]^2, pivot, 0)
    centres <- centres + root[, k] * cut$mean[[best]]
  }
  list(kept = kept, root = root[kept, seq_along(kept), drop = FALSE])
}

# With U the root over its diagonal, the saddlepoint has v = U'm and mu = v - m, where m holds the
# means of the cut laws. So m = mean(bounds - (U U' - I) m), which Newton's method solves.
box_saddlepoint <- function(box, root, divisor = 1, means = numeric(nrow(root))) {
  unit <- root / diag(root)
  pull <- tcrossprod(unit) - diag(nrow(root))
  at <- function(means) {
    offset <- drop(pull %*% means)
    cut <- cut_normal(
      divisor * box$lower / diag(root) - offset, divisor * box$upper / diag(root) - offset
    )
    c(cut, list(means = means, residual = cut$mean - means, size = sum((cut$mean - means)^2)))
  }
  now <- at(means)
  for (iteration in seq_len(minimax_solver$most_steps)) {
    if (!isTRUE(now$size > minimax_solver$tolerance^2 * (1 + sum(now$means^2)))) break
    step <- solve(diag(nrow(root)) + (1 - now$variance) * pull, now$residual, tol = 0)
    for (halving in 0:20) {
      trial <- at(now$means + step / 2^halving)
      if (isTRUE(trial$size < now$size)) break
    }
    now <- trial
  }
  point <- drop(crossprod(unit, now$means))
  shifts <- point - now$means
  is_found <- isTRUE(now$size < minimax_solver$tolerance * (1 + sum(now$means^2)))
  log_bound <- sum(now$log_p + shifts * (shifts / 2 - point))
  list(shifts = shifts, means = now$means, log_bound = if (is_found) log_bound else NA)
}

# The radius r, a chi variate, is drawn from N(eta, 1) cut at 0. For each r, the best eta gives that
# law the mean r.
radial_saddlepoint <- function(box, root) {
  freedom <- box$freedom
  means <- numeric(nrow(root))
  at <- function(log_divisor) {
    radius <- exp(log_divisor) * sqrt(freedom)
    saddle <- box_saddlepoint(box, root, exp(log_divisor), means)
    if (!is.na(saddle$log_bound)) means <<- saddle$means
    # Far below zero the cut law is exponential, and its mean has lost its digits.
    shift <- if (radius < 0.01) {
      2 * radius - 1 / radius
    } else {
      excess <- function(shift) shift + cut_normal(-shift, Inf)$mean - radius
      stats::uniroot(excess, radius - c(1 / radius + 1, -1), tol = 1e-9)$root
    }
    own <- log(2 * pi) / 2 + stats::pnorm(shift, log.p = TRUE) + shift * (shift / 2 - radius) +
      (freedom - 1) * log(radius) - (freedom / 2 - 1) * log(2) - lgamma(freedom / 2)
    c(replace(saddle, "log_bound", saddle$log_bound + own), radial_shift = shift)
  }
  height <- function(log_divisor) max(at(log_divisor)$log_bound, -1e300, na.rm = TRUE)
  at(stats::optimize(height, minimax_solver$log_divisors, maximum = TRUE, tol = 1e-3)$maximum)
}
