# Tails of statistics whose laws are known. A case has its `inputs`, its `event` and its `truth`.

statistic_case <- function(inputs, event, truth) list(inputs = inputs, event = event, truth = truth)
sample_of <- function(n, law = rv_normal()) inputs(x = rv_iid(law, n))
samples_of <- function(m, n) inputs(x = rv_iid(rv_normal(), m), y = rv_iid(rv_normal(), n))

longest_run <- function(heads) {
  runs <- rle(heads)
  max(0, runs$lengths[runs$values == 1])
}

kolmogorov_distance <- function(x) {
  n <- length(x)
  u <- pnorm(sort(x))
  max((1:n) / n - u, u - (0:(n - 1)) / n)
}

pooled_t <- function(x, y) {
  m <- length(x)
  n <- length(y)
  pooled <- ((m - 1) * var(x) + (n - 1) * var(y)) / (m + n - 2)
  (mean(x) - mean(y)) / sqrt(pooled * (1 / m + 1 / n))
}

is_significant <- function(x, level) {
  t <- mean(x) / sd(x) * sqrt(length(x))
  2 * pt(-abs(t), length(x) - 1) < level
}

# Birnbaum and Tingey (1951). Beyond one half, the two sides cannot both be passed.
kolmogorov_tail <- function(n, d) {
  j <- 0:floor(n * (1 - d))
  2 * d * sum(choose(n, j) * (1 - d - j / n)^(n - j) * (d + j / n)^(j - 1))
}

# A Markov chain on the last `width` - 1 trials.
scan_tail <- function(n, prob, width, count) {
  states <- seq_len(2^(width - 1)) - 1
  ones <- rowSums(outer(states, 2^(seq_len(width - 1) - 1), bitwAnd) > 0)
  chance <- 0 * states
  for (k in seq_len(n)) {
    after <- function(bit) {
      ifelse(ones + bit >= count, 1, chance[(2 * states + bit) %% 2^(width - 1) + 1])
    }
    chance <- prob * after(1) + (1 - prob) * after(0)
  }
  chance[[1]]
}

inversions_cdf <- function(n, most) {
  law <- lapply(seq_len(n), function(k) discrete_variable(0:(k - 1), rep(1 / k, k)))
  Reduce(add_variables, law)$tail(most, FALSE)
}

distinct_cdf <- function(n, kinds, most) {
  chance <- c(1, numeric(kinds))
  for (k in seq_len(n)) {
    chance <- chance * (0:kinds) / kinds + c(0, (chance * (kinds:0))[-kinds - 1] / kinds)
  }
  sum(chance[0:most + 1])
}

# From the table of exact values, or by quadrature.
listed_statistics <- function() {
  weights <- rep(c(5, 2, 1, 0.3, 0.001), each = 2)
  list(
    t_statistic = statistic_case(sample_of(20), ~ {
      t <- mean(x) / (sd(x) / sqrt(20))
      t > 8
    }, pt(-8, 19)),
    correlation = statistic_case(samples_of(20, 20), ~ cor(x, y) > 0.85, 1.045164e-06),
    median_21 = statistic_case(sample_of(21), ~ median(x) > 1.4, pbeta(pnorm(-1.4), 11, 11)),
    range_20 = statistic_case(sample_of(20), ~ diff(range(x)) > 9, 3.72427025e-08),
    longest_run = statistic_case(
      sample_of(200, rv_binomial(1, 0.5)), ~ longest_run(x) >= 35, 2.43016984e-09
    ),
    birthdays = statistic_case(
      sample_of(100, rv_discrete(1:365)), ~ max(tabulate(x)) >= 8, 1.72339e-07
    ),
    three_of_20 = statistic_case(sample_of(20), ~ sum(x > 3.5) >= 3, pbeta(pnorm(-3.5), 3, 18)),
    quadratic_200 = statistic_case(sample_of(200), ~ sum(x^2 / (1:200)) > 47.5, 8.29288e-11),
    quadratic_deep = statistic_case(sample_of(10), ~ sum(weights * x^2) > 700, 8.81268e-31),
    dice_119 = statistic_case(sample_of(20, rv_discrete(1:6)), ~ sum(x) == 119, 20 / 6^20),
    pareto_max = statistic_case(
      sample_of(100, rv_pareto(2)), ~ max(x) > 1e5,
      -expm1(100 * log1p(-rv_cdf(rv_pareto(2), 1e5, FALSE)))
    ),
    weibull_sum = statistic_case(
      sample_of(10, rv_weibull(0.8)), ~ sum(x) > 70,
      add_copies(base_variable("weibull", 0.8), 10)$tail(70, TRUE)
    ),
    poisson_point = statistic_case(inputs(k = rv_poisson(1e6)), ~ k == 1005000, dpois(1005000, 1e6))
  )
}

further_statistics <- function() {
  list(
    f_ratio = statistic_case(
      samples_of(10, 15), ~ var(x) / var(y) > 40, pf(40, 9, 14, lower.tail = FALSE)
    ),
    small_variance = statistic_case(sample_of(20), ~ var(x) < 0.08, pchisq(19 * 0.08, 19)),
    two_sample_t = statistic_case(
      samples_of(12, 18), ~ abs(pooled_t(x, y)) > 7.5, 2 * pt(-7.5, 28)
    ),
    p_value = statistic_case(sample_of(15), ~ is_significant(x, 5e-8), 5e-8),
    third_largest = statistic_case(
      sample_of(50, rv_exp()), ~ sort(x)[48] > 10, pbeta(exp(-10), 3, 48)
    ),
    upper_decile = statistic_case(
      sample_of(41), ~ quantile(x, 0.9) > 3, pbeta(pnorm(-3), 5, 37)
    ),
    kolmogorov = statistic_case(
      sample_of(30), ~ kolmogorov_distance(x) > 0.52, kolmogorov_tail(30, 0.52)
    ),
    widest_gap = statistic_case(
      sample_of(25, rv_uniform()), ~ max(diff(c(0, sort(x), 1))) > 0.55, 26 * 0.45^25
    ),
    grubbs = statistic_case(
      sample_of(20), ~ max(abs(x - mean(x))) / sd(x) > 3.9,
      40 * pt(-sqrt(360 * 3.9^2 / (361 - 20 * 3.9^2)), 18)
    ),
    scan = statistic_case(
      sample_of(60, rv_binomial(1, 0.05)),
      ~ max(sapply(1:53, function(i) sum(x[i:(i + 7)]))) >= 7, scan_tail(60, 0.05, 8, 7)
    ),
    signs = statistic_case(sample_of(50), ~ sum(x > 0) >= 45, pbinom(5, 50, 0.5)),
    signed_ranks = statistic_case(
      sample_of(30), ~ sum(rank(abs(x))[x > 0]) >= 455, psignrank(10, 30)
    ),
    rank_sum = statistic_case(
      samples_of(15, 15), ~ sum(rank(c(x, y))[1:15]) <= 125, pwilcox(5, 15, 15)
    ),
    kendall = statistic_case(
      samples_of(15, 15), ~ cor(x, y, method = "kendall") > 0.85, inversions_cdf(15, 7)
    ),
    few_runs = statistic_case(
      sample_of(80, rv_binomial(1, 0.5)), ~ length(rle(x)$lengths) <= 15, pbinom(14, 79, 0.5)
    ),
    few_distinct = statistic_case(
      sample_of(30, rv_discrete(1:50)), ~ length(unique(x)) <= 12, distinct_cdf(30, 50, 12)
    ),
    highest_point = statistic_case(
      sample_of(100, rv_binomial(1, 0.5)), ~ max(cumsum(2 * x - 1)) >= 55, 2 * pbinom(22, 100, 0.5)
    )
  )
}
