# The twist for a linear inequality, as program_inequality() gives it.
saddlepoint_choice <- function(inputs, inequality) {
  a <- inequality$coefficients
  terms <- linear_terms(inputs, a)
  if (any(vapply(terms, function(term) is_custom(term$rv), logical(1)))) {
    return(crude_choice("a custom law has no twist", blind = TRUE))
  }
  aim <- saddlepoint_aim(terms, -inequality$offset, inequality$strict)
  point <- .Call(ffi_saddlepoint, terms, aim$target)
  # Chernoff's exponent: below a half, the probability is about 0.15 or more.
  exponent <- point$theta * aim$target - point$cgf
  is_common <- isTRUE(aim$target <= point$untwisted_mean) || isTRUE(exponent < 0.5)
  if (is_common && aim$extra == 0) {
    return(crude_choice("the event is not rare"))
  }
  if (is.na(point$theta)) {
    return(crude_choice("the inputs have no twist that reaches the event", blind = TRUE))
  }
  theta <- a * (point$theta + aim$extra)
  list(
    bias = bias_twist(if (all(theta == theta[[1]])) theta[[1]] else theta),
    reason = "the event is linear, and this twist moves the mean of its sum onto the threshold"
  )
}

# Where to put the mean. A discrete sum is aimed at the least value that it can take in the event.
# Its greatest value has no saddlepoint, so the aim falls short and `extra` twist does the rest.
saddlepoint_aim <- function(terms, threshold, strict) {
  if (any(vapply(terms, function(term) rv_facts(term$rv)$has_density, logical(1)))) {
    return(list(target = threshold, extra = 0))
  }
  lattice <- sum_lattice(terms)
  target <- threshold
  if (lattice$step > 0) {
    steps <- (threshold - lattice$origin) / lattice$step
    target <- lattice$origin + lattice$step * if (strict) {
      floor(steps + 1e-9) + 1
    } else {
      ceiling(steps - 1e-9)
    }
  }
  if (target <= lattice$top - lattice$least_gap * (1 - 1e-9) || !is.finite(lattice$least_gap)) {
    return(list(target = target, extra = 0))
  }
  list(target = lattice$top - lattice$least_gap / 2, extra = 45 / lattice$least_gap)
}

# For a sum of discrete terms: one of its values, the `step` of the grid that holds them all (0 if
# there is none), its greatest value, and a lower bound on the gap below that.
sum_lattice <- function(terms) {
  each <- lapply(terms, function(term) {
    support <- rv_support(term$rv)
    counts <- support$counts
    atoms <- sort(unique(c(support$atoms, counts[, 1], pmin(counts[, 1] + 1, counts[, 2]))))
    ends <- rv_facts(term$rv)$bounds
    a <- term$coefficients
    list(
      origin = sum(term$copies * a * atoms[[1]]),
      top = sum(term$copies * a * ifelse(a > 0, ends[[2]], ends[[1]])),
      gaps = c(outer(abs(a), unique(diff(atoms))))
    )
  })
  field <- function(name) unlist(lapply(each, `[[`, name))
  list(
    origin = sum(field("origin")), top = sum(field("top")),
    step = common_step(field("gaps")), least_gap = min(field("gaps"), Inf)
  )
}
