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
    box = ~ min(z) > 3, union = ~ max(z) > 4, rate = ~b, chance = ~ 1 / (1 + exp(4 - b)),
    defaults = ~ sum(z) > 20, seen = ~ -50 * sum((z - 1)^2),
    cone = ~ sum(z) > 2.4 * sqrt(sum(z^2)),
    count = ~ sum(z > 3) + b / 100 > 2.5,
    sum = ~ sum(z) > 6, value = ~ sum(z), ring = ~ sum(z^2) > 25,
    step = ~ max(q + x, 0), full = ~ q >= 8, high = ~ q >= 20, load = ~ q / 4,
    all = ~ a + b[1] + c + d + e + f > 9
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
    box = prob(z, formulas$box),
    union = prob(z, formulas$union),
    quasi = rare_prob(z, formulas$sum, n = 2000, control = rare_control(keep = 5, qmc = TRUE)),
    surrogate = prob(
      z, black_box,
      rare_prob(z, black_box, bias_surrogate(), 30, control = rare_control(max_n = 90))$bias
    ),
    observed = prob(z, event_observed(formulas$seen)),
    permutation = prob(inputs(z = rv_permutation(1:20 / 11, 4)), formulas$sum),
    multinomial = prob(inputs(z = rv_multinomial(6, c(1, 1, 1))), formulas$union),
    twisted_sum = prob(inputs(z = rv_compound(rv_poisson(1), rv_exp(3))), formulas$sum),
    ordered_sum = prob(inputs(z = rv_compound(rv_poisson(1), rv_pareto(3, 0.2))), formulas$sum),
    dependent = prob(inputs(b = rv_exp(3), z = rv_poisson(formulas$rate)), formulas$sum),
    factors = prob(
      inputs(b = rv_normal(), z = rv_iid(rv_binomial(1, formulas$chance), 40)), formulas$defaults
    ),
    simulator = prob(
      inputs(z = rv_simulator(evalq(function() rexp(1), asNamespace("stats")))), formulas$sum
    ),
    compiled = prob(
      inputs(z = rv_simulator(evalq(function() t.test(rnorm(3))$statistic, asNamespace("stats")))),
      formulas$sum
    ),
    categories = prob(
      inputs(g = rv_permutation(gl(2, 2)), z = rv_chisq(1)), evalq(~ g[1] == "1" & z > 9, baseenv())
    ),
    moments = prob(inputs(z = rv_iid(rv_normal(), 6)), formulas$cone),
    leap = system(
      rare_path, inputs(x = rv_t(8)), c(q = 0), formulas$step, formulas$full, horizon = 2
    ),
    given = system(rare_mean, z, formulas$value, given = formulas$sum),
    quantile = system(rare_quantile, z, formulas$value, 1e-4),
    path = system(rare_path, coin, c(q = 0), formulas$step, formulas$full, measure = "steady"),
    time = system(rare_path, coin, c(q = 0), formulas$step, formulas$high, measure = "time"),
    cells = system(
      rare_path, inputs(x = rv_t(8)), c(q = 0), formulas$step, formulas$full, horizon = 2,
      bias = bias_by_state(formulas$full, bias_auto(), bias_auto())
    ),
    by_state = system(
      rare_path, inputs(x = rv_poisson(formulas$load)), c(q = 1), formulas$step, formulas$high,
      horizon = 3
    ),
    regimes = system(
      rare_path, coin, c(q = 0), formulas$step, formulas$full, horizon = 9,
      bias = bias_by_state(formulas$full, bias_auto(), bias_auto())
    ),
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
    test = permutation_test(6:10, 1:5, n = 2000, control = few), journal = sample_journal(z),
    models = reweight(results$twist, list(z, z)), sensitivity = event_sensitivity(results$twist),
    extrapolation = sigma_scaled(z, formulas$sum, n = 5000), permutations = sample_tests(few)
  )
  list(z = z, formulas = formulas, results = results, others = others)
}

# One for each way of drawing permutations.
sample_tests <- function(control) {
  test <- function(...) permutation_test(..., n = 2000, control = control)
  list(
    tilt = test(dist ~ speed, cars), spread = test(breaks ~ tension, warpbreaks),
    splitting = test(weight ~ feed, chickwts), exact = test(1:9, 6:20, "ks"),
    table = test(as.table(diag(20, 2) + 4))
  )
}

# The checkpoint of a surrogate whose model failed in its second batch.
sample_journal <- function(inputs) {
  file <- tempfile()
  on.exit(unlink(file))
  model <- evalq(function(x) {
    if (file.exists(file)) stop("no licence") else x[, 1]
  }, list(file = file), baseenv())
  control <- rare_control(checkpoint = file)
  try(rare_prob(inputs, event_above(model, 4), bias_surrogate(), control = control), silent = TRUE)
  journal <- readRDS(file)
  journal$goal$control$checkpoint <- NULL
  journal$event$f <- rowSums
  journal
}
