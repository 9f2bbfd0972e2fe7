# A journal keeps the calls that a costly search has made, in the checkpoint. The search follows
# from its key, so it can be replayed from them to where it stopped.

# A function from a matrix of scores to those that have a margin, with that `margin` less the level.
journalled_calls <- function(target) {
  if (!target$is_compiled) target$sizes$group <- 1
  saved <- target$goal$journal
  batches <- list()
  call_batch <- function(u) {
    found <- if (length(saved) > length(batches)) saved[[length(batches) + 1]]
    if (identical(found$u, u)) {
      spend(target$budget, nrow(u))
    } else {
      found <- evaluate_scores(target, u)
    }
    batches[[length(batches) + 1]] <<- found
    if (length(batches) > length(saved)) write_journal(target, batches)
    found
  }
  function(u) {
    rows <- split(seq_len(nrow(u)), (seq_len(nrow(u)) - 1) %/% surrogate_runs$batch_runs)
    found <- do.call(join_points, lapply(rows, function(own) call_batch(u[own, , drop = FALSE])))
    found <- found %||% evaluate_scores(target, u)
    found <- take_points(found, abs(found$margin) < .Machine$double.xmax)
    # A margin that was traced is only a distance, and has no sign.
    gap <- abs(found$margin - target$sizes$level)
    replace(found, "margin", list(ifelse(found$log_size > -Inf, gap, -gap)))
  }
}

write_journal <- function(target, batches) {
  file <- target$goal$control$checkpoint
  if (!is.null(file)) {
    goal <- replace(target$goal, "journal", list(batches))
    fields <- list(
      inputs = target$inputs, event = target$event$quantity, goal = goal, key = target$key
    )
    write_checkpoint(new_object(fields, "tailtilt_journal"), file)
  }
}

resume_journal <- function(journal, n, rel_error, control) {
  goal <- check_format(journal, "fit")$goal
  if (!is.null(n)) goal$n <- check_count(n)
  if (!is.null(rel_error)) goal$rel_error <- check_fraction(rel_error)
  if (!is.null(control)) goal$control <- check_control(control)
  outputs <- event_outputs(journal$inputs, journal$event)
  simulate_outputs(journal$inputs, outputs, bias_surrogate(), goal, call_key(journal$key))
}

#' @export
print.tailtilt_journal <- function(x, ...) {
  calls <- sum(vapply(x$goal$journal, n_points, 1))
  writeLines(sprintf("An unfinished search, with %d calls saved. Go on with `extend()`.", calls))
  invisible(x)
}
