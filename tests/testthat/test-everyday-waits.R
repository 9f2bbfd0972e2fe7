# Calls that must neither keep a user waiting nor mislead them.
skip_on_cran()

test_that("a count of exceedances among thousands of inputs is twisted", {
  fit <- seeded(1, rare_prob(normals(2000), ~ sum(z > 3) >= 15, rel_error = 0.1))
  expect_covered(fit, pbinom(14, 2000, normal_tail(3), lower.tail = FALSE), 0.1)
  expect_method(fit, "factors")
})

test_that("a compound sum of a million gamma or normal claims is drawn digit by digit", {
  set.seed(2)
  counts <- 990000:1010000
  at <- 2e6 + 6 * sqrt(6e6)
  tails <- list(
    pgamma(at, 2 * counts, lower.tail = FALSE), normal_tail((at - 2 * counts) / sqrt(2 * counts))
  )
  sizes <- list(rv_gamma(2), rv_normal(2, sqrt(2)))
  for (k in 1:2) {
    fit <- rare_prob(inputs(s = rv_compound(rv_poisson(1e6), sizes[[k]])), ~ s > at)
    expect_estimate(fit, sum(dpois(counts, 1e6) * tails[[k]]), 0.05)
  }
})

test_that("a multinomial's scores give R's own quantiles, cell by cell", {
  scores <- cbind(seq(-6, 6, 0.05), 0.3, 0)
  found <- .Call(
    ffi_from_scores, score_sampler(inputs(k = rv_multinomial(200, c(1, 3, 16)))), scores
  )
  expect_equal(found[, 1], invert_scores(qbinom, scores[, 1], 200, 0.05))
  expect_equal(found[, 2], qbinom(pnorm(0.3), 200 - found[, 1], 3 / 19))
})

test_that("a mean that may be infinite ends soon, with a warning", {
  losses <- inputs(s = rv_compound(rv_poisson(3), rv_pareto(0.9, 1)))
  fit <- seeded(3, quietly(rare_mean(losses, ~s, given = ~ s > 1e4)))
  expect_match(conditionMessage(fit$warnings[[1]]), "may be infinite")
  expect_lte(fit$n, 1e6)
})

test_that("a posterior may be far narrower than its prior", {
  seen <- event_observed(~ dnorm(3, a, 0.2, log = TRUE))
  fit <- seeded(4, rare_prob(inputs(a = rv_normal(0, 1e10)), seen))
  expect_covered(fit, dnorm(3, 0, 1e10), 0.05)
  expect_lte(fit$calls, 2e5)
})

test_that("a hierarchy with precise data, whose posterior is a funnel, has the right evidence", {
  y <- c(21, 6, -4, 9, -2, 3, 15, 10)
  se <- c(0.6, 0.45, 0.7, 0.5, 0.4, 0.6, 0.45, 0.8)
  given_tau <- function(tau) {
    sigma <- diag(se^2 + tau^2) + 100
    exp(-(sum(y * solve(sigma, y)) + determinant(2 * pi * sigma)$modulus) / 2) * dexp(tau, 0.2)
  }
  model <- inputs(mu = rv_normal(0, 10), tau = rv_exp(0.2), th = rv_iid(rv_normal(~mu, ~tau), 8))
  fit <- seeded(1, rare_prob(model, event_observed(~ sum(dnorm(y, th, se, log = TRUE)))))
  expect_estimate(fit, integrate(Vectorize(given_tau), 0, 100, abs.tol = 0)$value, 0.05)
  expect_lte(fit$calls, 1e6)
})

test_that("so has a hierarchy of gammas, which are not linear in their scores", {
  k <- c(120431, 80977, 310245, 45012, 150660, 99871)
  given_rate <- function(b) prod(dnbinom(k, 2, b / (b + 1e5))) * dexp(b, 0.1)
  model <- inputs(b = rv_exp(0.1), rates = rv_iid(rv_gamma(2, ~b), 6))
  fit <- seeded(32, rare_prob(model, event_observed(~ sum(dpois(k, 1e5 * rates, log = TRUE)))))
  expect_estimate(fit, integrate(Vectorize(given_rate), 0, 20, abs.tol = 0)$value, 0.05)
})

test_that("a likelihood that leaves its floor only on a sliver is found, or warned of", {
  model <- inputs(a = rv_normal(0, 5), b = rv_uniform(0, 10))
  seen <- event_observed(~ if (abs(b - 3) < 2e-4) dnorm(1, a, 0.2, log = TRUE) else -1e300)
  fit <- seeded(5, quietly(rare_prob(model, seen)))
  if (length(fit$warnings) == 0) {
    expect_covered(fit, 4e-5 * dnorm(1, 0, sqrt(25.04)), 0.05)
  } else {
    expect_match(conditionMessage(fit$warnings[[1]]), "never varied")
  }
})

test_that("Pearson's statistic of 100 cells takes a bounded search", {
  # Poisson counts, given their total. The law of the total and the sum of squares is a convolution.
  n <- 200
  cell <- matrix(0, 256, 2048)
  cell[cbind(0:30, (0:30)^2) + 1] <- dpois(0:30, 2)
  squares <- Re(fft(fft(cell)^100, inverse = TRUE))[n + 1, ]
  counts <- inputs(k = rv_multinomial(n, rep(1, 100)))
  fit <- seeded(1, rare_prob(counts, ~ sum((k - 2)^2 / 2) > 200.25, rel_error = 0.1))
  expect_covered(fit, sum(squares[-(1:801)]) / sum(squares), 0.1)
  expect_lte(fit$calls, 1e7)
})

test_that("a CUSUM's run length takes few more runs than plain simulation would", {
  run_length <- function() {
    s <- n <- 0
    while (s <= 4) {
      s <- max(0, s + rnorm(1) - 0.5)
      n <- n + 1
    }
    n
  }
  model <- inputs(n = rv_simulator(run_length))
  fit <- seeded(1, suppressMessages(rare_mean(model, ~n, rel_error = 0.1)))
  expect_covered(fit, 335.37, 0.1)
  expect_identical(fit$bias$kind, "none")
  expect_lte(fit$calls - fit$n, 1500)
})

test_that("a likelihood that stays on a floor is not taken for evidence", {
  model <- inputs(a = rv_normal(0, 5), b = rv_uniform(0, 10))
  seen <- event_observed(~ if (abs(b - 3) < 2e-8) dnorm(1, a, 0.2, log = TRUE) else -1e300)
  expect_unreliable(seeded(5, rare_prob(model, seen)), "never varied")
})

test_that("a surrogate with very few calls gives a result that warns", {
  for (most in c(20, 50)) {
    control <- rare_control(max_n = most)
    event <- event_above(rowSums, 7)
    fit <- seeded(6, quietly(rare_prob(normals(3), event, bias_surrogate(), control = control)))
    expect_gt(length(fit$warnings), 0)
    expect_lte(fit$calls, most)
  }
})

test_that("`max_time` holds a slow model to batches smaller than a block", {
  sizes <- NULL
  slow <- function(x) {
    sizes <<- c(sizes, nrow(x))
    Sys.sleep(0.01 * nrow(x))
    x[, 1]
  }
  quietly(rare_prob(one_normal, event_above(slow, 5), control = rare_control(max_time = 1)))
  expect_lte(max(sizes), 16)
})

test_that("the phase of a long call is shown, and only if progress is asked for", {
  shown <- function(progress) {
    old <- options(cli.progress_show_after = 0, cli.dynamic = FALSE)
    on.exit(options(old))
    capture_messages(checking_stand_ins(control = rare_control(progress = progress), {
      clock <- the$call$clock
      clock$started <- clock$started - 2 * quiet_seconds
      show_phase("Auditing")
      if (!is.null(clock$bar)) cli::cli_progress_update(id = clock$bar, force = TRUE)
    }))
  }
  expect_match(shown(TRUE), "Auditing", all = FALSE)
  expect_length(shown(FALSE), 0)
})

test_that("`max_time` ends a call that is slow to compile or to run, with a warning", {
  data <- sin(1:2e4)
  models <- list(
    list(normals(2), ~ {
      for (i in 1:1e6) z[1] <- z[1] + 1e-6 * sin(z[2])
      z[1] > 5
    }),
    list(normals(500), ~ mean(abs(outer(z, z, "-"))) > 1.3), list(normals(1e4), ~ median(z) > 0.06),
    list(normals(2), event_observed(~ sum(dt((data - z[1]) / exp(z[2]), 5, log = TRUE) - z[2])))
  )
  for (model in models) {
    control <- rare_control(max_time = 0.3)
    fit <- seeded(1, quietly(rare_prob(model[[1]], model[[2]], control = control)))
    expect_match(vapply(fit$warnings, conditionMessage, ""), "max_time", all = FALSE)
    expect_lte(fit$calls, 2e4)
  }
})
