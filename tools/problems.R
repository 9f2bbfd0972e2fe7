# Reliability problems with known answers. Each has independent inputs and a function `g` of a
# matrix of runs; failure is g < 0.
problem <- function(inputs, g, truth) list(inputs = inputs, g = g, truth = truth)
standard <- function(d) inputs(rep(list(rv_normal()), d))
upper <- function(z) pnorm(z, lower.tail = FALSE)
over_normal <- function(f, lower = -12, upper = 12) {
  integrate(function(z) dnorm(z) * f(z), lower, upper, rel.tol = 1e-9, abs.tol = 0)$value
}
either <- function(...) -expm1(sum(log1p(-c(...))))

# Numbered as in TNO's black-box reliability challenge. The answers are by quadrature, and some
# differ from the published ones by a few per cent.
public_problems <- list(
  RP8 = problem(
    inputs(Map(
      rv_from_moments, "lognormal", c(rep(120, 4), 50, 40), c(rep(12, 4), 10, 8), USE.NAMES = FALSE
    )),
    function(x) x[, 1] + 2 * (x[, 2] + x[, 3]) + x[, 4] - 5 * (x[, 5] + x[, 6]), 7.897937e-4
  ),
  RP22 = problem(
    standard(2), function(x) 2.5 - rowSums(x) / sqrt(2) + (x[, 1] - x[, 2])^2 / 10, 4.207306e-3
  ),
  RP25 = problem(
    standard(2), function(x) pmax(x[, 1]^2 - 8 * x[, 2] + 16, x[, 2] - 16 * x[, 1] + 32),
    4.148566e-5
  ),
  RP28 = problem(
    inputs(rv_normal(78064, 11710), rv_normal(0.0104, 0.00156)),
    function(x) x[, 1] * x[, 2] - 146.14, 1.453295e-7
  ),
  RP38 = problem(
    inputs(lapply(c(350, 50.8, 3.81, 173, 9.38, 33.1, 0.036), function(m) rv_normal(m, m / 10))),
    function(x) {
      sides <- x[, 6] * (1 + 2 * x[, 7])
      top <- x[, 4] * (x[, 4] + sides + 4 * x[, 5]) - 4 * x[, 5] * x[, 6] * x[, 7]^2
      155900 - x[, 1] * (x[, 2] / x[, 3])^3 * top / (2 * x[, 4] * x[, 5] * (x[, 4] + sides))
    },
    8.0505e-3
  ),
  RP53 = problem(
    inputs(rv_normal(1.5), rv_normal(2.5)),
    function(x) sin(5 * x[, 1] / 2) + 2 - (x[, 1]^2 + 4) * (x[, 2] - 1) / 20, 3.132049e-2
  ),
  RP54 = problem(inputs(rv_iid(rv_exp(), 20)), function(x) rowSums(x) - 8.951, 9.906031e-4),
  RP55 = problem(
    inputs(rv_iid(rv_uniform(-1, 1), 2)),
    function(x) {
      gap <- abs(x[, 1] - x[, 2])
      pmin(0.2 + 0.6 * gap^4 - gap / sqrt(2), 5 / sqrt(2) - 2.2 - gap)
    },
    0.5600144
  ),
  RP63 = problem(
    standard(100), function(x) (rowSums(x^2) - x[, 1]^2) / 10 - x[, 1] - 4.5, 3.769436e-4
  ),
  RP107 = problem(standard(10), function(x) sqrt(250) - rowSums(x), 2.866516e-7),
  RP111 = problem(standard(2), function(x) 12.5 - abs(x[, 1] * x[, 2]), 8.035086e-7),
  "Four branches" = problem(
    standard(2),
    function(x) {
      gap <- abs(x[, 1] - x[, 2])
      pmin(3 + gap^2 / 10 - abs(rowSums(x)) / sqrt(2), 7 / sqrt(2) - gap)
    },
    2.222795e-3
  ),
  "R minus S" = problem(inputs(rv_normal(4), rv_normal(2)), function(x) x[, 1] - x[, 2], 0.0786496)
)

along <- function(x, columns, signs = 1) {
  drop(x[, columns, drop = FALSE] %*% rep_len(signs, length(columns))) / sqrt(length(columns))
}

further_problems <- list(
  # The margin near the origin points away from the mode that carries most of the probability.
  "Hidden mode" = problem(
    standard(2), function(x) pmin((5.5 - x[, 1]) / 10, 20 * (4.3 + x[, 2])),
    either(upper(5.5), upper(4.3))
  ),
  "Hidden jump, 10 inputs" = problem(
    standard(10), function(x) ifelse(along(x, 1:10, c(1, -1)) > 4.2, -1, 5 - along(x, 1:10)),
    either(upper(4.2), upper(5))
  ),
  "Hidden mode, 100 inputs" = problem(
    standard(100), function(x) pmin(4.8 - along(x, 1:50), 50 * (4.2 - along(x, 51:100, c(1, -1)))),
    either(upper(4.8), upper(4.2))
  ),
  "Hidden island" = problem(
    standard(2), function(x) pmin(5 - x[, 1], 30 * ((x[, 1] + 3)^2 + (x[, 2] - 3)^2 - 0.36)),
    upper(5) + pchisq(0.36, 2, ncp = 18)
  ),
  "Plateau" = problem(standard(5), function(x) pmin(1, 5 - along(x, 1:5)), upper(5)),
  "Stairs" = problem(standard(3), function(x) 4.5 - floor(along(x, 1:3)), upper(5)),
  "No margin" = problem(standard(6), function(x) 0.5 - (abs(along(x, 1:6)) > 5), 2 * upper(5)),
  "Ring" = problem(standard(2), function(x) 30 - rowSums(x^2), exp(-15)),
  "Shell, 30 inputs" = problem(
    standard(30), function(x) 90 - rowSums(x^2), pchisq(90, 30, lower.tail = FALSE)
  ),
  "Shell and plane" = problem(
    standard(12), function(x) pmin(60 - rowSums(x[, -1]^2), 30 * (5.7 - x[, 1])),
    either(pchisq(60, 11, lower.tail = FALSE), upper(5.7))
  ),
  "Plane, 100 inputs" = problem(
    standard(100), function(x) 5 - drop(x %*% sin(1:100)) / sqrt(sum(sin(1:100)^2)), upper(5)
  ),
  "Series of 40" = problem(
    standard(40), function(x) 5 - x[cbind(seq_len(nrow(x)), max.col(x, "first"))],
    either(rep(upper(5), 40))
  ),
  "Parallel of 5" = problem(
    standard(5), function(x) 1.8 - do.call(pmin, asplit(x, 2)), upper(1.8)^5
  ),
  "Thin band" = problem(
    standard(2), function(x) abs(along(x, 1:2) - 3) - 1e-3, upper(2.999) - upper(3.001)
  ),
  "Concave" = problem(
    standard(2), function(x) 5 - x[, 2] - (x[, 1] - 0.1)^2 / 2,
    over_normal(function(z) upper(5 - (z - 0.1)^2 / 2))
  ),
  "Paraboloid, 20 inputs" = problem(
    standard(20), function(x) 7 - x[, 1] - rowSums(x[, -1]^2) / 10,
    over_normal(function(z) pchisq(70 - 10 * z, 19, lower.tail = FALSE))
  ),
  "Ripples" = problem(
    standard(2), function(x) 5 + sin(5 * x[, 1]) - x[, 2],
    over_normal(function(z) upper(5 + sin(5 * z)))
  ),
  "Heavy pair" = problem(
    inputs(rv_iid(rv_pareto(1.5), 2)), function(x) 1e5 - rowSums(x), 6.32465018e-8
  ),
  "Counts" = problem(
    inputs(rv_iid(rv_poisson(2), 8)), function(x) 40.5 - rowSums(x), ppois(40, 16, FALSE)
  ),
  "Far plane" = problem(standard(4), function(x) 12 - along(x, 1:4), upper(12))
)
