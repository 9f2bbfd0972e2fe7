# Usage: Rscript tools/bench-ablations.R [seeds] [pattern]
# Runs the hard cases with each of the chooser's heuristics taken out in turn. A pattern that is an
# assignment, such as 'audit_tuning$copies <- 3', tries that instead.
library(tailtilt)
source("tools/seeds.R")
source("tools/hard-cases.R")
most_seconds <- 3 # a case that takes longer counts as warning

ablations <- alist(
  nothing = NULL,
  leaps = probe_tuning$shares[["leap"]] <- 0,
  drifts = probe_tuning$shares[["drift"]] <- 0,
  widening = probe_tuning$shares[["widen"]] <- 0,
  correlations = probe_tuning$shares[["correlate"]] <- 0,
  shrinking = probe_tuning$shares[["shrink"]] <- 0,
  images = follow_images <- function(...) NULL,
  near_misses = follow_near_misses <- function(...) NULL,
  branches = branch_hits <- function(...) NULL,
  held_branches = held_branches <- function(...) NULL,
  leniency = audit_tuning$most_leniency <- 1,
  fresh_climbs = climb_afresh <- function(...) NULL,
  branch_masses = misses_branch <- function(...) FALSE,
  branch_start = start_from_branches <- function(...) NULL,
  pairs = paired_inputs <- function(inputs, ...) inputs,
  design_points = start_from_design_points <- function(...) NULL,
  radial = radial_map <- function(...) NULL,
  jumps = fit_tuning$jump <- Inf,
  one_mode_first = sampler_tuning$left_over <- 0,
  recycling = sampler_tuning$generations_kept <- 1,
  growth = sampler_tuning$pilot_error <- Inf,
  short_nudges = chain_tuning$near <- Inf,
  long_part = fit_tuning$thin <- 0,
  narrow_core = fit_tuning$narrow <- 1e-300,
  second_moment = fit_tuning$moment_weight <- 0
)
pattern <- script_arguments[[2]]
ablations <- if (grepl("<-", pattern)) {
  setNames(list(str2lang(pattern)), pattern)
} else {
  chosen(ablations)
}

# In a forked process, so that the change ends with it.
try_cases <- function(names, change) {
  if (!is.null(change)) {
    changed <- new.env(parent = asNamespace("tailtilt"))
    eval(change, changed)
    for (name in ls(changed)) assignInNamespace(name, changed[[name]], "tailtilt")
  }
  do.call(rbind, Map(function(name, seed) {
    labels <- list(
      seed = seed, question = name, form = "", is_hidden = name %in% names(black_boxes)
    )
    try_problem(c(hard_cases[[name]], labels), most_seconds)
  }, rep(names, each = seed_count(2)), seq_len(seed_count(2))))
}

for (name in names(ablations)) {
  halves <- split(names(hard_cases), seq_along(hard_cases) %% 2)
  rows <- do.call(rbind, parallel::mclapply(halves, try_cases, ablations[[name]], mc.cores = 2))
  is_silent <- is.na(rows$complaint)
  cat(sprintf(
    "%-15s %4.1f s, %5.0f calls a black box; far wrong: %s; warn: %s\n", name, sum(rows$seconds),
    exp(mean(log(rows$calls[rows$is_hidden]), na.rm = TRUE)),
    toString(rows$question[is_silent & rows$is_far]), toString(rows$question[!is_silent])
  ))
}
