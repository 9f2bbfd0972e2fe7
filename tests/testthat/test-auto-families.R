# The families of the adaptive sampler.

# The mean weight under a component is 1, and the weighted draws are standard normal.
expect_exact_weights <- function(component, dim) {
  mixture <- join_mixtures(list(one_component(component), scaled_scores(dim)), c(0.7, 0.3))
  fit <- rare_mean(
    normals(dim), ~ c(1, z[1] > 1, sum(z^2) < length(z), z[2] * z[length(z)] > 0, sum(z) > 2),
    score_bias(mixture, "test"), n = 1e5
  )
  truth <- c(1, normal_tail(1), pchisq(dim, dim), 0.5, normal_tail(2 / sqrt(dim)))
  expect_covered(fit, truth, 0.04)
}

test_that("components for moments and for rows have exact densities", {
  set.seed(1)
  blocks <- list(matrix(c(1:4, 10:13), 4), matrix(5:8))
  inner <- normal_component(rnorm(8) / 2, runif(8, 0.7, 1.3))
  expect_exact_weights(product_component(13, list(moments_factor(inner, blocks, 9))), 13)
  laws <- list(normal_component(c(1, -1), 0.6), normal_component(c(0, 0.2)))
  cells <- list(list(cuts = c(-1, 0.5), prob = c(1, 1, 3)))
  expect_exact_weights(dim = 9, product_component(9, list(
    rows_factor(list(laws = laws, shares = c(1, 2)), matrix(c(1:3, 5:7), 3)),
    moments_factor(normal_component(1), list(), 4), histogram_factor(cells, list(8:9), 9)
  )))
})

test_that("a component for some axes and a radius has an exact density", {
  set.seed(1)
  map <- list(family = "radial", dim = 9, axes = qr.Q(qr(matrix(rnorm(18), 9))))
  radial <- mapped_component(normal_component(c(1, 0, -0.7), c(0.8, 1.2, 0.9)), map)
  expect_exact_weights(dim = 9, radial)
  u <- matrix(rnorm(45), 5)
  plain <- one_component(mapped_component(normal_component(numeric(3)), map))
  found <- .Call(ffi_score_ratios, c(plain, list(dim = 9, owners = 1, threads = 1)), u)
  expect_equal(c(found), mapped_scores(map, u)$log_ratio)
})

test_that("a component in centred coordinates has an exact density", {
  set.seed(1)
  model <- inputs(
    s = rv_gamma(4, 4), a = rv_iid(rv_normal(~s, ~s), 2), b = rv_gamma(~ 2 + s), k = rv_poisson(~s)
  )
  map <- centring(hierarchy_feet(model), list(u = t(c(0.5, 1, -1, 1, 0)), log_size = 0))
  expect_identical(map$columns, c(2, 3, 4))
  centred <- mapped_component(normal_component(c(0.3, 1, 0, -1, 0), 0.8), map)
  mixture <- join_mixtures(list(one_component(centred), scaled_scores(5)), c(0.7, 0.3))
  fit <- rare_mean(model, ~ c(1, a[1], a[2]^2, b), score_bias(mixture, "test"), n = 4e5)
  expect_covered(fit, c(1, 1, 2.5, 3), 0.02)
})

test_that("each group of inputs gets the family that suits it", {
  set.seed(1)
  model <- inputs(x = rv_iid(rv_normal(), 8), y = rv_iid(rv_normal(), 8), k = rv_iid(rv_exp(), 5))
  event <- ~ cor(x, y) > 0.95 & sort(k)[4] > 4
  beyond <- pbeta(0.95^2, 0.5, 3, lower.tail = FALSE)
  expect_estimate(rare_prob(model, event), beyond / 2 * pbeta(exp(-4), 2, 4), 0.05)

  # Independent draws of the event, since a search's chains are too alike to settle the family.
  u <- t(replicate(1000, {
    x <- rnorm(8)
    frame <- qr.Q(qr(cbind(1, x, rnorm(8))))
    r <- sqrt(qbeta(runif(1) * beyond, 0.5, 3, lower.tail = FALSE))
    along <- c(rnorm(1), sqrt(rchisq(1, 7)) * c(r * sign(sum(frame[, 2] * x)), sqrt(1 - r^2)))
    c(x, frame %*% along, qnorm(pexp(sample(c(4 + rexp(2), rexp(3))))))
  }))
  search <- new_search(new_goal(NULL, 0.1, 0.95, rare_control()), c(1, 2))
  part <- event_outputs(model, as_quantity(event, "event"))$value
  target <- start_target(event_target(model, part), search)
  points <- evaluate_scores(target, u)
  expect_true(all(points$log_size == 0))
  target$groups <- find_groups(target, list(u))
  factors <- fit_modes(target, points, rep(1, 1000), 1)[[1]]$guarded$components[[1]]$factors
  expect_identical(vapply(factors, `[[`, "", "family"), c("moments", "separable"))
})

row_squares <- function(x) rowSums((x - rowMeans(x))^2)
row_correlations <- function(x, y) {
  rowSums((x - rowMeans(x)) * y) / sqrt(row_squares(x) * row_squares(y))
}
critical_correlation <- function(p, df) sqrt(qbeta(p, 0.5, df / 2, lower.tail = FALSE))

test_that("ratios as black boxes take few calls", {
  set.seed(2)
  expect_frugal <- function(dim, f, threshold, truth, most_calls) {
    fit <- rare_prob(normals(dim), event_above(f, threshold), rel_error = 0.1)
    expect_covered(fit, truth, 0.1)
    expect_lte(fit$calls, most_calls)
    fit
  }
  two_sample_t <- function(z) {
    gap <- rowMeans(z[, 1:10]) - rowMeans(z[, 11:20])
    abs(gap) / sqrt((row_squares(z[, 1:10]) + row_squares(z[, 11:20])) / 90)
  }
  fit <- expect_frugal(20, two_sample_t, -qt(2.5e-8, 18), 5e-8, 4e4)
  pairs <- function(z) abs(row_correlations(z[, 1:25], z[, 26:50]))
  expect_frugal(50, pairs, critical_correlation(1e-6, 23), 1e-6, 2e5)
  trend <- function(z) abs(row_correlations(z, col(z)))
  expect_frugal(20, trend, critical_correlation(1e-7, 18), 1e-7, 8e4)
  # Such a bias has no margins, and its outline serves where an input is integrated out.
  one_less <- quietly(rare_prob(normals(20), ~ z[1] > 1, fit$bias, 2000, integrate_out = "z[1]"))
  expect_lte(abs(one_less$estimate - normal_tail(1)), 4 * one_less$std.error)
})

test_that("one law for all rows serves an order statistic of differences, and polar coordinates", {
  skip_on_cran()
  set.seed(3)
  second <- function(at) pbeta(normal_tail(at / sqrt(2)), 2, 8)
  pairs <- inputs(x = rv_iid(rv_normal(), 9), y = rv_iid(rv_normal(), 9))
  fit <- rare_prob(pairs, ~ sort(x - y)[8] > 5.5, given = ~ sort(x - y)[8] > 4.5)
  expect_covered(fit, second(5.5) / second(4.5), 0.05)
  expect_lte(length(unlist(lapply(bias_parts(fit$bias)$parts, `[[`, "shares"))), 30)
  polar <- inputs(r = rv_iid(rv_exp(0.5), 6), a = rv_iid(rv_uniform(0, 2 * pi), 6))
  curve <- tail_curve(polar, ~ mean(sqrt(r) * cos(a)), c(1, 1.5, 2))
  expect_lte(max(abs(curve$estimate - normal_tail(curve$at * sqrt(6))) / curve$std.error), 4)
  expect_lte(max(curve$rel.error), 0.05)
})

test_that("the audit finds the other side of a correlation, and one that a value hides", {
  skip_on_cran()
  for (seed in 1:3) {
    limit <- critical_correlation(3e-9, 7)
    fit <- seeded(seed, rare_prob(normals(18), ~ abs(cor(z[1:9], z[10:18])) > limit))
    expect_covered(fit, 3e-9, 0.05)
  }
  limit <- critical_correlation(2e-7, 13)
  fit <- seeded(4, rare_mean(normals(30), ~ 1 + 1e7 * (cor(z[1:15], z[16:30]) > limit)))
  expect_covered(fit, 2, 0.05)
})
