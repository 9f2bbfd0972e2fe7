# Each problem is a call that gives a result, and the truth of its first quantity.
case <- function(call, truth) list(call = substitute(call), truth = truth)
normals <- function(n) inputs(z = rv_iid(rv_normal(), n))
z1 <- inputs(z = rv_normal())
z8 <- normals(8)
z24 <- normals(24)
claims <- inputs(x = rv_iid(rv_exp(), 10))
signal <- inputs(s = rv_exp(), z = rv_normal())
channel <- inputs(noise = rv_normal(0, 0.1), x = rv_impulses(interferers))
coins <- inputs(b = rv_iid(rv_binomial(1, 0.1), 100))
joined <- inputs(a = rv_lognormal(), b = rv_lognormal(), .correlation = diag(0.5, 2) + 0.5)
walk <- inputs(x = rv_discrete(c(-1, 1), c(0.7, 0.3)))
detector_p <- upper(sqrt(24))
claims_p <- pgamma(60, 10, lower.tail = FALSE)
pair_p <- upper(10 / sqrt(8))
black_box <- function(name) {
  problem <- c(public_problems, further_problems)[[name]]
  list(
    call = bquote(rare_prob(.(problem$inputs), event_below(.(problem$g)), rel_error = 0.1)),
    truth = problem$truth
  )
}
own_draws <- function(mean, sd, value, normalize) {
  z <- rnorm(5000, mean, sd)
  weighted_estimate(value(z), dnorm(z, log = TRUE) - dnorm(z, mean, sd, log = TRUE), normalize)
}

sound_cases <- list(
  "Crude, exact interval" = case(rare_prob(z1, ~ z > 2.5, bias_none(), n = 5000), upper(2.5)),
  "Detector, default" = case(rare_prob(z24, ~ mean(z) > 1), detector_p),
  "Detector, 1000 runs" = case(rare_prob(z24, ~ mean(z) > 1, bias_shift(1), n = 1000), detector_p),
  "Detector, to 20%" = case(
    rare_prob(z24, ~ mean(z) > 1, bias_shift(0.8), rel_error = 0.2), detector_p
  ),
  "Normal at 1e-300" = case(rare_prob(z1, ~ z > 37), upper(37)),
  "Scaling" = case(rare_prob(z8, ~ sum(z) > 10, bias_scale(2), rel_error = 0.1), pair_p),
  "Output weights" = case(
    rare_prob(z8, ~ sum(z) > 10, bias_scale(2), weight_at = "output"), pair_p
  ),
  "Intermediate weights" = case(
    rare_prob(z8, ~ sum(z) > 10, bias_scale(2), weight_at = list(~ sum(z[1:4]), ~ sum(z[5:8]))),
    pair_p
  ),
  "g-method" = case(
    rare_prob(normals(2), ~ sum(z) > 6, bias_shift(3), integrate_out = "z[2]"), upper(6 / sqrt(2))
  ),
  "Exponential sum, default" = case(rare_prob(claims, ~ sum(x) > 60), claims_p),
  "Exponential sum, twist" = case(rare_prob(claims, ~ sum(x) > 60, bias_twist(0.83)), claims_p),
  "Lower tail" = case(rare_prob(claims, ~ sum(x) < 0.5), pgamma(0.5, 10)),
  "Lattice sum" = case(rare_prob(coins, ~ sum(b) >= 40), pbinom(39, 100, 0.1, FALSE)),
  "Signal and noise" = case(rare_prob(signal, ~ s + z > 20), 3.39826782e-9),
  "Replaced law" = case(rare_prob(signal, ~ s + z > 20, list(s = rv_exp(0.05))), 3.39826782e-9),
  "Impulsive channel" = case(rare_prob(channel, ~ noise + sum(x) > 3), 2.34969874e-6),
  "Two sides" = case(rare_prob(z1, ~ abs(z) > 6), 2 * upper(6)),
  "Maximum of 50" = case(rare_prob(normals(50), ~ max(z) > 6), 50 * upper(6)),
  "Defensive mixture" = case(
    rare_prob(z1, ~ z > 5, bias_mixture(bias_none(), bias_shift(5))), upper(5)
  ),
  "Lognormal pair" = case(
    rare_prob(inputs(x = rv_iid(rv_lognormal(), 2)), ~ sum(x) > 500), 5.25710338e-10
  ),
  "Pareto pair" = case(
    rare_prob(inputs(x = rv_iid(rv_pareto(1.5), 2)), ~ sum(x) > 1e5), 6.32465018e-8
  ),
  "Sum of 20 squares" = case(
    rare_prob(normals(20), ~ sum(z^2) > 90), pchisq(90, 20, lower.tail = FALSE)
  ),
  "Copula" = case(rare_prob(joined, ~ a * b > exp(8)), upper(8 / sqrt(3))),
  "Search: four branches" = black_box("Four branches"),
  "Search: RP28" = black_box("RP28"),
  "Search: hidden mode" = black_box("Hidden mode"),
  "Shortfall" = case(rare_mean(z1, ~z, given = ~ z > 5), dnorm(5) / upper(5)),
  "Stop-loss mean" = case(rare_mean(z1, ~ pmax(z - 5, 0)), dnorm(5) - 5 * upper(5)),
  "Plain mean" = case(rare_mean(z1, ~ exp(z), n = 5000), exp(0.5)),
  "Mean of rare sizes" = case(rare_mean(z1, function(z) exp(5 * z)), exp(12.5)),
  "Mean with a disaster" = case(rare_mean(z1, function(z) 1 + 1e9 * (z > 6)), 1 + 1e9 * upper(6)),
  "Quantile" = case(rare_quantile(claims, ~ sum(x), 1e-9), qgamma(1e-9, 10, lower.tail = FALSE)),
  "Own draws" = case(own_draws(5, 1, function(z) z > 5, FALSE), upper(5)),
  "Own draws, normalised" = case(own_draws(0.5, 1.5, function(z) z^2, TRUE), 1),
  "Pooled" = case(
    pool_estimates(
      rare_prob(z1, ~ z > 5, n = 500), rare_prob(z1, ~ z > 5, bias_shift(4), n = 1500)
    ),
    upper(5)
  ),
  "Tuned path" = case(
    rare_path(walk, c(q = 1), ~ q + x, ~ q >= 15, ~ q == 0), 4 / 3 / ((7 / 3)^15 - 1)
  ),
  "Queue, cycle" = case(queue_overflow(0.3, 0.7, 40), 2.54605233e-15),
  "Queue, steady" = case(queue_overflow(0.3, 0.7, 40, "steady"), (3 / 7)^40),
  "Waiting time" = case(waiting_tail(rv_exp(0.5), rv_exp(), 50), exp(-25) / 2),
  "Erlang loss" = case(loss_blocking(10, 1, 35), dpois(35, 10) / ppois(35, 10)),
  "Loss network" = case(
    loss_blocking(c(6, 3, 1.5), rbind(c(1, 0, 2), c(0, 2, 2)), c(40, 44)), 9.07118691e-11
  ),
  "Interference" = case(bit_error_rate(c(1, 0.25 * 0.6^(0:11)), 0.08), 5.5660416e-9),
  "Viterbi, repetition code" = case(viterbi_error_rate(c(1, 1), 12), upper(sqrt(2 * 10^1.2)))
)

# Each bad bias is run for a fixed 10,000 runs, and by the stopping rule within 100,000.
bad <- function(inputs, event, bias, truth) {
  list(arguments = list(inputs, event, bias), truth = truth)
}
bad_cases <- list(
  "Too far, twice" = bad(z24, ~ mean(z) > 1, bias_shift(2), detector_p),
  "Too far, thrice" = bad(z24, ~ mean(z) > 1, bias_shift(3), detector_p),
  "Too far, somewhat" = bad(z1, ~ z > 5, bias_shift(8), upper(5)),
  "Too far, twist" = bad(claims, ~ sum(x) > 60, bias_twist(0.96), claims_p),
  "Too short" = bad(z24, ~ mean(z) > 1, bias_shift(0.3), detector_p),
  "Wrong direction" = bad(z1, ~ z > 3, bias_shift(-1), upper(3)),
  "Wrong input" = bad(signal, ~ s + z > 20, list(z = bias_shift(18)), 3.39826782e-9),
  "Too narrow" = bad(z1, ~ z > 5, rv_normal(5, 0.1), upper(5)),
  "Too narrow, and off" = bad(z1, ~ z > 5, rv_normal(5.5, 0.1), upper(5)),
  "Far too narrow" = bad(z1, ~ z > 5, rv_normal(5.1, 0.01), upper(5)),
  "Too narrow, 24 inputs" = bad(z24, ~ mean(z) > 1, rv_normal(1, 0.5), detector_p),
  "Too wide, 24 inputs" = bad(z24, ~ mean(z) > 1, bias_scale(3), detector_p),
  "Infinite variance" = bad(inputs(x = rv_exp()), ~ x > 0.5, rv_exp(4), exp(-0.5)),
  "Infinite variance, barely" = bad(inputs(x = rv_exp()), ~ x > 0.5, rv_exp(2.5), exp(-0.5)),
  "Light for a heavy tail" = bad(inputs(x = rv_pareto(1.5)), ~ x > 100, rv_exp(0.01), 101^-1.5),
  "Normal for a t" = bad(inputs(x = rv_t(3)), ~ x > 10, rv_normal(12, 3), pt(-10, 3)),
  "One of two sides" = bad(z1, ~ abs(z) > 6, bias_shift(6), 2 * upper(6)),
  "One of 8 maxima" = bad(z8, ~ max(z) > 5, bias_shift(c(5, numeric(7))), 8 * upper(5))
)
