# Usage: Rscript tools/bench-against.R library [pattern]
# How many times as fast each workload is as in the copy in `library`, on one thread. Two processes
# take turns, and a time is the best of fifteen.
source("tools/seeds.R")
start <- function(libraries, is_portable) {
  session <- callr::r_session$new(callr::r_session_options(
    libpath = libraries, env = c(TAILTILT_PORTABLE = format(is_portable))
  ))
  session$run(function() {
    library(tailtilt)
    source("tools/bench-workloads.R")
  })
  session
}
libraries <- list(old = c(script_arguments[[1]], .libPaths()), new = .libPaths())

time_run <- function(name, n) {
  started <- Sys.time()
  suppressWarnings(workloads[[name]]$run(n, rare_control(threads = 1)))
  as.numeric(Sys.time() - started, units = "secs") / n
}

compare <- function(name, sessions) {
  n <- ceiling(0.1 / min(replicate(2, sessions$old$run(time_run, list(name, 2^18)))))
  times <- replicate(15, vapply(sessions, function(one) one$run(time_run, list(name, n)), 1))
  round(min(times["old", ]) / min(times["new", ]), 2)
}

print(sapply(c(vector = FALSE, portable = TRUE), function(is_portable) {
  sessions <- lapply(libraries, start, is_portable)
  names <- sessions$old$run(function() names(workloads))
  vapply(chosen(stats::setNames(names, names)), compare, 1, sessions)
}))
