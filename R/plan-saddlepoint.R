# The saddlepoint of a linear inequality in independent inputs, and the twist that it gives.

# Below this exponent of Chernoff's bound the probability is about 0.15 or more, unless rare large
# terms have carried the mean away from the bulk. A twist gains nothing either way.
least_exponent <- 0.5

# Each input's `theta`, the `log_bound` on the weights, and the saddlepoint approximation `log_p`.
# NULL if the event is common, or no twist reaches it.
saddlepoint <- function(form, inputs) {
  terms <- linear_terms(inputs, form$coefficients)
  if (is.null(terms) || any(vapply(terms, function(term) is_custom(term$rv), logical(1)))) {
    return(NULL)
  }
  aim <- saddlepoint_aim(terms, -form$offset, form$strict)
  point <- .Call(ffi_saddlepoint, terms, aim$mean)
  exponent <- point$theta * aim$mean - point$cgf
  is_common <- exponent < least_exponent || aim$mean <= point$untwisted_mean
  if (is.na(exponent) || isTRUE(is_common) && aim$extra == 0) {
    return(NULL)
  }
  theta <- point$theta + aim$extra
  log_bound <- -exponent
  # On a lattice the weights decay by steps, and so more slowly.
  decay <- if (isTRUE(aim$step > 0)) -expm1(-abs(theta) * aim$step) / aim$step else abs(theta)
  log_p <- log_bound - log(max(decay * sqrt(2 * pi * point$variance), 1))
  if (aim$extra > 0) log_p <- log_bound <- sum_cgf(terms, theta) - theta * aim$least
  list(
    theta = form$coefficients * theta, log_bound = log_bound, log_p = log_p,
    is_log_concave = is_log_concave_sum(terms)
  )
}

twist_by <- function(theta) {
  bias_twist(if (all(theta == theta[[1]])) theta[[1]] else theta)
}

top_twist <- 45 # over the gap below the top: leaves the other values exp(-45) of the runs

# Where to put the `mean`. A discrete sum is aimed at the `least` value that it can take in the
# event. Its greatest value has no saddlepoint, so the aim falls short and `extra` twist does the
# rest.
saddlepoint_aim <- function(terms, threshold, strict) {
  if (any(vapply(terms, function(term) rv_facts(term$rv)$has_density, logical(1)))) {
    return(list(mean = threshold, extra = 0))
  }
  lattice <- sum_lattice(terms)
  least <- threshold
  if (lattice$step > 0) {
    steps <- (threshold - lattice$origin) / lattice$step
    steps <- if (strict) floor(steps + lattice_slack) + 1 else ceiling(steps - lattice_slack)
    least <- lattice$origin + lattice$step * steps
  }
  gap <- lattice$least_gap
  if (least <= lattice$top - gap * (1 - lattice_slack) || !is.finite(gap)) {
    return(list(mean = least, extra = 0, step = lattice$step))
  }
  list(mean = lattice$top - gap / 2, extra = top_twist / gap, least = lattice$top)
}

can_hold <- function(form, box) {
  a <- form$coefficients
  top <- form$offset + sum((a * ifelse(a > 0, box$upper, box$lower))[a != 0])
  top > 0 || top == 0 && !form$strict
}

# A twisted law may be beyond the doubles.
can_draw <- function(bias, inputs) {
  tryCatch(
    is.list(draw_inputs(inputs, bias_sampler(bias, inputs), 0)),
    tailtilt_error_argument = function(error) FALSE
  )
}

# Theta times an input's twisted spread grows fast with rarity where a tail is near exponential, and
# most runs are then wasted. Integrating the input out cures that. Conditioning never raises a term
# above its bound, so it needs no audit of its own.
steepest_column <- function(inputs, theta, least) {
  steepness <- unlist(Map(function(rv, columns) {
    rv <- rv_component(rv)
    facts <- rv_facts(rv)
    is_suited <- rv$family != "normal" && !is_joint(rv) && !is_compound(rv) &&
      (!facts$has_mass || any(is.finite(facts$twist_range)))
    distinct <- unique(theta[columns])
    spread <- if (is_suited) sqrt(rv_cumulants(rv, distinct)$variance) else 0
    (abs(distinct) * spread)[match(theta[columns], distinct)]
  }, inputs$rvs, rv_columns(inputs)))
  if (any(steepness > least, na.rm = TRUE)) which.max(steepness)
}

# The same for a quadratic form in scores, as auto-method-quadratic.R has it.
quadratic_twist <- function(form) {
  found <- if (is.matrix(form$square)) eigen(form$square, symmetric = TRUE)
  lambda <- found$values %||% form$square
  b <- if (is.null(found)) form$linear else drop(crossprod(found$vectors, form$linear))
  variances <- function(theta) 1 / (1 - 2 * theta * lambda)
  cgf <- function(theta) {
    theta * form$constant + sum(log(variances(theta)) + (theta * b)^2 * variances(theta)) / 2
  }
  is_short <- function(theta) {
    s <- variances(theta)
    all(s > 0) &&
      isTRUE(form$constant + sum(s * (lambda + theta * b^2 * (1 + theta * lambda * s))) < 0)
  }
  # Bisection on the log of theta, over all the doubles.
  ends <- c(-700, 700)
  for (halving in 1:60) ends[[2 - is_short(exp(mean(ends)))]] <- mean(ends)
  theta <- exp(ends[[1]])
  if (!isTRUE(-cgf(theta) >= least_exponent) || min(variances(theta)) < least_variance) {
    return(NULL)
  }
  s <- variances(theta)
  component <- if (is.null(found)) {
    normal_component(theta * b * s, sqrt(s))
  } else {
    is_axis <- abs(s - 1) > least_variance
    normal_component(
      drop(found$vectors %*% (theta * b * s)), 1, c(found$vectors[, is_axis]), sqrt(s[is_axis])
    )
  }
  list(component = component, log_bound = cgf(theta))
}
