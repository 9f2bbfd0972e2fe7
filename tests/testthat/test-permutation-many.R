expect_rows_near <- function(table, truths, rel_error) {
  expect_true(all(abs(table$p.value - truths) <= 4 * table$p.std.error + 1e-9 * truths))
  expect_lte(max(table$p.std.error / table$p.value), rel_error / 1.9)
}

test_that("each response gets its own p-value, precisely where it is small", {
  set.seed(1)
  group <- gl(2, 20)
  x <- matrix(rnorm(40 * 30), 40) + outer(group == 1, seq(0, 3, length.out = 30))
  table <- permutation_tests(x, group, "rank", adjust = "BH")
  truths <- apply(x, 2, function(one) wilcox.test(one ~ group)$p.value)
  expect_named(table, c("term", names(tidy(permutation_test(1:3))), "p.adjusted"))
  expect_rows_near(table, truths, 0.3)
  expect_rows_near(table[truths < 1e-3, ], truths[truths < 1e-3], 0.1)
  expect_identical(table$p.adjusted, p.adjust(table$p.value, "BH"))
  expect_rows_near(permutation_tests(x, group, "rank", precise_below = 1), truths, 0.1)
  less <- permutation_tests(x[, 1:3], rev(group), "rank", "less")
  expect_rows_near(
    less, apply(x[, 1:3], 2, function(y) wilcox.test(y ~ group, alt = "g")$p.value), 0.3
  )
})

test_that("under the null, p-values are uniform or conservative, and intervals cover", {
  set.seed(2)
  x <- matrix(rnorm(16 * 3000), 16)
  table <- permutation_tests(x, gl(2, 8), "rank")
  for (level in c(0.01, 0.05, 0.3)) {
    expect_lte(mean(table$p.value <= level), level + 3 * sqrt(level / 3000))
  }
  sums <- colSums(apply(x, 2, rank)[1:8, ]) - 36
  truths <- pmin(2 * pwilcox(pmin(sums, 64 - sums), 8, 8), 1)
  expect_equal(mean(table$p.low <= truths & truths <= table$p.high), 0.95, tolerance = 0.02)
})

test_that("a response that cannot be tested loses no other row", {
  set.seed(3)
  group <- rep(c("a", "b"), each = 8)
  data <- data.frame(
    flat = 1, gone = NA, text = letters[1:16], half = c(1:8, rep(NA, 8)), endless = c(Inf, 1:15),
    holes = c(NA, 2:16), flags = group == "a"
  )
  table <- expect_silent(permutation_tests(data, group, adjust = "bonferroni"))
  expect_identical(table$term, names(data))
  reasons <- c("constant", "all missing", "not a vector of numbers", "one value", "finite")
  for (k in 1:5) expect_match(table$method[[k]], reasons[[k]])
  expect_identical(table$p.adjusted, c(rep(NA, 5), 2 * table$p.value[6:7]))
  expect_rows_near(table[6:7, ], 2 / choose(15:16, 8), 0.1)
})

test_that("more groups, numbers and functions serve as in a single test", {
  set.seed(4)
  y <- cbind(rep(rep(1:0, 3), c(18, 2, 8, 12, 2, 18)))
  expect_rows_near(permutation_tests(y, gl(3, 20)), 6.218e-7, 0.1)
  expect_rows_near(permutation_tests(women[2], women$height), 2 / factorial(15), 0.1)
  apart <- function(x, y) abs(median(x) - median(y))
  null <- combn(12, 6, function(first) apart(first, (1:12)[-first]))
  table <- permutation_tests(cbind(1:12), gl(2, 6), apart, precise_below = 0.1)
  expect_rows_near(table, mean(null >= 6), 0.1)
  expect_identical(table$alternative, "greater")
})

test_that("sets are tested against the rest, by name or by position", {
  set.seed(5)
  scores <- setNames(rnorm(300), paste0("gene", 1:300))
  top <- order(-scores)
  sets <- list(
    high = names(scores)[top[2 * 1:12]], 1:9, mixed = c("gene7", "gene9", "other"), none = "?"
  )
  members <- list(top[2 * 1:12], 1:9, c(7, 9))
  exact <- function(test) {
    vapply(members, function(own) test(scores[own], scores[-own], exact = TRUE)$p.value, 1)
  }
  table <- permutation_tests(scores, sets, "rank")
  expect_identical(table$term, c("high", "2", "mixed", "none"))
  expect_rows_near(table[1:3, ], exact(wilcox.test), 0.3)
  expect_match(table$method[[4]], "none of the scores")
  expect_equal(permutation_tests(scores, sets[2:3], "ks")$p.value, exact(ks.test)[2:3])
})

test_that("max-T agrees with enumeration, far below the shared permutations' floor too", {
  set.seed(6)
  group <- gl(2, 10)
  x <- matrix(rnorm(20 * 4), 20) + outer(group == 1, c(0.5, 1.5, 3, 3))
  x <- cbind(x, x[, 4] + rnorm(20, sd = 0.2))
  sums <- abs(crossprod(apply(combn(20, 10), 2, function(first) 1:20 %in% first), scale(x)))
  maxima <- do.call(pmax, asplit(sums, 2))
  truths <- vapply(sums[1, ], function(own) mean(maxima >= own - 1e-9), 1)
  expect_lt(min(truths), 1e-4)
  found <- expect_silent(permutation_tests(x, group, adjust = "maxT"))$p.adjusted
  expect_lt(max(abs(log(found / truths))), 0.2)
})

test_that("max-T says where it gives only a limit", {
  set.seed(7)
  expect_warning(
    table <- permutation_tests(iris[1:2], iris$Species, adjust = "maxT", rel_error = 0.5),
    "upper limits", class = "tailtilt_warning_budget"
  )
  expect_lt(max(table$p.adjusted), 1e-4)
})

test_that("threads change no result", {
  x <- matrix(sin(1:600)^3, 20) + outer(1:20 > 10, 1:30 / 20)
  run <- function(threads) {
    seeded(1, permutation_tests(x, gl(2, 10), control = rare_control(threads = threads)))
  }
  expect_identical(run(1), run(2))
})

test_that("bad families are refused", {
  expect_bad_argument(permutation_tests(matrix(0, 3, 6), gl(2, 3)), "t\\(x\\)")
  expect_bad_argument(permutation_tests(matrix("a", 6, 2), gl(2, 3)), "numeric matrix")
  expect_bad_argument(permutation_tests(1:6, list("a")), "names")
  expect_bad_argument(permutation_tests(1:6, list(7)), "positions from 1 to 6")
  expect_bad_argument(permutation_tests(diag(6), gl(3, 2), "ks"), "for this design")
  expect_bad_argument(permutation_tests(diag(6), gl(2, 3), adjust = "none of these"), "adjust")
})
