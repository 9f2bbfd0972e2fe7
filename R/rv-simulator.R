#' Your own simulation function as an input
#'
#' `f` draws with R's `r*()` functions and [sample()], and returns numbers. While it runs, the
#' package makes those draws from normal scores, so it can bias them. That holds for any R code that
#' `f` calls, a package's included: `MASS::mvrnorm()`, [arima.sim()] and [simulate()] all work
#' unchanged. The draws have the laws and types of R's own, and follow from the call's seed.
#'
#' @section Speed:
#' Where it can, the package compiles `f`: its draws become inputs, and the rest runs in C, on
#' threads. That covers [t.test()], [lm()] and much else: see [compiled]. It is done afresh for each
#' estimate, so `f` may read variables that you change in between.
#'
#' Other code, such as [glm()] or a `while` loop with no bound, is run by R, and a rare event
#' usually takes 10,000 to 100,000 runs, or a million if it has many forms. If that may be long, a
#' message says how long. A search gets half of any `max_time`.
#' `rare_control(backend = "future")` shares the runs among workers. R also runs `f` under any
#' explicit bias but [bias_none()], which acts on the normal scores.
#'
#' A search needs a number to climb. So return the p-value, and put `p < 5e-8` in the event.
#'
#' @section Draws that cannot be biased:
#' These stay plain noise. The estimate is still unbiased, but no search can steer them, so it may
#' not reach a rare event. The result says so.
#' * Draws that a package makes in compiled code. A message of class `tailtilt_message` names the
#'   call, and an input that can replace it.
#' * Draws after [set.seed()], which are R's own from that seed. If that leaves nothing random, you
#'   get a warning. Set the seed before the estimate, not within `f`.
#' * Draws of code that rewinds `.Random.seed` to make them again, as `boot::boot.array()` does.
#' * Draws beyond a limit. If their number varies, the package counts them in 100 trial runs, and
#'   can bias up to twice the greatest count. It biases at most 20,000 in a run.
#'
#' @param f A function that returns numbers or logicals, always as many: a vector, a list, a data
#'   frame of one row, or the result of a test such as [t.test()]. Their names are kept, so a
#'   formula can read `s["p.value"]`. `f` is called a few times at once, to count its draws.
#' @param ... Arguments of any type for `f`. They are evaluated once, now.
#' @inherit rv_continuous return
#' @family random variables
#' @seealso [kept_draws()], for the data behind a hit; `vignette("statistics")`.
#' @examples
#' variance_ratio <- function(n) var(rnorm(n)) / var(rnorm(n))
#' rare_prob(inputs(f = rv_simulator(variance_ratio, n = 5)), ~ f > 1000, rel_error = 0.2)
#' pf(1000, 4, 4, lower.tail = FALSE)
#' @export
rv_simulator <- function(f, ...) {
  if (missing(f) || !is.function(f)) abort_must("f", "a function", if (!missing(f)) f)
  label <- sub("[(]x[)]$", "", function_label(rlang::caller_arg(f)))
  rv <- new_derived("simulator", label = label)
  rv[c("f", "arguments")] <- list(f, list(...))
  trial <- try_simulator(rv, simulator_trials[["few"]])
  rewinding <- trial$rewinding
  if (length(rewinding) > 0) rv$rewinds <- TRUE
  if (trial$is_varied || length(rewinding) > 0) {
    trial <- try_simulator(rv, simulator_trials[[if (trial$is_varied) "many" else "few"]])
  }
  counts <- if (trial$is_varied) 2 * trial$counts + 4 else trial$counts
  counts <- ceiling(counts * min(1, most_simulated / sum(counts)))
  rv[c("dim", "labels", "counts")] <- list(
    as.double(length(trial$first)), names(trial$first), counts
  )
  noise <- noise_note(union(rewinding, trial$noisy))
  rv$notes <- c(noise, if (trial$is_varied || any(counts < trial$counts)) {
    sprintf(
      "may make more than the %s draws that can be biased, and any more stay plain noise",
      format_count(sum(counts))
    )
  })
  if (!is.null(noise)) {
    rv$advice <- if (length(rewinding) > 0) {
      "It rewinds the generator. Draws that are made before the seed is saved can be biased."
    } else {
      noise_advice(trial$noisy[[1]])
    }
    rlang::inform(c(sprintf("The simulator %s.", noise), i = rv$advice), class = "tailtilt_message")
  }
  if (trial$is_fixed) {
    warning(new_warning(
      "argument", "The simulator sets the seed before it draws, so every run is the same.",
      "Call `set.seed()` before the estimate, not within `f`."
    ))
  }
  rv
}

simulator_trials <- c(few = 12, many = 100) # the latter if the number of draws varies
most_simulated <- 2e4 # draws of one run that get a score

# Older objects hold it as `code`.
simulator_function <- function(rv) {
  rv[["f"]] %||% rv$code
}

# A function of no arguments.
simulator_run <- function(rv) {
  f <- simulator_function(rv)
  arguments <- as.list(rv$arguments)
  if (length(arguments) == 0) {
    return(f)
  }
  # By name, or code that deparses its arguments would deparse whole data sets.
  held <- rlang::set_names(arguments, sprintf("argument%d", seq_along(arguments)))
  call <- as.call(c(quote(f), rlang::set_names(lapply(names(held), as.name), names(arguments))))
  rlang::new_function(NULL, call, list2env(c(held, f = f), parent = globalenv()))
}

# A simulator's result as a named vector.
simulated_numbers <- function(value) {
  if (inherits(value, "htest")) value <- Filter(is.numeric, unclass(value))
  if (is.list(value) && !is.null(names(value))) {
    value <- lapply(value, function(part) if (length(part) == 1) unname(part) else part)
  }
  c(unlist(value)) + 0
}

check_simulated <- function(result, size) {
  refused <- if (inherits(result, "htest")) list() else other_than_numbers(result)
  numbers <- if (length(refused) == 0) simulated_numbers(result)
  if (length(numbers) == 0) {
    abort_tailtilt(
      "model",
      sprintf("A simulator must return numbers, not %s.", describe(c(refused, list(result))[[1]])),
      "A list or a data frame of them will do."
    )
  }
  if (!is.null(size) && length(numbers) != size) {
    abort_tailtilt(
      "model",
      sprintf("A simulator's result changed its length, from %d to %d.", size, length(numbers)),
      "It must return as many numbers in every run. Return a summary, or pad the result."
    )
  }
  numbers
}

other_than_numbers <- function(x) {
  if (is.list(x)) {
    unlist(lapply(unname(unclass(x)), other_than_numbers), recursive = FALSE)
  } else if (!is_numberlike(x) && !is.null(x)) {
    list(x)
  }
}

derive_simulator <- function(site, rv, size) {
  stand_in <- if (site$compiles) compiled_simulator(rv)
  if (is.character(stand_in)) {
    site$slow_reason <- sprintf("uses `%s`, whose simulator %s", site$name, stand_in)
  }
  value <- if (is.list(stand_in)) {
    derive_compiled(site, rv, stand_in, size %||% 1)
  } else {
    derive_by_r(site, rv, size)
  }
  if (length(value$ref) == rv$dim && rv$dim > 1) names(value$ref) <- rv$labels
  value
}

# The first score is a seed for any other draws, which makes a run a function of its scores.
derive_by_r <- function(site, rv, size) {
  if (length(rv$notes) > 0) site$notes <- c(site$notes, sprintf("`%s` %s.", site$name, rv$notes))
  copies <- lapply(seq_len(size %||% 1), function(copy) {
    reads <- site_export(site, draw_scores(site, 1 + sum(rv$counts))$ref)
    add_stage(site, list(run = "simulator", rv = rv, name = site$name, reads = reads), rv$dim)
  })
  do.call(combine_values, c(list(site$builder), copies))
}

run_on_scores <- function(rv, x, ...) {
  seeds <- floor(abs(x[, 1]) * 2^44) %% .Machine$integer.max
  scores <- unname(t(x[, -1, drop = FALSE]))
  run_with_scores(simulator_run(rv), seeds, scores, rv$counts, isTRUE(rv$rewinds), ...)
}

run_simulator_stage <- function(stage, x) {
  rv <- stage$rv
  results <- call_user(run_on_scores(rv, x), list(arg = stage$name))
  is_ready <- lengths(results) == rv$dim & vapply(results, is.numeric, TRUE)
  results[!is_ready] <- lapply(results[!is_ready], check_simulated, rv$dim)
  matrix(as.double(unlist(results, use.names = FALSE)), ncol = rv$dim, byrow = TRUE)
}
