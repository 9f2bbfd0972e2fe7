# The benchmark of hard cases: frozen random problems, some of the tables' rows, and events that
# hide a part from one kind of probe or another. Each is a `call` with its `truth`.
for (file in Sys.glob("tests/testthat/helper-random-*.R")) source(file)
source("tests/testthat/helper-statistics.R")
source("tools/problems.R")
source("tools/frozen-problems.R")

normals <- function(n) inputs(z = rv_iid(rv_normal(), n))
hard_case <- function(call, truth) list(call = substitute(call), truth = truth)
correlation_at <- function(p, df) sqrt(qbeta(p, 0.5, df / 2, lower.tail = FALSE))

hidden_parts <- list(
  jump = hard_case(
    rare_prob(
      inputs(b = rv_iid(rv_binomial(1, 0.5), 100), jump = rv_binomial(1, 1e-9)),
      function(x) rowSums(x[, 1:100]) >= 80 | x[, 101] == 1
    ),
    pbinom(79, 100, 0.5, lower.tail = FALSE) + 1e-9
  ),
  coins = hard_case(
    rare_prob(
      inputs(z = rv_normal(), b = rv_iid(rv_binomial(1, 0.5), 60)),
      event_above(function(x) x[, 1] + 20 * (rowSums(x[, -1]) >= 50), 5.3)
    ),
    upper(5.3) + pbinom(49, 60, 0.5, lower.tail = FALSE)
  ),
  two_leaps = hard_case(
    rare_prob(
      normals(12), event_above(function(x) x[, 1] + 20 * (x[, 2] > 3.6 & x[, 7] < -3.6), 5.5)
    ),
    upper(5.5) + upper(3.6)^2
  ),
  both_sides = hard_case(
    rare_prob(normals(50), event_above(function(x) abs(rowSums(x)), 5.5 * sqrt(50))), 2 * upper(5.5)
  ),
  small_variance = hard_case(
    rare_prob(normals(9), event_above(function(x) x[, 1] + 20 * (rowSums(x[, 2:9]^2) < 0.1), 5)),
    upper(5) + pchisq(0.1, 8)
  ),
  ratio_band = hard_case(
    rare_prob(inputs(a = rv_iid(rv_normal(), 12), b = rv_weibull(0.7)), rel_error = 0.1, ~ {
      largest <- max(var(head(a, 6)) / var(tail(a, 6)), 10 * b)
      largest > 1e4 & largest <= 1.5e4
    }),
    -diff(pf(c(1e4, 1.5e4), 5, 5, lower.tail = FALSE))
  ),
  correlation = hard_case(
    rare_prob(normals(18), ~ abs(cor(z[1:9], z[10:18])) > correlation_at(3e-9, 7)), 3e-9
  ),
  trend = hard_case(
    rare_prob(
      normals(20), event_above(function(x) abs(c(cor(1:20, t(x)))), correlation_at(1e-7, 18))
    ),
    1e-7
  ),
  correlated_value = hard_case(
    rare_mean(
      normals(30), black_box_of(quote(1 + 1e7 * (cor(head(z, 15), tail(z, 15)) > 0.93945)))
    ),
    1 + 1e7 * pbeta(0.93945^2, 0.5, 6.5, lower.tail = FALSE) / 2
  ),
  leap_and_drift = hard_case(
    rare_prob(
      inputs(a = rv_binomial(1, 6e-7), z = rv_iid(rv_normal(), 11), t = rv_t(3.3)),
      ~ 16 * a + sum(z) + 0.003 * t > 29
    ),
    6e-7 * upper(13 / sqrt(11)) + pt(-29 / 0.003, 3.3)
  ),
  hidden_band = hard_case(
    rare_prob(
      normals(31), ~ z[1] > 5.7 | 1e3 * abs(sum(sin(1:30) * z[-1]) - 20) < 50 | z[1]^2 > 99
    ),
    upper(5.7) + diff(pnorm(-c(20.05, 19.95) / sqrt(sum(sin(1:30)^2))))
  ),
  band_in_sum = hard_case(
    rare_prob(
      inputs(a = rv_iid(rv_normal(), 30), b = rv_t(2)),
      ~ abs(sum(sin(1:30) * a)^5 / 20^4 + b / 1e2 - 20) < 0.5
    ),
    local({
      z <- seq(-9, 9, by = 1e-4)
      rest <- 1e2 * (20 - (z * sqrt(sum(sin(1:30)^2)))^5 / 20^4)
      1e-4 * sum(dnorm(z) * (pt(50 - rest, 2) - pt(-50 - rest, 2)))
    })
  ),
  leap_with_help = hard_case(
    rare_prob(
      inputs(a = rv_binomial(1, 1e-4), b = rv_binomial(1, 1e-4), z = rv_normal(), y = rv_normal()),
      ~ 30 * a * b + 3 * z * a + 5 * y * (1 - a) > 35
    ),
    1e-8 * upper(5 / 3) + (1 - 1e-4) * upper(7)
  ),
  like_sheets = hard_case(
    rare_prob(inputs(u = rv_iid(rv_uniform(), 5)), ~ min(diff(sort(u))) < 1e-7), 2e-6
  ),
  band_in_curve = hard_case(
    tail_curve(
      inputs(a = rv_iid(rv_geometric(0.57), 5), b = rv_iid(rv_normal(), 4)),
      ~ 2 * sum(a > 12) - 55 * abs(sum(b)), c(1.97, 1.99998), rel_error = 0.1
    ),
    vapply(c(1.97, 1.99998), function(at) {
      sum(dbinom(1:5, 5, 0.43^13) * pchisq(((2 * 1:5 - at) / 110)^2, 1))
    }, 1)
  ),
  differences = hard_case(
    rare_prob(
      inputs(x = rv_iid(rv_normal(), 12), y = rv_iid(rv_normal(), 12)),
      ~ cor((x - y)[1:6], (x - y)[7:12]) > correlation_at(2e-9, 4)
    ),
    1e-9
  ),
  curved_branch = hard_case(
    rare_prob(
      inputs(r = rv_iid(rv_exp(0.5), 12), a = rv_iid(rv_uniform(0, 4 * pi), 12), z = rv_normal()),
      ~ var((sqrt(r) * cos(a))[1:6]) / var((sqrt(r) * cos(a))[7:12]) > 3e4 | z > 6.5,
      rel_error = 0.2
    ),
    pf(3e4, 5, 5, lower.tail = FALSE) + upper(6.5)
  ),
  unlike_branches = hard_case(
    rare_prob(
      inputs(a = rv_permutation(rep(0:1, c(125, 25)), 30), b = rv_t(3)), ~ sum(a) > 17 | b > 2000
    ),
    phyper(17, 25, 125, 30, lower.tail = FALSE) + pt(-2000, 3)
  ),
  pole = hard_case(
    rare_prob(normals(2), ~ z[1] > 5.5 | 1 / abs(z[2] - 1) > 1e8), upper(5.5) + 2e-8 * dnorm(1)
  ),
  periodogram = hard_case(
    rare_prob(normals(15), rel_error = 0.2, event_above(function(x) {
      powers <- Mod(t(mvfft(t(x))))[, 2:8, drop = FALSE]^2
      do.call(pmax, asplit(powers, 2)) / rowSums(powers)
    }, 0.95)),
    7 * 0.05^6
  ),
  growing_value = hard_case(rare_mean(inputs(x = rv_pareto(1.2)), ~x), 5)
)

black_boxes <- c(public_problems, further_problems)[c(
  "RP25", "RP28", "RP107", "Four branches", "Hidden jump, 10 inputs", "Hidden island", "Ring",
  "Shell and plane", "Series of 40", "Parallel of 5", "Thin band", "Ripples", "Counts"
)]
statistics <- c(listed_statistics(), further_statistics())[c(
  "median_21", "two_sample_t", "upper_decile", "grubbs", "rank_sum"
)]

hard_cases <- c(
  hidden_parts,
  lapply(black_boxes, function(case) {
    call <- bquote(rare_prob(.(case$inputs), event_below(.(case$g)), rel_error = 0.1))
    list(call = call, truth = case$truth)
  }),
  lapply(statistics, function(case) {
    list(
      call = bquote(rare_prob(.(case$inputs), .(case$event), rel_error = 0.1)), truth = case$truth
    )
  }),
  setNames(frozen_problems, paste0("frozen_", seq_along(frozen_problems)))
)
