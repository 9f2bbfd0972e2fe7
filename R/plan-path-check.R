# Checks the compiled formulas of a recursion on states that paths do reach.

path_check <- list(
  steps = 64, # of each trial path
  shift = c(0, 0, 0, 0, 1, -1, 2.5, -2.5), # of the normal scores of each path's steps
  states = 24, # on which R evaluates each formula
  drift = c(1e-17, 1e-13) # of a side's usual size: from one rounding error to those of many steps
)

# With a `fit`, the paths start from the states in which its heaviest hits ended.
check_path_formulas <- function(path, fit = NULL) {
  formulas <- c(
    lapply(path$updates, `[[`, "formula"), path[c("event", "until")], path$space$view$formulas,
    list(if (!is.null(path$lasts) && !is_constant_formula(path$lasts, path$space)) path$lasts),
    list(bias_ways(fit$plan$bias %||% bias_none())$by)
  )
  stand_ins <- lapply(Filter(is_one_sided, formulas), formula_stand_in, path$space, "the recursion")
  stand_ins <- Filter(Negate(is.character), stand_ins)
  x <- if (length(stand_ins) > 0) {
    if (is.null(fit)) walked_states(path) else final_states(path, fit)
  }
  if (NROW(x) == 0) {
    return()
  }
  rows <- unique(round(seq(1, nrow(x), length.out = path_check$states)))
  for (stand_in in stand_ins) {
    # R may fail in a state that no path goes on from.
    check_stand_in(stand_in, x[rows, , drop = FALSE], is_far = TRUE)
    check_ties(stand_in, x)
    if (any(path$step$components$has_mass) && has_drifted(stand_in, x)) note_split_ties(stand_in)
  }
}

# Whether rounding, which builds up in a state, has left two sides of a comparison all but equal.
has_drifted <- function(stand_in, x) {
  left <- numbers_at(stand_in, stand_in$left, x)
  gaps <- abs(left - numbers_at(stand_in, stand_in$right, x))
  sizes <- rep(apply(abs(left), 2, stats::median), each = nrow(x))
  any(gaps > path_check$drift[[1]] * sizes & gaps < path_check$drift[[2]] * sizes, na.rm = TRUE)
}

trial_steps <- function(path, n) {
  step <- path$step
  x <- if (has_scores(step)) {
    runs_at_scores(step, check_noise(n, input_dim(step)) + rep_len(path_check$shift, n))
  }
  if (NROW(x) == n) x else draw_inputs(step, bias_sampler(bias_none(), step), n, check_key)$x
}

# Rows of a step's inputs and a state, as the formulas see them. Those from `before` a step are
# marked.
walked_states <- function(path) {
  n <- length(path_check$shift)
  n_steps <- max(min(path_check$steps, path$horizon, 1e6 %/% (n * input_dim(path$space))), 1)
  steps <- trial_steps(path, n * n_steps)
  state <- matrix(path$start, n, length(path$start), byrow = TRUE)
  tests <- list(
    list(formula = path$event, width = 1), list(formula = path$until, constant = 0, width = 1)
  )
  ends <- new_stage(tests, path$space, c("event", "until"))
  apply_stage <- function(stage, x) {
    if (is.null(stage$program)) call_stage(stage, x) else program_evaluate(stage$program, x)
  }
  visited <- list()
  for (k in seq_len(n_steps)) {
    step <- steps[(k - 1) * n + seq_len(n), , drop = FALSE]
    before <- `colnames<-`(cbind(step, state), path$space$column_names)
    after <- before
    stops <- tryCatch(suppressWarnings(with_seed_restored({
      after[, -seq_len(ncol(step))] <- state <- apply_stage(path$update, before)
      !rowSums(apply_stage(ends, after)) %in% 0 | !is.finite(rowSums(state))
    })), tailtilt_error_model = function(error) NULL)
    visited[[k]] <- rbind(before, after[is.finite(rowSums(after)), , drop = FALSE])
    if (is.null(stops)) break
    state[stops, ] <- rep(path$start, each = sum(stops))
  }
  ends <- cumsum(vapply(visited, nrow, 1))
  structure(do.call(rbind, visited), before = outer(seq_len(n), c(0, ends)[seq_along(ends)], `+`))
}

final_states <- function(path, fit) {
  kept <- fit$tally$kept
  numbers <- kept[1, ][kept[1, ] < 256]
  if (length(numbers) == 0) {
    return(NULL)
  }
  runs <- draw_runs(fit$plan$sampler, fit$plan$dim, fit$key, numbers)$x
  state <- runs[, ncol(runs) + 1 - rev(seq_along(path$start)), drop = FALSE]
  `colnames<-`(cbind(trial_steps(path, nrow(state)), state), path$space$column_names)
}
