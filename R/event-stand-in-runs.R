# The runs on which stand-ins are checked.

check_key <- c(0, 2) # fixed, so that a check leaves R's generator alone
most_perturbed <- 2e4 # inputs; with more, only runs that were drawn are checked

# Normal scores are scaled and shifted by these. The last few could refute a proof.
trial_scores <- list(
  scale = c(1, 1, 2.5, 1, 1, 6, 1, 1, 20),
  shift = c(0, 0, 0, 3, -3, 0, 25, -25, 0),
  reach = 36 # a little beyond this, a tail is no double
)

has_scores <- function(inputs) {
  input_dim(inputs) <= most_perturbed && is.null(search_obstacle(inputs))
}

runs_at_scores <- function(inputs, scores) {
  # Scores beyond reach are squeezed, since to cut them off would make them tie.
  is_beyond <- abs(scores) > trial_scores$reach
  scores[is_beyond] <- sign(scores[is_beyond]) * (trial_scores$reach + 1) -
    trial_scores$reach / scores[is_beyond]
  x <- tryCatch(
    suppressWarnings(with_seed_restored(.Call(ffi_from_scores, score_sampler(inputs), scores))),
    error = function(error) scores[0, , drop = FALSE] # a custom law may fail so far out
  )
  `colnames<-`(x, inputs$column_names)
}

scores_of_runs <- function(inputs, x) {
  tryCatch(
    with_seed_restored(.Call(ffi_to_scores, score_sampler(inputs), x, check_key)),
    error = function(error) x[0, , drop = FALSE]
  )
}

check_noise <- function(rows, columns, stream = 0) {
  matrix(draw_rv(rv_normal(), rows * columns, c(stream, 3)), rows, columns)
}

# Ordinary runs `x`, and others that are `far` out.
trial_runs_of <- function(inputs) {
  remember("trial_runs", inputs[c("rvs", "copula", "column_names")], {
    x <- if (has_scores(inputs)) {
      noise <- check_noise(length(trial_scores$scale), input_dim(inputs))
      runs_at_scores(inputs, noise * trial_scores$scale + trial_scores$shift)
    }
    if (NROW(x) == 0) x <- draw_possible(inputs, bias_sampler(bias_none(), inputs), 2, check_key)
    # Far out, rounding can make continuous inputs tie, which the compiler takes as impossible.
    continuous <- x[, !inputs$components$has_mass, drop = FALSE]
    is_sound <- is.finite(rowSums(x)) &
      vapply(seq_len(nrow(x)), function(row) !anyDuplicated(continuous[row, ]), logical(1))
    list(x = x[is_sound, , drop = FALSE], is_far = (seq_len(nrow(x)) > 2)[is_sound])
  })
}

# The same stand-in, or else the reason for the slow path.
after_trial <- function(stand_in) {
  if (is.character(stand_in)) {
    return(stand_in)
  }
  runs <- trial_runs_of(stand_in$inputs)
  difference_reason(stand_in, runs$x, runs$is_far) %||% stand_in
}

recycled_rows <- function(x, n) {
  if (nrow(x) %in% seq_len(n)) x[rep_len(seq_len(nrow(x)), n), , drop = FALSE] else x
}

# Each run with two of its scores moved, or in every third run swapped.
neighbours <- function(inputs, x, stream) {
  scores <- scores_of_runs(inputs, x)
  rows <- seq_len(nrow(scores))
  noise <- check_noise(nrow(scores), 4, stream)
  cells <- lapply(1:2, function(k) cbind(rows, ceiling(stats::pnorm(noise[, k]) * ncol(scores))))
  old <- lapply(cells, function(at) scores[at])
  scores[cells[[1]]] <- ifelse(rows %% 3 == 0, old[[2]], 0.7 * (old[[1]] + noise[, 3]))
  scores[cells[[2]]] <- ifelse(rows %% 3 == 0, old[[1]], old[[2]] + 0.5 * noise[, 4])
  x <- runs_at_scores(inputs, scores[!is.na(rowSums(scores)), , drop = FALSE])
  x[is.finite(rowSums(x)), , drop = FALSE]
}

# A program gave no value for this run, which is the user's fault only if R agrees.
check_failed_run <- function(run) {
  for (simulator in the$call$simulators) {
    if (ncol(run) >= max(simulator$columns)) {
      check_simulator_runs(simulator, run, shows_error = TRUE)
    }
  }
  for (part in the$call$parts) {
    if (!is.null(part$stand_in) && identical(colnames(run), part$inputs$column_names)) {
      for (stand_in in c(parameter_stand_ins(part$inputs), list(part$stand_in))) {
        check_stand_in(stand_in, run)
      }
    }
  }
}

# The formulas of parameters, compiled as they were for the view.
parameter_stand_ins <- function(inputs) {
  stand_ins <- lapply(inputs$view$formulas, formula_stand_in, inputs, "a parameter")
  Filter(Negate(is.character), stand_ins)
}
