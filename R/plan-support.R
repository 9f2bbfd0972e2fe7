# A bias must reach every run that counts. For each gap in a biased law, interval arithmetic tries
# to prove that all values are zero there; failing that, a search looks for a run where one is not.
# A run found is an error. Neither proof nor run is a warning, which this returns in a list.
check_support <- function(inputs, sampler, outputs) {
  if (has_trait(sampler, "has_members")) {
    return(check_mixed_support(inputs, sampler, outputs))
  }
  if (!is.null(sampler$optimal)) {
    return(check_optimal_support(inputs, sampler$optimal, outputs))
  }
  suspects <- common_gaps(inputs, sampler$parts, outputs$program)
  if (length(suspects) == 0) {
    return(list())
  }
  if (!is.null(outputs$program)) {
    probes <- probe_runs(inputs, sampler, outputs$program)
    for (gap in utils::head(suspects, 20)) search_gap(gap, probes, outputs$program, inputs)
  }
  list(new_warning(
    "unreliable",
    sprintf("The bias never draws %s,", describe_gap(suspects[[1]], inputs)),
    "and the package cannot prove that such runs do not count. If they do, the estimate is wrong.",
    "A twist keeps the whole support."
  ))
}

# It is enough that one member reaches everything, as a mixture for the scores always does.
check_mixed_support <- function(inputs, sampler, outputs) {
  reaches_all <- function(member) {
    tryCatch(
      length(check_support(inputs, member, outputs)) == 0,
      tailtilt_error_support = function(error) FALSE
    )
  }
  if (!is.null(sampler$scores) || any(vapply(sampler$members, reaches_all, logical(1)))) {
    return(list())
  }
  check_support(inputs, sampler$members[[1]], outputs)
}

# A gap is a box of inputs, with the `points` to try in each of the `columns` that it narrows. A
# mixture misses only what all of its parts miss.
common_gaps <- function(inputs, parts, program) {
  gaps <- if (length(parts) > 0) list(inputs$components[c("lower", "upper")])
  for (part in parts) {
    may_miss <- which(vapply(part$changes, may_change_support, logical(1)))
    own <- Map(component_gaps, part$changes[may_miss], rv_columns(inputs)[may_miss])
    own <- unlist(own, recursive = FALSE)
    gaps <- Map(narrow_gap, rep(gaps, each = length(own)), rep(own, length(gaps)))
    is_open <- function(gap) !is.null(gap) && (is.null(program) || !is_surely(program, gap, 0))
    gaps <- Filter(is_open, gaps)
    if (length(gaps) == 0) break
    if (length(gaps) > 200) gaps <- c(gaps[1:199], list(enclose_gaps(gaps[-(1:199)])))
  }
  gaps
}

narrow_gap <- function(box, gap) {
  j <- gap$column
  box$lower[[j]] <- max(box$lower[[j]], gap$lower)
  box$upper[[j]] <- min(box$upper[[j]], gap$upper)
  if (box$lower[[j]] > box$upper[[j]]) {
    return(NULL)
  }
  box$columns <- union(box$columns, j)
  box$points <- as.list(box$points)
  k <- match(j, box$columns)
  points <- c(gap$points, if (k <= length(box$points)) box$points[[k]])
  box$points[[k]] <- points[points >= box$lower[[j]] & points <= box$upper[[j]]]
  box
}

# One box around many. It has no points, since not all of it is missed.
enclose_gaps <- function(gaps) {
  list(
    lower = do.call(pmin, lapply(gaps, `[[`, "lower")),
    upper = do.call(pmax, lapply(gaps, `[[`, "upper")), is_loose = TRUE
  )
}

may_change_support <- function(change) {
  unbounded <- c("normal", "mvnormal", "laplace", "gumbel", "t", "logistic")
  families <- c(rv_component(change$rv)$family, rv_component(change$law)$family)
  change$kind %in% c("shift", "scale", "law") && !all(families %in% unbounded) &&
    !"reweighted" %in% families && !is_joint(change$rv)
}

component_gaps <- function(change, columns) {
  by_amount <- lapply(which(!duplicated(change$by)), function(k) {
    gaps <- find_gaps(rv_component(change$rv), biased_law(change, k))
    alike <- columns[change$by == change$by[[k]]]
    Map(
      function(gap, j) c(gap, column = j), rep(gaps, length(alike)), rep(alike, each = length(gaps))
    )
  })
  unlist(by_amount, recursive = FALSE)
}

# Runs inside the support: ordinary ones, biased ones, and corners, where monotone events are found.
probe_runs <- function(inputs, sampler, program) {
  ordinary <- draw_possible(inputs, bias_sampler(bias_none(), inputs), 128)
  slope <- program_inequality(program, program$results[[length(program$results)]])$coefficients
  is_high <- cbind(TRUE, FALSE, if (!is.null(slope)) slope > 0, t(ordinary) > colMeans(ordinary))
  box <- inputs$components
  corners <- ifelse(is_high, pmin(box$upper, 1e12), pmax(box$lower, -1e12))
  rbind(draw_possible(inputs, sampler, 128), ordinary, t(corners))
}

search_gap <- function(gap, probes, program, inputs) {
  if (isTRUE(gap$is_loose) || any(lengths(gap$points) == 0)) {
    return(invisible())
  }
  # Each column is scanned with the others at the end of the gap that is nearer to the probe.
  for (k in seq_along(gap$columns)) {
    ends <- range(gap$points[[k]])
    probes[, gap$columns[[k]]] <- ends[1 + (probes[, gap$columns[[k]]] > mean(ends))]
  }
  tried <- lapply(gap$points, function(x) x[unique(round(seq(1, length(x), length.out = 32)))])
  for (trial in Map(c, rep(gap$columns, lengths(tried)), unlist(tried))) {
    moved <- probes
    moved[, trial[[1]]] <- trial[[2]]
    if (any(program_evaluate(program, moved) != 0, na.rm = TRUE)) {
      abort_tailtilt(
        "support",
        sprintf("The bias never draws %s, but such runs count.", describe_gap(gap, inputs)),
        c(
          "The estimate would miss them, and nothing in its error would show it.",
          "Use a bias that keeps the whole support, such as `bias_twist()`."
        )
      )
    }
  }
}

describe_gap <- function(gap, inputs) {
  each <- vapply(gap$columns, function(j) {
    ends <- c(gap$lower[[j]], gap$upper[[j]])
    ends <- unique(sprintf("%.6g", replace(ends, abs(ends) < 1e-300, 0)))
    where <- if (length(ends) == 1) "=" else "between"
    paste(backtick(inputs$column_names[[j]]), where, paste(ends, collapse = " and "))
  }, "")
  if (length(each) == 0) "some values" else format_list(each, "with", 4)
}
