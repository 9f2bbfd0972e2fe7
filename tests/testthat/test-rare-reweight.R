# Answers for other inputs, and derivatives, from the same runs.

normal_sum <- function(mean = 0, sd = 1) inputs(z = rv_iid(rv_normal(mean, sd), 5))
sum_tail <- function(mean = 0, sd = 1) pnorm(11, 5 * mean, sqrt(5) * sd, lower.tail = FALSE)
slope <- function(f, at) {
  (f(at * (1 + 1e-5) + 1e-7) - f(at * (1 - 1e-5) - 1e-7)) / (2e-5 * at + 2e-7)
}

expect_derivatives <- function(table, truths, most = 0.1) {
  expect_lt(max(abs(table$derivative - truths) / table$std.error), 4)
  expect_lt(max(table$std.error / abs(truths)), most)
}

test_that("a probability is reweighted for one model, and for a list of them", {
  set.seed(1)
  fit <- rare_prob(normal_sum(), ~ sum(z) > 11, rel_error = 0.02)
  expect_covered(reweight(fit, normal_sum(0.1, 1.05)), sum_tail(0.1, 1.05), 0.05)
  expect_equal(reweight(fit, normal_sum())$table[1:2], fit$table[1:2])
  means <- seq(-0.3, 0.3, by = 0.1)
  table <- expect_silent(reweight(fit, lapply(means, normal_sum)))
  expect_named(table, names(as.data.frame(fit)))
  expect_lt(max(abs(table$estimate - sum_tail(means)) / table$std.error), 4)
  expect_lt(max(table$rel.error), 0.05)
  expect_equal(models_chart(table)$x$label, "mean of z")
  named <- reweight(fit, list(low = normal_sum(-0.1), wide = normal_sum(0, 1.1)))
  expect_identical(row.names(named), c("low", "wide"))
  expect_identical(models_chart(named[2, ])$x$text, "wide")
})

test_that("derivatives match those of exact answers", {
  set.seed(1)
  table <- event_sensitivity(rare_prob(normal_sum(), ~ sum(z) > 11))
  expect_named(table, c("input", "parameter", "value", "derivative", "std.error", "elasticity"))
  expect_identical(table$parameter, c("mean", "sd"))
  expect_derivatives(table, c(slope(sum_tail, 0), slope(\(sd) sum_tail(0, sd), 1)))
  expect_equal(table$elasticity[[2]], slope(\(sd) log(sum_tail(0, sd)), 1), tolerance = 0.05)
  expect_identical(sensitivity_chart(table)$y$text, "sd of z")

  counts <- rare_prob(inputs(k = rv_iid(rv_binomial(10, 0.1), 4)), ~ sum(k) >= 20)
  table <- event_sensitivity(counts)
  expect_derivatives(table[2, ], slope(\(p) pbinom(19, 40, p, lower.tail = FALSE), 0.1))
  expect_true(is.na(table$derivative[[1]]))
  expect_output(print(table), "No derivative for k, size: it moves an end")
})

test_that("conditional means and posteriors are ratios of reweighted terms", {
  set.seed(1)
  shortfall <- function(mean = 0, sd = 1) {
    mean + sd * dnorm((5 - mean) / sd) / normal_tail((5 - mean) / sd)
  }
  fit <- rare_mean(one_normal, ~z, given = ~ z > 5, n = 2e4)
  expect_covered(reweight(fit, inputs(z = rv_normal(0.2, 1.1))), shortfall(0.2, 1.1), 0.01)
  truths <- c(slope(shortfall, 0), slope(\(sd) shortfall(0, sd), 1))
  expect_derivatives(event_sensitivity(fit), truths)

  seen <- event_observed(~ dpois(12, rate, log = TRUE))
  posterior <- rare_mean(inputs(rate = rv_gamma(2, 1)), ~rate, given = seen, n = 5e4)
  expect_covered(reweight(posterior, inputs(rate = rv_gamma(3, 1.2))), 15 / 2.2, 0.01)
  expect_derivatives(event_sensitivity(posterior), c(1 / 2, -14 / 4))
})

test_that("inputs may depend on others, or be joined", {
  set.seed(1)
  claims <- function(shape, exposure = 3) {
    inputs(rate = rv_gamma(shape, 1), k = rv_poisson(~ exposure * rate))
  }
  truth <- function(shape, exposure = 3) pnbinom(60, shape, 1 / (1 + exposure), lower.tail = FALSE)
  fit <- rare_prob(claims(2), ~ k > 60, rel_error = 0.03)
  expect_covered(reweight(fit, claims(2.3, 3.1)), truth(2.3, 3.1), 0.05)
  table <- event_sensitivity(fit)
  expect_identical(table$parameter, c("shape", "rate", "exposure"))
  expect_derivatives(table[-2, ], c(slope(truth, 2), slope(\(x) truth(2, x), 3)))

  pair <- function(rho, sd = 1) {
    inputs(a = rv_normal(0, sd), b = rv_normal(), .correlation = matrix(c(1, rho, rho, 1), 2))
  }
  joined <- rare_prob(pair(0.3), ~ a + b > 8, rel_error = 0.02)
  expect_covered(reweight(joined, pair(0.4, 1.05)), normal_tail(8 / sqrt(2.1025 + 0.84)), 0.05)
  by_rho <- slope(\(rho) normal_tail(8 / sqrt(2 + 2 * rho)), 0.3)
  expect_derivatives(subset(event_sensitivity(joined), parameter == "correlation"), by_rho)
  vector <- rare_prob(inputs(x = rv_mvnormal(c(0, 0), diag(2))), ~ sum(x) > 7, rel_error = 0.02)
  by_variance <- slope(\(v) normal_tail(7 / sqrt(v)), 2)
  truths <- c(rep(dnorm(7, 0, sqrt(2)), 2), by_variance * c(1, 2, 1))
  expect_derivatives(event_sensitivity(vector), truths)
})

test_that("conditional estimators, splitting and quasi-random runs can be reweighted", {
  set.seed(1)
  fits <- list(
    rare_prob(normal_sum(), ~ sum(z) > 11, bias_shift(2.2), integrate_out = "z[1]", n = 2e4),
    rare_prob(normal_sum(), ~ sum(z) > 11, bias_splitting()),
    rare_prob(normal_sum(), ~ sum(z) > 11, n = 2^14, control = rare_control(qmc = TRUE))
  )
  for (fit in fits) expect_covered(reweight(fit, normal_sum(0.05)), sum_tail(0.05), 0.06)
})

test_that("a costly function is not called again for the hits that were kept", {
  set.seed(1)
  calls <- 0
  costly <- event_above(function(x) {
    calls <<- calls + nrow(x)
    rowSums(x)
  }, 11)
  for (keep in c(1e4, 100)) {
    fit <- rare_prob(
      normal_sum(), costly, bias_shift(2.2), n = 4000, control = rare_control(keep = keep)
    )
    calls <- 0
    expect_covered(reweight(fit, normal_sum(0.1)), sum_tail(0.1), 0.1)
    expect_identical(calls == 0, keep > 100)
    expect_lt(calls, 4000)
  }
  expect_warning(reweight(fit, normal_sum(-0.4)), "too far", class = "tailtilt_warning_unreliable")
})

test_that("without a ratio to take, a model is run afresh", {
  set.seed(1)
  fit <- rare_prob(inputs(u = rv_iid(rv_uniform(), 4)), ~ sum(u) > 3.9)
  expect_covered(
    reweight(fit, inputs(u = rv_iid(rv_uniform(0, 1.05), 4))), (0.3 / 1.05)^4 / 24, 0.05
  )
  expect_covered(reweight(fit, inputs(u = rv_iid(rv_uniform(0.2, 1), 4))), (0.1 / 0.8)^4 / 24, 0.05)
  expect_true(all(is.na(event_sensitivity(fit)$derivative)))
  total <- function(lambda) inputs(s = rv_compound(rv_poisson(lambda), rv_exp()))
  truth <- sum(dpois(1:200, 4) * pgamma(35, 1:200, lower.tail = FALSE))
  expect_covered(reweight(rare_prob(total(3), ~ s > 35), total(4)), truth, 0.05)
  output <- rare_prob(normal_sum(), ~ sum(z) > 11, bias_shift(2), weight_at = "output")
  expect_covered(reweight(output, normal_sum(0, 1.1)), sum_tail(0, 1.1), 0.05)
  expect_bad_argument(event_sensitivity(output), "no density")
})

test_that("a model that is too far from the runs warns", {
  two <- function(mean, sd = 1) inputs(a = rv_normal(0, sd), b = rv_normal(mean))
  for (seed in 1:5) {
    fit <- seeded(seed, rare_prob(two(0), ~ a > 5 | b > 6.5))
    for (far in list(two(1.5), two(4), two(0, 4))) {
      expect_warning(reweight(fit, far), "too far", class = "tailtilt_warning_unreliable")
    }
  }
  expect_warning(reweight(fit, list(two(0.1), two(4))), "For model 2:")
})

test_that("paths are reweighted, for each measure", {
  set.seed(1)
  offspring <- function(mean) inputs(k = rv_poisson(~ mean * alive))
  progeny <- function(mean) sum(dpois(39:2999, mean * (40:3000)) / (40:3000))
  fit <- rare_path(
    offspring(0.6), c(alive = 1, total = 1), list(alive = ~k, total = ~ total + k), ~ total >= 40,
    ~ alive == 0, rel_error = 0.03
  )
  expect_covered(reweight(fit, offspring(0.65)), progeny(0.65), 0.05)
  expect_derivatives(event_sensitivity(fit), slope(progeny, 0.6))

  limit <- 5 * sqrt(0.2 / 1.8)
  in_control <- function(sd) run_length(\(z) 0.8 * z, 0.2 * sd, -limit, limit, 0, FALSE, 60)
  chart <- rare_path(
    inputs(x = rv_normal()), c(z = 0), ~ 0.8 * z + 0.2 * x, ~ abs(z) > limit, measure = "time",
    n = 1e4
  )
  expect_covered(reweight(chart, inputs(x = rv_normal(0, 1.03))), in_control(1.03), 0.08)
  expect_derivatives(event_sensitivity(chart)[2, ], slope(in_control, 1))

  coin <- function(p) inputs(up = rv_binomial(1, p))
  queue <- rare_path(
    coin(0.3), c(q = 0), ~ max(q + 2 * up - 1, 0), ~ q >= 15, measure = "steady", n = 2e4
  )
  expect_covered(reweight(queue, coin(0.32)), (0.32 / 0.68)^15, 0.05)
})

test_that("what cannot be reweighted is refused", {
  set.seed(1)
  fit <- rare_prob(normal_sum(), ~ sum(z) > 11)
  expect_bad_argument(reweight(fit, inputs(y = rv_normal())), "must be named z")
  expect_bad_argument(reweight(fit, one_normal), "as many components")
  expect_bad_argument(reweight(fit, list(normal_sum(), 3)), "made by `inputs\\(\\)`")
  expect_bad_argument(reweight(fit), "inputs")
  others <- list(
    queue_overflow(1, 2, 9), rare_quantile(one_normal, ~z, 1e-4), reweight(fit, normal_sum()),
    pool_estimates(fit, rare_prob(normal_sum(), ~ sum(z) > 11))
  )
  for (other in others) expect_bad_argument(event_sensitivity(other), "no runs of inputs")
})

test_that("the rates of a repairable system are reweighted only if they are all in its steps", {
  system <- function(rates) {
    inputs(
      jump = rv_discrete(c(1, -1), ~ rates * c(3 - down, down)),
      wait = rv_exp(~ sum(rates * c(3 - down, down)))
    )
  }
  lifetime <- function(rates) {
    chain_answer(
      birth_death(0:2, \(n) rates[[1]] * (3 - n), \(n) rates[[2]] * n, \(n) n == 3), 0, 1
    )
  }
  rates <- c(1e-4, 0.1)
  ask <- function(duration) {
    rare_path(
      system(rates), c(down = 0), ~ down + jump, ~ down == 3, measure = "time", duration = duration,
      n = 1e4
    )
  }
  set.seed(1)
  fit <- expect_silent(ask(~wait))
  expect_covered(reweight(fit, system(c(1.3e-4, 0.1))), lifetime(c(1.3e-4, 0.1)), 0.05)
  truths <- c(slope(\(x) lifetime(c(x, 0.1)), 1e-4), slope(\(x) lifetime(c(1e-4, x)), 0.1))
  expect_derivatives(event_sensitivity(fit), truths)
  hidden <- ask(~ 1 / sum(rates * c(3 - down, down)))
  expect_warning(
    reweight(hidden, system(c(2e-4, 0.1))), "`rates` differs", class = "tailtilt_warning_argument"
  )
  expect_output(print(event_sensitivity(hidden)), "read it too")
})

test_that("a far heavier tail warns, whatever the runs show", {
  for (seed in c(114, 179)) {
    fit <- seeded(seed, rare_prob(one_normal, ~ z > 6, rel_error = 0.1))
    expect_warning(reweight(fit, inputs(z = rv_t(5))), "heavier tail")
  }
})
