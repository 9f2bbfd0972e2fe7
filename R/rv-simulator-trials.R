# What a few trial runs show of a simulator: its draws, the calls that are out of reach, its pace.

# The `first` result, the most draws of each kind, and the calls that are `noisy` or `rewinding`.
try_simulator <- function(rv, n) {
  seen <- list2env(list(counts = list(), seeds = list(), seed = NULL))
  depth <- sys.nframe()
  observe <- function(event, used, state, call = drawing_call(depth)) {
    if (event == "end") {
      seen$counts <- c(seen$counts, list(used))
      seen$seeds <- c(seen$seeds, list(seen$seed))
      seen$seed <- NULL
    } else {
      if (event == "seed") seen$seed <- c(seen$seed, rlang::hash(state))
      seen$calls[[event]] <- union(seen$calls[[event]], format_expression(call))
    }
  }
  results <- with_seed_restored(call_user(
    run_with_scores(simulator_run(rv), seq_len(n), NULL, NULL, isTRUE(rv$rewinds), observe),
    list(arg = "f")
  ))
  first <- check_simulated(results[[1]], NULL)
  results <- lapply(results, check_simulated, length(first))
  counts <- do.call(pmax, seen$counts)
  is_reseeded <- length(unique(Filter(length, seen$seeds))) > 1
  noisy <- c(seen$calls[["noise"]], if (is_reseeded) seen$calls[["seed"]])
  list(
    first = first, counts = counts[counts > 0], is_varied = length(unique(seen$counts)) > 1,
    noisy = noisy, rewinding = seen$calls[["rewind"]],
    is_fixed = !is.null(seen$calls[["seed"]]) && sum(counts, length(noisy)) == 0 &&
      length(unique(results)) == 1
  )
}

# The call, in the user's own code, that led to the use of the generator that is now being observed.
drawing_call <- function(depth) {
  parents <- sys.parents()
  is_runner <- function(frame) frame > depth && identical(sys.function(frame), run_with_scores)
  runner <- Find(is_runner, seq_along(parents))
  is_generator <- function(frame) identical(environment(sys.function(frame)), sys.frame(runner))
  frame <- Find(is_generator, seq_along(parents)) - 1
  while (parents[[frame]] > runner && parents[[frame]] < frame &&
           !is_users_function(sys.function(parents[[frame]]))) {
    frame <- parents[[frame]]
  }
  sys.call(frame)
}

noise_note <- function(calls) {
  if (length(calls) > 0) {
    sprintf(
      "has draws that the package cannot bias, which stay plain noise, because of %s",
      format_list(backtick(calls), most = 3)
    )
  }
}

# What to do about such a call, by a pattern of its function's name.
noise_remedies <- c(
  "seed|assign|^rm$" = "Leave the seed alone within the simulator.",
  "^r.*mvt" = "Draw them as an input of their own, with `rv_mvt()`.",
  "^r.*mvn|mvrnorm" = "Draw them as an input of their own, with `rv_mvnormal()`.",
  "dirichlet" = "Draw them with `rv_gamma()` or `rgamma()`, and divide by their sum.",
  "sample|shuffle|perm" = "Draw them with `rv_permutation()`, `rv_discrete()` or `sample()`.",
  "trunc" = "Draw them as an input of their own, with `rv_truncate()`.",
  "test$" = "If the test simulates its p-value, use an exact one, or `permutation_test()`.",
  "^" = "Draw them with R's own functions, or as an input of their own, with `rv_custom()`."
)

noise_advice <- function(call) {
  name <- sub("^.*::", "", sub("[(].*", "", call))
  noise_remedies[[Position(function(pattern) grepl(pattern, name, TRUE), names(noise_remedies))]]
}

# What to do when no run hit the event, if a simulator's noise may be why.
simulator_advice <- function(inputs) {
  for (stage in inputs$view$stages) {
    if (!is.null(stage$rv$advice)) {
      return(sprintf("`%s` %s. %s", stage$name, stage$rv$notes[[1]], stage$rv$advice))
    }
  }
}

pace <- list(
  calls = c(1e4, 1e5), # that a rare event of R code usually takes, its search included
  patience = 30, # seconds for the greater number, within which nothing is said
  runs = 8, seconds = 0.2 # the most to spend on timing
)

# How long an estimate may take if R runs the simulator; NULL if not long. The quickest run counts,
# since the first ones pay for loading and compiling.
pace_note <- function(rv) {
  times <- numeric()
  run <- simulator_run(rv)
  timed <- function() {
    if (sum(times) < pace$seconds) {
      start <- seconds_now()
      run()
      times <<- c(times, seconds_now() - start)
    }
  }
  suppressMessages(suppressWarnings(with_seed_restored(
    call_user(run_with_scores(timed, seq_len(pace$runs)), list(arg = "f"))
  )))
  seconds <- stats::quantile(times, 0.25, names = FALSE, type = 1)
  if (seconds * max(pace$calls) > pace$patience) {
    sprintf(
      paste(
        "R runs this simulator, at about %s a run, so a rare event may take %s to %s.",
        "`rare_control(backend = \"future\")` shares the runs among the workers of",
        "`future::plan()`, and `rare_control(max_time = )` sets a limit."
      ),
      format_wait(seconds), format_wait(seconds * pace$calls[[1]]),
      format_wait(seconds * pace$calls[[2]])
    )
  }
}

format_wait <- function(seconds) {
  units <- c(ms = 1e-3, s = 1, min = 60, h = 3600, days = 86400)
  unit <- units[max(1, which(seconds >= 2 * units))]
  paste(format(signif(seconds / unit, 1), scientific = FALSE), names(unit))
}
