# Mixtures of normal laws for the inputs' scores. A bell is one such law, as src/sampler_inputs.h
# has it.
new_bell <- function(mean, scale = 1, axes = numeric(), stretch = numeric()) {
  list(mean = mean, scale = rep_len(scale, length(mean)), axes = axes, stretch = stretch)
}

join_mixtures <- function(mixtures, shares) {
  list(
    bells = unlist(lapply(mixtures, `[[`, "bells"), recursive = FALSE),
    shares = unlist(Map(function(one, share) one$shares * share, mixtures, shares / sum(shares)))
  )
}

one_bell <- function(mean, scale = 1) {
  list(bells = list(new_bell(mean, scale)), shares = 1)
}

score_sampler <- function(inputs, mixture) {
  dim <- input_dim(inputs)
  if (any(vapply(mixture$bells, function(bell) length(bell$mean) != dim, logical(1)))) {
    abort_argument("This bias was fitted to other inputs.", "Search again with these.")
  }
  list(
    kind = "scores", dim = dim, bells = mixture$bells, shares = mixture$shares,
    changes = resolve_bias(bias_none(), inputs), copula = inputs$copula
  )
}

# The same law for the other scores, with this one standard and independent of them.
free_score <- function(bell, column) {
  axes <- matrix(bell$axes, length(bell$mean))
  axes[column, ] <- 0
  bell$mean[[column]] <- 0
  bell$scale[[column]] <- 1
  if (ncol(axes) > 0) {
    basis <- qr.Q(qr(axes))
    inner <- crossprod(basis, axes)
    found <- eigen(inner %*% ((bell$stretch^2 - 1) * t(inner)), symmetric = TRUE)
    bell$axes <- c(basis %*% found$vectors)
    bell$stretch <- sqrt(pmax(1 + found$values, 1e-14))
  }
  bell
}
