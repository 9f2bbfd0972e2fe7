#' Permutations and multinomial counts
#'
#' `rv_permutation()` is a vector drawn as `x[sample(length(x), size)]`. `rv_multinomial()` is one
#' drawn as by [stats::rmultinom()]. To resample with replacement, use
#' `rv_iid(rv_discrete(x), size)`.
#'
#' Neither can be shifted or scaled. A multinomial can have any twist. A permutation can be
#' twisted only towards the sum of some of its components: give those one `theta`, and the others 0.
#' If all of `x` is drawn, the others may share any second value. [bias_splitting()] moves a
#' permutation by swaps.
#'
#' @param x A numeric, logical or character vector or a factor, of at most 250,000 values. They may
#'   tie. Logicals are drawn as 0 and 1.
#' @param size A whole number: how many values are drawn, or the number of trials. The latter may be
#'   a formula, as in [models].
#' @param prob A numeric vector with one weight for each cell, rescaled to sum to 1; or a formula.
#'   Its names name the cells.
#' @inherit rv_continuous return
#' @family random variables
#' @seealso [permutation_test()]
#' @examples
#' rare_prob(inputs(ranks = rv_permutation(1:60, 30)), ~ sum(ranks) >= 1300)
#' rare_prob(inputs(k = rv_multinomial(200, rep(0.1, 10))), ~ max(k) >= 55)
#' @export
rv_permutation <- function(x, size = length(x)) {
  outcomes <- check_outcomes(x)
  values <- sort(outcomes$values)
  if (length(values) > most_permuted) abort_must("x", "at most 250,000 values", x)
  size <- check_count(size, 1, length(values))
  if (size == 1) {
    return(rv_iid(with_categories(rv_discrete(values), outcomes$categories), 1))
  }
  with_categories(new_rv("permutation", values = values, dim = size), outcomes$categories)
}

most_permuted <- 250000 # as in src/dist_families.h

#' @rdname rv_permutation
#' @export
rv_multinomial <- function(size, prob) {
  size <- if (!missing(size) && is_one_sided(size)) {
    check_formula(size)
  } else {
    check_count(size, 0, 1e15)
  }
  labels <- if (!missing(prob)) names(prob)
  if (missing(prob) || !is_one_sided(prob)) {
    prob <- check_weights(check_numbers(prob), length(prob), "prob")
  }
  rv <- if (is_one_sided(size) || is_one_sided(prob)) {
    new_derived("cells", name = "multinomial", arguments = list(size = size, prob = prob), dim = 2)
  } else if (length(prob) == 1) {
    rv_iid(rv_discrete(size), 1)
  } else {
    new_rv("multinomial", size = size, prob = prob, dim = as.double(length(prob)))
  }
  with_labels(rv, labels)
}

# Given the cells before it, each is binomial. A share near 1 would lose the chance of the cells
# after it, so a cell that has most of the rest counts the trials that it misses.
derive_cells <- function(site, rv, size) {
  r <- r_functions(site$builder)
  parameters <- lapply(rv$arguments, site_parameter, site)
  common_size(site, parameters["size"], 1)
  left <- parameters$size
  prob <- parameters$prob
  rest <- r("rev", r("cumsum", r("rev", prob)))
  after <- r("c", r("[", rest, -1), 0)
  shares <- r("/", r("pmin", prob, after), r("pmax", rest, .Machine$double.xmin))
  counts <- Map(function(share, is_most) {
    score <- draw_scores(site, 1)
    law <- family_law(site, "binomial", list(left, share))
    fewer <- at_scores(site, law, r("ifelse", is_most, r("-", score), score))
    others <- r("-", left, fewer)
    left <<- r("ifelse", is_most, fewer, others)
    r("ifelse", is_most, others, fewer)
  }, elements_of(site$builder, shares), elements_of(site$builder, r(">", prob, after)))
  note_parameters(site, rv, parameters, apply_function(site$builder, "c", counts))
}

# A weighted sum of the components of a joint law, as linear_terms() gives it. NULL if it has no
# known cumulant function.
joint_sum <- function(rv, a) {
  law <- switch(rv$family,
    mvnormal = project_mvnormal(rv, a),
    multinomial = if (rv$size == 0) rv_discrete(0) else rv_discrete(a, rv$prob),
    permutation = subset_sum(rv, a)
  )
  if (!is.null(law)) list(rv = law, coefficients = 1, copies = max(rv[["size"]], 1))
}

subset_sum <- function(rv, a) {
  plain <- if (rv$dim < length(rv$values)) 0 else a[[1]]
  favoured <- a[a != plain]
  if (length(favoured) == 0) {
    return(rv_discrete(plain * sum(rv$values)))
  }
  if (all(favoured == favoured[[1]])) {
    values <- (favoured[[1]] - plain) * rv$values + plain * sum(rv$values) / length(favoured)
    new_rv("subset_sum", values = sort(values), size = length(favoured))
  }
}

# The least sum, and that with one value raised to each other. Gaps of mere rounding are ties.
subset_sum_atoms <- function(rv) {
  gaps <- diff(rv$values)
  sum(rv$values[seq_len(rv$size)]) + cumsum(c(0, gaps[gaps > lattice_slack * sum(gaps)]))
}

# A law for one component.
joint_margin <- function(rv, component) {
  switch(rv$family,
    mvnormal = project_mvnormal(rv, seq_len(rv$dim) == component),
    multinomial = rv_binomial(rv$size, rv$prob[[component]]),
    permutation = rv_discrete(rv$values)
  )
}

# Whether `law` draws just what `rv` does, though with other chances.
has_same_outcomes <- function(rv, law) {
  outcomes <- function(x) list(x$family, x$dim, x[["values"]], x[["size"]], x[["prob"]] > 0)
  identical(outcomes(rv), outcomes(law))
}
