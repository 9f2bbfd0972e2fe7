# A union of a few events of any kind, case by case (Veach and Guibas, 1995). Each case gets its own
# method and audit. In their mixture, no run weighs more than its case's bias over its case's share.

propose_cases <- function(target) {
  is_open <- target$is_event && !is.null(target$program) && is.null(target$obstacle)
  union <- if (is_open) union_cases(target$program, target$inputs$components)
  if (!length(union$results) %in% 2:structure_tuning$most_cases) {
    return(NULL)
  }
  programs <- lapply(union$results, function(result) replace(union, "results", result))
  biases <- log_spreads <- NULL
  for (program in Filter(function(case) !is_surely(case, target$inputs$components, 0), programs)) {
    own <- event_target(target$inputs, list(program = program), "a case", needs_margins = target$needs_margins)
    # A case may be NA where the union is not.
    case <- tryCatch(choose_for_part(target, own), tailtilt_error = function(error) NULL)
    pilot <- if (!is.null(case)) event_pilot(case$target, case$bias, 2 * pilot_size(case$target))
    if (!isTRUE(pilot$ess >= audit_tuning$least_points)) {
      return(NULL)
    }
    biases <- c(biases, list(case$bias))
    log_spreads <- c(log_spreads, (pilot$log_p + pilot$log_usual) / 2) # of the root mean square
  }
  if (length(biases) > 0) {
    shares <- pmax(exp(log_spreads - max(log_spreads)), target_tuning$least_share)
    new_proposal(
      target, chosen_mixture(biases, shares), "the event is a union, and each case has a bias of its own",
      most_variance = Inf, verdict = "made case by case"
    )
  }
}
