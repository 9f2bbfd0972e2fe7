# Usage: Rscript tools/bench-budget.R [seeds] [pattern]
# The public problems as black boxes on a budget: the default with 2,000 calls, and a surrogate with
# 500 where there are up to 20 inputs. Both aim at 1%, so as to use all that they have.
library(tailtilt)
source("tools/problems.R")
source("tools/seeds.R")

budget_row <- function(problem, bias, max_n) {
  runs <- over_seeds(seed_count(50), function() {
    as.data.frame(suppressWarnings(rare_prob(
      problem$inputs, event_below(problem$g), bias, rel_error = 0.01,
      control = rare_control(max_n = max_n)
    )))
  })
  stopifnot(runs$calls <= max_n)
  data.frame(
    "cover %" = cover(runs, problem$truth), "RMSE %" = rmse(runs$estimate, problem$truth),
    check.names = FALSE
  )
}

print_budget <- function(problems, ...) {
  table <- do.call(rbind, lapply(problems, budget_row, ...))
  print(table)
  cat(sprintf("Coverage %.1f%%; median RMSE %.1f%%\n\n", mean(table[[1]]), median(table[[2]])))
}

problems <- chosen(public_problems)
print_budget(problems, bias_auto(), 2000)
is_small <- function(problem) length(problem$inputs$column_names) <= 20
print_budget(Filter(is_small, problems), bias_surrogate(), 500)
