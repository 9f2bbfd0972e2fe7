# Evaluates a target at scores. A search goes where no ordinary run does, so a model may fail there
# or overflow. Such a point counts as a miss, and `fault` says which it was.

# The target as src/ffi_chains.c takes it.
target_model <- function(target) {
  if (is.null(target$sizes$program)) {
    return(
      list(dim = target$dim, target = target, column_names = character(target$dim), threads = 1)
    )
  }
  c(
    score_sampler(target$inputs),
    list(program = target$sizes$program(), threads = target$goal$control$threads)
  )
}

# C calls this with the proposed scores of each block of chains.
call_target <- function(model, u, runs) {
  points <- evaluate_scores(model$target, unname(u))
  cbind(points$log_size, points$margin)
}

# Once the budget is spent, every point is a miss. Errors of the model are passed over if `lenient`,
# which they are where the call did not ask for a search of an event.
evaluate_scores <- function(target, u, lenient = !target$is_event || target$is_review) {
  found <- if (lenient && !target$is_compiled) call_leniently(target, u) else call_sizes(target, u)
  log_size <- as.double(found[, 1])
  fault <- is.na(log_size) + 2 * log_size %in% Inf
  most <- .Machine$double.xmax
  margin <- pmin.int(pmax.int(as.double(found[, 2]), -most, na.rm = TRUE), most)
  list(u = u, log_size = replace(log_size, fault > 0, -Inf), margin = margin, fault = fault)
}

# At contrived points, such as all inputs equal, where a fault says nothing of any run.
evaluate_contrived <- function(target, u) {
  replace(evaluate_scores(target, u, lenient = TRUE), "fault", list(numeric(nrow(u))))
}

# In batches that `max_time` allows.
call_sizes <- function(target, u) {
  found <- matrix(-Inf, nrow(u), 2)
  done <- 0
  while (done < nrow(u) && !is_spent(target$budget)) {
    first <- calls_made(target$budget)
    rows <- done + seq_len(spend(target$budget, min(nrow(u) - done, timely_calls(target$budget))))
    own <- if (length(rows) < nrow(u)) u[rows, , drop = FALSE] else u
    found[rows, ] <- with_seed_restored(call_batch(target, own, first + seq_along(rows) - 1))
    done <- done + length(rows)
  }
  found
}

call_batch <- function(target, u, runs) {
  if (!is.null(target$sizes$program)) {
    return(.Call(ffi_evaluate_target, target_model(target), u))
  }
  x <- from_scores(target$inputs, u)
  if (target$is_compiled) {
    return(target$sizes$evaluate(x))
  }
  model <- new_model(target$sizes$evaluate, target$inputs, target$key, target$sizes$group)
  timed(target$budget, nrow(u), {
    if (is.null(target$team)) {
      call_model(model, x, runs)
    } else {
      call_model_remotely(target$team, model, x, runs)
    }
  })
}

# Bisects for the points, nearest to the origin first, that the model can take.
call_leniently <- function(target, u) {
  found <- matrix(NA_real_, nrow(u), 2)
  pending <- order(row_max(abs(u)))
  size <- length(pending)
  while (size >= min(target$sizes$group, nrow(u)) && length(pending) > 0) {
    rows <- sort(utils::head(pending, size))
    answer <- tryCatch(
      call_sizes(target, u[rows, , drop = FALSE]),
      tailtilt_error_model = function(error) NULL
    )
    if (!is.null(answer)) {
      found[rows, ] <- answer
      pending <- pending[-seq_along(rows)]
    }
    size <- size %/% 2
  }
  found
}

# The likeliest scores with a `failure` and with an `overflow`, among some points and `known`
# faults.
likeliest_faults <- function(points, known = NULL, more = NULL) {
  Map(function(name, code) {
    is_faulty <- points$fault %in% code
    u <- rbind(known[[name]], more[[name]], if (any(is_faulty)) points$u[is_faulty, , drop = FALSE])
    if (!is.null(u)) u[which.min(rowSums(u^2)), , drop = FALSE]
  }, c("failure", "overflow"), 1:2)
}

# The log probability of the half-space that begins at a fault.
log_fault_p <- function(u) {
  if (is.null(u)) -Inf else stats::pnorm(-sqrt(sum(u^2)), log.p = TRUE)
}

# An error, unless an event fails only where that cannot matter beside the probability exp(log_p).
# The simulation itself shows where a value fails.
check_failures <- function(target, faults, log_p) {
  is_strict <- target$is_event && !target$is_review
  if (is_strict && log_fault_p(faults$failure) > log_p + log(audit_tuning$fault_share)) {
    run <- from_scores(target$inputs, faults$failure)
    with_seed_restored(suppressWarnings(target$explain(run)))
    quantity <- list(arg = target$user_code$arg %||% "value", view = target$inputs$view)
    abort_run(quantity, NA, run, 1, "It must have a value for every run.")
  }
}
