# Compiles a simulator. Its draws become inputs, each with its own law, and the rest a program. That
# is done at each call, since the code may read variables that have changed.

tell_pace <- function(stage, reason) {
  call <- the$call
  note <- if (is.null(call$has_told_pace)) pace_note(stage$rv)
  call$has_told_pace <- TRUE
  if (!is.null(note)) {
    rlang::inform(c(sprintf("The formula %s.", reason), i = note), class = "tailtilt_message")
  }
}

# A checked stand-in, or else the reason why there is none.
compiled_simulator <- function(rv) {
  call <- the$call
  known <- Find(function(one) identical(one$rv, rv), call$compiled_simulators)
  if (is.null(known)) {
    known <- list(rv = rv, stand_in = after_trial(simulator_stand_in(rv)))
    call$compiled_simulators <- c(call$compiled_simulators, list(known))
  }
  known$stand_in
}

simulator_stand_in <- function(rv, settings = finding_for(rv)["slack"]) {
  site <- new_site("x", FALSE)
  site$name <- "x"
  site$tape <- new_stack()
  builder <- list2env(c(as.list(settings), site = site), site$builder)
  value <- finding_for(rv)$slow_reason %||% compile_run(builder, function() {
    scope <- new_scope(builder, baseenv())
    call <- as.call(c(as.name(rv$label), quote(...)))
    arguments <- checked_constant(as.list(rv$arguments))
    result <- call_function(simulator_function(rv), arguments, scope, call)
    if (builder$has_jumped) give_up()
    tryCatch(call_library(builder, "as_simulated_numbers", result), error = function(error) {
      builder$inside <- NULL
      give_up("returns a part that does not compile (return just the numbers that you need)")
    })
  })
  if (is.character(value)) {
    return(value)
  }
  if (length(site$rvs) == 0 || length(value$ref) != rv$dim) {
    return("makes no draws")
  }
  tape <- site$tape$items()
  traced <- replace(rv, "f", list(masked_function(simulator_function(rv), the$tracers)))
  rvs <- merge_copies(site$rvs)
  inputs <- new_inputs(rvs, rep("x", length(rvs)), c(x = TRUE))
  original <- function(x, at) {
    draws <- tape_draws(tape, builder, at, c(scores_of_runs(inputs, x)))
    simulated_numbers(run_with_scores(simulator_run(traced), 1, stand_ins = draws)[[1]])
  }
  compile <- function(settings) simulator_stand_in(rv, settings)
  stand_in <- new_stand_in(
    builder, as_number(value), rv, "the simulator", inputs, original, compile,
    extra = unique(value_refs(tape))
  )
  c(stand_in, list(tape = tape))
}

# Neighbours with one scalar law become one vector of copies, as a loop's draws should.
merge_copies <- function(rvs) {
  laws <- lapply(rvs, rv_component)
  is_new <- vapply(seq_along(rvs), function(k) {
    k == 1 || laws[[k]]$dim > 1 || !identical(laws[[k]], laws[[k - 1]])
  }, logical(1))
  sizes <- rowsum(vapply(rvs, `[[`, 1, "dim"), cumsum(is_new))[, 1]
  unname(
    Map(function(law, size) if (size > law$dim) rv_iid(law, size) else law, laws[is_new], sizes)
  )
}

# Copies of a compiled simulator, within the inputs of a site.
derive_compiled <- function(site, rv, stand_in, size) {
  value <- stand_in$value
  program <- boxed_program(stand_in$builder, value$ref)
  program <- prune_program(c(program, list(atomless = stand_in$builder$atomless)))
  before <- length(site$drawn)
  copies <- lapply(seq_len(size), function(copy) {
    splice_program(site$builder, program, draw_base(site, stand_in$inputs$rvs)$ref)
  })
  columns <- matrix(before + seq_len(size * program$dim), ncol = size)
  site$simulators <- c(site$simulators, list(list(rv = rv, name = site$name, columns = columns)))
  new_run_value(unlist(copies), FALSE, value$ties, value$whole)
}

# Appends a program whose inputs are the values `to`, and gives its results.
splice_program <- function(builder, program, to) {
  uses_law <- the$operations[program$ops] %in% c("quantile", "ordered_sum")
  at <- (cumsum(program$counts) - program$counts + 1)[uses_law]
  builder$laws <- unique(c(builder$laws, program$laws))
  numbers <- match(program$laws, builder$laws)[program$constants[-program$operands[at]]]
  constants <- emit_constants(builder, program$constants)
  values <- c(to, builder$dim + builder$size + seq_along(program$ops))
  move <- function(refs) ifelse(refs > 0, values[pmax(refs, 1)], constants[pmax(-refs, 1)])
  operands <- replace(move(program$operands), at, emit_constants(builder, numbers))
  check_room(builder, length(operands))
  builder$add(c(program[c("ops", "counts", "atomless")], list(operands = operands)))
  move(program$results)
}

# Every copy has the same program, so the first and the last are checked.
check_simulator_runs <- function(simulator, x, shows_error = FALSE) {
  last <- ncol(simulator$columns)
  for (copy in if (shows_error) seq_len(last) else unique(c(1, last))) {
    own <- x[, simulator$columns[, copy], drop = FALSE]
    check_stand_in(simulator, own)
    if (shows_error) suppressWarnings(call_user(replayed(simulator, own), list(arg = "f")))
  }
}

tape_finder <- function(simulator, x) {
  number_finder(simulator, simulator$extra, c(numbers_at(simulator, simulator$extra, x)))
}

replayed_draws <- function(simulator, x) {
  tape_draws(simulator$tape, simulator$builder, tape_finder(simulator, x))
}

# What R's own code gives for one run of a simulator's draws.
replayed <- function(simulator, x) {
  outer <- the$traced
  on.exit(the$traced <- outer)
  the$traced <- new_stack()
  with_seed_restored(simulator$original(x, tape_finder(simulator, x)))
}

# One run as the user's code sees it. The last bits of a simulator's numbers may decide a tie, and
# those are R's own.
true_runs <- function(inputs, x) {
  seen <- seen_runs(inputs, x)
  for (one in if (any(inputs$components$has_mass)) inputs$view$simulators) {
    columns <- inputs$view$columns[[one$name]]
    if (length(columns) != one$rv$dim || is.null(the$call)) next
    seen[, columns] <- replayed(compiled_simulator(one$rv), x[, one$columns, drop = FALSE])
  }
  seen
}
