# Each law beside a log density and a log tail that owe nothing to the package.
from_stats <- function(rv, stem, ..., twists = NULL) {
  list(
    rv = rv, twists = twists,
    d = function(x) get(paste0("d", stem))(x, ..., log = TRUE),
    p = function(q, lower) get(paste0("p", stem))(q, ..., lower.tail = lower, log.p = TRUE)
  )
}

from_tails <- function(rv, density, below, above, twists = NULL) {
  list(
    rv = rv, twists = twists, d = function(x) log(density(x)),
    p = function(q, lower) log(if (lower) below(q) else above(q))
  )
}

continuous_laws <- list(
  from_stats(rv_normal(1, 2), "norm", 1, 2, twists = c(-3, 0.5)),
  from_stats(rv_exp(2), "exp", 2, twists = c(-5, 1.9)),
  from_stats(rv_gamma(2.5, 3), "gamma", 2.5, 3, twists = c(-4, 2)),
  from_stats(rv_gamma(0.4), "gamma", 0.4, twists = 0.5),
  from_stats(rv_gamma(400), "gamma", 400),
  from_stats(rv_uniform(-1, 3), "unif", -1, 3, twists = c(-20, 1e-3, 2)),
  from_stats(rv_lognormal(0.5, 0.7), "lnorm", 0.5, 0.7, twists = -3),
  from_stats(rv_weibull(2, 3), "weibull", 2, 3, twists = c(-2, 4)),
  from_stats(rv_weibull(0.7), "weibull", 0.7, twists = -1),
  from_stats(rv_beta(2, 5), "beta", 2, 5, twists = c(-10, 30)),
  from_stats(rv_beta(0.6, 0.8), "beta", 0.6, 0.8, twists = 3),
  from_stats(rv_t(3), "t", 3),
  from_stats(rv_t(0.8), "t", 0.8),
  from_stats(rv_chisq(3), "chisq", 3, twists = 0.3),
  from_stats(rv_logistic(1, 2), "logis", 1, 2, twists = c(-0.4, 0.2)),
  from_tails(
    rv_gev(2, 1, 0.5), function(x) 8 / x^3 * exp(-4 / x^2), function(q) exp(-4 / q^2),
    function(q) -expm1(-4 / q^2), twists = -0.5
  ),
  from_tails(
    rv_gpd(0, 2, 0.25), function(x) (1 + x / 8)^-5 / 2, function(q) -expm1(-4 * log1p(q / 8)),
    function(q) (1 + q / 8)^-4, twists = -1
  ),
  from_tails(
    rv_triangular(0, 3, 1), function(x) pmin(2 * x, 3 - x) / 3,
    function(q) ifelse(q < 1, q^2 / 3, 1 - (3 - q)^2 / 6),
    function(q) ifelse(q < 1, 1 - q^2 / 3, (3 - q)^2 / 6), twists = c(-2, 5)
  ),
  from_tails(
    rv_laplace(1, 2), function(x) exp(-abs(x - 1) / 2) / 4,
    function(q) ifelse(q < 1, exp((q - 1) / 2) / 2, 1 - exp((1 - q) / 2) / 2),
    function(q) ifelse(q > 1, exp((1 - q) / 2) / 2, 1 - exp((q - 1) / 2) / 2),
    twists = c(-0.3, 0.45)
  ),
  from_tails(
    rv_gumbel(1, 2), function(x) exp((1 - x) / 2 - exp((1 - x) / 2)) / 2,
    function(q) exp(-exp((1 - q) / 2)), function(q) -expm1(-exp((1 - q) / 2)),
    twists = c(-2, 0.4)
  ),
  from_tails(
    rv_pareto(1.5, 2), function(x) 0.75 * (1 + x / 2)^-2.5,
    function(q) -expm1(-1.5 * log1p(q / 2)), function(q) (1 + q / 2)^-1.5,
    twists = -0.5
  ),
  from_tails(
    rv_mixture(rv_normal(), rv_normal(3, 0.5), weights = c(9, 1)),
    function(x) 0.9 * dnorm(x) + 0.1 * dnorm(x, 3, 0.5),
    function(q) 0.9 * pnorm(q) + 0.1 * pnorm(q, 3, 0.5),
    function(q) 0.9 * pnorm(-q) + 0.1 * pnorm(-q, -3, 0.5),
    twists = c(-1, 2)
  ),
  from_tails(
    rv_truncate(rv_normal(), 2, Inf), function(x) dnorm(x) / pnorm(-2),
    function(q) 1 - pnorm(-q) / pnorm(-2), function(q) pnorm(-q) / pnorm(-2),
    twists = 3
  )
)

discrete_laws <- list(
  from_stats(rv_binomial(1, 0.1), "binom", 1, 0.1, twists = 2),
  from_stats(rv_binomial(40, 0.3), "binom", 40, 0.3, twists = c(-1, 1.5)),
  from_stats(rv_binomial(1e7, 0.4), "binom", 1e7, 0.4),
  from_stats(rv_poisson(3), "pois", 3, twists = c(-1, 2)),
  from_stats(rv_poisson(1e6), "pois", 1e6),
  from_stats(rv_geometric(0.3), "geom", 0.3, twists = c(-1, 0.3)),
  from_stats(rv_nbinom(2.5, 0.3), "nbinom", 2.5, 0.3, twists = c(-1, 0.3)),
  from_stats(rv_nbinom(0.5, mu = 4), "nbinom", 0.5, mu = 4),
  from_stats(rv_discrete(0:12, dbinom(0:12, 12, 0.4)), "binom", 12, 0.4, twists = c(-0.5, 1))
)

# Bin edges that reach a probability of 1e-4 into each tail.
tail_edges <- function(rv) {
  p <- c(1e-4, 1e-3, 0.01, seq(0.05, 0.45, by = 0.05))
  edges <- unique(c(rv_quantile(rv, p), rev(rv_quantile(rv, p, lower.tail = FALSE))))
  edges[edges < rv_quantile(rv, 1)]
}

count_draws <- function(x, edges) {
  tabulate(findInterval(x, edges, left.open = TRUE) + 1, length(edges) + 1)
}
