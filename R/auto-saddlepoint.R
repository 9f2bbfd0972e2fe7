# The twist for a linear inequality, as program_inequality() gives it; NULL if it has none.
saddlepoint_choice <- function(inputs, inequality, may_condition) {
  point <- saddlepoint_twist(inputs, inequality)
  if (isTRUE(point$is_common)) {
    return(crude_choice("the event is not rare"))
  }
  if (is.null(point)) {
    return(NULL)
  }
  column <- if (may_condition) steepest_column(inputs, point$theta)
  bias <- twist_by(point$theta)
  list(
    bias = if (is.null(column)) bias else new_bias("conditioned", bias = bias, column = column),
    reason = "the event is linear, and this twist moves the mean of its sum onto the threshold"
  )
}

# One twist for each branch, shared out by their approximate probabilities.
union_choice <- function(inputs, branches) {
  is_possible <- function(form) {
    box <- inputs$components
    a <- form$coefficients
    top <- form$offset + sum((a * ifelse(a > 0, box$upper, box$lower))[a != 0])
    top > 0 || top == 0 && !form$strict
  }
  points <- lapply(Filter(is_possible, branches), saddlepoint_twist, inputs = inputs)
  if (length(points) == 0 || any(vapply(points, is.null, logical(1)))) {
    return(NULL)
  }
  log_p <- vapply(points, `[[`, 1, "log_p")
  if (log_sum_exp(log_p) > log(0.3) && max(log_p) > log(0.01)) {
    return(crude_choice("the event is not rare"))
  }
  shares <- exp(log_p - max(log_p))
  twists <- lapply(points[shares > 1e-9], function(point) twist_by(point$theta))
  list(
    bias = bias_mixture(twists, weights = shares[shares > 1e-9]),
    reason = "the event is a union of linear ones, and each has its own twist"
  )
}

twist_by <- function(theta) {
  bias_twist(if (all(theta == theta[[1]])) theta[[1]] else theta)
}

# Each input's `theta`, and a rough `log_p`; NULL if the event is rare and no twist reaches it.
saddlepoint_twist <- function(inputs, inequality) {
  terms <- linear_terms(inputs, inequality$coefficients)
  if (any(vapply(terms, function(term) is_custom(term$rv), logical(1)))) {
    return(NULL)
  }
  aim <- saddlepoint_aim(terms, -inequality$offset, inequality$strict)
  point <- .Call(ffi_saddlepoint, terms, aim$target)
  # Chernoff's exponent: below a half, the probability is about 0.15 or more, unless a heavy tail
  # has carried the mean away from the bulk.
  exponent <- point$theta * aim$target - point$cgf
  if (isTRUE(exponent < 0.5 || aim$target <= point$untwisted_mean) && aim$extra == 0) {
    is_light <- all(vapply(terms, function(term) all(rv_facts(term$rv)$twist_range != 0), TRUE))
    return(if (is_light) list(is_common = TRUE, log_p = 0))
  }
  if (!is.na(point$theta)) {
    list(
      theta = inequality$coefficients * (point$theta + aim$extra),
      log_p = -exponent - log(max(abs(point$theta) * sqrt(2 * pi * point$variance), 1))
    )
  }
}

# A twisted input whose spread far exceeds the reach of the weights, 1 / theta, wastes most runs.
# That grows fast with rarity where a tail is near exponential, and integrating it out cures it.
steepest_column <- function(inputs, theta) {
  steepness <- unlist(Map(function(rv, columns) {
    rv <- rv_component(rv)
    facts <- rv_facts(rv)
    is_suited <- !rv$family %in% c("normal", "mvnormal") && (!facts$has_mass || any(
      is.finite(facts$twist_range)
    ))
    distinct <- unique(theta[columns])
    spread <- if (is_suited) sqrt(rv_cumulants(rv, distinct)$variance) else 0
    (abs(distinct) * spread)[match(theta[columns], distinct)]
  }, inputs$rvs, rv_columns(inputs)))
  if (any(steepness > 1.5, na.rm = TRUE)) which.max(steepness)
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
