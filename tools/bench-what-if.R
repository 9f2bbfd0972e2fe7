# Usage: Rscript tools/bench-what-if.R [problems]
# Reweighted estimates and derivatives against exact ones, on generated problems; then the time of a
# curve over 50 models.
library(tailtilt)
source("tools/seeds.R")
source("tests/testthat/helper-random-chains.R")

# Each makes a problem of one parameter, which is `row` of its sensitivities. `model` and `truth`
# are functions of the factor by which that is changed, `near` and `far` are such changes, and `ask`
# takes a model.
problem <- function(model, truth, ask, row, near, far) mget(names(formals()))
kinds <- list(
  gamma_sum = function(p, n) {
    q <- qgamma(p, 2 * n, lower.tail = FALSE)
    problem(
      \(f) inputs(x = rv_iid(rv_gamma(2, f), n)), \(f) pgamma(q, 2 * n, f, lower.tail = FALSE),
      \(model) rare_prob(model, ~ sum(x) > q), 2, 0.1, 0.1
    )
  },
  count_sum = function(p, n) {
    q <- qpois(p, 3 * n, lower.tail = FALSE)
    problem(
      \(f) inputs(x = rv_iid(rv_poisson(3 * f), n)), \(f) ppois(q, 3 * n * f, lower.tail = FALSE),
      \(model) rare_prob(model, ~ sum(x) > q), 1, 0.1, 12
    )
  },
  median = function(p, n) {
    half <- n %/% 2 + 1
    q <- qweibull(qbeta(p, half, half), 1.5, lower.tail = FALSE)
    problem(
      \(f) inputs(x = rv_iid(rv_weibull(1.5, f), 2 * half - 1)),
      \(f) pbeta(pweibull(q, 1.5, f, lower.tail = FALSE), half, half),
      \(model) rare_prob(model, ~ median(x) > q), 2, 0.05, 8
    )
  },
  maximum = function(p, n) {
    q <- qlnorm(p / n, lower.tail = FALSE)
    problem(
      \(f) inputs(x = rv_iid(rv_lognormal(0, f), n)),
      \(f) -expm1(n * plnorm(q, 0, f, log.p = TRUE)),
      \(model) rare_prob(model, ~ max(x) > q), 2, 0.05, 6
    )
  },
  shortfall = function(p, n) {
    q <- qgamma(p, n, lower.tail = FALSE)
    problem(
      \(f) inputs(x = rv_iid(rv_exp(f), n)),
      \(f) n / f * pgamma(q * f, n + 1, lower.tail = FALSE) /
        pgamma(q * f, n, lower.tail = FALSE) - q,
      \(model) rare_mean(model, ~ sum(x) - q, given = ~ sum(x) > q), 1, 0.1, 0.03
    )
  },
  hierarchy = function(p, n) {
    q <- qnbinom(p, n, 1 / 2, lower.tail = FALSE)
    problem(
      \(f) inputs(rate = rv_gamma(n * f), k = rv_poisson(~rate)),
      \(f) pnbinom(q, n * f, 1 / 2, lower.tail = FALSE), \(model) rare_prob(model, ~ k > q), 1, 0.1,
      60
    )
  },
  repairs = function(p, n) {
    top <- 2 * n + 8
    problem(
      function(f) {
        load <- 0.5 * f / top
        inputs(up = rv_binomial(1, ~ 1 / (1 + 1 / (load * (top - down)))))
      },
      \(f) chain_answer(
        birth_death(1:(top - 1), \(n) 0.5 * f / top * (top - n), \(n) 1, \(n) n == top), 1
      ),
      \(model) rare_path(model, c(down = 1), ~ down + 2 * up - 1, ~ down == 2 * n + 8, ~ down == 0),
      2, 0.1, 30
    )
  },
  run_length = function(p, n) {
    h <- -log(p) / 2 + 4
    problem(
      \(f) inputs(z = rv_normal(0, f)), \(f) run_length(\(s) s - 0.5, f, 0, h, 0, TRUE, 80),
      \(model) rare_path(model, c(s = 0), ~ max(0, s + z - 0.5), ~ s > h, measure = "time"), 2,
      0.03, 0.3
    )
  }
)

try_kind <- function(seed, kind) {
  set.seed(seed)
  own <- kind(10^runif(1, -12, -4), sample(2:10, 1))
  fit <- suppressWarnings(own$ask(own$model(1)))
  factor <- 1 + runif(1, -1, 1) * own$near
  near <- suppressWarnings(reweight(fit, own$model(factor)))
  far <- suppressWarnings(reweight(fit, own$model(own$far)))
  row <- suppressWarnings(event_sensitivity(fit))[own$row, ]
  slope <- (own$truth(1 + 1e-4) - own$truth(1 - 1e-4)) / 2e-4 / row$value
  errors <- function(fit, factor) abs(fit$estimate - own$truth(factor)) / fit$std.error
  c(
    "cover %" = 100 * (errors(near, factor) < 1.96), "warn %" = 100 * length(near$warnings),
    "derivatives cover %" = 100 * (abs(row$derivative - slope) < 1.96 * row$std.error),
    "far: warn %" = 100 * (length(far$warnings) > 0),
    "far: wrong in silence %" = 100 * (length(far$warnings) == 0 && errors(far, own$far) > 4)
  )
}

seeds <- seq_len(seed_count(100))
table <- t(vapply(kinds, function(kind) {
  colMeans(do.call(rbind, parallel::mclapply(seeds, try_kind, kind, mc.cores = 2)))
}, numeric(5)))
options(width = 120)
print(round(rbind(table, all = colMeans(table)), 1))

set.seed(1)
own <- kinds$median(1e-9, 8)
models <- lapply(seq(0.95, 1.05, length.out = 50), own$model)
fresh <- system.time(lapply(models, own$ask))[["elapsed"]]
reused <- system.time({
  curve <- reweight(extend(own$ask(own$model(1)), rel_error = 0.04), models)
})[["elapsed"]]
cat(sprintf(
  "50 fresh estimates to 5%% take %.2f s. One estimate and a curve to %.1f%% take %.2f s.\n", fresh,
  100 * max(curve$rel.error), reused
))
