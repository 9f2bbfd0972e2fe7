# Usage: Rscript tools/bench-speed.R [- pattern]
# Times each workload beside the same estimator in blocked, vectorised R, in one run.
library(tailtilt)
source("tools/bench-workloads.R")
source("tools/seeds.R")
internal <- asNamespace("tailtilt")

seconds <- function(code) {
  started <- Sys.time()
  force(code)
  as.numeric(Sys.time() - started, units = "secs")
}

least_runs <- 2^13 # the time of so few is subtracted, as it is mostly that of setting up

# Nanoseconds a run for each simulator: the best of several timings, taken in turn so that a busy
# spell of the machine falls on all alike.
time_per_run <- function(...) {
  simulators <- Filter(Negate(is.null), list(...))
  sizes <- lapply(simulators, function(simulate) {
    n <- 2 * least_runs
    while (min(seconds(simulate(n)), seconds(simulate(n))) < 0.12) n <- 2 * n
    n
  })
  best <- function(sizes) {
    times <- replicate(
      7, unlist(Map(function(simulate, n) seconds(simulate(n)), simulators, sizes))
    )
    apply(rbind(times), 1, min)
  }
  1e9 * (best(sizes) - best(least_runs)) / (unlist(sizes) - least_runs)
}

run_peer <- function(peer, generator, n, block) {
  sums <- c(0, 0)
  for (b in seq_len(n / block)) {
    terms <- peer(block, generator)
    sums <- sums + c(sum(terms), sum(terms^2))
  }
  c(estimate = sums[[1]] / n, std.error = sqrt(sums[[2]] - sums[[1]]^2 / n) / n)
}

# A peer is timed at the better of two block sizes.
peer_of <- function(workload, generator) {
  times <- vapply(c(1024, 8192), function(block) {
    min(replicate(3, seconds(run_peer(workload$peer, generator, 2^14, block))))
  }, 1)
  function(n) run_peer(workload$peer, generator, n, c(1024, 8192)[[which.min(times)]])
}

# The short runs that size a timing may rightly warn.
package_of <- function(workload, threads = 1) {
  function(n) suppressWarnings(workload$run(n, rare_control(threads = threads)))
}

# The gains over one thread. The two processes have been forked before the clock starts.
parallel_gains <- function(workload, n) {
  n <- 512 * ceiling(n / 512)
  run_half <- function(start) {
    package_of(workload)(256)
    while (Sys.time() < start) NULL
    package_of(workload)(n / 2)
    as.numeric(Sys.time() - start, units = "secs")
  }
  times <- apply(replicate(7, c(
    seconds(package_of(workload)(n)), seconds(package_of(workload, 2)(n)),
    max(unlist(parallel::mclapply(rep(list(Sys.time() + 0.1), 2), run_half, mc.cores = 2)))
  )), 1, min)
  c("2 threads" = times[[1]] / times[[2]], "2 processes" = times[[1]] / times[[3]])
}

measure <- function(workload) {
  fit <- as.data.frame(workload$run(2^18, rare_control()))
  peer <- run_peer(workload$peer, base_generator, 2^18, 8192)
  stopifnot(abs(fit$estimate - peer[[1]]) < 5 * sqrt(fit$std.error^2 + peer[[2]]^2))
  times <- time_per_run(
    own = package_of(workload),
    bits = if (!is.null(workload$words)) {
      function(n) .Call(internal$ffi_spend_words, n * workload$words)
    },
    base = peer_of(workload, base_generator),
    dqrng = if (workload$has_dqrng) peer_of(workload, dqrng_generator)
  )
  own <- times[["own"]]
  data.frame(
    "ns a run" = own, "bits alone" = unname(times["bits"]), "x base R" = times[["base"]] / own,
    "x dqrng" = unname(times["dqrng"]) / own, as.list(parallel_gains(workload, 4e8 / own)),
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

report <- function(format, ...) cat(sprintf(paste0(format, "\n"), ...))

set.seed(1)
options(width = 120)
# Most laptops have no wider kernels than these.
report("Kernels: %s", internal$use_kernels("avx2"))
print(round(do.call(rbind, lapply(chosen(c(workloads, later_workloads())), measure)), 2))
if (!is.na(script_arguments[[2]])) quit()

detector <- workloads[[1]]
invisible(internal$use_kernels("portable"))
times <- time_per_run(own = package_of(detector), base = peer_of(detector, base_generator))
report("\nPortable kernels, detector: %.1f times base R", times[["base"]] / times[["own"]])
invisible(internal$use_kernels("avx2"))

# Each threshold is new, so nothing is reused from the call before.
default_calls <- vapply(1 + 1:200 / 1e6, function(at) seconds(rare_prob(noise, ~ mean(z) > at)), 1)
report("Default detector call: %.1f ms", 1000 * median(default_calls))

times <- time_per_run(
  own = function(n) rare_prob(noise, event_above(rowMeans, 1), bias_shift(1), n = n),
  hand = peer_of(list(peer = function(n, generator) {
    x <- generator$normal(24 * n, 1)
    dim(x) <- c(n, 24)
    exp(12 - rowSums(x))[rowMeans(x) > 1]
  }), dqrng_generator)
)
report("Matrix function: %.2f of the time by hand with dqrng", times[["own"]] / times[["hand"]])

for (dim in 10^(1:4)) {
  many <- inputs(z = rv_iid(rv_normal(), dim))
  time <- time_per_run(function(n) {
    rare_prob(
      many, ~ sum(z) > 5 * sqrt(dim), bias_shift(5 / sqrt(dim)), n,
      control = rare_control(threads = 1)
    )
  })
  report("%5d inputs: %.2f ns an input", dim, time / dim)
}
for (n in 10^(6:8)) {
  report("%.0e runs: %.1f ns a run", n, 1e9 * seconds(package_of(detector)(n)) / n)
}
if (file.exists("/proc/self/status")) {
  report(
    "Peak memory: %.0f MB at 1e6 runs, %.0f MB at 1e9", peak_megabytes(1e6), peak_megabytes(1e9)
  )
}

costly <- function(x) {
  busy_until <- Sys.time() + nrow(x) / 1000
  while (Sys.time() < busy_until) NULL
  x[, 1] > 1
}
on_workers <- function(workers) {
  future::plan(future::multisession, workers = workers)
  run <- function(n) {
    rare_prob(noise, costly, bias_none(), n, control = rare_control(backend = "future"))
  }
  run(512)
  seconds(run(1e4))
}
alone <- seconds(rare_prob(noise, costly, bias_none(), 1e4))
report("A model of 1 ms a run: two workers are %.2f times as fast as none", alone / on_workers(2))
future::plan(future::sequential)

control <- rare_control(checkpoint = tempfile())
child <- callr::r_bg(function(control) {
  library(tailtilt)
  noise <- inputs(z = rv_iid(rv_normal(), 24))
  tryCatch(
    rare_prob(noise, ~ mean(z) > 1, n = 1e12, control = control), interrupt = function(e) Sys.time()
  )
}, list(control))
while (!file.exists(control$checkpoint)) Sys.sleep(0.1)
sent <- Sys.time()
invisible(child$interrupt())
child$wait()
report("An interrupt is answered in %.3f s", as.numeric(child$get_result() - sent, units = "secs"))
