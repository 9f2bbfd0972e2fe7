skip_on_cran()

test_that("a bias that under-covers part of a compiled event warns", {
  set.seed(1)
  warns <- function(...) expect_unreliable(rare_prob(..., n = 1e4))
  expect_match(format(warns(one_normal, ~ abs(z) > 6, bias_shift(6))), "about 50%", all = FALSE)
  warns(normals(8), ~ max(z) > 5, bias_shift(c(5, numeric(7))))
  warns(one_normal, ~ z > 5, rv_normal(5, 0.1))
  warns(inputs(x = rv_t(3)), ~ x > 10, rv_normal(12, 3))
  one_side <- warns(one_normal, ~ z > 6 | z < -6.3, bias_twist(6))
  expect_unreliable(extend(one_side, 100), "hardly ever")
})

test_that("an under-covered part that is too small to matter passes in silence", {
  fit <- seeded(1, rare_prob(one_normal, ~ z > 5 | z < -7, bias_shift(5), rel_error = 0.01))
  expect_estimate(fit, normal_tail(5))
})

test_that("without a formula, the tail of the terms gives a narrow bias away", {
  set.seed(1)
  warns <- replicate(40, {
    length(quietly(rare_prob(one_normal, function(x) x > 5, rv_normal(5, 0.1), n = 1e4))$warnings)
  })
  expect_gte(mean(warns), 0.9)
})

test_that("an explicit bias is audited through every entry point", {
  set.seed(1)
  warns <- function(code) expect_unreliable(code, "hardly ever")
  warns(rare_prob(one_normal, event_above(abs, 6), bias_shift(6)))
  warns(
    rare_prob(normals(2), ~ z[1]^2 + z[2] > 30, bias_shift(c(5.5, 0)), integrate_out = "z[2]")
  )
  warns(rare_mean(normals(2), ~ 1 + 1e7 * (z[2] > 5), bias_shift(c(4, 0)), ~ z[1] > 4))
  warns(rare_mean(one_normal, ~ z^2 + 1e9 * (z > 6), bias_none()))
  warns(tail_curve(one_normal, ~ abs(z), 4:5, bias_shift(4.5)))
  warns(rare_quantile(one_normal, ~ abs(z), 1e-7, bias = bias_shift(5.3)))
  leaps <- inputs(x = rv_discrete(c(-1, 1, 50), c(0.6, 0.4, 1e-8)))
  climbs <- list(x = rv_discrete(c(-1, 1, 50), c(0.4, 0.6, 1e-8)))
  warns(rare_path(leaps, c(s = 1), ~ s + x, ~ s >= 40, ~ s <= 0, bias = climbs))
})

test_that("with n given, an audit makes no call of a function; otherwise its calls are counted", {
  set.seed(1)
  calls <- 0
  counted <- event_above(function(x) {
    calls <<- calls + nrow(x)
    x
  }, 5)
  expect_identical(rare_prob(one_normal, counted, bias_shift(5), n = 3000)$table$calls, 3000)
  expect_identical(calls, 3000)
  fit <- expect_silent(rare_prob(one_normal, counted, bias_shift(5)))
  expect_gt(fit$table$calls, fit$table$n)
  expect_identical(calls - 3000, fit$table$calls)
})

test_that("summary() shows the proposals and what the audit found", {
  set.seed(1)
  expect_output(print(summary(rare_prob(detector, ~ mean(z) > 1))), "saddlepoint.*chosen.*proved")
  jump <- rare_prob(inputs(z = rv_normal(), b = rv_binomial(1, 1e-7)), ~ z + 100 * b > 5)
  expect_output(print(summary(jump)), "Audit +found 7.% of the answer under-covered")
})

test_that("the audit finds a way in that neither a twist nor a grown scale reaches", {
  set.seed(1)
  coins <- inputs(b = rv_iid(rv_binomial(1, 0.5), 100), jump = rv_binomial(1, 1e-9))
  truth <- pbinom(79, 100, 0.5, lower.tail = FALSE) + 1e-9
  expect_estimate(rare_prob(coins, ~ sum(b) + 1000 * jump >= 80), truth, 0.05)
  hidden <- function(x) rowSums(x[, 1:100]) >= 80 | x[, 101] == 1
  expect_estimate(rare_prob(coins, hidden), truth, 0.05)
})

test_that("the audit finds a band of a ratio that a term in other inputs hides", {
  set.seed(1)
  largest <- quote(pmax(var(head(a, 6)) / var(tail(a, 6)), 10 * b))
  band <- eval(bquote(~ .(largest) > 1e4 & .(largest) <= 1.5e4))
  fit <- rare_prob(inputs(a = rv_iid(rv_normal(), 12), b = rv_weibull(0.7)), band, rel_error = 0.1)
  expect_covered(fit, -diff(pf(c(1e4, 1.5e4), 5, 5, lower.tail = FALSE)), 0.1)
})

test_that("a maximum is a union of its operands, but an order statistic is not taken apart", {
  count_ways <- function(event) {
    length(union_cases(event_outputs(normals(7), as_quantity(event, "event"))$program)$results)
  }
  expect_identical(count_ways(~ pmax(sum(z), prod(z), z[1]) > 9), 3L)
  expect_identical(count_ways(~ median(z) > 2), 1L)
  expect_identical(count_ways(~ sort(z)[6] > 2), 1L)
})

test_that("a program with inputs held is the program at those values", {
  three <- inputs(x = rv_iid(rv_normal(), 3), y = rv_normal())
  program <- event_outputs(three, as_quantity(~ max(x) * y + sum(x^2) > 2, "event"))$program
  x <- seeded(1, matrix(rnorm(400), 100))
  expect_identical(
    program_evaluate(hold_inputs(program, c(4, 2), c(-1, 0.5)), x),
    program_evaluate(program, cbind(x[, 1], 0.5, x[, 3], -1))
  )
})

test_that("a method is one row of a table", {
  own <- function(target) new_proposal(target, bias_shift(5), "it is a test")
  methods <- c(list(own = list(propose = own, stage = 1)), chooser_methods()["adaptive"])
  goal <- new_goal(NULL, 0.01, 0.95, rare_control())
  outputs <- event_outputs(one_normal, as_quantity(~ abs(z) > 5, "event"))
  search <- new_search(goal, c(1, 2), methods = methods)
  fit <- simulate_outputs(one_normal, outputs, bias_auto(), goal, c(3, 4), search = search)
  expect_identical(fit$choice$record[[1]]$method, "own")
  expect_estimate(fit, 2 * normal_tail(5))
})

test_that("an event of many like sheets, too thin to fit, is not taken for one of them", {
  skip_on_cran()
  set.seed(3)
  for (n in c(3, 6)) {
    fit <- rare_prob(sample_of(n, rv_uniform()), ~ min(diff(sort(x))) < 1e-9)
    expect_covered(fit, -expm1(n * log1p(-(n - 1) * 1e-9)), 0.05)
  }
})

test_that("a thin band around a pole is found, as a branch or as a term", {
  band <- function(width) 2 * width * dnorm(1)
  fit <- seeded(1, rare_prob(normals(2), ~ z[1] > 5.5 | 1 / abs(z[2] - 1) > 1e8))
  expect_estimate(fit, normal_tail(5.5) + band(1e-8), 0.05)
  model <- inputs(x = rv_normal(), y = rv_normal())
  fit <- seeded(1, rare_prob(model, ~ x + 5e-8 / abs(y - 1) > 5.5))
  near_pole <- integrate(function(x) dnorm(x) * band(5e-8 / (5.5 - x)), -9, 5.49, abs.tol = 0)
  expect_estimate(fit, normal_tail(5.5) + near_pole$value, 0.05)
})

test_that("a black box that no probe hits keeps all its ways in", {
  skip_on_cran()
  fisher_g <- function(x) {
    powers <- Mod(t(stats::mvfft(t(x))))[, 2:8, drop = FALSE]^2
    row_max(powers) / rowSums(powers)
  }
  fit <- seeded(2, rare_prob(normals(15), event_above(fisher_g, 0.95), rel_error = 0.15))
  expect_covered(fit, 7 * 0.05^6, 0.15)
})

test_that("a lucky particle in a branch's second estimate brings no warning", {
  claims <- rv_compound(rv_binomial(3, 0.45), rv_discrete(c(-2, 10), c(0.88, 0.12)))
  model <- inputs(k = rv_iid(rv_poisson(3e-5), 10), total = claims)
  truth <- 1 - ppois(1, 3e-5)^10 * (1 - (0.45 * 0.12)^3)
  fits <- lapply(1:16, function(seed) {
    seeded(seed, quietly(rare_prob(model, ~ sum(k > 1) > 0 | total > 20)))
  })
  expect_length(unlist(lapply(fits, `[[`, "warnings"), recursive = FALSE), 0)
  expect_covered(fits[[1]], truth, 0.05)
})

test_that("each sample of a model gets as many drifting probes as one alone would", {
  drifts <- function(...) {
    model <- inputs(...)
    target <- list(inputs = model, dim = input_dim(model), is_bounded = TRUE)
    nrow(seeded(1, probe_points(target, NULL, 5, 1000, "drift")))
  }
  one <- drifts(x = rv_iid(rv_normal(), 9), y = rv_exp())
  expect_gte(drifts(x = rv_iid(rv_normal(), 9), y = rv_iid(rv_exp(), 9)), 2 * one)
})

test_that("each way into a band of a maximum is climbed to, even from under the others", {
  model <- inputs(a = rv_iid(rv_normal(), 30), b = rv_iid(rv_pareto(2), 4))
  event <- ~ {
    largest <- max(var(head(a, 15)) / var(tail(a, 15)), sum(b) / 7000)
    largest > 126 & largest <= 135
  }
  branches <- event_branches(event_outputs(model, as_quantity(event, "event"))$value$program)
  read <- lapply(branches, function(branch) range(program_inputs(branch, branch$results)))
  expect_setequal(read, list(c(1, 30), c(31, 34)))
  ends <- c(126, 135)
  truth <- -diff(pf(ends, 14, 14, lower.tail = FALSE) + 4 / (7000 * ends)^2)
  expect_covered(seeded(1, rare_prob(model, event)), truth, 0.05)
})
