# Usage: Rscript tools/bench-calibration.R [seeds] [pattern]
# How often 95% intervals cover the truth, and how often runs warn: on sound set-ups, and under
# deliberately bad biases.
library(tailtilt)
source("tools/problems.R")
source("tools/calibration-problems.R")
source("tools/seeds.R")

rates <- function(run, truth) {
  outcomes <- over_seeds(seed_count(1000), function() {
    fit <- suppressWarnings(run())
    covers <- isTRUE(fit$table$conf.low[[1]] <= truth && truth <= fit$table$conf.high[[1]])
    warns <- length(fit$warnings) > 0
    c("cover %" = covers, "warn %" = warns, "silent miss %" = !covers && !warns)
  })
  round(100 * colMeans(outcomes), 1)
}

options(width = 120)
sound <- lapply(
  chosen(sound_cases), function(case) rates(function() eval(case$call), case$truth)[1:2]
)
if (length(sound) > 0) print(do.call(rbind, sound))
unsound <- lapply(chosen(bad_cases), function(case) {
  run <- function(...) function() do.call(rare_prob, c(case$arguments, list(...)))
  c(
    fixed = rates(run(n = 1e4), case$truth)[2:3],
    stopped = rates(run(control = rare_control(max_n = 1e5)), case$truth)[2:3]
  )
})
if (length(unsound) > 0) print(do.call(rbind, unsound))
