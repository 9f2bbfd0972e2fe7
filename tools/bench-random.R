# Usage: Rscript tools/bench-random.R [problems] [first seed]
# Random problems with exact answers, each run once with the defaults. The generator is in
# tests/testthat/helper-random-*.R, and `random_problem(seed)$call` shows any one of them.
library(tailtilt)
source("tools/seeds.R")
for (file in Sys.glob("tests/testthat/helper-random-*.R")) source(file)
first <- if (is.na(script_arguments[[2]])) 1 else as.integer(script_arguments[[2]])
most_seconds <- 30 # a problem that takes longer is stopped, and counts as refused

# A few exact answers would take many minutes to find.
timely_problem <- function(seed) {
  setTimeLimit(elapsed = most_seconds, transient = TRUE)
  on.exit(setTimeLimit())
  random_problem(seed)
}

seeds <- first - 1 + seq_len(seed_count(2000))
rows <- unlist(recursive = FALSE, parallel::mclapply(split(seeds, seeds %/% 10), function(own) {
  lapply(own, function(seed) {
    tryCatch(
      try_problem(timely_problem(seed), most_seconds),
      error = function(error) message("Seed ", seed, " is left out: ", conditionMessage(error))
    )
  })
}, mc.cores = 2, mc.preschedule = FALSE))
rows <- do.call(rbind, Filter(is.data.frame, rows))
if (nrow(rows) < length(seeds)) message("No result: ", toString(setdiff(seeds, rows$seed)))

# Two at a time, each had at least one core. Where both might have brought it under a mark, a
# problem is run again alone.
marks <- c(1, 5, most_seconds)
is_near <- rowSums(outer(rows$seconds, marks, function(x, mark) x >= mark & x < 2 * mark)) > 0
for (k in which(is_near)) rows[k, ] <- try_problem(random_problem(rows$seed[[k]]), most_seconds)

figures <- function(rows) {
  silent <- rows[is.na(rows$complaint), ]
  data.frame(
    problems = nrow(rows), "far wrong" = sum(silent$is_far),
    "warn %" = round(100 - 100 * nrow(silent) / nrow(rows), 1),
    "cover %" = round(100 * sum(silent$covered) / sum(silent$intervals), 1),
    "median s" = round(median(rows$seconds), 2), "most s" = round(max(rows$seconds)),
    "median calls" = round(median(rows$calls, na.rm = TRUE)), check.names = FALSE
  )
}

options(width = 160)
groups <- c(split(rows, rows$question), list("black boxes" = rows[rows$is_hidden, ], all = rows))
print(do.call(rbind, lapply(groups, figures)))
cat(sprintf("%.1f%% take under %d s.\n", 100 * ecdf(rows$seconds)(c(1, 5)), c(1, 5)), sep = "")
print(
  utils::head(rows[order(-rows$seconds), c("seed", "question", "form", "seconds")]),
  row.names = FALSE
)
faults <- rows[!is.na(rows$complaint) | rows$is_far, c("seed", "question", "form", "complaint")]
faults$complaint <- ifelse(is.na(faults$complaint), "FAR WRONG", substr(faults$complaint, 1, 110))
print(faults, row.names = FALSE, right = FALSE)
