# Compares each stand-in with its original on the runs that carry a result.

carrying <- list(
  checked = 3, # runs of each kind that R evaluates: the heaviest hits, the nearest hits and misses
  drawn = c(plain = 64, tied = 1000), # hits that are looked at, and as many other runs
  populations = 4, # of splitting, each of which must be run again
  climbs = 40, # steps towards an event that no run has hit
  work = 2e8 # operands times runs, in one evaluation
)

# Checks the stand-ins of the call in progress on the runs of a result, and adds any warning.
check_carrying_runs <- function(fit) {
  plan <- fit$plan
  if (is.null(the$call) || isTRUE(the$call$is_extension)) {
    return(fit)
  }
  if (!is.null(plan$path)) {
    check_path_formulas(plan$path, fit)
  } else if (!is.null(plan$inputs)) {
    own <- lapply(plan$outputs[c("given", "value")], function(part) {
      if (!is.null(part$quantity$formula)) compiled_earlier(part$quantity$formula, plan$inputs)
    })
    own <- Filter(length, lapply(own, `[[`, "stand_in"))
    if (length(c(own, the$call$simulators, plan$inputs$view$formulas)) > 0) {
      check_on_result(fit, own)
    }
  }
  if (length(the$call$warnings) > 0) fit$warnings <- unique(c(fit$warnings, the$call$warnings))
  fit
}

check_on_result <- function(fit, own) {
  plan <- fit$plan
  inputs <- plan$inputs
  may_tie <- any(inputs$components$has_mass)
  affordable <- carrying$work / (length(plan$program$operands) + input_dim(inputs))
  size <- min(carrying$drawn[[1 + may_tie]], max(affordable, 8))
  x <- carrying_runs(fit, size)
  event <- event_part(plan$outputs)$program
  near <- nearest_runs(inputs, x, if (length(event$results) == 1) event, size, may_tie)
  checked <- rbind(x[seq_len(min(nrow(x), carrying$checked)), , drop = FALSE], near$nearest)
  for (stand_in in c(parameter_stand_ins(inputs), own)) check_stand_in(stand_in, checked)
  for (simulator in the$call$simulators) check_simulator_runs(simulator, checked)
  if (may_tie) {
    for (simulator in the$call$simulators) {
      check_ties(simulator, near$all[, simulator$columns[, 1], drop = FALSE])
    }
    for (stand_in in own) check_ties(stand_in, near$all)
  }
}

# Hits, first those with the least and greatest value and the heaviest terms; then the first runs,
# whether or not they hit.
carrying_runs <- function(fit, most) {
  plan <- fit$plan
  kept <- fit$tally$kept
  is_splitting <- !is.null(plan$sampler$stages)
  if (length(kept) == 0 || identical(plan$given$kind, "search")) {
    sampler <- if (is_splitting) bias_sampler(bias_none(), plan$inputs) else plan$sampler
    return(draw_possible(plan$inputs, sampler, most, fit$key))
  }
  if (is_splitting) {
    population <- kept[1, ] %/% 256
    kept <- kept[, match(population, unique(population)) <= carrying$populations, drop = FALSE]
  }
  value <- kept[min(3 + !is.null(fit$quantiles), nrow(kept)), ]
  heaviest <- order(kept[2, ] + log(abs(value)), decreasing = TRUE)
  ends <- if (length(unique(value)) > 2) c(which.max(value), which.min(value))
  hits <- kept[1, c(ends, heaviest[seq_len(min(ncol(kept), carrying$checked))])]
  numbers <- unique(c(hits, kept[1, seq_len(min(most, ncol(kept)))]))
  is_plain <- is.null(plan$given) && has_trait(plan$sampler, "acts_by_input") && !is_splitting
  if (is_plain) numbers <- unique(c(numbers, seq_len(most) - 1))
  sorted <- sort.int(numbers, method = "quick")
  x <- base_runs(fit, sorted)[match(numbers, sorted), , drop = FALSE]
  box <- plan$inputs$components
  x[colSums(t(x) >= box$lower & t(x) <= box$upper, na.rm = TRUE) == ncol(x), , drop = FALSE]
}

# The runs `nearest` to the event's boundary on each side, and `all` that were looked at. Neighbours
# are added for a side that has none, and wherever ties may hide.
nearest_runs <- function(inputs, x, event, size, may_tie) {
  margins <- if (!is.null(event)) remember("checked_margins", event, margin_program(event, TRUE))
  judge <- function(x) {
    found <- if (is.null(event)) cbind(seq_len(nrow(x)) %% 2, 0) else program_evaluate(margins, x)
    order <- order(abs(found[, 2]), method = "radix")
    is_hit <- found[order, 1] %in% 1
    is_near <- ifelse(is_hit, cumsum(is_hit), cumsum(!is_hit)) <= carrying$checked
    list(all = x, nearest = x[order[is_near], , drop = FALSE], sides = unique(is_hit))
  }
  if (nrow(x) == 0) {
    return(list(all = x))
  }
  near <- judge(x)
  if ((may_tie || length(near$sides) < 2) && has_scores(inputs)) {
    near <- judge(rbind(x, neighbours(inputs, recycled_rows(x, size), 0)))
    for (step in seq_len(carrying$climbs * may_tie)) {
      if (any(near$sides)) break
      starts <- recycled_rows(near$nearest, carrying$drawn[["plain"]])
      near <- judge(rbind(near$nearest, neighbours(inputs, starts, step)))
    }
  }
  near
}
