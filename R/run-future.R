# Work on the current future::plan(). A team knows how many workers there are, and what users' code
# needs on them.

new_team <- function(holder, control) {
  rlang::check_installed("future", "for `backend = \"future\"`.")
  globals <- c(control$globals, global_methods())
  packages <- NULL
  seen <- list()
  pending <- user_code(list(holder, globals))
  # What is found may hold further code, as a list of functions does.
  while (length(pending) > 0) {
    needs <- lapply(pending, code_needs)
    found <- unlist(lapply(needs, function(one) as.list(unclass(one$globals))), recursive = FALSE)
    globals <- c(globals, found[unlist(Map(is_global, names(found), found))])
    packages <- union(packages, gather_field(needs, "packages"))
    seen <- c(seen, pending)
    is_new <- function(code) !any(vapply(seen, identical, logical(1), code))
    pending <- Filter(is_new, user_code(Filter(is.list, found)))
  }
  list(
    size = min(future::nbrOfWorkers(), 100), globals = globals[!duplicated(names(globals))],
    packages = packages
  )
}

code_needs <- function(code) {
  if (is.function(code)) {
    future::getGlobalsAndPackages(quote(.code()), list2env(list(.code = code), parent = baseenv()))
  } else {
    future::getGlobalsAndPackages(code[[length(code)]], environment(code))
  }
}

# A function takes its own environment along, and lacks only what is global.
is_global <- function(name, value) {
  identical(value, get0(name, globalenv(), ifnotfound = emptyenv()))
}

# No code names the S3 methods that it comes to use, so all of the user's go along.
global_methods <- function() {
  names <- grep(".", ls(globalenv()), fixed = TRUE, value = TRUE)
  is_method <- function(name) {
    is.function(globalenv()[[name]]) &&
      isTRUE(try(suppressWarnings(utils::isS3method(name, envir = globalenv())), silent = TRUE))
  }
  mget(Filter(is_method, names), globalenv())
}

check_globals <- function(globals) {
  if (is.character(globals)) {
    is_found <- function(name) !is.na(name) && nzchar(name) && exists(name, globalenv())
    for (name in Filter(Negate(is_found), globals)) {
      abort_must("globals", "the names of global variables", name, "Or give a named list.")
    }
    return(mget(globals, globalenv(), inherits = TRUE))
  }
  if (!is.null(globals) && !(is_plain_list(globals) && rlang::is_named(globals))) {
    abort_must("globals", "a character vector or a named list", globals)
  }
  globals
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
remote_settings <- function(plan, key, control) {
  team <- new_team(plan, control)
  unit <- if (is.null(plan$sampler$batch_runs)) 256 else 1
  fetch <- function(from, to) {
    jobs <- lapply(share_out(team, from, to, unit), function(span) list(plan, key, span))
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
