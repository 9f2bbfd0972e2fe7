skip_on_cran()

test_that("a broken rule sends the code to R, and the result names the call", {
  set.seed(1)
  cases <- broken_rules()
  named <- c(
    proves_one = "sum(z)", only_far_out = "sqrt(sum(z^2))", only_at_the_edge = "sum(z)",
    strict = "sum(k) >= 10", in_a_parameter = "m * 2", wrong_law = "whose simulator"
  )
  for (name in names(named)) {
    fit <- fit_with_broken_rule(cases[[name]])
    expect_covered(fit, cases[[name]]$truth, 0.05)
    expect_match(fit$plan$outputs$slow_reason, named[[name]], fixed = TRUE)
  }
})

test_that("a rule that errs in the last bit keeps its ties, and stays compiled", {
  set.seed(2)
  case <- broken_rules()$last_bit
  fit <- fit_with_broken_rule(case)
  expect_covered(fit, case$truth, 0.05)
  expect_identical(fit$evaluator, "compiled")
})

test_that("a broken rule is caught in values, conditions, statistics and paths", {
  set.seed(3)
  with_broken_rule(broken_rules()$no_abs, {
    expect_covered(rare_mean(one_normal, ~ abs(z)), sqrt(2 / pi), 0.05)
    expect_covered(rare_prob(one_normal, ~ z > 3, given = ~ abs(z) > 3), 0.5, 0.05)
    evidence <- rare_prob(one_normal, event_observed(~ -abs(z)))
    expect_covered(evidence, 2 * exp(0.5) * normal_tail(1), 0.05)
    test <- permutation_test(1:10, NULL, function(x) abs(sum(x)), "greater")
    expect_covered(test$fit, 2^-9, 0.05)
    path <- rare_path(inputs(z = rv_normal()), c(s = 0), ~ s + z, ~ abs(s) > 3, horizon = 1)
    expect_covered(path, 2 * normal_tail(3), 0.05)
  })
})

test_that("the check leaves the user's generator and variables alone", {
  calls <- 0
  counted <- function(x) {
    calls <<- calls + 1
    x
  }
  fit <- seeded(4, rare_prob(one_normal, ~ counted(z) > 1, bias_none(), n = 500))
  expect_match(fit$plan$outputs$slow_reason, "assigns to `calls`")
  expect_equal(calls, 500)
  after <- function(event) seeded(4, list(rare_prob(one_normal, event), runif(1))[[2]])
  expect_identical(after(~ z > 3), after(~ exp(z) + 0 * rnorm(1) > 20))
})

test_that("lists are not taken for numbers", {
  set.seed(5)
  expect_estimate(rare_prob(normals(5), ~ sum(unlist(z)) > 10), normal_tail(10 / sqrt(5)), 0.05)
  squares <- rare_prob(normals(5), ~ sum(unlist(sapply(z, function(v) v^2))) > 40)
  expect_estimate(squares, pchisq(40, 5, lower.tail = FALSE), 0.05)
  grown <- rare_prob(normals(5), ~ {
    p <- list()
    for (i in 1:3) p[[length(p) + 1]] <- z[i]
    sum(unlist(p)) > 5
  })
  expect_estimate(grown, normal_tail(5 / sqrt(3)), 0.05)
})

test_that("nothing is remembered of what code reads", {
  set.seed(6)
  e <- new.env()
  model <- list(limit = function() e$t)
  beyond <- function(x, limit = e$t) x > limit
  e$t <- 0
  simulated <- inputs(z = rv_simulator(function() rnorm(1) - e$t + 4))
  events <- list(
    ~ z > e[["t"]], ~ z > model$limit(), ~ beyond(z), function(x) x[, 1] > e$t
  )
  for (event in events) {
    for (t in c(3, 5)) {
      e$t <- t
      expect_covered(rare_prob(one_normal, event), normal_tail(t), 0.05)
    }
  }
  for (t in c(3, 5)) {
    e$t <- t
    expect_covered(rare_prob(simulated, ~ z > 4), normal_tail(t), 0.05)
  }
})

test_that("ties that differ in the last bit count as R counts them", {
  set.seed(7)
  tenths <- inputs(k = rv_iid(rv_discrete(c(0.1, 0.2, 0.3, 0.7)), 4))
  fit <- rare_prob(tenths, ~ var(k) >= var(c(0.7, 0.7, 0.1, 0.1)))
  expect_estimate(fit, 6 / 256, 0.05)
  expect_identical(fit$evaluator, "compiled")
  y <- c(2, 1, 3, 4, 6, 5, 7:12)
  kendall <- rare_prob(
    inputs(v = rv_permutation(y)),
    ~ cor(1:12, v, method = "kendall") >= cor(1:12, y, method = "kendall"), rel_error = 0.15
  )
  # The permutations with no, one or two inversions.
  expect_covered(kendall, (1 + 11 + 65) / factorial(12), 0.15)
  expect_identical(kendall$evaluator, "compiled")
})

test_that("where R itself splits ties, the estimate follows R and says how to allow for them", {
  set.seed(8)
  tenths <- inputs(k = rv_iid(rv_discrete(1:9 / 10), 3))
  all <- as.matrix(expand.grid(rep(list(1:9 / 10), 3)))
  for (event in list(~ k[1] + k[2] == k[3], ~ sd(k) == 0.1)) {
    truth <- mean(apply(all, 1, function(k) eval(event[[2]])))
    expect_warning(fit <- rare_prob(tenths, event), "1e-9", class = "tailtilt_warning_argument")
    expect_lte(abs(fit$estimate - truth), 4 * fit$std.error)
    expect_lte(fit$rel.error, 0.05)
    expect_false(fit$evaluator == "slow")
  }
})

test_that("a parameter holds what its helpers read, whether or not it compiles", {
  set.seed(9)
  e <- list2env(list(shift = 0))
  stress <- 2
  spread <- function(u) if (u > 2) spread(u - 2) else stress + e$shift
  models <- list(
    inputs(u = rv_uniform(), r = rv_normal(0, ~ stress + e$shift + 0 * u)),
    inputs(u = rv_uniform(), r = rv_normal(0, ~ uncompiled(spread(u))))
  )
  stress <- 1
  e$shift <- 3
  for (model in models) expect_covered(rare_prob(model, ~ r > 6), normal_tail(3), 0.05)
})

test_that("a path whose state drifts off its decimals warns, unless it allows for that", {
  set.seed(10)
  ruin <- function(event, until) {
    rare_path(inputs(x = rv_discrete(c(-0.1, 0.1), c(0.7, 0.3))), c(s = 0.5), ~ s + x, event, until)
  }
  expect_warning(ruin(~ s >= 1, ~ s <= 0), "1e-9", class = "tailtilt_warning_argument")
  expect_covered(ruin(~ s >= 1 - 1e-9, ~ s <= 1e-9), 1 / (1 + (7 / 3)^5), 0.05)
})
