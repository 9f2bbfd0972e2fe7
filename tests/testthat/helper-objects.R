# One object of each class, and a result of each kind of plan. tools/make-fixtures.R stores them.
sample_objects <- function() {
  set.seed(1)
  z <- inputs(z = rv_iid(rv_normal(), 2))
  mixed <- inputs(
    a = rv_mixture(rv_discrete(0:1), rv_truncate(rv_gamma(2), 1, 9)), b = rv_mvnormal(c(0, 1)),
    c = rv_poisson(2), d = rv_beta(2, 3), e = rv_weibull(2), f = rv_t(4),
    .correlation = matrix(c(1, 0.3, 0.3, 1), 2, dimnames = list(c("d", "e"), NULL))
  )
  coin <- inputs(x = rv_discrete(c(-1, 1), c(0.7, 0.3)))
  formulas <- evalq(list(
    count = ~ sum(z > 3) + b / 100 > 2.5,
    sum = ~ sum(z) > 6, value = ~ sum(z), ring = ~ sum(z^2) > 25,
    step = ~ max(q + x, 0), full = ~ q >= 8, all = ~ a + b[1] + c + d + e + f > 9
  ), baseenv())
  black_box <- event_above(rowSums, 6)
  few <- rare_control(keep = 5, progress = FALSE)
  prob <- function(inputs, event, ...) rare_prob(inputs, event, ..., n = 2000, control = few)
  system <- function(f, ...) f(..., n = 2000, control = few)
  results <- list(
    twist = prob(z, formulas$sum),
    black_box = prob(z, black_box, bias_shift(3)),
    search = prob(z, formulas$ring),
    mixture = prob(mixed, formulas$all, bias_mixture(bias_none(), list(c = bias_twist(0.5)))),
    output = prob(
      inputs(z = rv_iid(rv_uniform(0, 3.2), 2)), formulas$sum, bias_twist(5), weight_at = "output"
    ),
    bound = prob(inputs(z = rv_iid(rv_exp(5), 2)), formulas$sum),
    bisected = prob(
      inputs(z = rv_iid(rv_poisson(1), 2)), formulas$sum, bias_twist(1), integrate_out = "z[1]"
    ),
    largest = prob(inputs(z = rv_iid(rv_pareto(2, 0.01), 2)), formulas$sum),
    optimal = prob(coin, evalq(~ x > 0, baseenv()), bias_optimal(coin, evalq(~ x > 0, baseenv()))),
    mixed = prob(z, formulas$ring, bias_mixture(search_bias(z, formulas$ring), bias_twist(3))),
    separable = prob(inputs(z = rv_iid(rv_normal(), 20), b = rv_exp()), formulas$count),
    splitting = prob(z, formulas$ring, bias_splitting()),
    leap = system(
      rare_path, inputs(x = rv_t(8)), c(q = 0), formulas$step, formulas$full, horizon = 2
    ),
    given = system(rare_mean, z, formulas$value, given = formulas$sum),
    quantile = system(rare_quantile, z, formulas$value, 1e-4),
    path = system(rare_path, coin, c(q = 0), formulas$step, formulas$full, measure = "steady"),
    queue = system(queue_overflow, 1, 2, 10),
    loss = system(loss_blocking, c(1, 2), c(1, 2), 12),
    viterbi = system(viterbi_error_rate, c(7, 5), 6),
    equaliser = system(equaliser_error_rate, c(1, 0.3), 0.2, 3, training = 400)
  )
  others <- list(
    rv = mixed$rvs[[1]], inputs = mixed, event = black_box, control = few,
    bias = tune_bias(z, formulas$sum, n = 500), fitted = results$search$bias,
    auto = bias_auto(), scale = bias_scale(2),
    point = bias_point(formulas$value, rv_normal(0, sqrt(2)), rv_normal(6, sqrt(2))),
    summary = summary(results$twist), weighted = weighted_estimate(1:50, numeric(50)),
    curve = variance_curve(z, formulas$sum, theta = 2:3, n = 1000),
    comparison = compare_estimators(z, formulas$sum, bias_shift(3), 1000),
    efficiency = efficiency_curve(z, formulas$value, 4:5, n = 1000),
    tail = tail_curve(z, formulas$value, 4:5, n = 2000),
    extrapolation = sigma_scaled(z, formulas$sum, n = 5000)
  )
  list(z = z, formulas = formulas, results = results, others = others)
}
