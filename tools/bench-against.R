# Usage: Rscript tools/bench-against.R library [pattern]
# How many times as fast each workload is as in the copy in `library`, on one thread. Two processes
# take turns, and a time is the best of fifteen.
source("tools/seeds.R")
start <- function(libraries) {
  session <- callr::r_session$new(callr::r_session_options(libpath = libraries))
  session$run(function() {
    library(tailtilt)
    source("tools/bench-workloads.R")
  })
  session
}
sessions <- list(old = start(c(script_arguments[[1]], .libPaths())), new = start(.libPaths()))

time_run <- function(name, n, fastest) {
  asNamespace("tailtilt")$use_kernels(fastest)
  started <- Sys.time()
  suppressWarnings(workloads[[name]]$run(n, rare_control(threads = 1)))
  as.numeric(Sys.time() - started, units = "secs") / n
}

compare <- function(name, fastest) {
  n <- ceiling(0.1 / sessions$new$run(time_run, list(name, 2^16, fastest)))
  times <- replicate(15, vapply(sessions, function(one) one$run(time_run, list(name, n, fastest)), 1))
  round(min(times["old", ]) / min(times["new", ]), 2)
}

names <- sessions$old$run(function() names(workloads))
print(t(vapply(chosen(stats::setNames(names, names)), function(name) {
  c(vector = compare(name, TRUE), portable = compare(name, FALSE))
}, numeric(2))))
