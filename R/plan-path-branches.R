# The branches of a step: a draw from each of some strata of its inputs, as src/guide.h has them.

branch_tuning <- list(
  most_cases = 32, # of an input that only chooses among them
  most_steps = 5000, # of a program in which to look for those
  # For the chain: the cuts of one input, and of each of several. The last are for a clock's input.
  fine = c(seq(0.1, 4.1, by = 0.2), seq(4.4, 8.6, by = 0.3)),
  medium = c(0.25, 0.75, 1.25, 1.75, 2.25, 3, 3.75, 4.5, 5.5, 6.5), slight = c(0.4, 1.1),
  deepest_tail = 20, # the power by which the chain's outermost strata reach 1e-100 and beyond
  coarse = c(0.5, 1.4, 2.4), # for the paths
  most_combined = c(chain = 256, paths = 64), at_random = c(chain = 256, paths = 32)
)

# The comparisons that are all that a program makes of each of the inputs numbered `columns`. An
# input that reaches a result in any other way has none.
sole_comparisons <- function(program, columns) {
  operands <- program_operands(program)
  is_comparison <- the$operations[program$ops] %in% comparison_ops
  carried <- c(as.list(seq_len(program$dim)), vector("list", length(operands)))
  for (k in seq_along(operands)) {
    sources <- operands[[k]][operands[[k]] > 0]
    sources <- sources[!c(logical(program$dim), is_comparison)[sources]]
    carried[program$dim + k] <- list(intersect(unlist(carried[sources]), columns))
  }
  compared <- program$dim + which(is_comparison)
  escaped <- unlist(carried[setdiff(program$results[program$results > 0], compared)])
  lapply(columns, function(j) {
    if (!j %in% escaped) compared[vapply(carried[compared], function(own) j %in% own, TRUE)]
  })
}

# The `gaps` between the sides of the comparisons by which an input chooses among cases, and the
# `owners` of each. They must be linear in that input, as in `u * total < rate`.
case_gaps <- function(path, trial) {
  program <- path$update$program
  size <- input_dim(path$step)
  test <- test_stage(path)$test$program
  is_free <- !path$step$components$has_mass & !joint_columns(path$step)
  columns <- setdiff(which(is_free), program_inputs(test, test$results))
  if (length(program$ops) > branch_tuning$most_steps || length(columns) == 0) {
    return(NULL)
  }
  compared <- sole_comparisons(program, columns)
  owners <- rep(columns, lengths(compared))
  if (length(owners) == 0) {
    return(NULL)
  }
  sides <- program_operands(program, unlist(compared) - program$dim)
  builder <- resume_builder(program)
  gaps <- finish_program(builder, emit(builder, "subtract", matrix(unlist(sides), 2)))
  with_inputs <- function(value) {
    x <- trial$x
    x[, seq_len(size)] <- value
    suppressWarnings(program_evaluate(gaps, x))
  }
  actual <- with_inputs(trial$x[, seq_len(size)])
  at_zero <- with_inputs(0)
  slopes <- with_inputs(1) - at_zero
  misfit <- abs(at_zero + slopes * trial$x[, owners] - actual) > 1e-9 * (abs(actual) + abs(slopes))
  is_kept <- !owners %in% owners[colSums(misfit, na.rm = TRUE) > 0] &
    !duplicated(paste(owners, vapply(sides, toString, "")))
  is_kept <- is_kept & tabulate(owners[is_kept], size)[owners] < branch_tuning$most_cases
  gaps$results <- gaps$results[is_kept]
  if (any(is_kept)) {
    list(gaps = list(program = prune_program(gaps), width = sum(is_kept)), owners = owners[is_kept])
  }
}

# The normal scores between the values of a law that has only a few; otherwise NULL.
atom_scores <- function(rv) {
  table <- if (rv$family == "discrete") rv else if (rv$dim == 1 && !lacks_tails(rv)) atom_table(rv)
  if (!is.null(table) && length(table$values) <= branch_tuning$most_cases) {
    cuts <- utils::head(table$values, -1)
    below <- rv_cdf(table, cuts)
    ifelse(below < 1 / 2, stats::qnorm(below), -stats::qnorm(rv_cdf(table, cuts, FALSE)))
  }
}

# What the branches can know of each input: its exact `strata`, if it has few cases, and whether it
# `drives` the event, `winds` a clock or `times` a step.
step_cases <- function(path, trial, axes) {
  step <- path$step
  cases <- case_gaps(path, trial)
  scores <- rep(lapply(lapply(step$rvs, rv_component), atom_scores), rv_dims(step))
  strata <- Map(function(scores, j) {
    if (j %in% cases$owners) {
      list(cuts = sum(cases$owners == j), first_gap = match(j, cases$owners))
    } else if (!is.null(scores)) {
      list(cuts = length(scores), scores = as.double(scores))
    }
  }, scores, seq_along(scores))
  clocks <- unlist(lapply(axes, function(axis) axis$coordinate[axis$is_clock]))
  test <- test_stage(path)$test$program
  drivers <- c(
    update_needs(path, setdiff(relevant_states(path), clocks)), program_inputs(test, test$results)
  )
  timed <- path$duration$program
  list(
    times = seq_along(strata) %in% if (!is.null(timed)) program_inputs(timed, timed$results),
    gaps = cases$gaps, strata = strata, drives = seq_along(strata) %in% drivers,
    winds = seq_along(strata) %in% update_needs(path, intersect(clocks, seq_along(path$start)))
  )
}

# `cuts` has, for each input, the positive scores to cut it at if it has no exact strata; or NULL to
# leave it whole. `use` is "chain" or "paths".
new_branches <- function(cases, cuts, tail_power, use) {
  strata <- Map(function(exact, cuts) {
    scores <- c(-rev(as.double(cuts)), cuts)
    general <- list(cuts = length(scores), scores = scores, has_tails = if (any(cuts > 2)) TRUE)
    if (is.null(exact) || is.null(cuts)) general else exact
  }, cases$strata, cuts)
  n <- prod(1 + vapply(strata, `[[`, 1, "cuts"))
  is_product <- n <= branch_tuning$most_combined[[use]]
  has_gaps <- any(vapply(strata, function(one) !is.null(one$first_gap), TRUE))
  list(
    strata = strata, gaps = if (has_gaps) cases$gaps, is_product = is_product,
    n = if (is_product) n else branch_tuning$at_random[[use]], tail_power = tail_power
  )
}

# The finest strata whose combinations can all be taken.
chain_branches <- function(cases) {
  tuning <- branch_tuning
  for (cuts in list(tuning$fine, tuning$medium, tuning$coarse, tuning$medium)) {
    each <- Map(
      function(drives, winds) if (drives) cuts else if (winds) tuning$slight,
      cases$drives | cases$times,
      cases$winds
    )
    branches <- new_branches(cases, each, tuning$deepest_tail, "chain")
    if (branches$is_product) break
  }
  branches
}

# The designs to try for the paths: strata of the inputs that drive the event, of the clocks' too,
# and of none, which leaves it all to splitting. One tail draw in ten is beyond the event's rarity.
path_branches <- function(cases, log_p) {
  chosen <- list(cases$drives, cases$drives | cases$winds, logical(length(cases$drives)))
  lapply(unique(chosen), function(is_cut) {
    cuts <- lapply(is_cut, function(is_cut) if (is_cut) branch_tuning$coarse)
    new_branches(cases, cuts, max(-log_p / log(10), 1), "paths")
  })
}
