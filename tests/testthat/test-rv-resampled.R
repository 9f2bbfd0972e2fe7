test_that("every arrangement of a permutation is as likely", {
  set.seed(1)
  for (size in 2:4) {
    x <- rv_sample(rv_permutation(1:4, size), 12000)
    counts <- table(x %*% 10^seq_len(size))
    expect_length(counts, factorial(4) / factorial(4 - size))
    expect_counts_fit(counts, rep(1 / length(counts), length(counts)))
  }
})

test_that("sums of a permutation are twisted, and anything else can be split by swaps", {
  set.seed(1)
  ranks <- inputs(r = rv_permutation(1:60, 30))
  expect_estimate(rare_prob(ranks, ~ sum(r) >= 1300), 1.15383252e-10, 0.05)
  order <- inputs(r = rv_permutation(1:9))
  five_fixed <- sum(choose(9, 5:9) * c(9, 2, 1, 0, 1)) / factorial(9)
  expect_estimate(rare_prob(order, ~ sum(r == 1:9) >= 5, bias_splitting()), five_fixed, 0.05)
})

test_that("multinomial counts have their law, with formulas too", {
  set.seed(1)
  cells <- inputs(k = rv_multinomial(200, rep(0.1, 10)))
  expect_estimate(rare_prob(cells, ~ max(k) >= 55), 2.50247629e-11, 0.05)
  expect_equal(rv_density(rv_multinomial(5, 1:3), c(1, 1, 3)), dmultinom(c(1, 1, 3), prob = 1:3))
  thinned <- inputs(n = rv_poisson(12), k = rv_multinomial(~n, 1:3))
  expect_estimate(rare_prob(thinned, ~ k[2] > 16), ppois(16, 4, lower.tail = FALSE), 0.05)
  expect_bad_argument(rv_permutation(1:3, 4), "`size`")
})

test_that("each score of a permutation picks by rank among the values that are left", {
  # One word of items, several, and too many for all of a block's runs to go abreast.
  for (n in c(7, 150, 1500)) {
    values <- sort(seeded(n, sample(n %/% 2, n, replace = TRUE)))
    size <- min(n - 1, 90)
    model <- inputs(x = rv_permutation(values, size))
    scores <- seeded(1, matrix(rnorm(300 * size), 300))
    dealt <- t(apply(pnorm(scores), 1, function(shares) {
      left <- values
      vapply(shares, function(share) {
        k <- ceiling(share * length(left))
        on.exit(left <<- left[-k])
        left[[k]]
      }, 1)
    }))
    expect_equal(from_scores(model, scores), dealt, ignore_attr = TRUE)
    again <- .Call(ffi_to_scores, score_sampler(model), dealt, c(1, 2))
    expect_equal(from_scores(model, again), dealt, ignore_attr = TRUE)
  }
})
