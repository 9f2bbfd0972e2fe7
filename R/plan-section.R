# An event along one input, with the others held fixed.

# How far into the tails a search goes, as a log probability. Users' functions are spared extremes,
# and so are values, which could overflow.
search_depth <- function(outputs) {
  if (is.null(outputs$program) || !outputs$logical) 750 else 1e5
}

# The values that a search may try: the `atoms` if any, or else those from `lower` to `upper`.
search_range <- function(rv, outputs, name) {
  support <- rv_support(rv)
  facts <- rv_facts(rv)
  pieces <- nrow(support$spans) + nrow(support$counts) + (length(support$atoms) > 0)
  is_simple <- pieces == 1 ||
    facts$has_density && length(span_gaps(t(facts$bounds), support$spans)) == 0
  if (is.null(outputs$program) && !is_simple) {
    abort_argument(
      sprintf("The support of `%s` has holes, where a function must not be called.", name),
      "Write the event as a formula."
    )
  }
  reach <- if (facts$is_whole) 2^52 else 1e100
  depth <- -search_depth(outputs)
  ends <- c(rv_quantile(rv, depth, log.p = TRUE), rv_quantile(rv, depth, FALSE, log.p = TRUE))
  box <- if (facts$has_mass) facts$bounds else open_span(facts$bounds)
  ends <- pmin(pmax(ends, box[[1]], -reach), box[[2]], reach)
  list(
    atoms = if (pieces == 1) support$atoms else numeric(),
    lower = ends[[1]], upper = ends[[2]], whole = facts$is_whole
  )
}

# Increasing points of the support, dense in the bulk and reaching far into both tails.
support_grid <- function(rv, range, outputs) {
  if (length(range$atoms) > 0) {
    return(range$atoms)
  }
  far <- exp(seq(log(5), log(search_depth(outputs)), length.out = 150))
  log_p <- c(log(seq(0.5, 0.01, length.out = 100)), -far)
  x <- c(rv_quantile(rv, log_p, log.p = TRUE), rv_quantile(rv, log_p, FALSE, log.p = TRUE))
  sort(unique(pmin(pmax(x, range$lower), range$upper)))
}

# Where the event `holds` on a grid of points `at`. The grid is refined, `halvings` times, wherever
# the event changes, and wherever interval arithmetic cannot show that it stays the same.
event_section <- function(inputs, outputs, rv, run, column, location, halvings) {
  program <- outputs$program
  range <- search_range(rv, outputs, inputs$column_names[[column]])
  model <- outputs_model(outputs, inputs)
  with_column <- function(values) {
    x <- matrix(run, length(run), length(values), dimnames = list(inputs$column_names, NULL))
    x[column, ] <- location + values
    x
  }
  evaluate <- function(at) with_seed_restored(c(model(t(with_column(at)))) != 0)
  at <- support_grid(rv, range, outputs)
  holds <- evaluate(at)
  for (halving in seq_len(if (length(range$atoms) > 0) 0 else halvings)) {
    from <- at[-length(at)]
    to <- at[-1]
    is_open <- diff(holds) != 0
    if (!is.null(program) && halving <= 24 && length(at) * length(run) < 2e6 && length(at) < 5000) {
      bounds <- program_bounds(program, list(lower = with_column(from), upper = with_column(to)))
      is_open <- is_open | !(bounds$lower == bounds$upper) %in% TRUE
    }
    middle <- if (range$whole) floor((from + to) / 2) else (from + to) / 2
    added <- middle[is_open & middle > from & middle < to]
    if (length(added) == 0) break
    increasing <- order(c(at, added))
    at <- c(at, added)[increasing]
    holds <- c(holds, evaluate(added))[increasing]
  }
  list(at = at, holds = holds)
}
