differences <- inputs(x = rv_iid(rv_normal(3, 2), 12), y = rv_iid(rv_normal(1.5), 12))
phasors <- function(amplitude = rv_exp(0.5), angle = rv_uniform(0, 2 * pi)) {
  inputs(r = rv_iid(amplitude, 12), a = rv_iid(angle, 12))
}
variance_ratio <- function(v) var(v[1:6]) / var(v[7:12])

pairs_of <- function(inputs, formula) {
  checking_stand_ins(paired_inputs(inputs, bias_auto(), as_quantity(formula, "event")))
}

paired_cases <- list(
  plane = list(differences, ~ variance_ratio(x - 2 * y)),
  polar = list(phasors(), ~ variance_ratio(sqrt(r) * cos(a))),
  polar = list(
    phasors(rv_uniform(), rv_uniform()),
    ~ variance_ratio(sin(1 - 2 * pi * a) * sqrt(-2 * log(r)))
  )
)

test_that("a pair keeps the laws of its inputs, and their independence", {
  for (k in seq_along(paired_cases)) {
    original <- paired_cases[[k]][[1]]
    paired <- pairs_of(original, paired_cases[[k]][[2]])
    expect_identical(paired$recipe$pairs[[1]]$kind, names(paired_cases)[[k]])
    x <- seen_runs(paired, seeded(k, standard_scores(2e4, 24)))
    expect_identical(colnames(x), original$column_names)
    cells <- Map(function(rv, columns) {
      factor(ceiling(10 * rv_cdf(rv_component(rv), c(x[, columns]))), 1:10)
    }, original$rvs, original$columns)
    expect_counts_fit(c(table(cells)), rep(0.01, 100))
  }
})

test_that("a ratio of paired inputs has its exact tail, from few modes", {
  for (case in paired_cases) {
    event <- stats::as.formula(bquote(~ .(case[[2]][[2]]) > 3e4))
    fit <- seeded(1, rare_prob(case[[1]], event))
    expect_estimate(fit, pf(3e4, 5, 5, lower.tail = FALSE), 0.05)
    expect_lte(max(fit$bias$trace$modes, 0), 8)
    expect_lte(fit$calls, 1e6)
  }
})

test_that("inputs that are also read apart, or not by a ratio, are left as they are", {
  for (formula in c(~ variance_ratio(x - y) + x[1], ~ sum((x - y)^2), ~ variance_ratio(x * y))) {
    expect_identical(pairs_of(differences, formula), differences)
  }
  half_turn <- phasors(angle = rv_uniform(0, pi))
  expect_identical(pairs_of(half_turn, ~ variance_ratio(r * cos(a))), half_turn)
})

test_that("a result of paired inputs can be reused, stored and reweighted", {
  event <- ~ mean(x - 2 * y) / sd(x - 2 * y) * sqrt(12) > 8
  fit <- seeded(1, rare_prob(differences, event, rel_error = 0.01))
  expect_length(fit$bias$pairs, 1)
  stored <- unserialize(serialize(fit, NULL))
  expect_estimate(seeded(2, rare_prob(differences, event, stored$bias)), pt(-8, 11), 0.05)
  wider <- inputs(x = rv_iid(rv_normal(3, 2.1), 12), y = rv_iid(rv_normal(1.5), 12))
  expect_covered(reweight(stored, wider), pt(-8, 11), telling_error)
  expect_bad_argument(rare_prob(phasors(), ~ sum(r) > 99, fit$bias), "other inputs")
})

test_that("a thin, curved branch that no pair straightens is not missed in silence", {
  skip_on_cran()
  model <- inputs(
    r = rv_iid(rv_exp(0.5), 12), a = rv_iid(rv_uniform(0, 4 * pi), 12), z = rv_normal()
  )
  event <- ~ variance_ratio(sqrt(r) * cos(a)) > 3e4 | z > 6.5
  outputs <- event_outputs(model, as_quantity(event, "event"))
  search <- new_search(new_goal(NULL, 0.1, 0.95, rare_control()), c(1, 2))
  target <- start_target(event_target(model, outputs$value), search)
  set.seed(1)
  proposal <- with_pool(new_proposal(target, list(z = bias_shift(6.5)), "it sees one branch"))
  expect_true(misses_branch(proposal, branch_hits(target, pool_log_mass(proposal$pool), NULL)))
})
