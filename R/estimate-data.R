# The data behind the hits of a simulator, which R's own code makes again.

# A list with an element for each simulator among the inputs, and within that one for each run of
# `x`.
simulated_data <- function(inputs, x) {
  view <- inputs$view
  staged <- lapply(Filter(function(stage) stage$run == "simulator", view$stages), function(stage) {
    reads <- view_results(view, x, stage$reads)
    list(name = stage$name, data = lapply(seq_len(nrow(x)), function(row) {
      run_for_data(stage$rv, stand_ins_of_draws(), function(rv, stand_ins) {
        run_on_scores(rv, reads[row, , drop = FALSE], stand_ins = stand_ins)
      })$data
    }))
  })
  compiled <- lapply(view$simulators, replayed_data, inputs, x)
  found <- c(staged, unlist(compiled, recursive = FALSE))
  if (length(found) == 0) {
    abort_argument("`data = TRUE` needs a result with an `rv_simulator()` among its inputs.")
  }
  names <- make.unique(paste0(vapply(found, `[[`, "", "name"), ".data"))
  rlang::set_names(lapply(found, `[[`, "data"), names)
}

# The result holds no tape, so the simulator is compiled again, and must still give its values.
replayed_data <- function(simulator, inputs, x) {
  stand_in <- simulator_stand_in(simulator$rv)
  is_same <- is.list(stand_in) && input_dim(stand_in$inputs) == nrow(simulator$columns)
  seen <- seen_runs(inputs, x)[, inputs$view$columns[[simulator$name]], drop = FALSE]
  lapply(seq_len(ncol(simulator$columns)), function(copy) {
    list(name = simulator$name, data = lapply(seq_len(nrow(x)), function(row) {
      own <- x[row, simulator$columns[, copy], drop = FALSE]
      run <- if (is_same) {
        run_for_data(simulator$rv, replayed_draws(stand_in, own), function(rv, stand_ins) {
          run_with_scores(simulator_run(rv), 1, stand_ins = stand_ins)
        })
      }
      kept <- seen[row, (copy - 1) * simulator$rv$dim + seq_len(simulator$rv$dim)]
      if (!is_same || !is_same_result(kept, run$numbers)) {
        abort_tailtilt(
          "model",
          sprintf("The simulator of `%s` no longer gives the same results.", simulator$name),
          "Restore the variables that it reads, or estimate again."
        )
      }
      run$data
    }))
  })
}

# One run's `numbers`, and its `data`: the variables of `f`, and in `.draws` what each draw gave.
run_for_data <- function(rv, stand_ins, run) {
  frame <- NULL
  draws <- list()
  depth <- 0
  keeping <- Map(function(entry, name) {
    replace(entry, "draw", list(function(...) {
      depth <<- depth + 1
      drawn <- entry$draw(...)
      depth <<- depth - 1
      if (depth == 0) draws <<- c(draws, rlang::set_names(list(drawn), name))
      drawn
    }))
  }, stand_ins, names(stand_ins))
  f <- simulator_function(rv)
  body(f) <- call("{", as.call(list(function() frame <<- frame %||% parent.frame())), body(f))
  rv$f <- f
  result <- with_seed_restored(call_user(run(rv, keeping), list(arg = "f")))[[1]]
  variables <- mget(setdiff(ls(frame), names(formals(f))), frame)
  list(numbers = simulated_numbers(result), data = c(variables, list(.draws = draws)))
}
