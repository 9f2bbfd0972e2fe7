# The radial coordinates of src/component_radial.c: the scores along a few axes, and the radius of
# the rest. A test in a regression is a cone about such axes, which no normal law fits well.

# The principal `axes` of some scores about the origin that lie beyond the edge that chance gives
# (Marchenko and Pastur, 1967), one a column. NULL if there are none, or they leave too little.
radial_map <- function(u, weights, tuning) {
  dim <- NCOL(u)
  size <- effective_size(weights)
  if (dim > tuning$most_rotated || dim <= tuning$least_size / 2 || size < tuning$least_size) {
    return(NULL)
  }
  found <- eigen(crossprod(sqrt(proportions(weights)) * u), symmetric = TRUE)
  edge <- (1 + (sqrt(dim) + tuning$edge_slack) / sqrt(size))^2
  rest <- rev(cumsum(rev(found$values))) / (dim:1)
  n <- match(TRUE, found$values <= edge * rest, dim) - 1
  if (n > 0 && dim - n > tuning$least_size / 2) {
    list(family = "radial", dim = dim, axes = found$vectors[, seq_len(n), drop = FALSE])
  }
}

# As centre_scores(), for either kind of map. NULL without one.
mapped_scores <- function(map, u) {
  switch(map$family %||% "", radial = radial_scores(map$axes, u), centred = centre_scores(map, u))
}

radial_scores <- function(axes, u) {
  along <- u %*% axes
  freedom <- nrow(axes) - ncol(axes)
  ratio <- pmax(rowSums(u^2) - rowSums(along^2), .Machine$double.xmin) / freedom
  excess <- ratio - 1
  shape <- ifelse(abs(excess) < 1e-4, 1 / 2, (excess - log(ratio)) / excess^2)
  deviance <- excess * sqrt(freedom * shape)
  log_density <- stats::dchisq(ratio * freedom, freedom, log = TRUE) +
    log(2 * ratio * sqrt(freedom * shape))
  list(u = cbind(along, deviance), log_ratio = stats::dnorm(deviance, log = TRUE) - log_density)
}
