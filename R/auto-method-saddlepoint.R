# The saddlepoint twist (Bucklew, 2004, chapter 5). For the event a'x > t, twist each input by
# theta a, where K'(theta) = t and K is the cumulant function of a'x. No run in the event then
# weighs more than Chernoff's bound, exp(K(theta) - theta t). The same twist serves a'x = t on a
# lattice. A union gets a twist for each branch, in proportion to its approximate probability.

propose_saddlepoint <- function(target) {
  form <- if (is.null(target$inputs$copula)) target_form(target)
  if (identical(form$comparisons$relation, "==")) {
    return(propose_lattice_point(target, form_linear(form)))
  }
  branches <- if (!is.null(form)) remember("branches", form, linear_inequalities(form))
  points <- branch_saddlepoints(branches, target$inputs)
  if (length(points) == 0) {
    return(NULL)
  }
  field <- function(name) gather_field(points, name)
  shares <- proportions(exp(field("log_p") - max(field("log_p"))))
  twists <- lapply(points, function(point) twist_by(point$theta))
  bias <- if (length(twists) == 1) twists[[1]] else chosen_mixture(twists, shares)
  if (!can_draw(bias, target$inputs)) {
    return(NULL)
  }
  is_single <- length(branches) == 1
  reason <- if (is_single) {
    "the event is linear, and this twist moves the mean of its sum onto the threshold"
  } else {
    "the event is a union of linear ones, and each has its own twist"
  }
  column <- if (is_single && !is.null(target$outputs)) {
    steepest_column(target$inputs, field("theta"), structure_tuning$steep_twist)
  }
  estimator <- if (!is.null(column)) list(column = column)
  log_bound <- max(field("log_bound") - log(shares))
  if (!target$is_event || !all(field("is_log_concave"))) {
    return(bounded_proposal(target, bias, log_bound, reason, estimator = estimator))
  }
  new_proposal(
    target, bias, reason, variance = exp(log_bound - log_sum_exp(field("log_p"))) / 2,
    proof = "Chernoff's bound on the weights is near their usual size in a log-concave sum",
    most_variance = Inf, estimator = estimator
  )
}

# NULL if some branch has none, or if crude sampling would do as well.
branch_saddlepoints <- function(branches, inputs) {
  possible <- Filter(function(form) can_hold(form, inputs$components), branches)
  points <- lapply(possible, saddlepoint, inputs)
  if (length(points) == 0 || any(lengths(points) == 0)) {
    return(NULL)
  }
  log_p <- vapply(points, `[[`, 1, "log_p")
  is_common <- length(branches) > 1 &&
    all(c(log_sum_exp(log_p), max(log_p)) > log(structure_tuning$common_union))
  is_kept <- vapply(points, `[[`, 1, "log_bound") > max(log_p) + log(rounding_allowance)
  if (!is_common) points[is_kept]
}

# Every run in the event has the same weight, and about one in sd sqrt(2 pi) hits.
propose_lattice_point <- function(target, form) {
  is_lattice <- target$is_event && is_linear(form) &&
    all(target$inputs$components$has_mass[form$coefficients != 0])
  side <- function(sign) {
    own <- list(
      offset = sign * form$offset, coefficients = sign * form$coefficients, strict = FALSE
    )
    saddlepoint(own, target$inputs)
  }
  point <- if (is_lattice) side(1) %||% side(-1)
  if (!is.null(point) && can_draw(twist_by(point$theta), target$inputs)) {
    reason <- "the event is that a sum has one value, and this twist moves its mean there"
    bounded_proposal(target, twist_by(point$theta), point$log_bound, reason)
  }
}
