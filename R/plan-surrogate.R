# Gaussian-process regression of a margin on normal scores (Rasmussen and Williams, 2006). The
# kernel is Matern's with smoothness 5/2, plus vague terms that are linear in the scores and in the
# inputs.
process_tuning <- list(
  ranges = 2^(-1:4), # times the root of the number of inputs; the likeliest is taken
  trend = 4, # the variance of the linear terms, over that of the rest
  nugget = 1e-9, # keeps the covariance positive definite
  nodes = seq(-12, 12, by = 0.25) # scores, between which each input is interpolated
)

# `curves` has each input's standardised values at the nodes, where those differ from the scores.
input_curves <- function(inputs) {
  nodes <- process_tuning$nodes
  u <- matrix(nodes, length(nodes), input_dim(inputs))
  x <- with_seed_restored(.Call(ffi_from_scores, score_sampler(inputs), u))
  x <- scale(
    x, x[nodes == 0, ], pmax((x[nodes == 2, ] - x[nodes == -2, ]) / 4, .Machine$double.xmin)
  )
  is_bent <- colSums(abs(x - u)) > 1e-6 &
    colSums(abs(x[abs(nodes) <= 6, , drop = FALSE]) > 1e3) == 0 &
    !joint_columns(inputs)
  list(columns = which(is_bent), values = pmin(pmax(x[, is_bent, drop = FALSE], -1e6), 1e6))
}

trend_features <- function(curves, u) {
  bent <- vapply(seq_along(curves$columns), function(k) {
    stats::splinefun(process_tuning$nodes, curves$values[, k], "natural")(u[, curves$columns[[k]]])
  }, u[, 1])
  sqrt(process_tuning$trend) * cbind(1, u / sqrt(ncol(u)), matrix(bent, nrow(u)) / sqrt(ncol(u)))
}

score_distances <- function(a, b) {
  sqrt(abs(tcrossprod(cbind(a, rowSums(a^2), 1), cbind(-2 * b, 1, rowSums(b^2)))))
}

matern <- function(distances, range) {
  r <- distances * (sqrt(5) / range)
  (1 + r * (1 + r / 3)) * exp(-r)
}

# A margin with a few vast values is fitted on a scale that tames them, if that is likelier.
fit_process <- function(u, margins, curves) {
  unit <- max(stats::median(abs(margins)), .Machine$double.xmin)
  scaled <- pmin(pmax(margins / unit, -1e100), 1e100)
  responses <- cbind(scaled, asinh(scaled))
  log_jacobians <- c(0, -sum(log1p(scaled^2)) / 2)
  features <- trend_features(curves, u)
  trend <- tcrossprod(features)
  distances <- score_distances(u, u)
  fits <- lapply(process_tuning$ranges * sqrt(ncol(u)), function(range) {
    covariance <- matern(distances, range) + trend
    root <- chol(covariance + diag(process_tuning$nugget * diag(covariance), nrow(u)))
    whitened <- backsolve(root, responses, transpose = TRUE)
    variances <- colMeans(whitened^2)
    merits <- log_jacobians - nrow(u) * log(variances) / 2 - sum(log(diag(root)))
    best <- which.max(merits)
    list(
      range = range, root = root, weights = backsolve(root, whitened[, best]),
      merit = merits[[best]],
      variance = variances[[best]], is_tamed = best == 2
    )
  })
  best <- fits[[which.max(vapply(fits, `[[`, 1, "merit"))]]
  c(best, list(u = u, curves = curves, features = features, unit = unit))
}

process_response <- function(process, margins) {
  if (process$is_tamed) asinh(margins / process$unit) else margins / process$unit
}

# The `mean` of the response, which has the sign of the margin, and its `sd` if that is asked for.
predict_process <- function(process, u, with_sd = FALSE) {
  features <- trend_features(process$curves, u)
  near <- matern(score_distances(u, process$u), process$range)
  mean <- drop(near %*% process$weights + features %*% crossprod(process$features, process$weights))
  if (!with_sd) {
    return(list(mean = mean))
  }
  cross <- t(near) + tcrossprod(process$features, features)
  known <- colSums(backsolve(process$root, cross, transpose = TRUE)^2)
  unknown <- pmax(1 + rowSums(features^2) - known, process_tuning$nugget)
  list(mean = mean, sd = sqrt(process$variance * unknown))
}

# C calls this with each block of scores, for the log chance that each is in the event.
call_surrogate <- function(sampler, u, runs) {
  stats::pnorm(predict_process(sampler$surrogate, u)$mean / sampler$error, log.p = TRUE)
}
