# Usage: Rscript tools/bench-regions.R [seeds] [pattern]
# Gaussian regions beside the specialists, on one thread, and then at the defaults. Work is the
# squared relative error times the time, set-up included; the error is the scatter over the seeds.
library(tailtilt)
source("tools/seeds.R")
options(width = 140)
seeds <- seed_count(20)
alone <- rare_control(threads = 1)

correlations <- list(
  equal = function(d) diag(0.5, d) + 0.5,
  autoregressive = function(d) 0.7^abs(outer(1:d, 1:d, `-`)),
  random = function(d) cov2cor(tcrossprod(matrix(rnorm(2 * d^2, 0.3), d)))
)

# Each of the `methods` gives an estimate, and the first also its interval.
compare_work <- function(methods) {
  runs <- lapply(seq_len(seeds), function(seed) {
    lapply(methods, function(method) {
      set.seed(seed)
      started <- Sys.time()
      found <- c(method())
      c(found[[1]], as.numeric(Sys.time() - started, units = "secs"), found[-1])
    })
  })
  runs <- lapply(names(methods), function(name) do.call(rbind, lapply(runs, `[[`, name)))
  own <- runs[[1]]
  truth <- mean(own[, 1])
  work <- vapply(runs, function(run) mean((run[, 1] / truth - 1)^2) * median(run[, 2]), 1)
  row <- c(
    "log10 p" = round(log10(truth), 1), "cover %" = 100 * mean(own[, 3] < truth & truth < own[, 4]),
    stats::setNames(signif(work[-1] / work[[1]], 2), names(methods)[-1])
  )
  data.frame(t(row), check.names = FALSE)
}

own_method <- function(sigma, event, n) {
  function() {
    fit <- rare_prob(inputs(x = rv_mvnormal(0, sigma)), event, n = n, control = alone)
    c(coef(fit), confint(fit))
  }
}

box_row <- function(d, correlation, shape) {
  set.seed(d)
  sigma <- correlations[[correlation]](d)
  lower <- rep(if (shape == "box") 1 else 2, d)
  upper <- rep(if (shape == "box") 2 else Inf, d)
  compare_work(list(
    own = own_method(sigma, ~ all(x > lower & x < upper), 2^16),
    TruncatedNormal = function() {
      TruncatedNormal::pmvnorm(numeric(d), sigma, lower, upper, B = 2^14, type = "mc")
    },
    "the same, qmc" = function() {
      TruncatedNormal::pmvnorm(numeric(d), sigma, lower, upper, B = 2^14, type = "qmc")
    },
    mvtnorm = function() {
      algorithm <- mvtnorm::GenzBretz(maxpts = 2^14, abseps = 0)
      mvtnorm::pmvnorm(lower, upper, sigma = sigma, algorithm = algorithm)
    }
  ))
}

# At least one event: Owen, Maximov and Chertkov (2019).
aloe <- function(sigma, at, n) {
  d <- ncol(sigma)
  x <- matrix(dqrng::dqrnorm(n * d), n) %*% chol(sigma)
  picked <- sample.int(d, n, TRUE)
  beyond <- -qnorm(runif(n) * pnorm(-at))
  x <- x + (beyond - x[cbind(seq_len(n), picked)]) * sigma[picked, ]
  d * pnorm(-at) * mean(1 / pmax(rowSums(x > at), 1))
}

union_row <- function(d, correlation, shape) {
  set.seed(d)
  sigma <- correlations[[correlation]](d)
  n <- if (d > 100) 2^12 else 2^15
  compare_work(
    list(own = own_method(sigma, ~ max(x) > 5, 4 * n), ALOE = function() aloe(sigma, 5, n))
  )
}

print_rows <- function(row, d, shape) {
  grid <- expand.grid(
    d = d, correlation = names(correlations), shape = shape, stringsAsFactors = FALSE
  )
  cases <- chosen(split(grid, factor(do.call(paste, rev(grid)), do.call(paste, rev(grid)))))
  if (length(cases) > 0) print(do.call(rbind, lapply(cases, function(case) do.call(row, case))))
}

cat("The peers' work over the package's\n")
print_rows(box_row, c(10, 50, 100), c("orthant", "box"))
print_rows(union_row, c(100, 1000), "union")

at_defaults <- function(truth, d, event, rel_error) {
  sigma <- correlations$equal(d)
  list(log_truth = log(truth), run = function() {
    rare_prob(inputs(x = rv_mvnormal(0, sigma)), event, rel_error = rel_error, control = alone)
  })
}
option <- function(truth, value) {
  steps <- inputs(z = rv_iid(rv_normal(0, 0.025), 64))
  list(log_truth = log(truth), run = function() {
    rare_mean(steps, value, rel_error = 0.001, control = alone)
  })
}
cases <- chosen(list(
  orthant_100 = at_defaults(2.6969591e-07, 100, ~ all(x > 2), 0.01),
  box_50 = at_defaults(1.11853821e-16, 50, ~ all(x > 1 & x < 2), 0.01),
  union_1000 = at_defaults(9.05494672e-07, 1000, ~ max(x) > 6, 0.05),
  asian_geometric = option(0.00118383735, ~ max(exp(mean(log(100 * exp(cumsum(z))))) - 150, 0)),
  # The truth is good to 0.02%: by base R, with a shift and the geometric option as a control.
  asian_arithmetic = option(0.002213, ~ max(mean(100 * exp(cumsum(z))) - 150, 0))
))
if (length(cases) > 0) print_timed(cases, seed_count(50))
