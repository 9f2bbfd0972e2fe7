# A loop that makes one draw at a time would spend most of its time on the way through
# rv-simulator-generator.R. So where the user's own code repeats a call, its next draws are made
# together, from the very scores that they would have had one by one.

draws_ahead <- c(least = 4, most = 128) # a streak is matched by as many draws, within these

# R's functions of one score a draw, for masked_function(). `state` is run_with_scores()'s frame.
# Those that ask whether an argument is missing are left alone, since a caller may pass one on.
looping_draws <- function(state) {
  own <- stand_ins_of_draws()
  own <- Filter(
    function(one) !"missing" %in% all.names(body(one$original)),
    own[intersect(names(inverted_laws()), names(own))]
  )
  lapply(own, function(one) looping_draw(one$original, one$kind, state))
}

# `state$ready_until` is the last score of each kind for which a draw is ready.
looping_draw <- function(original, kind, state) {
  arguments <- ready <- NULL
  streak <- before <- 0
  draw_slowly <- function(given) {
    expected <- state$used
    expected[[kind]] <- expected[[kind]] + 1
    value <- do.call("original", given)
    is_repeat <- identical(given, arguments) && identical(state$used, expected)
    streak <<- if (is_repeat) streak + 1 + length(ready) else 0
    arguments <<- given
    ready <<- if (streak >= draws_ahead[["least"]] && all(lengths(given) == 1)) {
      call <- match.call(original, as.call(c(quote(original), given)))
      eval(replace(call, 2, min(streak, draws_ahead[["most"]])))
    }
    if (is_repeat) state$used <- expected
    before <<- state$used[[kind]]
    state$ready_until[[kind]] <- before + length(ready)
    value
  }
  function(...) {
    place <- state$used[[kind]] + 1
    if (place > state$ready_until[[kind]] || !identical(list(...), arguments)) {
      return(draw_slowly(list(...)))
    }
    state$used[[kind]] <- place
    ready[[place - before]]
  }
}
