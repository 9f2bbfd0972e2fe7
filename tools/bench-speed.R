# Times each workload beside the same estimator in blocked, vectorised R, in one run.
library(tailtilt)
source("tools/bench-workloads.R")

# Nanoseconds a run: the best of five timings, each long enough to be measured.
time_per_run <- function(simulate) {
  seconds <- function(n) system.time(simulate(n), gcFirst = FALSE)[["elapsed"]]
  n <- 2^13
  while (seconds(n) < 0.1) n <- 4 * n
  1e9 * min(replicate(5, seconds(n))) / n
}

# A peer gives the terms of one block. It is timed at its best block size.
time_peer <- function(peer, generator) {
  min(vapply(c(1024, 8192), function(block) {
    time_per_run(function(n) run_peer(peer, generator, n, block))
  }, 1))
}

run_peer <- function(peer, generator, n, block) {
  sums <- c(0, 0)
  for (b in seq_len(n / block)) {
    terms <- peer(block, generator)
    sums <- sums + c(sum(terms), sum(terms^2))
  }
  c(estimate = sums[[1]] / n, std.error = sqrt(sums[[2]] - sums[[1]]^2 / n) / n)
}

time_package <- function(workload, threads = 1) {
  time_per_run(function(n) workload$run(n, rare_control(threads = threads)))
}

measure <- function(workload) {
  fit <- as.data.frame(workload$run(2^18, rare_control()))
  peer <- run_peer(workload$peer, base_generator, 2^18, 8192)
  stopifnot(abs(fit$estimate - peer[[1]]) < 5 * sqrt(fit$std.error^2 + peer[[2]]^2))
  own <- time_package(workload)
  data.frame(
    "ns a run" = own,
    "x base R" = time_peer(workload$peer, base_generator) / own,
    "x dqrng" = if (workload$has_dqrng) time_peer(workload$peer, dqrng_generator) / own else NA,
    "2 threads" = own / time_package(workload, 2),
    check.names = FALSE
  )
}

peak_megabytes <- function(n) {
  script <- sprintf(
    "library(tailtilt); fit <- rare_prob(inputs(z = rv_normal()), ~ z > 5, n = %g)
     cat(gsub('[^0-9]', '', grep('VmHWM', readLines('/proc/self/status'), value = TRUE)))", n
  )
  as.numeric(system2("Rscript", c("-e", shQuote(script)), stdout = TRUE)) / 1024
}

set.seed(1)
print(round(do.call(rbind, lapply(workloads, measure)), 1))
if (file.exists("/proc/self/status")) {
  cat(
    sprintf(
      "\nPeak memory: %.0f MB at 1e6 runs, %.0f MB at 1e9\n", peak_megabytes(1e6),
      peak_megabytes(1e9)
    )
  )
}
