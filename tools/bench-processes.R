# Usage: Rscript tools/bench-processes.R [seeds]
# Markov processes with exact answers, each to 10% on two threads.
library(tailtilt)
source("tools/seeds.R")
source("tests/testthat/helper-random-chains.R")

rows <- lapply(c(everyday_chains, further_chains), function(case) {
  truth <- case$truth()
  call <- as.call(c(as.list(case$call), rel_error = 0.1))
  runs <- vapply(seq_len(seed_count(50)), function(seed) {
    set.seed(seed)
    seconds <- system.time(fit <- suppressWarnings(eval(call)), gcFirst = FALSE)[["elapsed"]]
    c(abs(fit$estimate - truth) / (fit$conf.high - fit$estimate), length(fit$warnings) > 0, seconds)
  }, numeric(3))
  data.frame(
    exact = signif(truth, 4), "cover %" = 100 * mean(runs[1, ] <= 1),
    "far wrong" = sum(runs[1, ] > 3),
    warn = sum(runs[2, ]), "median s" = median(runs[3, ]), "most s" = max(runs[3, ]),
    check.names = FALSE
  )
})
table <- do.call(rbind, rows)
print(table, digits = 4)
cat(sprintf("%.1f%% of all intervals cover.\n", mean(table[["cover %"]])))
