# The samplers of src/permutation.h, for a `test` as permutation-statistics.R describes it.

permutation_columns <- c("hit", "statistic", "tilt")

permutation_sampler <- function(test, ...) {
  list(kind = "permutation", test = test, ...)
}

permutation_runs <- function(sampler, n, key) {
  runs <- draw_runs(sampler, length(permutation_columns), key, seq_len(n) - 1)
  c(rlang::set_names(asplit(runs$x, 2), permutation_columns), runs["log_weight"])
}

null_work <- function(test) length(test$values) + length(test$weights)

statistic_scale <- function(test, t = test$observed) {
  u <- test$factor * t + test$shift
  rest <- function(share) ifelse(share < 1 - 64 * .Machine$double.eps, 1 - share, 0)
  test$unit * switch(test$link, identity = u, t = u / sqrt(rest(u^2)), odds = pmax(u, 0) / rest(u))
}
