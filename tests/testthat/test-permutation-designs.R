expect_exact_p <- function(test, truth, method = NULL) {
  row <- tidy(test)
  expect_lte(abs(row$p.value - truth), 4 * row$p.std.error + 1e-9 * truth)
  expect_lte(test$fit$table$rel.error, test$fit$goal$rel_error)
  expect_length(test$fit$warnings, 0)
  if (!is.null(method)) expect_identical(test$fit$choice$record[[1]]$method, method)
}
rank_sum <- function(x, y) sum(rank(c(x, y))[seq_along(x)])
trio <- as.table(rbind(c(20, 5, 3), c(6, 18, 4), c(2, 5, 17)))

for (name in names(random_permutation_designs)) {
  test_that(sprintf("random tests agree with their exact p-values: %s", name), {
    skip_on_cran()
    set.seed(20)
    for (trial in 1:2) {
      case <- random_permutation_designs[[name]]()
      expect_exact_p(eval(case$call), case$truth)
    }
  })
}

test_that("a table is tested for independence", {
  set.seed(1)
  expect_exact_p(permutation_test(trio, statistic = "fisher", rel_error = 0.02), 6.957e-9)
  cases <- lapply(as.data.frame(trio)[1:2], rep, c(trio))
  by_formula <- permutation_test(Var1 ~ Var2, cases, rel_error = 0.1)
  expect_equal(by_formula$statistic, chisq.test(trio)$statistic)
  expect_output(print(by_formula), "greater \\(the statistic has no direction")
  sparse <- rbind(c(6, 1, 0), c(1, 5, 1), c(0, 1, 7), 0)
  expect_exact_p(
    permutation_test(sparse, statistic = "fisher"), fisher.test(sparse)$p.value, "splitting"
  )
  expect_warning(permutation_test(unclass(trio)), "as.table", class = "tailtilt_warning_argument")
})

test_that("hair by eye colour has the p-value that wide tables give", {
  skip_on_cran()
  counts <- margin.table(HairEyeColor, 1:2)
  test <- seeded(2, permutation_test(counts, rel_error = 0.1))
  # By tools/bench permutations, which weights 1e7 tables from a wide law in plain R.
  expect_lte(abs(test$p.value - 9.2e-21), 3 * sqrt(tidy(test)$p.std.error^2 + 1.2e-21^2))
  expect_lte(test$fit$rel.error, 0.1)
  expect_length(test$fit$warnings, 0)
})

test_that("a function that has no direction is not doubled", {
  set.seed(3)
  test <- permutation_test(extra ~ group, sleep, function(x, y) abs(mean(x) - mean(y)))
  sums <- combn(sleep$extra, 10, sum) - sum(sleep$extra) / 2
  expect_exact_p(test, mean(abs(sums) >= abs(sums[[1]]) - 1e-9))
  expect_identical(test$alternative, "greater")
  expect_exact_p(permutation_test(1:12, NULL, function(x) sum(x)^2), 2^-11)
})

test_that("three groups, and blocks, have their exact p-values", {
  set.seed(4)
  data <- data.frame(g = gl(3, 20), y = rep(rep(c(TRUE, FALSE), 3), c(18, 2, 8, 12, 2, 18)))
  test <- permutation_test(y ~ g, data, rel_error = 0.02)
  expect_exact_p(test, 6.218e-7)
  expect_equal(unname(test$statistic), anova(lm(y ~ g, data))[[1, "F value"]])
  lengths <- split(round(10 * ToothGrowth$len), ToothGrowth$dose)
  law <- Reduce(added_laws, lapply(lengths, subset_sum_law, 10))
  truth <- two_sided_tail(law, sum(round(10 * ToothGrowth$len[31:60]))) / 2
  for (statistic in list(NULL, function(x, y) mean(x))) {
    test <- permutation_test(len ~ supp | dose, ToothGrowth, statistic, "greater", rel_error = 0.01)
    expect_exact_p(test, truth, "tilt")
  }
})

test_that("uneven blocks hide no association", {
  set.seed(4)
  layers <- as.table(array(c(30, 70, 2, 38, 38, 2, 70, 30), c(2, 2, 2)))
  law <- added_laws(dhyper(0:32, 32, 108, 100), dhyper(0:40, 108, 32, 40))
  truth <- sum(law[abs(0:72 - (3200 + 4320) / 140) >= 68 - (3200 + 4320) / 140])
  expect_exact_p(permutation_test(layers), truth)
  # Three groups, of which the third is alone in its block, and so says nothing.
  data <- data.frame(
    y = c(6:10, 1:5, 101:103), g = rep(letters[1:3], c(5, 5, 3)), b = rep(1:2, c(10, 3))
  )
  expect_exact_p(permutation_test(y ~ g | b, data), 2 / choose(10, 5))
})

test_that("slips with functions are caught", {
  set.seed(4)
  p_value <- function(x, y) t.test(x, y)$p.value
  expect_warning(permutation_test(11:20, 1:10, p_value), "less", class = "tailtilt_warning")
  expect_exact_p(permutation_test(11:20, 1:10, p_value, "less"), 2 / choose(20, 10))
  expect_bad_argument(permutation_test(1:4, 2:7, median), "two arguments")
  expect_bad_argument(permutation_test(1:4, gl(2, 2)), "x ~ y")
})

test_that("large groups are tilted, for F and for Welch's t", {
  skip_on_cran()
  set.seed(5)
  counts <- cbind(c(190, 150, 170), c(110, 250, 130))
  data <- data.frame(y = rep(col(counts), counts), g = letters[rep(row(counts), counts)])
  between <- function(cells) cells[, c(1, 3, 5), drop = FALSE]^2 %*% (1 / rowSums(counts))
  truth <- table_tail_by_enumeration(counts, between)
  expect_exact_p(permutation_test(y ~ g, data, rel_error = 0.02), truth, "spread")
  # With 0 and 1 alone, t rises with the first sample's count.
  x <- rep(1:0, c(130, 70))
  y <- rep(1:0, c(200, 300))
  test <- permutation_test(x, y, "t", "greater", rel_error = 0.02)
  expect_exact_p(test, phyper(129, 330, 370, 200, lower.tail = FALSE), "spread")
  expect_equal(test$statistic, t.test(x, y)$statistic)
})

test_that("the Kolmogorov-Smirnov tail is exact, with ties and beyond the doubles", {
  set.seed(6)
  x <- c(1, 2, 2, 3, 5, 5, 8)
  y <- c(2, 4, 5, 6, 8, 8, 9, 9)
  distance <- function(x, y) max(abs(ecdf(x)(1:9) - ecdf(y)(1:9)))
  null <- combn(15, 7, function(first) distance(c(x, y)[first], c(x, y)[-first]))
  expect_exact_p(permutation_test(x, y, "ks"), mean(null >= distance(x, y) - 1e-9), "exact")
  apart <- permutation_test(1:1200, 1201:2500, "ks")
  expect_equal(tidy(apart)$log.p.value, log(2) - lchoose(2500, 1200))
  data <- data.frame(value = c(1:4, 1:4, 5:8, 5:8), g = gl(2, 8), b = gl(2, 4, 16))
  expect_exact_p(permutation_test(value ~ g | b, data, "ks"), 2 / 70^2)
})

test_that("survival times stand for their log-rank scores", {
  skip_if_not_installed("survival")
  set.seed(7)
  data <- survival::aml[c(1:9, 12:20), ]
  fit <- survival::coxph(survival::Surv(time, status) ~ 1, data, ties = "breslow")
  sums <- combn(-residuals(fit), 9, sum)
  test <- permutation_test(survival::Surv(time, status) ~ x, data, alternative = "greater")
  expect_exact_p(test, mean(sums >= sums[[1]] - 1e-9))
  expect_match(test$method, "log-rank")
})

test_that("a function that is a built-in statistic in disguise is replaced, and no other is", {
  skip_on_cran()
  set.seed(8)
  top <- 4991 - 3 * 0:9
  law <- cumsum(dwilcox(0:400, 10, 400)) * choose(410, 10) / choose(5000, 10)
  truth <- law[[sum(5001 - top) - 54]]
  expect_exact_p(permutation_test(top, (1:5000)[-top], rank_sum, "greater"), truth, "tilt")
  x <- rexp(300) + 0.3
  design <- read_design(x, rexp(200), FALSE, NULL, NULL, c("x", "y"))
  found <- function(f) built_in_stand_in(design, f)[c("label", "direction")]
  expect_identical(found(function(x, y) t.test(y, x)$statistic), list(label = "t", direction = -1))
  expect_null(found(function(x, y) mean(x, 0.01) - mean(y, 0.01)))
  expect_null(found(function(x, y) min(mean(x) - mean(y), 0.6)))
  both <- permutation_test(
    rep(1:0, c(90, 210)), rep(1:0, c(20, 180)), function(x, y) (mean(x) - mean(y))^2
  )
  expect_exact_p(both, sum(dhyper(c(0:42, 90:110), 110, 390, 300)), "tilt")
})

test_that("any other function is estimated in every design", {
  skip_on_cran()
  set.seed(9)
  data <- data.frame(y = c(9, 7, 8, 1, 2, 6, 3, 5, 4), g = gl(3, 3), b = gl(3, 1, 9))
  lead <- function(y, g) min(y[g == 1]) - max(y[g != 1])
  test <- function(...) permutation_test(..., alternative = "greater", rel_error = 0.1)
  expect_exact_p(test(y ~ g, data, lead), 1 / choose(9, 3))
  expect_exact_p(test(y ~ g | b, data, lead), 1 / 27)
  expect_exact_p(test(y ~ x, list(y = 1:7, x = 1:7), function(y, x) sum(y == x)), 1 / factorial(7))
  expect_exact_p(test(trio, statistic = function(x) x[1, 1]), phyper(19, 28, 52, 28, FALSE))
})

test_that("ties of pairs survive rounding, and ranks may be of infinite values", {
  set.seed(10)
  before <- c(0.1, 0.3, 1.2, 2.6, 0.7, 5.1, 3.3, 0.9, 4.4, 1.5)
  tenths <- c(2, 2, -2, 3, 3, 1, -1, 4, 0, 2)
  signed_ranks <- function(x) sum(sign(x) * rank(abs(x)))
  null <- apply(expand.grid(rep(list(c(1, -1)), 9)), 1, function(s) signed_ranks(s * tenths[-9]))
  after <- round(before + tenths / 10, 1)
  test <- permutation_test(after, before, "rank", "greater", TRUE, rel_error = 0.02)
  expect_exact_p(test, mean(null >= null[[1]]))
  for (statistic in list("rank", rank_sum)) {
    expect_exact_p(permutation_test(c(Inf, 7:12), c(-Inf, 1:6), statistic), 2 / choose(14, 7))
  }
  for (statistic in list("t", function(x, y) (mean(x) - mean(y)) / (sd(x) + sd(y)))) {
    test <- permutation_test(rep(2, 6), rep(1, 7), statistic, "greater")
    expect_identical(unname(test$statistic), Inf)
    expect_exact_p(test, 1 / choose(13, 6))
  }
})

test_that("unused levels, strings and missing values are taken as they come", {
  set.seed(11)
  data <- data.frame(
    y = c(11:16, NA, 1:6, 9), g = factor(rep(c("b", "d", NA), c(7, 6, 1)), letters[1:4])
  )
  expect_exact_p(permutation_test(y ~ as.character(g), data), 2 / choose(12, 6))
  expect_exact_p(permutation_test(g ~ y, data[-14, ], "rank"), 2 / choose(12, 6))
})

test_that("a test of very many values can be cut short, extended, stored and plotted", {
  set.seed(12)
  x <- rep(1:0, c(25700, 24300))
  y <- rep(1:0, c(25000, 25000))
  test <- quietly(
    permutation_test(x, y, alternative = "greater", control = rare_control(max_time = 1e-3))
  )
  expect_lte(test$fit$n, 1024)
  small <- permutation_test(weight ~ feed, chickwts, rel_error = 0.3)
  again <- extend(unserialize(serialize(small$fit, NULL)), rel_error = 0.15)
  expect_lte(again$rel.error, 0.15)
  grDevices::pdf(NULL)
  on.exit(grDevices::dev.off())
  others <- list(permutation_test(trio, rel_error = 0.3), permutation_test(1:9, 4:20, "ks"))
  for (one in c(list(small), others)) {
    for (what in c("null", "convergence", "weights", "density")) {
      expect_identical(plot(one, what), one)
    }
  }
})

test_that("designs and statistics that do not fit are refused", {
  expect_bad_argument(permutation_test(weight ~ feed, chickwts, "ks"), "for this design")
  expect_bad_argument(permutation_test(trio, alternative = "less"), "no direction")
  expect_bad_argument(permutation_test(1:1e6, 1:2), "at most 1,000,000")
  expect_bad_argument(permutation_test(trio / 2), "table of counts")
  expect_bad_argument(permutation_test(trio[1, , drop = FALSE]), "two rows")
  expect_bad_argument(permutation_test(len ~ supp + dose, ToothGrowth), "interaction")
  expect_bad_argument(permutation_test(~len, ToothGrowth), "must be")
  expect_bad_argument(permutation_test(cbind(len, dose) ~ supp, ToothGrowth), "permutation_tests")
  expect_bad_argument(permutation_test(c(1, Inf, 2) ~ I(1:3)), "rank")
})
