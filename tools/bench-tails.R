# Usage: Rscript tools/bench-tails.R [millions of draws]
# Pearson's test of the main samplers, on bins that reach a probability of 1e-7 into each tail.
library(tailtilt)
source("tools/seeds.R")
n <- 1e6 * seed_count(1000)

laws <- list(
  normal = list(rv_normal(), qnorm), exponential = list(rv_exp(), qexp),
  "gamma, shape 2.5" = list(rv_gamma(2.5), function(p) qgamma(p, 2.5)),
  "gamma, shape 0.4" = list(rv_gamma(0.4), function(p) qgamma(p, 0.4)),
  lognormal = list(rv_lognormal(), qlnorm), uniform = list(rv_uniform(), qunif)
)
p <- c(10^-(7:1), 0.3)
p <- c(p, 1 - rev(p))

set.seed(1)
for (name in names(laws)) {
  edges <- laws[[name]][[2]](p)
  fit <- rare_mean(inputs(x = laws[[name]][[1]]), ~ x <= edges, bias_none(), n = n)
  expected <- n * diff(c(0, p, 1))
  counts <- diff(c(0, fit$table$hits, n))
  p_value <- pchisq(sum((counts - expected)^2 / expected), length(p), lower.tail = FALSE)
  cat(sprintf("%-18s p = %.3f\n", name, p_value))
  stopifnot(p_value > 1e-4)
}
