# Diagnostics concern the terms weight * value. Weights alone can look dreadful when all is well.

least_effective_size <- 20

# A large Pareto k alone can come from terms that are skewed but bounded. The larger it is, the more
# terms must share in the variance to clear it. tools/bench-calibration.R measures this rule.
has_heavy_tail <- function(k, variance_terms, most_needed = Inf) {
  needed <- c(0, 12, 30, 100, 500)[findInterval(k, c(0.35, 0.5, 0.6, 0.7)) + 1]
  variance_terms < pmin(needed, most_needed)
}

# A proof bounds the terms, and an audit has looked for the large ones that a heavy tail foretells.
# It then takes one or two terms that make up the whole variance to cast doubt.
most_terms_needed <- function(choice) {
  if (isTRUE(choice$is_proved)) 0 else if (is.null(choice$reason)) Inf else 2.5
}

# For each column: hits, effective size, Pareto k, and how many terms in effect make the variance.
column_diagnostics <- function(tally) {
  hits <- tally$columns["hits", ]
  list(
    hits = unname(hits),
    ess = tally$ess,
    k = .Call(ffi_pareto_k, tally$largest, hits),
    variance_terms = unname(
      tally$comoments[cbind(seq_along(hits), seq_along(hits))]^2 / tally$columns["fourth", ]
    )
  )
}

settled_terms <- 30 # that make up a variance which is known to a fifth

looks_heavy <- function(tally) {
  diagnostics <- column_diagnostics(tally)
  any(has_heavy_tail(diagnostics$k, diagnostics$variance_terms, settled_terms), na.rm = TRUE)
}

run_warnings <- function(fit, diagnostics, run, choice) {
  if (isTRUE(choice$blind) && any(diagnostics$hits == 0)) {
    return(list(new_warning(
      "unreliable", sprintf("No run hit the event. Sampling was crude because %s,", choice$reason),
      "so only an upper limit is known.",
      simulator_advice(fit$plan$inputs) %||% choice$advice %||%
        "The event may be impossible; if not, choose a bias."
    )))
  }
  c(
    diagnostic_warnings(fit, diagnostics),
    budget_warning(run, fit$goal, fit$table$rel.error)
  )
}

diagnostic_warnings <- function(fit, diagnostics) {
  if (!fit$is_exact && !fit$is_binomial) {
    labels <- c(fit$labels, if (fit$is_ratio) "the denominator")
    diagnose(
      diagnostics, fit$tally$n, labels, !is_unbiased(fit$plan$sampler),
      most_terms_needed(fit$choice)
    )
  }
}

# At most one warning: about the first column with the gravest fault.
diagnose <- function(diagnostics, n, labels, is_biased, most_needed) {
  subject <- function(j) if (length(labels) > 1) sprintf("For %s: ", labels[[j]]) else ""
  unreliable <- function(j, ...) {
    list(new_warning("unreliable", paste0(subject(j), paste(...)), "See `?tailtilt_warning`."))
  }
  missed <- which(diagnostics$hits == 0)
  thin <- which(diagnostics$ess < least_effective_size)
  heavy <- which(has_heavy_tail(diagnostics$k, diagnostics$variance_terms, most_needed))
  if (length(missed) > 0) {
    return(unreliable(
      missed[[1]], sprintf("None of the %s runs hit the event,", format_count(n)),
      "so there is no estimate and no upper limit. Use a bias that reaches it."
    ))
  }
  if (length(thin) > 0) {
    j <- thin[[1]]
    is_overdone <- is_biased && diagnostics$hits[[j]] > 10 * least_effective_size
    return(unreliable(
      j, sprintf("The effective number of runs is only %.3g,", diagnostics$ess[[j]]),
      "too few to trust the interval.",
      if (is_overdone) {
        "The bias may go too far, which makes estimates too small."
      } else {
        "Make more runs."
      }
    ))
  }
  if (length(heavy) > 0) {
    return(unreliable(
      heavy[[1]],
      sprintf("The terms have a heavy tail (Pareto k = %.2f),", diagnostics$k[[heavy[[1]]]]),
      "so the standard error may be far too small.",
      if (most_needed < Inf) "More runs may settle it." else "Use a bias with heavier tails."
    ))
  }
  list()
}

budget_warning <- function(run, goal, rel_error) {
  if (run$reason == "interrupted") {
    return(list(new_warning("budget", "The simulation is unfinished. Go on with `extend()`.")))
  }
  is_precise <- is.null(goal$n) && isTRUE(all(rel_error <= goal$rel_error)) &&
    min(run$tally$ess) >= min(goal$control$min_hits, 50)
  if (!run$reason %in% c("max_n", "max_time") || is_precise) {
    return(list())
  }
  shortfall <- if (!is.null(goal$n)) {
    sprintf("before the %s asked for.", format_count(goal$n))
  } else if (all(is.finite(rel_error))) {
    sprintf(
      "at a relative error of %s; the aim was %s.", format_percent(max(rel_error)),
      format_percent(goal$rel_error)
    )
  } else {
    "with no relative precision reached."
  }
  list(new_warning(
    "budget",
    sprintf("`%s` ended the simulation after %s runs,", run$reason, format_count(run$tally$n)),
    shortfall, "Raise it in `rare_control()`, or use a better bias."
  ))
}
