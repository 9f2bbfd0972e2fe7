# The support of a scalar law, or of each component of a vector one:
#   spans   matrix of intervals that have a density
#   atoms   single values that have mass
#   counts  matrix of progressions that have mass: first, last, step
new_support <- function(spans = NULL, atoms = NULL, counts = NULL) {
  list(
    spans = matrix(as.double(spans), ncol = 2),
    atoms = sort(unique(as.double(atoms))),
    counts = matrix(as.double(counts), ncol = 3)
  )
}

rv_support <- function(rv) {
  switch(rv$family,
    iid = rv_support(rv$rv),
    discrete = new_support(atoms = rv$values[rv$prob > 0]),
    subset_sum = new_support(atoms = subset_sum_atoms(rv)),
    compound = compound_support(rv),
    mixture = join_supports(lapply(rv$parts[rv$weights > 0], rv_support)),
    truncate = clip_support(rv_support(rv$rv), rv$lower, rv$upper),
    biased = move_support(rv_support(rv$rv), rv$kind, rv$by[[1]]),
    simple_support(rv_facts(rv))
  )
}

simple_support <- function(facts) {
  if (facts$has_density) {
    return(new_support(spans = facts$bounds))
  }
  # A custom law's atoms off the whole numbers are unknown, and are checked by sampling.
  new_support(counts = if (facts$is_whole) c(facts$bounds, 1))
}

join_supports <- function(supports) {
  stack <- function(field) do.call(rbind, lapply(supports, `[[`, field))
  new_support(stack("spans"), gather_field(supports, "atoms"), stack("counts"))
}

clip_support <- function(support, lower, upper) {
  spans <- cbind(pmax(support$spans[, 1], lower), pmin(support$spans[, 2], upper))
  counts <- support$counts
  counts[, 1] <- pmax(counts[, 1], ceiling(lower))
  counts[, 2] <- pmin(counts[, 2], floor(upper))
  new_support(
    spans[spans[, 1] < spans[, 2], ],
    support$atoms[support$atoms >= lower & support$atoms <= upper],
    counts[counts[, 1] <= counts[, 2], ]
  )
}

move_support <- function(support, kind, by) {
  move <- switch(kind, shift = function(x) x + by, scale = function(x) x * by, identity)
  counts <- move(support$counts)
  if (kind == "shift") counts[, 3] <- support$counts[, 3]
  new_support(move(support$spans), move(support$atoms), counts)
}

has_mass_at <- function(support, x) {
  found <- x %in% support$atoms
  for (k in seq_len(nrow(support$counts))) {
    counts <- support$counts[k, ]
    origin <- if (is.finite(counts[[1]])) counts[[1]] else 0
    nearest <- origin + round((x - origin) / counts[[3]]) * counts[[3]]
    found <- found | (x >= counts[[1]] & x <= counts[[2]] & x == nearest)
  }
  found
}

# A density never yields the ends of its span.
open_span <- function(spans) {
  spans <- matrix(spans, ncol = 2)
  nudge <- pmax(abs(spans) * 1.12e-16, .Machine$double.xmin)
  nudge[is.infinite(spans)] <- 0
  cbind(spans[, 1] + nudge[, 1], spans[, 2] - nudge[, 2])
}

material_mass <- 1e-12 # below this, the few doubles next to an end are as good as any

# The box that holds every run, closed at any end where much mass is out of the doubles' reach.
honest_box <- function(inputs) {
  box <- inputs$components
  first <- cumsum(rv_dims(inputs)) - rv_dims(inputs) + 1
  ends <- do.call(rbind, Map(function(rv, j) {
    rv <- rv_component(rv)
    own <- c(box$lower[[j]], box$upper[[j]])
    if (box$has_mass[[j]] || all(is.infinite(own)) || lacks_tails(rv)) {
      return(own)
    }
    beyond <- c(rv_cdf(rv, own[[1]]), rv_cdf(rv, own[[2]], lower.tail = FALSE))
    ifelse(beyond > material_mass, rv_facts(rv)$bounds, own)
  }, inputs$rvs, first))
  list(lower = rep(ends[, 1], rv_dims(inputs)), upper = rep(ends[, 2], rv_dims(inputs)))
}
