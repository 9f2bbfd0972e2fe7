# Fits one bell to weighted points. In many dimensions each parameter that is mere noise multiplies
# the variance, so a fit keeps only what stands out.

# `size` is the effective number of points, and `parameters` the number that were fitted to them.
fit_bell <- function(u, weights) {
  weights <- weights / sum(weights)
  size <- 1 / sum(weights^2)
  centre <- drop(weights %*% u)
  bell <- c(new_bell(centre), parameters = 0)
  if (size >= 8) {
    deviations <- sqrt(weights * size / (size - 1)) * (u - rep(centre, each = nrow(u)))
    bell <- fit_shape(bell, deviations, size)
  }
  axes <- matrix(bell$axes, ncol(u))
  variance <- bell$scale^2 * (1 + drop(axes^2 %*% (bell$stretch^2 - 1)))
  shrunk <- shrink(centre, sqrt(pmax(variance, 1e-24) / size))
  # Across a thin region the mean is well known, and must stay where it is.
  thin <- axes[, bell$stretch < 1, drop = FALSE]
  lost <- thin %*% crossprod(thin, (centre - shrunk$x) / bell$scale)
  bell$mean <- shrunk$x + drop(lost) * bell$scale
  bell$parameters <- bell$parameters + shrunk$parameters
  c(bell, size = size)
}

# Scales for the coordinates, then the axes whose variances lie outside the range that chance gives
# (Marchenko and Pastur).
fit_shape <- function(bell, deviations, size) {
  dim <- ncol(deviations)
  is_small <- dim <= 6 && size >= 4 * dim
  if (!is_small) {
    log_variance <- log(pmax(colSums(deviations^2), 1e-24)) + 1 / size
    shrunk <- shrink(log_variance, rep(sqrt(2 / (size - 2)), dim))
    bell$scale <- exp(shrunk$x / 2)
    bell$parameters <- shrunk$parameters
  }
  if (dim > 300 || size < dim) {
    return(bell)
  }
  found <- eigen(crossprod(deviations) / tcrossprod(bell$scale), symmetric = TRUE)
  edges <- (1 + c(-1, 1) * min((sqrt(dim) + 1.5) / sqrt(size), 1))^2
  is_axis <- found$values < edges[[1]] | found$values > 1.1 * edges[[2]]
  level <- if (!is_small && any(is_axis) && !all(is_axis)) mean(found$values[!is_axis]) else 1
  bell$scale <- bell$scale * sqrt(level)
  bell$axes <- c(found$vectors[, is_axis])
  bell$stretch <- sqrt(pmax(found$values[is_axis] / level, 1e-14))
  bell$parameters <- bell$parameters + sum(dim + 1 - seq_along(bell$stretch))
  bell
}

# Estimates with these standard errors. Clear ones stand, and the rest are drawn towards their
# common value, or zero, as by James and Stein.
shrink <- function(x, error) {
  centre <- if (length(x) >= 8) stats::median(x) else 0
  is_vague <- abs(x - centre) < error * sqrt(2 * log(length(x)) + 3)
  n <- sum(is_vague)
  if (n == 0) {
    return(list(x = x, parameters = length(x)))
  }
  precision <- 1 / error[is_vague]^2
  centre <- sum(precision * x[is_vague]) / sum(precision)
  if (centre^2 * sum(precision) < 9) centre <- 0
  kept <- max(1 - (n + sqrt(2 * n)) / sum(precision * (x[is_vague] - centre)^2), 0)
  x[is_vague] <- centre + kept * (x[is_vague] - centre)
  list(x = x, parameters = (length(x) - n) * max(log(length(x)), 1) + kept * n)
}

# A fitted bell is too narrow in its tails to be sampled alone, so it is joined by one that is
# nowhere narrower than the standard law. A thin bell gets a third, which is wide only along it.
guard_bell <- function(bell) {
  dim <- length(bell$mean)
  narrow <- max(sum(c(bell$scale, bell$stretch) < 0.6), 1) # widening many at once wastes runs
  reshape <- function(change, factor) {
    new_bell(bell$mean, factor * change(bell$scale), bell$axes, change(bell$stretch))
  }
  bells <- list(
    reshape(function(x) x * (1 + 0.3 * (x < 0.6) / narrow), 1 + 0.15 / dim),
    reshape(function(x) pmax(x, 1), 1 + 0.35 / sqrt(dim))
  )
  if (min(bell$scale, bell$stretch) > 0.1) {
    return(list(bells = bells, shares = c(0.55, 0.45)))
  }
  long <- reshape(
    function(x) pmax(x, 1) * (x > 0.1) + (1 + 2 / narrow) * x * (x <= 0.1), 1 + 0.35 / sqrt(dim)
  )
  list(bells = c(bells, list(long)), shares = c(0.45, 0.25, 0.3))
}
