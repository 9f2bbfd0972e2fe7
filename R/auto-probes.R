# Probes are points of normal space where no ordinary run goes. They need no margin, so they find
# the ways into a target that nothing near the origin points to. src/probes.c has most kinds:
#   leap       a few inputs go far into a tail
#   drift      all the inputs of one law move together
#   widen      all or some of them spread out
#   correlate  one sample comes to follow another
#   shrink     a stretch of inputs closes in on its mean
# The last two are contrived, so a model's fault at one of them says nothing of any run.

# `distance` is that of a half-space as likely as the target, and `around` holds the proposal's
# draws. Some probes of an event start part of the way along those. Most of a value's start at them,
# since a size can grow within the target.
probe_points <- function(target, around, distance, n, kinds = c("leap", "drift", "widen")) {
  tuning <- probe_tuning
  laws <- column_laws(target$inputs)
  shares <- tuning$shares
  # Each sample needs drifts of its own, or a jackpot on one of several is missed.
  shares[["drift"]] <- min(shares[["drift"]] * max(sum(tabulate(laws) > 1), 1), max(shares))
  kind <- rep(kinds, ceiling(n * shares[kinds]))
  n <- length(kind)
  is_onward <- stats::runif(n) < tuning$onward * (2 - target$is_bounded) & !is.null(around)
  along <- is_onward * if (target$is_bounded) stats::runif(n) else 1
  further <- stats::runif(n, tuning$least_distance, tuning$value_radius) * !target$is_bounded
  probes <- list(kind = kind, along = along, radius = sqrt((1 - along^2) * distance^2 + further^2))
  space <- c(
    tuning, paired_stretches(target$inputs),
    list(dim = target$dim, laws = laws + 0, has_mass = target$inputs$components$has_mass)
  )
  .Call(ffi_probes, space, probes, around %||% numeric(target$dim), draw_key())
}

# Images of the proposal's draws that are as likely as they are. The signs of some scores are
# turned: all, those of one law, input or part of a group, or one alone. That finds the other side
# of an abs(). Or the scores of each law are shuffled, which finds the other pairs in a sort().
probe_images <- function(target, around, n) {
  columns <- seq_len(target$dim)
  laws <- split(columns, column_laws(target$inputs))
  parts <- unlist(lapply(target$groups, function(group) asplit(group$columns, 2)), FALSE)
  kinds <- Filter(length, list(list(columns), laws, rv_columns(target$inputs), parts, columns))
  sets <- unlist(lapply(kinds, function(kind) rep_len(as.list(kind), n %/% length(kinds))), FALSE)
  u <- resample_rows(around, length(sets))
  at <- cbind(rep(seq_along(sets), lengths(sets)), unlist(sets))
  rbind(replace(u, at, -u[at]), shuffled_columns(resample_rows(around, n), laws))
}

send_probes <- function(target, around, distance, n = probe_count(target, distance)) {
  contrived <- c("shrink", if (length(paired_stretches(target$inputs)$ends) > 0) "correlate")
  join_points(
    evaluate_scores(target, probe_points(target, around, distance, n)),
    evaluate_contrived(target, probe_points(target, around, distance, n, contrived))
  )
}

# Of a likely event, a part that matters is large, and soon hit.
probe_count <- function(target, distance) {
  tuning <- probe_tuning
  n <- sum(tuning$count * c(1, target$dim)) / (2 - target$is_bounded)
  if (target$is_compiled) {
    n <- max(n, min(n * tuning$compiled, budget_tuning$most_numbers[["chains"]] %/% target$dim))
  } else if (target$is_bounded) {
    n <- n * min(distance / tuning$full_distance, 1)^2
  }
  few_points(target, ceiling(n))
}
