# Usage: Rscript tools/bench-against.R library [pattern]
# How many times as fast each workload is as in the copy in `library`, on one thread. Two processes
# take turns, and a time is the best of fifteen, less that of a call with few runs.
source("tools/seeds.R")
start <- function(libraries) {
  session <- callr::r_session$new(callr::r_session_options(libpath = libraries))
  session$run(function() {
    library(tailtilt)
    source("tools/bench-workloads.R")
    set.seed(1)
    assign("workloads", c(workloads, later_workloads()), globalenv())
  })
  session
}
sessions <- lapply(list(old = c(script_arguments[[1]], .libPaths()), new = .libPaths()), start)

time_run <- function(name, n, kernels) {
  asNamespace("tailtilt")$use_kernels(kernels)
  started <- Sys.time()
  suppressWarnings(workloads[[name]]$run(n, rare_control(threads = 1)))
  as.numeric(Sys.time() - started, units = "secs")
}

compare <- function(name, kernels) {
  time <- function(session, n) session$run(time_run, list(name, n, kernels))
  n <- ceiling(2^17 * 0.15 / min(replicate(2, time(sessions$old, 2^17))))
  best <- function(n) apply(replicate(15, vapply(sessions, time, 1, n)), 1, min)
  of_runs <- best(n) - best(2^12)
  round(of_runs[["old"]] / of_runs[["new"]], 2)
}

names <- chosen(rlang::set_names(sessions$old$run(function() names(workloads))))
print(sapply(c("avx2", "portable"), function(kernels) vapply(names, compare, 1, kernels)))
