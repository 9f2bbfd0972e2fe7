# Frozen problems that once took long or misled the chooser: calls from `random_problem()`, with
# their exact answers. They stay as they are when the generator changes.
# nolint start
frozen_problems <- list(
  list(truth = 1.229603, call = quote(
    rare_mean(inputs(a = rv_pareto(2.4), b = rv_iid(rv_gamma(3.5),
      10), c = rv_iid(rv_normal(), 10), w0 = rv_normal(0, 0.89),
      w = rv_iid(rv_normal(~w0), 20)), ~1 + 280000 * (sum(w) >
      87.9737), given = ~0.04 * a + 2.5 * sort(b)[2L] + 2.9 * sort(c)[2L] >
      11.7424)
  )),
  list(truth = 5.40007e-07, call = quote(
    rare_prob(inputs(a = rv_iid(rv_gamma(3.5), 5), b = rv_iid(rv_mixture(rv_weibull(1.7),
      rv_normal(50, 2.25), weights = c(0.999999979, 2.1e-08)),
      10)), ~10 * sum(a > 7.32) + 31 * sort(b)[4L] > 73.0135)
  )),
  list(truth = 4.386836e-09, call = quote(
    rare_prob(inputs(a = rv_iid(rv_normal(), 20), b = rv_iid(rv_mixture(rv_binomial(1,
      4.1e-05), rv_discrete(8), weights = c(0.99999972, 2.8e-07
)), 20)), ~cor(head(a, 10), tail(a, 10)) > 0.998496 | sum(b) >
      8)
  )),
  list(truth = 1.099995e-09, call = quote(
    rare_prob(inputs(a = rv_iid(rv_normal(), 2), b = rv_iid(rv_normal(),
      12), c = rv_iid(rv_normal(), 30)), ~pmax(0.19 * sum(a^2) +
      23 * (var(head(b, 6))/var(tail(b, 6))), 49 * (mean(c)/sd(c) *
      sqrt(30))) > 173416)
  )),
  list(truth = 9.999712e-07, call = quote(
    rare_mean(inputs(a0 = rv_beta(3.5, 30), a = rv_iid(rv_binomial(10,
      ~a0), 20), b = rv_iid(rv_binomial(1, 2.6e-07), 20), c = rv_iid(rv_normal(),
      5), d = rv_binomial(1, 0.00071), w = rv_gamma(0.5)), ~(sum(a) +
      40 * max(b) + 0.83 * sum(c^2) + -14 * d > 116.106) * (1 +
      1200000 * (w > 10.0306)))
  )),
  list(truth = 4.70001e-10, call = quote(
    rare_prob(inputs(a = rv_iid(rv_gumbel(), 8), b = rv_iid(rv_poisson(0.023),
      10), c = rv_iid(rv_normal(), 10), d = rv_logistic()), ~20 *
      sum(a > 10.9) + 5 * sum(b) + 15 * sort(c)[6L] + 1.7 * d >
      59.658)
  )),
  list(truth = 3.647934e-11, call = quote(
    rare_prob(inputs(a = rv_iid(rv_truncate(rv_gamma(3.5), upper = 6.72),
      8), b = rv_iid(rv_pareto(2.1), 3), c = rv_normal()), ~sum(a) >
      51.0113 | sum(b) > 372340 | c > 6.57701)
  )),
  list(truth = 1.80944e-06, call = quote(
    rare_mean(inputs(a = rv_iid(rv_normal(), 10), b = rv_iid(rv_binomial(5,
      0.077), 3), c = rv_gpd(0, 0.476190476190476, 0.476190476190476),
      d = rv_pareto(3.5), w = rv_iid(rv_normal(), 30)), ~(2.5 *
      sum(a) + 13 * sum(b > 1) + 0.088 * c + 0.78 * d > 77.5705) *
      (1 + 9200 * (var(head(w, 15))/var(tail(w, 15)) > 8.70917)))
  )),
  list(truth = 2.889593e-09, call = quote(
    rare_prob(inputs(a = rv_iid(rv_gamma(1), 50), b = rv_lognormal(0,
      0.75), c = rv_iid(rv_t(4.5), 10)), ~sort(a)[23L] > 1.78606 |
      b > 83.5785 | sum(c) > 258.678)
  )),
  list(truth = 2.499937e-09, call = quote(
    rare_prob(inputs(a = rv_normal(), b = rv_iid(rv_normal(), 30),
      c = rv_compound(rv_binomial(4L, 0.41), rv_beta(2.8, 2.3))),
      ~0.066 * a + -2.3 * (mean(b)/sd(b) * sqrt(30)) + 1.3 * c >
      20.3772)
  )),
  list(truth = 6.353648e-08, call = quote(
    rare_prob(inputs(a0 = rv_normal(), a = rv_iid(rv_binomial(1,
      ~pnorm(0.51 * a0 - 3.2)), 200), b = rv_permutation(rep(0:1,
      c(125, 25)), 30)), ~-10 * sum(a) + 4 * sum(b) > 62)
  )),
  list(truth = 1.012, call = quote(
    rare_mean(inputs(a = rv_compound(rv_binomial(2L, 0.039), rv_normal()),
      b = rv_iid(rv_mixture(rv_poisson(27), rv_discrete(339), weights = c(0.99997,
      3e-05)), 10), c = rv_mvnormal(0, diag(0.5, 3) + 0.5), w = rv_iid(rv_normal(),
      10)), ~1 + 6 * (sort(w)[6L] > 1.2561), given = ~pmax(34 *
      a + 99 * sum(b), sum(c)) > 63261)
  )),
  list(truth = 8.889925e-07, call = quote(
    rare_path(inputs(b = rv_binomial(1, 0.22), x = rv_mixture(rv_uniform(),
      rv_normal(6, 0.405), weights = c(0.999985, 1.5e-05))), c(a = 0),
      ~a + b, ~a >= 20 | x > 7.2, horizon = 30)
  )),
  list(truth = 4.993404e-07, call = quote(
    rare_prob(inputs(a = rv_iid(rv_mixture(rv_beta(3.2, 2.3), rv_normal(14,
      2.17), weights = c(0.999959, 4.1e-05)), 10), b = rv_iid(rv_t(3.3),
      8), c = rv_iid(rv_discrete(1:6), 5L)), ~sum(a) > 7.57623 &
      sum(b) > 8.27055 & sum(c(6L, 4L, 7L, 4L, 4L) * c) > 131)
  )),
  list(truth = 1.259981e-06, call = quote(
    rare_prob(inputs(a = rv_compound(rv_binomial(4L, 0.27), rv_beta(3.2,
      1.3)), b = rv_iid(rv_t(3.7), 3)), ~a > 3.33611 & max(b) >
      8.2443)
  )),
  list(truth = 3.459253e-12, call = quote(
    rare_prob(inputs(a = rv_iid(rv_gamma(2), 20), b = rv_geometric(0.26),
      c = rv_iid(rv_mixture(rv_geometric(0.26), rv_discrete(291),
      weights = c(0.9999999973, 2.7e-09)), 5)), ~sort(a)[8L] >
      2.44896 & b > 33 & sum(c) > 57)
  )),
  list(truth = 8.59999e-11, call = quote(
    rare_prob(inputs(a = rv_multinomial(8, c(0.2, 0.7, 0.2, 0.2)),
      b = rv_iid(rv_t(3.7), 10), c = rv_weibull(0.54), d = rv_compound(rv_poisson(2.9),
      rv_gamma(0.5))), ~pmax(2 * sum(c(0L, 3L, 4L, 5L) * a),
      0.69 * sum(b), -0.35 * c, d) > 833.971)
  )),
  list(truth = 0.000250001, call = quote(
    rare_prob(inputs(a = rv_compound(rv_binomial(3L, 0.085), rv_gumbel()),
      b = rv_iid(rv_normal(), 20), c = rv_iid(rv_mixture(rv_gamma(1),
      rv_normal(53, 3.71), weights = c(0.99957, 0.00043)),
      8)), ~pmax(0.067 * a, 0.083 * sum(b), 1.1 * sort(c)[6L]) >
      4.5219)
  )),
  list(truth = 6.852689e-07, call = quote(
    rare_prob(inputs(a = rv_normal(), b = rv_iid(rv_normal(), 50)),
      ~a > 3.56046 & max(b) > 3.79381)
  )),
  list(truth = 4.641129e-11, call = quote(
    rare_prob(inputs(a = rv_iid(rv_binomial(1, 0.26), 10), b = rv_iid(rv_gamma(2),
      10), c = rv_discrete(c(2L, 7L, 8L, 12L), c(0.55, 0.16, 0.4,
0.86)), d = rv_multinomial(8, c(0.5, 0.4, 0.6, 1))), ~6 * sum(a) +
      10 * sum(b > 8.86) + 10 * c + 4 * sum(c(3L, 0L, 4L, 2L) *
      d) > 306)
  )),
  list(truth = 3.2e-09, call = quote(
    rare_prob(inputs(p = rv_simulator(function() {
      u <- 0 + 1 * rnorm(9)
      v <- replicate(9, rnorm(1, -2.4, 1.2))
      cor.test(~u + v, alternative = "two.sided")[["p.value"]]
})), ~p < 3.2e-09, rel_error = 0.02)
  )),
  list(truth = 0.0002881337, call = quote(
    rare_path(inputs(x = rv_mixture(rv_weibull(2.6), rv_normal(28,
      2.52), weights = c(0.999986, 1.4e-05))), c(s = 0), ~s + x -
      0.999, ~s > 4, ~s < -2, horizon = 15, rel_error = 0.02)
  )),
  list(truth = 2.399912e-11, call = quote(
    rare_prob(inputs(a = rv_iid(rv_mixture(rv_gamma(3.5), rv_normal(226,
      36.725), weights = c(0.9999986, 1.4e-06)), 2), b0 = rv_gamma(2.2,
      2.2), b = rv_iid(rv_normal(0, ~b0^-0.5), 5)), ~pmax(15 *
      sum(a), 0.11 * sum(b)) > 5823.35)
  )),
  list(truth = 3.713121e-10, call = quote(
    rare_prob(inputs(a = rv_gamma(1), b = rv_iid(rv_poisson(4.6),
      10)), event_above(black_box_of(quote(-0.28 * a + 11 * min(b))),
      76.9978))
  )),
  list(truth = 0.0007594794, call = quote(
    rare_prob(inputs(a = rv_iid(rv_normal(), 30), b = rv_iid(rv_t(3.5),
      4), c = rv_compound(rv_binomial(2L, 0.19), rv_uniform())),
      ~cor(head(a, 15), tail(a, 15)) > 0.801096 | sum(b) > 15.9708 |
      c > 1.9453)
  )),
  list(truth = 0.9374304, call = quote(
    rare_mean(inputs(mu = rv_normal(0, 6.6), tau = rv_exp(0.88),
      a = rv_iid(rv_normal(~mu, ~tau), 5)), ~tau, given = event_observed(~sum(c(-134710.743801653,
-232525.951557093, -132231.404958678, -46604.9382716049, -246770.213383655
) * a - c(4132.23140495868, 6920.41522491349, 4132.23140495868,
1543.20987654321, 7257.94745246044) * a^2) - 6558375.89244416))
  )),
  list(truth = 8.398093e-08, call = quote(
    rare_prob(inputs(mu = rv_normal(0, 1.6), tau = rv_exp(0.13),
      a = rv_iid(rv_normal(~mu, ~tau), 3)), event_observed(~sum(c(1620.37037037037,
-1791.73553719008, -3103.76492194674) * a - c(385.802469135803,
165.289256198347, 459.136822773186) * a^2) - 11802.354912764))
  )),
  list(truth = 1.820504e-31, call = quote(
    rare_prob(inputs(mu = rv_normal(0, 1), tau = rv_exp(0.2), a = rv_iid(rv_normal(~mu,
      ~tau), 12)), event_observed(~sum(c(949.584487534626, 9090.90909090909,
228.564049586777, 1100, 1150, 1570.49375371802, -600, 1729.76300400123,
10762.5743645214, 470, -4958.67768595041, -991.38836378912) *
      a - c(55.4016620498615, 165.289256198347, 64.5661157024794,
50, 50, 297.441998810232, 61.7283950617284, 153.89350569406,
270.416441319632, 50, 114.784205693297, 105.01995379122) * a^2) -
      314410.944982916))
  ))
)
# nolint end
