# Usage: Rscript tools/bench-permutations.R [seeds] [pattern]
# Times each design near p = 1e-15, many tests at once, and then coin and fisher.test().
library(tailtilt)
source("tools/seeds.R")
options(width = 140)
seconds <- function(code) system.time(code, gcFirst = FALSE)[["elapsed"]]

set.seed(1)
n <- 5000
noise <- rnorm(n)
skewed <- rexp(n)
two <- gl(2, n / 2)
uneven <- factor(rep(1:2, c(0.3, 0.7) * n))
four <- gl(4, n / 4)
block <- gl(50, 1, n)
number <- rnorm(n)
# The noise, plus so much of the signal that their correlation is z standard errors.
mixed <- function(noise, signal, z = 8) {
  signal <- c(scale(as.numeric(signal)))
  c(scale(residuals(lm(noise ~ signal)))) + signal * z / sqrt(length(noise) - z^2)
}
sixths <- function(x) cut(rank(x), 6)
square <- function(n, z) table(sixths(number[1:n]), sixths(mixed(noise[1:n], number[1:n], z)))
rank_sum <- function(x, y) sum(rank(c(x, y))[seq_along(x)])

designs <- alist(
  signs = list(c(scale(noise)) + 8 / sqrt(n)),
  two = list(mixed(noise, two) ~ two),
  ranks = list(mixed(noise, two) ~ two, statistic = "rank"),
  own_rank_sum = list(mixed(noise, two) ~ two, statistic = rank_sum),
  set_of_15 = list(noise[1:15] + 2, noise[-(1:15)], "rank"),
  welch = list(mixed(noise, uneven) ~ uneven, statistic = "t"),
  ks = list(mixed(noise, two, 10) ~ two, statistic = "ks"),
  blocks = list(mixed(noise, two) ~ two | block),
  correlation = list(mixed(noise, number) ~ number),
  f = list(mixed(noise, four, 8.5) ~ four),
  f_skewed = list(mixed(skewed, four, 8.5) ~ four),
  f_small = list(weight ~ feed, chickwts),
  survival = list(survival::Surv(skewed * (1 + 0.3 * (two == 1)), noise < 1) ~ two),
  table_5000 = list(square(5000, 11)),
  table_500 = list(square(500, 11)),
  fisher_5000 = list(square(5000, 11), statistic = "fisher"),
  hair_and_eyes = list(margin.table(HairEyeColor, 1:2))
)
print(do.call(rbind, lapply(chosen(designs), function(arguments) {
  runs <- vapply(seq_len(seed_count(5)), function(seed) {
    set.seed(seed)
    took <- seconds(test <- do.call(permutation_test, c(eval(arguments), rel_error = 0.1)))
    c(log10(test$p.value), took)
  }, numeric(2))
  data.frame(
    log10.p = round(mean(runs[1, ]), 1), median.s = median(runs[2, ]), most.s = max(runs[2, ])
  )
})))
if (!is.na(script_arguments[[2]])) quit()

cat("\nResponses on 100 subjects, 2% of them shifted\n")
group <- gl(2, 50)
for (m in c(2000, 20000)) {
  x <- matrix(rnorm(100 * m), 100) + outer(group == 1, 1.4 * (seq_len(m) %% 50 == 0))
  gc(reset = TRUE)
  took <- seconds(table <- permutation_tests(x, group))
  cat(
    sprintf(
      "%d: %.1f s, %.0f MB, %d below 1e-6\n", m, took, sum(gc()[, 6]), sum(table$p.value < 1e-6)
    )
  )
}

cat("\n600 sets of 15 to 500 among 12,000 scores, a tenth of them enriched\n")
scores <- rnorm(12000)
sets <- lapply(1:600, function(k) {
  size <- round(exp(runif(1, log(15), log(500))))
  sample(12000, size, prob = exp((k <= 60) * scores * runif(1, 3, 11) / sqrt(size)))
})
for (statistic in c("mean", "rank", "ks")) {
  took <- seconds(table <- permutation_tests(scores, sets, statistic))
  cat(sprintf("%s: %.1f s, least p %.0e\n", statistic, took, min(table$p.value)))
}

cat("\nPeers\n")
beside <- function(name, peer, own) {
  took <- seconds(p <- tryCatch(format(peer, digits = 3), error = function(error) "fails"))
  own_took <- seconds(own)
  cat(
    sprintf(
      "%-42s %9s in %6.2f s; tailtilt %9.3g in %.2f s\n", name, p, took, own$p.value, own_took
    )
  )
}
test <- function(...) permutation_test(..., rel_error = 0.1)
trio <- as.table(rbind(c(20, 5, 3), c(6, 18, 4), c(2, 5, 17)))
hair <- margin.table(HairEyeColor, 1:2)
beside("fisher.test(), 3 by 3", fisher.test(trio)$p.value, test(trio, statistic = "fisher"))
beside(
  "fisher.test(), hair by eyes", fisher.test(hair, workspace = 2e7)$p.value,
  test(hair, statistic = "fisher")
)
beside(
  "The same, with 1e6 tables", fisher.test(hair, simulate.p.value = TRUE, B = 1e6)$p.value,
  test(hair, statistic = "fisher")
)
if (requireNamespace("coin", quietly = TRUE)) {
  million <- coin::approximate(1e6)
  p_value <- function(test) as.numeric(coin::pvalue(test))
  beside(
    "coin, chickwts, 1e6 resamples",
    p_value(coin::oneway_test(weight ~ feed, chickwts, distribution = million, teststat = "quad")),
    test(weight ~ feed, chickwts)
  )
  beside(
    "coin, ToothGrowth in blocks, 1e6 resamples",
    p_value(coin::oneway_test(len ~ supp | factor(dose), ToothGrowth, distribution = million)),
    test(len ~ supp | dose, ToothGrowth)
  )
  few <- data.frame(y = mixed(noise[1:300], gl(2, 150)), g = gl(2, 150))
  beside(
    "coin, exact, 300 ranks", p_value(coin::wilcox_test(y ~ g, few, distribution = "exact")),
    test(y ~ g, few, "rank")
  )
}

# A check that shares no code: each cell's hypergeometric law is raised to a power, and weighted.
flattened_tail <- function(counts, n, power = 0.1) {
  expected <- outer(rowSums(counts), colSums(counts)) / sum(counts)
  left <- matrix(colSums(counts), n, ncol(counts), byrow = TRUE)
  log_weight <- squares <- numeric(n)
  for (i in seq_len(nrow(counts))) {
    wanted <- rep(sum(counts[i, ]), n)
    for (j in seq_len(ncol(counts))) {
      others <- rowSums(left[, -seq_len(j), drop = FALSE])
      taken <- pmin(left[, j], wanted)
      if (i < nrow(counts) && j < ncol(counts)) {
        mean <- wanted * left[, j] / pmax(left[, j] + others, 1)
        sd <- sqrt(
          (mean * (1 - mean / pmax(wanted, 1)) * (1 - mean / pmax(left[, j], 1)) + 1) / power
        )
        taken <- round(rnorm(n, mean, sd))
        log_weight <- log_weight + dhyper(taken, left[, j], others, wanted, log = TRUE) -
          log(pnorm(-abs(taken - mean) + 0.5, 0, sd) - pnorm(-abs(taken - mean) - 0.5, 0, sd))
        taken <- pmax(pmin(taken, left[, j], wanted), wanted - others, 0)
      }
      squares <- squares + (taken - expected[i, j])^2 / expected[i, j]
      left[, j] <- left[, j] - taken
      wanted <- wanted - taken
    }
  }
  mean(exp(log_weight) * (squares >= sum((counts - expected)^2 / expected) - 1e-9))
}
tails <- replicate(100, flattened_tail(hair, 1e5))
cat(
  sprintf(
    "\nHair by eyes, from 1e7 widened tables: %.3g, standard error %.2g\n", mean(tails),
    sd(tails) / 10
  )
)
