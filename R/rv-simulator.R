#' Your own simulation function as an input
#'
#' `f` takes no arguments, draws with base R's `r*()` functions and [sample()], and returns numbers.
#' The package runs a copy of it in which those functions turn normal scores into draws, so it can
#' bias them. That holds for the functions of your own that `f` calls, too.
#'
#' Draws that are made elsewhere, as within a package, stay plain noise. So do any beyond about
#' twice as many as a hundred trial runs made. The estimate is still unbiased, but no search can
#' steer such draws, and the result says so. All draws follow from the call's seed.
#'
#' @param f A function with no arguments that returns a numeric or logical vector, always of the
#'   same length. It is called a few times at once, to count its draws.
#' @inherit rv_continuous return
#' @family random variables
#' @examples
#' ratio <- rv_simulator(function() var(rnorm(5)) / var(rnorm(5)))
#' rare_prob(inputs(f = ratio), ~ f > 1000, rel_error = 0.2)
#' pf(1000, 4, 4, lower.tail = FALSE)
#' @export
rv_simulator <- function(f) {
  if (missing(f) || !is.function(f)) abort_must("f", "a function", if (!missing(f)) f)
  rv <- new_derived(
    "simulator", code = f, label = sub("[(]x[)]$", "", function_label(rlang::caller_arg(f)))
  )
  trial <- with_seed_restored(try_simulator(rv, simulator_trials[["few"]]))
  if (trial$is_varied) trial <- with_seed_restored(try_simulator(rv, simulator_trials[["many"]]))
  counts <- if (trial$is_varied) 2 * trial$counts + 4 else trial$counts
  counts <- ceiling(counts * min(1, most_simulated / sum(counts)))
  rv[c("dim", "labels", "counts")] <- list(
    as.double(length(trial$first)), names(trial$first), counts
  )
  rv$notes <- c(
    if (trial$has_noise) "makes draws that the package cannot reach, which stay plain noise",
    if (trial$is_varied || any(counts < trial$counts)) {
      sprintf(
        "may make more than the %s draws that can be biased, and any more stay plain noise",
        format_count(sum(counts))
      )
    }
  )
  rv
}

simulator_trials <- c(few = 12, many = 100) # the latter if the number of draws varies
most_simulated <- 2e4 # draws of one run that get a score

# The most draws of each kind that some runs made, the `first` result, and whether R's own generator
# was used.
try_simulator <- function(rv, n) {
  deck <- new.env(parent = emptyenv())
  # The scores come from the package's generator, so that any use of R's shows.
  f <- masked_function(rv$code, drawing_functions(function(kind, size) {
    deck$counts[kind] <- sum(deck$counts[kind], size, na.rm = TRUE)
    deck$calls <- sum(deck$calls, 1)
    c(draw_rv(standard_normal, size, c(1, deck$calls)))
  }))
  runs <- lapply(seq_len(n), function(run) {
    use_seed(run)
    seed <- globalenv()$.Random.seed
    deck$counts <- numeric()
    result <- call_user(f(), list(arg = "f"))
    deck$first <- deck$first %||% result
    check_simulated(result, length(deck$first))
    list(counts = deck$counts, has_noise = !identical(seed, globalenv()$.Random.seed))
  })
  counts <- lapply(runs, `[[`, "counts")
  all <- unlist(counts)
  list(
    counts = vapply(split(all, as.character(names(all))), max, 1), first = deck$first,
    is_varied = length(unique(counts)) > 1, has_noise = any(vapply(runs, `[[`, TRUE, "has_noise"))
  )
}

check_simulated <- function(result, size) {
  if (!is_numberlike(result) || length(result) == 0) {
    abort_tailtilt("model", sprintf("A simulator must return numbers, not %s.", describe(result)))
  }
  if (length(result) != size) {
    abort_tailtilt(
      "model",
      sprintf("A simulator's result changed its length, from %d to %d.", size, length(result)),
      "It must return as many numbers in every run. Return a summary, or pad the result."
    )
  }
  result
}

# The first score is a seed for any other draws, which makes a run a function of its scores.
derive_simulator <- function(site, rv, size) {
  if (length(rv$notes) > 0) site$notes <- c(site$notes, sprintf("`%s` %s.", site$name, rv$notes))
  copies <- lapply(seq_len(size %||% 1), function(copy) {
    reads <- site_export(site, draw_scores(site, 1 + sum(rv$counts))$ref)
    add_stage(site, list(run = "simulator", rv = rv, name = site$name, reads = reads), rv$dim)
  })
  value <- do.call(combine_values, c(list(site$builder), copies))
  if (rv$dim > 1) names(value$ref) <- rv$labels
  value
}

run_simulator_stage <- function(stage, x) {
  rv <- stage$rv
  ends <- 1 + cumsum(rv$counts)
  starts <- ends - rv$counts
  scores <- used <- NULL
  f <- masked_function(rv$code, drawing_functions(function(kind, size) {
    own <- max(min(size, ends[kind] - used[kind]), 0, na.rm = TRUE) * (kind %in% names(ends))
    found <- scores[used[kind] + seq_len(own)]
    if (own > 0) used[[kind]] <<- used[[kind]] + own
    if (own < size) c(found, stats::rnorm(size - own)) else found
  }))
  use_seed(1)
  seeds <- floor(abs(x[, 1]) * 2^44) %% .Machine$integer.max
  x <- t(x)
  results <- call_user(lapply(seq_along(seeds), function(run) {
    scores <<- x[, run]
    used <<- starts
    set.seed(seeds[[run]])
    f()
  }), list(arg = stage$name))
  matrix(as.double(unlist(lapply(results, check_simulated, rv$dim))), ncol = rv$dim, byrow = TRUE)
}
