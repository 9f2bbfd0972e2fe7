# The shape of the law of a sum, given its terms as linear_terms() has them.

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
  field <- function(name) gather_field(each, name)
  list(
    origin = sum(field("origin")), top = sum(field("top")),
    step = common_step(field("gaps")), least_gap = min(field("gaps"), Inf)
  )
}

# Sums of log-concave laws are log-concave: on the line (Prekopa, 1973), or on one lattice.
is_log_concave_sum <- function(terms) {
  rvs <- lapply(terms, `[[`, "rv")
  has_mass <- vapply(rvs, function(rv) rv_facts(rv)$has_mass, logical(1))
  steps <- abs(gather_field(terms, "coefficients"))
  all(vapply(rvs, is_log_concave, logical(1))) &&
    (!any(has_mass) || all(has_mass) && all(steps == steps[[1]]))
}

# FALSE may mean only that it is not known. A discrete law must be so on the whole numbers.
is_log_concave <- function(rv) {
  switch(rv$family,
    normal = , exp = , uniform = , laplace = , gumbel = , binomial = , poisson = , geometric = ,
    logistic = , triangular = TRUE,
    gamma = , weibull = , nbinom = , nbinom_mu = rv$params[[1]] >= 1,
    beta = all(rv$params >= 1),
    truncate = is_log_concave(rv$rv),
    discrete = all(diff(rv$values) == 1, rv$prob > 0, diff(log(rv$prob), 1, 2) <= 0),
    FALSE
  )
}
