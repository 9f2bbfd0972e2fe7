# Runs that lie within rounding error of a threshold. R's verdict on them counts:
#   1. The program may give it already.
#   2. Or it does once sides that differ only by rounding count as equal, with a `slack` for each
#      comparison.
#   3. Or else the program only `screens` the runs, and R evaluates those that rounding could turn.
# Where R's verdict is not that of exact arithmetic, R has split a tie, and the user is told.

tie_rules <- list(
  jump = 1e-6, # of a value, relatively: a greater change by rounding is a turned verdict
  slack = 16, # times what the jitter of rounding does to a comparison
  steps = 3, # of a walk among the ties
  runs = 200, seconds = 0.25, # the most that R evaluates
  share = 0.005 # of the runs; a split of fewer cannot matter
)

# The program of a stand-in's value, which also knows the `sides` of its comparisons.
screen_program <- function(stand_in) {
  at <- traced_elements(length(stand_in$left))
  width <- length(stand_in$value$ref)
  program <- prune_program(boxed_program(
    stand_in$builder, c(stand_in$value$ref, stand_in$left[at], stand_in$right[at])
  ))
  program$sides <- program$results[-seq_len(width)]
  replace(program, "results", list(program$results[seq_len(width)]))
}

# Whether rounding could turn each run: its value jumps under jitter, or some comparison's two
# sides are as close as jitter moves them.
is_fragile <- function(screen, x, salts) {
  own <- seq_along(screen$results)
  left <- length(own) + seq_len(length(screen$sides) / 2)
  screen$results <- c(screen$results, screen$sides)
  at_jitter <- function(jitter) {
    found <- program_evaluate(c(screen, list(jitter = jitter)), x)
    list(values = found[, own, drop = FALSE], gaps = found[, left] - found[, left + length(left)])
  }
  plain <- at_jitter(NULL)
  Reduce(`|`, lapply(salts, function(salt) {
    other <- at_jitter(salt)
    slack <- tie_rules$jump * pmax(abs(plain$values), abs(other$values), na.rm = TRUE)
    jumps <- !are_close(plain$values, other$values, replace(slack, !is.finite(slack), 0))
    is_near <- abs(plain$gaps) < tie_rules$slack * abs(other$gaps - plain$gaps)
    rowSums(cbind(jumps, matrix(is_near, nrow(x))), na.rm = TRUE) > 0
  }))
}

check_ties <- function(stand_in, x) {
  finding <- finding_for(stand_in$subject)
  if (nrow(x) == 0 || isTRUE(finding$screens)) {
    return()
  }
  values_of <- function(stand_in, x) numbers_at(stand_in, c(stand_in$value$ref), x)
  screen <- screen_program(stand_in)
  fragile <- function(x) x[is_fragile(screen, x, jitter_salts[1:2]), , drop = FALSE]
  ties <- fragile(x)
  share <- nrow(ties) / nrow(x)
  if (share == 0) {
    return()
  }
  # The hits are just those ties that the program lets through, so others are sought around them.
  for (step in seq_len(tie_rules$steps * has_scores(stand_in$inputs))) {
    around <- neighbours(stand_in$inputs, recycled_rows(unique(ties), nrow(x) / 4), 100 + step)
    ties <- rbind(fragile(around), ties)
  }
  x <- utils::head(unique(ties), tie_rules$runs)
  theirs <- original_values(stand_in, x)
  x <- x[seq_len(nrow(theirs)), , drop = FALSE]
  size <- max(abs(theirs[is.finite(theirs)]), 0)
  differs <- function(stand_in) {
    rowSums(!are_close(theirs, values_of(stand_in, x), tie_rules$jump * size) & !is.na(theirs)) > 0
  }
  slack <- tie_slack(stand_in, x)
  lenient <- if (any(slack > 0) && is.null(finding)) stand_in$compile(list(slack = slack))
  is_split <- if (is.list(lenient)) differs(lenient) else differs(stand_in)
  if (share * mean(is_split) > tie_rules$share) note_split_ties(stand_in)
  if (!any(differs(stand_in))) {
    return()
  }
  start_again(stand_in, if (!any(is_split)) {
    list(slack = slack)
  } else if (inherits(stand_in$inputs, "tailtilt_inputs") && length(the$call$simulators) == 0) {
    list(screens = TRUE)
  } else {
    list(slow_reason = "has ties that rounding decides")
  })
}

# A row for each of the first runs, as many as time allows.
original_values <- function(stand_in, x) {
  extra <- numbers_at(stand_in, stand_in$extra, x)
  width <- length(stand_in$value$ref)
  found <- run_originals(stand_in, x, stand_in$extra, extra, 20, tie_rules$seconds)
  do.call(rbind, lapply(found, function(one) {
    if (length(one$values) == width) one$values else rep(NA_real_, width)
  }))
}

# For each comparison that is a tie in some of these runs, enough to cover its rounding.
tie_slack <- function(stand_in, x) {
  gaps_at <- function(jitter) {
    sides <- numbers_at(stand_in, c(stand_in$left, stand_in$right), x, jitter)
    own <- seq_along(stand_in$left)
    sides[, own, drop = FALSE] - sides[, -own, drop = FALSE]
  }
  if (length(stand_in$left) == 0) {
    return(0)
  }
  gaps <- gaps_at(NULL)
  spread <- do.call(pmax, lapply(jitter_salts, function(salt) abs(gaps_at(salt) - gaps)))
  # A side that jumps has a tie within it, which no slack here could mend.
  is_tie <- abs(gaps) <= tie_rules$slack * spread &
    spread < tie_rules$jump * max(abs(x), abs(gaps), 1, na.rm = TRUE)
  most <- apply(ifelse(is_tie %in% TRUE, spread, 0) + 0 * is.na(gaps), 2, max)
  slack <- numeric(length(stand_in$may_tie))
  found <- tapply(most, stand_in$comparison, max)
  replace(slack, as.integer(names(found)), tie_rules$slack * found)
}

note_split_ties <- function(stand_in) {
  call <- the$call
  call$warnings <- unique(c(call$warnings, list(new_warning(
    "argument", sprintf("In %s, numbers that differ only by rounding are compared,", stand_in$name),
    "and R does not always find them equal. The estimate follows R. To count them as equal, allow",
    "a tolerance: `x >= y - 1e-9` for `x >= y`, `x > y + 1e-9` for `x > y`, or",
    "`abs(x - y) < 1e-9` for `x == y`."
  ))))
}

# Evaluates runs by a program that `screens` them, and `by_r` where rounding could turn them.
screened_evaluator <- function(program, by_r) {
  function(x) {
    values <- program_evaluate(program, x)
    rows <- which(is_fragile(program, x, jitter_salts) | is.na(rowSums(values)))
    if (length(rows) > 0) values[rows, ] <- by_r(x[rows, , drop = FALSE])
    values
  }
}
