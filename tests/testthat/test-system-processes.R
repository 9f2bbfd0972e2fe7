# Steps that follow the state, and mean times.

for (name in names(everyday_chains)) {
  test_that(sprintf("the everyday process `%s` has its exact answer", name), {
    case <- everyday_chains[[name]]
    fit <- seeded(1, eval(case$call))
    expect_method(fit, "doob")
    expect_estimate(fit, case$truth(), 0.05)
  })
}

test_that("their exact answers are the published ones", {
  truths <- vapply(everyday_chains, function(case) case$truth(), 1)
  expect_equal(
    unname(truths / c(1.370e-12, 6.707e-12, 8.71e-8, 5.66e7)), rep(1, 4), tolerance = 1e-3
  )
  skip_if_not_installed("spc")
  ewma <- spc::xewma.arl(0.1, 5.5, 0, sided = "two", r = 100)
  expect_equal(further_chains$ewma$truth(), ewma, tolerance = 1e-4)
})

for (name in names(further_chains)) {
  test_that(sprintf("the process `%s` has its exact answer", name), {
    skip_on_cran()
    case <- further_chains[[name]]
    expect_covered(seeded(1, eval(case$call)), case$truth(), 0.05)
  })
}

test_that("every scalar family may depend on the state", {
  cases <- list(
    list(rv_gamma(~ 2 * s, 3), function(q) pgamma(q, 4, 3, lower.tail = FALSE), 9),
    list(rv_beta(~s, 9), function(q) pbeta(q, 2, 9, lower.tail = FALSE), 0.9),
    list(rv_weibull(1.5, ~s), function(q) exp(-(q / 2)^1.5), 15),
    list(rv_t(~ s + 1), function(q) pt(-q, 3), 500),
    list(rv_uniform(0, ~s), function(q) 1 - q / 2, 2 - 1e-7),
    list(rv_triangular(0, ~s, 1), function(q) (2 - q)^2 / 2, 1.999),
    list(rv_nbinom(~s, 0.5), function(q) pnbinom(q, 2, 0.5, lower.tail = FALSE), 30),
    list(rv_geometric(~ 1 / s), function(q) 2^-(q + 1), 30),
    list(rv_truncate(rv_normal(~s), 0), function(q) normal_tail(q - 2) / pnorm(2), 8)
  )
  set.seed(1)
  for (case in cases) {
    limit <- case[[3]]
    fit <- rare_path(inputs(x = case[[1]]), c(s = 2), ~s, ~ x > limit, horizon = 3)
    expect_covered(fit, 3 * case[[2]](limit), 0.05)
  }
})

test_that("the state comes before a variable of its name, and need not compile", {
  alive <- 1000
  truth <- sum(dpois(14:999, 0.5 * (15:1000)) / (15:1000))
  branch <- function(step, ...) {
    rare_path(
      step, c(alive = 1, total = 1), list(alive = ~k, total = ~ total + k), ~ total >= 15,
      ~ alive == 0, rel_error = 0.1, ...
    )
  }
  set.seed(1)
  expect_covered(
    branch(inputs(u = rv_uniform(), k = rv_poisson(~ 0.5 * alive + 0 * u))), truth, 0.1
  )
  halve <- function(x) as.numeric(as.character(x / 2))
  slow <- branch(inputs(k = rv_poisson(~ halve(alive))), bias = bias_shift(0.5))
  expect_identical(slow$evaluator, "slow")
  expect_covered(slow, truth, 0.1)
})

test_that("a short time is simulated whole, and a bias of one's own acts on cycles", {
  chart <- function(limit, ...) {
    rare_path(one_normal, c(s = 0), ~ max(0, s + z - 0.5), ~ s > limit, measure = "time", ...)
  }
  truth <- function(limit) run_length(function(s) s - 0.5, 1, 0, limit, 0, TRUE, 50)
  set.seed(1)
  expect_estimate(chart(2, duration = ~0.5), truth(2) / 2, 0.05)
  expect_covered(chart(10, bias = bias_shift(1)), truth(10), 0.05)
  first <- chart(10)
  expect_covered(pool_estimates(first, chart(10, bias = first$bias)), truth(10), 0.05)
  expect_identical(
    seeded(2, chart(10, control = rare_control(threads = 1))$table), seeded(2, chart(10)$table)
  )
})

test_that("a state of many parts is known by its margin", {
  skip_on_cran()
  set.seed(1)
  fit <- rare_path(
    one_uniform, list(down = c(1, numeric(39))), ~ {
      rates <- ifelse(down == 1, 1, 0.004)
      abs(down - (1:40 == 1 + sum(u * sum(rates) > cumsum(rates))))
    }, ~ sum(down) >= 6, ~ sum(down) == 0
  )
  expect_lt(fit$bias$guide$n_nodes, 10)
  expect_covered(
    fit, chain_answer(birth_death(1:5, \(n) 0.004 * (40 - n), identity, \(n) n == 6), 1), 0.05
  )
})

test_that("many dear paths are not left unexplored, nor leaps that the chain has skipped", {
  set.seed(1)
  step <- inputs(b = rv_binomial(1, 0.15), x = rv_logistic())
  rivals <- rare_path(step, c(a = 0), ~ a + b, ~ a >= 18 | x > 15, horizon = 50)
  expect_estimate(rivals, 1 - pbinom(17, 50, 0.15) * plogis(15)^50, 0.05)
  leaps <- rare_path(inputs(x = rv_geometric(0.6)), c(s = 0), ~ s + x, ~ s > 20, horizon = 2)
  expect_estimate(leaps, pnbinom(20, 2, 0.6, lower.tail = FALSE), 0.05)
})

test_that("rare, long stays are warned of", {
  set.seed(1)
  expect_warning(
    rare_path(
      one_uniform, c(s = 0), ~ if (s == 0) 2 - (u < 1e-7) else 1 + (u < 1e-9), ~ s == 2,
      measure = "time"
    ),
    "stay very long", class = "tailtilt_warning_unreliable"
  )
})

test_that("a mean time that is not well asked is refused", {
  time <- function(...) rare_path(one_normal, c(s = 0), ~ s + z, ~ abs(s) > 3, ...)
  expect_bad_argument(time(measure = "time", horizon = 5), "no `until` or `horizon`")
  expect_bad_argument(time(duration = ~2), "only for")
  expect_bad_argument(time(measure = "time", duration = ~ -1), "positive")
  expect_error(
    time(measure = "time", duration = ~z), "must be finite", class = "tailtilt_error_model"
  )
  births <- inputs(k = rv_poisson(~ s - 5))
  expect_output(print(births), "use its state")
  expect_error(
    rare_path(births, c(s = 1), ~k, ~ s > 9, horizon = 2), "out of its range",
    class = "tailtilt_error_model"
  )
  expect_bad_argument(rare_path(births, c(n = 1), ~k, ~ n > 9, horizon = 2), "names no input")
})

test_that("a jump may be chosen in any of the usual ways", {
  rates <- function(n) c(1, 2 * n, 0.5 * n * (n > 1))
  jumps <- c(1, -1, -2)
  chain <- jump_chain(1:9, cbind(jumps), \(n) t(sapply(n, rates)), \(n) c(n) >= 10)
  updates <- list(
    ~ n + jumps[which(cumsum(rates(n)) >= u * sum(rates(n)))[1]],
    ~ n + jumps[which.max(cumsum(rates(n)) / sum(rates(n)) >= u)],
    ~ switch(findInterval(u, cumsum(rates(n)) / sum(rates(n))) + 1, n + 1, n - 1, n - 2),
    ~ n + jump
  )
  step <- inputs(u = rv_uniform(), jump = rv_discrete(jumps, ~ rates(n)))
  set.seed(1)
  for (update in updates) {
    fit <- rare_path(step, c(n = 1), update, ~ n >= 10, ~ n == 0)
    expect_method(fit, "doob")
    expect_estimate(fit, chain_answer(chain, 1), 0.05)
  }
})

test_that("a choice's weights may depend on other inputs too", {
  set.seed(1)
  model <- inputs(
    u = rv_uniform(), k = rv_iid(rv_discrete(c("a", "b", "c"), ~ c(1, 1e-4 * u, 1)), 2)
  )
  truth <- integrate(\(u) (1e-4 * u / (2 + 1e-4 * u))^2, 0, 1, abs.tol = 0)$value
  expect_covered(rare_prob(model, ~ all(k == "b")), truth, 0.05)
  expect_bad_argument(inputs(u = rv_uniform(), k = rv_discrete(1:3, ~ c(u, 1))), "2 weights for 3")
})

test_that("cycles may leave their box by small steps, on either side", {
  set.seed(1)
  crowd <- rare_path(
    one_uniform, c(n = 1), ~ n + ifelse(u < 14 / (14 + n), 1, -1), ~ n >= 51, measure = "time",
    duration = ~ 1 / (14 + n)
  )
  expect_gt(crowd$plan$path$burn_in, 0)
  expect_covered(
    crowd, chain_answer(birth_death(0:50, \(n) 14, identity, \(n) n == 51), 1, 1), 0.05
  )
  skip_on_cran()
  urn <- rare_path(
    one_uniform, c(n = 12), ~ n + ifelse(u < 1 - n / 60, 1, -1), ~ abs(n - 30) >= 24,
    measure = "time"
  )
  chain <- birth_death(7:53, \(n) 1 - n / 60, \(n) n / 60, \(n) abs(n - 30) >= 24)
  expect_covered(urn, chain_answer(chain, 12, 1), 0.05)
})
