# Reaches R's draws from whatever code makes them, and changes no function.
#
# Every draw first reads `.Random.seed`. While a simulator runs, that is an active binding, so the
# read calls a function here. If the reader is one of R's random functions, it is made to return its
# stand-in's draws. Any other reader, such as a package's compiled code, gets an ordinary state that
# follows from the run's seed. After set.seed(), so does every reader.

# Calls `f` once for each seed. `scores` has a column for each, with `counts` rows for each kind of
# draw in turn; further scores come from the seed. Code that `rewinds` the generator needs R's own
# draws from the moment it saves the state. `observe` is told of each `event`:
#   "noise"   R's generator made a draw
#   "seed"    the code set the generator's state
#   "rewind"  it went back to a state from before some stand-in's draws
#   "end"     a run ended, and had `used` so many scores of each kind
# nolint start: cyclocomp_linter. Its parts share a run's state as variables, for speed.
run_with_scores <- function(f, seeds, scores = NULL, counts = NULL, rewinds = FALSE,
                            observe = function(event, ...) NULL, stand_ins = stand_ins_of_draws()) {
  find_stand_in <- stand_in_finder(stand_ins)
  held <- first <- unused <- numeric(length(draw_kinds()))
  held[match(names(counts), draw_kinds())] <- counts
  first[match(names(counts), draw_kinds())] <- cumsum(counts) - counts
  leave <- rlang::eval_bare
  use_seed(1)
  any_state <- globalenv()$.Random.seed
  run <- state <- used <- kind <- is_seeded <- is_ours <- NULL
  here <- environment()

  ours <- function(code) {
    was_ours <- is_ours
    is_ours <<- TRUE
    on.exit(is_ours <<- was_ours)
    code
  }
  take <- function(size) {
    before <- used[[kind]]
    used[[kind]] <<- before + size
    if (before + size <= held[[kind]]) {
      return(scores[first[[kind]] + before + seq_len(size), run])
    }
    own <- max(held[[kind]] - before, 0)
    c(scores[first[[kind]] + before + seq_len(own), run], ours(rnorm(size - own)))
  }
  # Most runs never need a state. It carries what it takes to come back to this point.
  read_state <- function() {
    if (is.null(state)) {
      state <<- any_state
      ours(set.seed(seeds[[run]]))
    }
    if (is_ours) state else `attr<-`(state, "point", list(seeds[[run]], used, is_seeded))
  }
  write_state <- function(value, writer) {
    point <- attr(value, "point")
    attr(value, "point") <- NULL
    here$ready_until <- unused
    if (identical(point[[1]], seeds[[run]])) {
      if (!identical(used, point[[2]])) observe("rewind")
      used <<- point[[2]]
      is_seeded <<- point[[3]]
    } else if (sets_seed(writer)) {
      is_seeded <<- TRUE
      observe("seed", state = value)
    } else if (!is_seeded && !identical(value, state)) {
      observe("noise")
    }
    state <<- value
  }
  binding <- function(value) {
    if (!missing(value)) {
      return(if (is_ours) state <<- value else write_state(value, sys.function(-1)))
    }
    if (!is_ours && !is_seeded) {
      reader <- find_stand_in(sys.function(-1))
      if (is.null(reader)) {
        is_seeded <<- rewinds
        return(read_state())
      }
      # The parts of a composed draw count as its own kind.
      outer_kind <- kind
      if (is.null(kind)) kind <<- reader$kind
      frame <- sys.frame(-1)
      draws <- reader$draw(frame, take)
      kind <<- outer_kind
      if (!is.null(draws)) leave(call("return", draws), frame)
    }
    read_state()
  }

  outer <- if (is_seed_bound()) activeBindingFunction(".Random.seed", globalenv())
  if (missing(stand_ins) && !rewinds) f <- masked_function(f, looping_draws(here))
  on.exit(bind_seed(outer))
  on.exit(here$ready_until <- unused, add = TRUE) # for any closure that outlives its run
  bind_seed(binding)
  results <- vector("list", length(seeds))
  for (run in seq_along(seeds)) {
    state <- kind <- NULL
    is_seeded <- is_ours <- FALSE
    used <- here$ready_until <- unused
    results[run] <- list(f())
    if (!is_seed_bound()) {
      observe("noise", call = quote(rm(.Random.seed)))
      bind_seed(binding)
    }
    observe("end", used = stats::setNames(used, draw_kinds()))
  }
  results
}
# nolint end

bind_seed <- function(binding) {
  rlang::env_unbind(globalenv(), ".Random.seed")
  if (!is.null(binding)) makeActiveBinding(".Random.seed", binding, globalenv())
}

# Any other writer of the state is compiled code that has drawn.
sets_seed <- function(writer) {
  identical(writer, set.seed) || identical(writer, assign) ||
    ".Random.seed" %in% all.names(body(writer))
}

# The stand-ins, each with its `original`. Its `kind` of scores is its place among them.
stand_ins_of_draws <- function() {
  if (is.null(the$draws)) {
    draws <- drawing_functions()
    the$draws <- Map(function(name, draw, kind) {
      list(original = standard_function(name), draw = draw, kind = kind)
    }, names(draws), draws, seq_along(draws))
  }
  the$draws
}

draw_kinds <- function() {
  sub("^r|[.]int$", "", names(stand_ins_of_draws()))
}

# A simulator uses few of R's functions, so those that it has used are tried first, by address.
stand_in_finder <- function(stand_ins) {
  met <- list()
  function(f) {
    for (entry in met) {
      if (identical(f, entry$original, ignore.bytecode = FALSE, ignore.srcref = FALSE)) {
        return(entry)
      }
    }
    for (entry in if (isNamespace(environment(f))) stand_ins) {
      if (identical(f, entry$original)) {
        entry$original <- f
        met <<- c(met, list(entry))
        return(entry)
      }
    }
  }
}
