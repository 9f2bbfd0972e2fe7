# Work on the current future::plan(). A team knows how many workers there are, and what users' code
# needs on them.

new_team <- function(holder) {
  rlang::check_installed("future", "for `backend = \"future\"`.")
  needs <- lapply(user_code(holder), function(code) {
    if (is.function(code)) {
      future::getGlobalsAndPackages(
        quote(.code()), list2env(list(.code = code), parent = baseenv())
      )
    } else {
      future::getGlobalsAndPackages(code[[2]], environment(code))
    }
  })
  globals <- unlist(lapply(needs, function(one) as.list(unclass(one$globals))), recursive = FALSE)
  # A function takes its own environment along, and lacks only what is global.
  is_global <- function(name, value) {
    identical(value, get0(name, globalenv(), ifnotfound = emptyenv()))
  }
  globals <- globals[unlist(Map(is_global, names(globals), globals))]
  list(
    size = min(future::nbrOfWorkers(), 100), globals = globals[!duplicated(names(globals))],
    packages = unique(unlist(lapply(needs, `[[`, "packages")))
  )
}

user_code <- function(x) {
  if (is.function(x) || inherits(x, "formula")) {
    return(list(x))
  }
  if (is.list(x)) unique(unlist(lapply(unname(unclass(x)), user_code), recursive = FALSE))
}

# Calls `task` with each list of arguments. A job whose worker dies is sent out again.
run_jobs <- function(team, task, jobs) {
  results <- vector("list", length(jobs))
  pending <- seq_along(jobs)
  for (attempt in 1:4) {
    if (attempt > 2) restart_workers()
    futures <- lapply(jobs[pending], start_job, team, task)
    results[pending] <- lapply(futures, function(job) {
      if (inherits(job, "error")) job else tryCatch(future::value(job), error = identity)
    })
    pending <- which(vapply(results, inherits, logical(1), "error"))
    for (error in results[pending]) if (inherits(error, "tailtilt_error")) stop(error)
    if (length(pending) == 0) {
      return(results)
    }
  }
  abort_tailtilt(
    "worker", sprintf(
      "%d batch%s failed on a worker four times.", length(pending), plural(length(pending), "es")
    ),
    "`last_estimate()` holds the runs before that, and `extend()` goes on from them.",
    parent = results[[pending[[1]]]]
  )
}

start_job <- function(job, team, task) {
  tryCatch(
    future::future(
      quote(base::do.call(.tailtilt_task, .tailtilt_job, quote = TRUE)),
      substitute = FALSE, seed = NULL, packages = team$packages,
      globals = c(team$globals, list(.tailtilt_task = task, .tailtilt_job = job))
    ),
    error = identity
  )
}

# Older versions of future keep a dead worker until the plan is set afresh.
restart_workers <- function() {
  plan <- future::plan(future::sequential)
  future::plan(plan)
}

# Cuts the numbers `from` to `to` - 1 at multiples of `unit`, into as even a stretch a worker as can
# be.
share_out <- function(team, from, to, unit) {
  inner <- unit * round(seq(from, to, length.out = team$size + 1)[-c(1, team$size + 1)] / unit)
  cuts <- unique(c(from, inner[inner > from & inner < to], to))
  Map(c, cuts[-length(cuts)], cuts[-1])
}

# The settings by which C gets its runs from the workers.
remote_settings <- function(plan, key) {
  team <- new_team(plan)
  fetch <- function(from, to) {
    jobs <- lapply(share_out(team, from, to, 256), function(span) list(plan, key, span))
    parts <- run_jobs(team, compute_runs, jobs)
    c(sum(vapply(parts, `[[`, 1, "calls")), do.call(rbind, lapply(parts, `[[`, "runs")))
  }
  list(fetch = fetch, workers = team$size)
}

compute_runs <- function(plan, key, span) {
  with_seed_restored(.Call(ffi_compute, with_r_model(plan, key), key, span[[1]], diff(span)))
}

# call_model(), with the rows shared out. `runs` are consecutive.
call_model_remotely <- function(team, model, x, runs) {
  jobs <- lapply(share_out(team, runs[[1]], runs[[1]] + nrow(x), model$group), function(span) {
    rows <- runs >= span[[1]] & runs < span[[2]]
    list(model, x[rows, , drop = FALSE], runs[rows])
  })
  do.call(rbind, run_jobs(team, call_model, jobs))
}
