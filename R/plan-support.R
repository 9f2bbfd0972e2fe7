# A bias must reach every run that counts. For each gap in a biased law, interval arithmetic tries
# to prove that all values are zero there; failing that, a search looks for a run where one is not.
# A run found is an error. Neither proof nor run is a warning, which this returns in a list.
check_support <- function(inputs, sampler, outputs) {
  if (!is.null(sampler$optimal)) {
    return(check_optimal_support(inputs, sampler$optimal, outputs))
  }
  suspects <- unproved_gaps(inputs, sampler$parts[[1]]$changes, outputs$program)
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

unproved_gaps <- function(inputs, changes, program) {
  may_miss <- which(vapply(changes, may_change_support, logical(1)))
  if (length(may_miss) == 0) {
    return(list())
  }
  gaps <- Map(component_gaps, changes[may_miss], rv_columns(inputs)[may_miss])
  is_harmless <- function(gap) {
    box <- inputs$components
    box$lower[[gap$column]] <- gap$lower
    box$upper[[gap$column]] <- gap$upper
    !is.null(program) && is_surely(program, box, 0)
  }
  Filter(Negate(is_harmless), unlist(gaps, recursive = FALSE))
}

may_change_support <- function(change) {
  unbounded <- c("normal", "mvnormal", "laplace", "gumbel", "t")
  families <- c(rv_component(change$rv)$family, rv_component(change$law)$family)
  change$kind %in% c("shift", "scale", "law") && !all(families %in% unbounded)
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
  ordinary <- draw_possible(inputs, new_sampler(inputs, bias_none()), 128)
  slope <- program_inequality(program, program$results[[length(program$results)]])$coefficients
  is_high <- cbind(TRUE, FALSE, if (!is.null(slope)) slope > 0, t(ordinary) > colMeans(ordinary))
  box <- inputs$components
  corners <- ifelse(is_high, pmin(box$upper, 1e12), pmax(box$lower, -1e12))
  rbind(draw_possible(inputs, sampler, 128), ordinary, t(corners))
}

search_gap <- function(gap, probes, program, inputs) {
  n <- length(gap$points)
  for (point in gap$points[unique(round(seq(1, n, length.out = min(n, 32))))]) {
    probes[, gap$column] <- point
    if (any(program_evaluate(program, probes) != 0, na.rm = TRUE)) {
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
  ends <- unique(
    sprintf("%.6g", replace(c(gap$lower, gap$upper), abs(c(gap$lower, gap$upper)) < 1e-300, 0))
  )
  where <- if (length(ends) == 1) {
    paste("=", ends)
  } else {
    paste("between", ends[[1]], "and", ends[[2]])
  }
  paste(backtick(inputs$column_names[[gap$column]]), where)
}
