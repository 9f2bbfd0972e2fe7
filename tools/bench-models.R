# Usage: Rscript tools/bench-models.R [seeds] [pattern]
# The models at their defaults on two threads, then beside actuar, coin and bridgesampling.
library(tailtilt)
source("tools/seeds.R")
options(width = 140)

prob_case <- function(truth, inputs, event, rel_error = 0.05) {
  list(log_truth = log(truth), run = function() rare_prob(inputs, event, rel_error = rel_error))
}
test_case <- function(truth, x, y, statistic = NULL, rel_error = 0.1) {
  list(log_truth = log(truth), run = function() {
    permutation_test(x, y, statistic, "greater", rel_error = rel_error)$fit
  })
}

x <- c(25, 23, 28, 27, 32, 27, 18, 23, 33, 33, 27, 24, 26, 24, 24, 25, 30, 24, 23, 23)
y <- c(21, 14, 20, 19, 16, 12, 19, 18, 8, 19, 14, 18, 9, 11, 17, 14, 20, 13, 11, 15)
seen <- 1 + sin(1:2000)
rank_sum <- function(x, y) sum(rank(c(x, y))[seq_along(x)])
default_chance <- function(p, z) pnorm((qnorm(p) - sqrt(0.15) * z) / sqrt(0.85))
p <- seq(0.002, 0.02, length.out = 5000)
exposure <- rep(1:8, 625)
counts <- matrix(c(330, 170, 185, 315), 2)

# By the discrete Fourier transform given the factor. Higher frequencies are below 1e-16.
portfolio_tail <- function(at, size = 2^15, frequencies = 0:255) {
  steps <- exp(-2i * pi * outer(frequencies, exposure) / size) - 1
  factors <- seq(-5.6, -3.6, by = 0.025)
  tails <- vapply(factors, function(z) {
    terms <- 1 + steps * rep(default_chance(p, z), each = length(frequencies))
    transform <- exp(rowSums(log(terms))) * ifelse(frequencies == 0, 1, 2)
    prob <- Re(fft(c(transform, numeric(size - length(frequencies))), inverse = TRUE)) / size
    sum(prob[-seq_len(at + 1)])
  }, 1)
  pnorm(min(factors)) +
    integrate(function(z) dnorm(z) * splinefun(factors, tails)(z), -5.6, -3.6, abs.tol = 0)$value
}

cases <- list(
  compound_lognormal = prob_case(
    2.135e-6, inputs(s = rv_compound(rv_poisson(10), rv_lognormal(0, 1.5))), ~ s > 2000
  ),
  compound_pareto = prob_case(
    3.752e-6, inputs(s = rv_compound(rv_poisson(100), rv_pareto(2.5))), ~ s > 1000
  ),
  gamma_poisson = prob_case(
    9.71280415e-10, inputs(rate = rv_gamma(2, 1), k = rv_iid(rv_poisson(~rate), 10)), ~ sum(k) > 250
  ),
  evidence_log = list(log_truth = -2344.25548, run = function() {
    rare_prob(inputs(mu = rv_normal(0, 10)), event_observed(~ sum(dnorm(seen, mu, log = TRUE))))
  }),
  two_sample = test_case(1.23325557e-10, x, y),
  rank_sum = prob_case(1.15383252e-10, inputs(r = rv_permutation(1:60, 30)), ~ sum(r) >= 1300, 0.1),
  multinomial_max = prob_case(
    2.50247629e-11, inputs(k = rv_multinomial(200, rep(0.1, 10))), ~ max(k) >= 55, 0.1
  ),
  defaults_5000 = prob_case(
    9.95454634e-07,
    inputs(z = rv_normal(), d = rv_iid(rv_binomial(1, ~ default_chance(0.01, z)), 5000)),
    ~ sum(d) > 1500, 0.1
  ),
  uneven_5000 = prob_case(
    portfolio_tail(6500), inputs(z = rv_normal(), d = rv_binomial(1, ~ default_chance(p, z))),
    ~ sum(exposure * d) > 6500, 0.1
  ),
  simulated_t = prob_case(
    8.37977344e-08, inputs(t = rv_simulator(function() t.test(rnorm(20))$statistic)), ~ t > 8, 0.1
  ),
  wilcoxon_120 = test_case(
    wilcox.test(1:60 + 51.5, 1:60, "greater", exact = TRUE)$p.value, 1:60 + 51.5, 1:60, rank_sum
  ),
  fisher_1000 = test_case(
    fisher.test(counts, alternative = "greater")$p.value, rep(1:0, counts[, 1]),
    rep(1:0, counts[, 2]), rel_error = 0.2
  )
)
if (length(chosen(cases)) > 0) print_timed(chosen(cases), seed_count(50))

# The time and the error of a peer, and of the package.
beside <- function(peer, case) {
  timed <- function(run) {
    set.seed(1)
    seconds <- system.time(log_estimate <- run())[["elapsed"]]
    c(s = round(seconds, 3), "error %" = round(100 * expm1(log_estimate - case$log_truth), 1))
  }
  c(peer = timed(peer), own = timed(function() case$run()$table$log.estimate))
}

panjer <- function(cdf, lambda, at, step) {
  function() {
    sizes <- diff(c(0, cdf(seq(step / 2, at + step, by = step))))
    law <- suppressWarnings(actuar::aggregateDist(
      "recursive", "poisson", model.sev = sizes, lambda = lambda, x.scale = step,
      maxit = at / step + 1, tol = 0
    ))
    log1p(-law(at))
  }
}

coin_test <- function(x, y, distribution) {
  data <- data.frame(value = c(x, y), group = factor(rep(1:2, c(length(x), length(y)))))
  function() {
    test <- coin::oneway_test(
      value ~ group, data, alternative = "greater", distribution = distribution
    )
    log(coin::pvalue(test)[[1]])
  }
}

# It is given exact draws of the posterior, which are not timed as a chain would be.
bridge <- function() {
  draws <- cbind(mu = rnorm(4000, sum(seen) / 2000.01, 1 / sqrt(2000.01)))
  log_posterior <- function(mu, data) {
    sum(dnorm(seen, mu, log = TRUE)) + dnorm(mu, 0, 10, log = TRUE)
  }
  bridgesampling::bridge_sampler(
    draws, log_posterior = log_posterior, data = NULL, lb = c(mu = -Inf), ub = c(mu = Inf),
    silent = TRUE
  )$logml
}

for (peer in c("actuar", "coin", "bridgesampling")) loadNamespace(peer)
deep <- prob_case(
  sum(dpois(1:400, 10) * pgamma(120, 1:400, lower.tail = FALSE)),
  inputs(s = rv_compound(rv_poisson(10), rv_exp())), ~ s > 120
)
shifted <- 1:150 + 60.5
ranks <- split(rank(c(shifted, 1:150)), rep(1:2, each = 150))
many <- test_case(
  wilcox.test(shifted, 1:150, "greater", exact = TRUE)$p.value, ranks[[1]], ranks[[2]]
)
print(rbind(
  "actuar, lognormal" = beside(
    panjer(function(q) plnorm(q, 0, 1.5), 10, 2000, 0.25), cases$compound_lognormal
  ),
  "actuar, Pareto" = beside(
    panjer(function(q) actuar::ppareto(q, 2.5, 1), 100, 1000, 0.1), cases$compound_pareto
  ),
  "actuar, exponential at 1e-28" = beside(panjer(pexp, 10, 120, 0.05), deep),
  "coin, exact, 40 values" = beside(coin_test(x, y, "exact"), cases$two_sample),
  "coin, 1e6 resamples" = beside(coin_test(x, y, coin::approximate(1e6)), cases$two_sample),
  "coin, exact, 300 ranks" = beside(coin_test(ranks[[1]], ranks[[2]], "exact"), many),
  bridgesampling = beside(bridge, cases$evidence_log)
))
