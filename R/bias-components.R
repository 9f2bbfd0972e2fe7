# Mixtures for the inputs' normal scores: `components`, as src/sampler_inputs.h has them, with their
# `shares`.

mixture_fields <- c("components", "shares")

# Standard, then stretched along orthonormal `axes`, then scaled and moved column by column.
normal_component <- function(mean, scale = 1, axes = numeric(), stretch = numeric()) {
  list(
    family = "normal", mean = mean, scale = rep_len(scale, length(mean)), axes = axes,
    stretch = stretch
  )
}

# Independent columns. Each of the `laws` has `cuts`, and a `prob` for each cell between them, for
# the columns of its `group`. Group 0 is left to the normal component `rest`, if any.
separable_component <- function(laws, group, rest = NULL) {
  list(family = "separable", laws = laws, group = as.double(group), rest = rest)
}

# Independent factors. Each is a component for the scores that its `columns` number, or else a
# separable one for them all.
product_component <- function(dim, factors) {
  list(family = "product", dim = dim, factors = factors)
}

# A normal law for the sample moments of some blocks, and then for some `singles`. A block is a
# matrix of the numbers of scores, with one observation a row.
moments_factor <- function(normal, blocks, singles) {
  columns <- as.double(c(unlist(blocks), singles))
  if (length(blocks) == 0) {
    return(c(normal, list(columns = columns)))
  }
  ones <- rep(1L, length(singles))
  list(
    family = "moments", columns = columns, inner = normal,
    rows = c(vapply(blocks, nrow, 1L), ones), parts = c(vapply(blocks, ncol, 1L), ones)
  )
}

histogram_factor <- function(laws, blocks, dim) {
  group <- replace(numeric(dim), unlist(blocks), rep(seq_along(blocks), lengths(blocks)))
  c(separable_component(laws, group), list(columns = numeric()))
}

# Each row of a block comes from a mixture of normal `laws`.
rows_factor <- function(mixture, block) {
  row <- list(components = lapply(mixture$laws, c, family = "normal"), shares = mixture$shares)
  list(family = "rows", columns = as.double(block), rows = nrow(block), row = row)
}

# A normal law for the coordinates that centring() or radial_map() describes.
mapped_component <- function(normal, map) {
  list(family = map$family, dim = map$dim, map = map, inner = normal)
}

one_component <- function(component) {
  list(components = list(component), shares = 1)
}

# The standard normal law, widened.
scaled_scores <- function(dim, scale = 1) {
  one_component(normal_component(numeric(dim), scale))
}

join_mixtures <- function(mixtures, shares) {
  list(
    components = unlist(lapply(mixtures, `[[`, "components"), recursive = FALSE),
    shares = unlist(Map(function(one, share) one$shares * share, mixtures, shares / sum(shares)))
  )
}

score_sampler <- function(inputs, mixture = NULL) {
  dim <- input_dim(inputs)
  for (one in mixture$components) {
    if ((one[["dim"]] %||% length(c(one$mean, one$group))) != dim) abort_other_inputs()
  }
  list(
    kind = "scores", dim = dim, components = mixture$components, shares = mixture$shares,
    changes = remember("tabulated", inputs, tabulated_changes(inputs)), copula = inputs$copula,
    axis = if (!is.null(mixture)) main_axis(mixture)
  )
}

tabulated_changes <- function(inputs) {
  changes <- bias_changes(bias_none(), inputs)
  rvs <- lapply(inputs$rvs, rv_component)
  for (own in utils::head(split(seq_along(rvs), match_identical(rvs)), quantile_tables$most)) {
    table <- rv_tabulated(rvs[[own[[1]]]])
    for (k in own[!identical(table, rvs[[own[[1]]]])]) {
      changes[[k]]$rv <- rv_iid(table, inputs$rvs[[k]]$dim)
    }
  }
  changes
}

# The direction in which the heaviest component lies, if it lies in any.
main_axis <- function(mixture) {
  heaviest <- mixture$components[[which.max(mixture$shares)]]
  axes <- heaviest$map$axes
  mean <- if (is.null(axes)) heaviest[["mean"]] else c(cbind(axes, 0) %*% heaviest$inner$mean)
  if (any(mean != 0)) mean / sqrt(sum(mean^2))
}

abort_other_inputs <- function() {
  abort_argument("This bias was fitted to other inputs.", "Search again with these.")
}

# The same law for the other scores, with this one standard and independent of them.
free_score <- function(component, column) {
  if (component$family == "product") {
    return(replace(component, "factors", list(lapply(component$factors, free_factor, column))))
  }
  if (!is.null(component[["dim"]])) {
    abort_argument("This bias cannot be used with `integrate_out`.", "Leave one of them out.")
  }
  if (component$family == "separable") {
    component$group[[column]] <- 0
    if (!is.null(component$rest)) component$rest <- free_score(component$rest, column)
    return(component)
  }
  axes <- matrix(component$axes, length(component$mean))
  axes[column, ] <- 0
  component$mean[[column]] <- 0
  component$scale[[column]] <- 1
  if (ncol(axes) > 0) {
    basis <- qr.Q(qr(axes))
    inner <- crossprod(basis, axes)
    found <- eigen(inner %*% ((component$stretch^2 - 1) * t(inner)), symmetric = TRUE)
    component$axes <- c(basis %*% found$vectors)
    component$stretch <- sqrt(pmax(1 + found$values, least_variance))
  }
  component
}

# A factor that has no margins gives way to a normal law with its means.
free_factor <- function(factor, column) {
  if (factor$family == "separable") {
    return(free_score(factor, column))
  }
  if (!column %in% factor$columns) {
    return(factor)
  }
  normal <- switch(factor$family,
    normal = factor,
    rows = {
      means <- do.call(cbind, lapply(factor$row$components, `[[`, "mean"))
      normal_component(rep(drop(means %*% factor$row$shares), each = factor$rows))
    },
    moments = {
      rows <- rep(factor$rows, factor$parts)
      sizes <- 1 + (rows > 1) * sequence(factor$parts)
      normal_component(rep(factor$inner$mean[cumsum(sizes) - sizes + 1] / sqrt(rows), rows))
    }
  )
  replace(free_score(normal, match(column, factor$columns)), "columns", factor["columns"])
}

least_variance <- 1e-14 # along an axis; eigen() resolves no less

# A law for one score, given the log probabilities of its two tails.
exceedance_law <- function(log_tails, log_total) {
  has_tail <- log_tails > -Inf
  cuts <- c(1, -1) * rv_quantile(rv_normal(), log_tails, log.p = TRUE)
  prob <- pmax(exp(log_tails - log_total) / 2, .Machine$double.xmin)
  all <- c(prob[[1]], 1 - sum(prob), prob[[2]])
  list(cuts = cuts[has_tail], prob = all[c(has_tail[[1]], TRUE, has_tail[[2]])])
}
