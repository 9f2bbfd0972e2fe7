# Probes are points of normal space where no ordinary run goes. They need no margin, so they find
# the ways into a target that nothing near the origin points to. Each kind moves a matrix of starting
# points by about `radius`, one number a row. A fault at a contrived one says nothing of any run.

probe_kinds <- function() {
  list(
    leap = list(move = probe_leaps, is_contrived = FALSE),
    drift = list(move = probe_drifts, is_contrived = FALSE),
    grow = list(move = probe_wide_scales, is_contrived = FALSE),
    correlate = list(move = probe_correlations, is_contrived = TRUE),
    shrink = list(move = probe_narrow_scales, is_contrived = TRUE)
  )
}

# A way in that matters may lie nearer than the radius, or a little beyond.
near_radius <- function(radius) {
  radius * stats::runif(length(radius), 2 - probe_tuning$overshoot, probe_tuning$overshoot)
}

# A few inputs go far into a tail, as rare atoms, remote parts of mixtures and heavy tails do. Half
# of the time they all go the same way, as the terms of a sum would.
probe_leaps <- function(u, radius, inputs) {
  n <- nrow(u)
  most <- probe_tuning$most_leaps
  parts <- matrix(stats::rgamma(most * n, most), n) * outer(sample.int(most, n, TRUE), seq_len(most), `>=`)
  sizes <- sqrt(parts / rowSums(parts)) * near_radius(radius)
  signs <- ifelse(rep(seq_len(n) %% 2 == 0, most), random_signs(n), random_signs(most * n))
  at <- cbind(seq_len(n), sample.int(ncol(u), most * n, TRUE))
  replace(u, at[c(sizes) > 0, , drop = FALSE], (signs * sizes)[sizes > 0])
}

# All the inputs of one law, or of every law, move together. No scale does that to fair coins.
probe_drifts <- function(u, radius, inputs) {
  law <- column_laws(inputs)
  picked <- sample.int(max(law) + 1, nrow(u), TRUE)
  is_moved <- outer(picked, law, `==`) | picked > max(law)
  u + is_moved * (near_radius(radius) * random_signs(nrow(u)) / sqrt(rowSums(is_moved)))
}

# Half of these widen only some scores, so that in many dimensions one way does not hide another.
probe_wide_scales <- function(u, radius, inputs) {
  n <- nrow(u)
  scale <- pmax(radius * log_uniform(n, c(probe_tuning$least_scale, 1)), 1)
  share <- ifelse(seq_len(n) %% 2 == 0, 2, ncol(u)^-stats::runif(n)) - 1 / ncol(u)
  is_picked <- matrix(draw_rv(rv_uniform(), length(u), draw_key()) < share, n)
  is_picked[cbind(seq_len(n), sample.int(ncol(u), n, TRUE))] <- TRUE
  u + is_picked * sqrt(scale^2 - 1) * standard_scores(n, ncol(u))
}

# One stretch of inputs comes to follow another: two halves of an input, or two inputs of one size.
# For n pairs, a correlation r has a chance near (1 - r^2)^(n / 2).
probe_correlations <- function(u, radius, inputs) {
  columns <- rv_columns(inputs)
  is_twin <- lengths(columns)[-1] == lengths(columns)[-length(columns)]
  stretches <- c(columns, Map(c, columns[c(is_twin, FALSE)], columns[c(FALSE, is_twin)]))
  stretches <- stretches[lengths(stretches) %% 2 == 0 & lengths(stretches) > 6]
  picked <- sample.int(max(length(stretches), 1), nrow(u), TRUE)
  radius <- pmax(near_radius(radius), radius)
  for (k in intersect(picked, seq_along(stretches))) {
    rows <- picked == k
    pairs <- matrix(stretches[[k]], ncol = 2)
    kept <- pmax(exp(-radius[rows]^2 / length(pairs)), least_probe_scale)
    u[rows, pairs[, 2]] <- kept * u[rows, pairs[, 2]] +
      random_signs(sum(rows)) * sqrt(1 - kept^2) * u[rows, pairs[, 1]]
  }
  u[rep(length(stretches) > 0, nrow(u)), , drop = FALSE]
}

# A stretch of continuous inputs closes in on its medians or, like a small variance, on its mean. So
# does the denominator of a large ratio. Were k to shrink by s, that would have a chance near s^k.
probe_narrow_scales <- function(u, radius, inputs) {
  n <- nrow(u)
  size <- floor(log_uniform(n, c(1, ncol(u) + 1)))
  is_shrunk <- (col(u) - sample.int(ncol(u), n, TRUE)) %% ncol(u) < size &
    rep(!inputs$components$has_mass, each = n)
  scale <- pmax(exp(-radius^2 / 2 / (1 + stats::runif(n) * size)), least_probe_scale)
  centre <- seq_len(n) %% 2 * rowSums(u * is_shrunk) / pmax(rowSums(is_shrunk), 1)
  u + is_shrunk * (centre - u) * (1 - scale)
}

least_probe_scale <- .Machine$double.eps^(2 / 3) # leaves a third of the digits of a difference

# Starting points, and how far each may yet go. `distance` is that of a half-space as likely as the
# target, and `around` holds the proposal's draws. Some probes of an event start part of the way
# along those. Most of a value's start at them, since a size can grow within the target.
probe_starts <- function(target, around, distance, n) {
  is_onward <- stats::runif(n) < probe_tuning$onward[[2 - target$is_bounded]] & !is.null(around)
  along <- is_onward * if (target$is_bounded) stats::runif(n) else 1
  further <- stats::runif(n, probe_tuning$least_distance, probe_tuning$value_radius)
  u <- sqrt(1 - along^2) * standard_scores(n, target$dim)
  if (!is.null(around)) u <- u + along * resample_rows(around, n)
  list(u = u, radius = sqrt((1 - along^2) * distance^2 + further^2 * !target$is_bounded))
}

# Each input alone, far into each of its tails. Of very many, some of each law.
probe_each_input <- function(target, around, distance) {
  turns <- order(stats::ave(stats::runif(target$dim), column_laws(target$inputs), FUN = rank))
  columns <- utils::head(turns, few_points(target, Inf) %/% 4)
  n <- 2 * length(columns)
  is_onward <- !target$is_bounded && !is.null(around)
  u <- if (is_onward) resample_rows(around, n) else standard_scores(n, target$dim)
  far <- probe_tuning$overshoot * if (target$is_bounded) distance else probe_tuning$value_radius
  replace(u, cbind(seq_len(n), columns), rep(c(-far, far), each = length(columns)))
}

# The proposal's draws with the signs of some scores turned: all, those of one law, of one input or
# of one part of a group, or one alone. They are as likely as before, and find the other side of an
# abs() or a square.
probe_reflections <- function(target, around) {
  columns <- seq_len(target$dim)
  parts <- unlist(lapply(target$groups, function(group) asplit(group$columns, 2)), FALSE)
  kinds <- Filter(length, list(
    list(columns), split(columns, column_laws(target$inputs)), rv_columns(target$inputs), parts,
    as.list(columns)
  ))
  n <- few_points(target, probe_tuning$reflections %/% length(kinds), "chains")
  sets <- unlist(lapply(kinds, rep_len, n), FALSE)
  u <- resample_rows(around, length(sets))
  at <- cbind(rep(seq_along(sets), lengths(sets)), unlist(sets))
  replace(u, at, -u[at])
}

# Those of the kinds that are contrived, or else of all the others.
probe_points <- function(target, around, distance, n, is_contrived = FALSE) {
  kinds <- Filter(function(kind) kind$is_contrived == is_contrived, probe_kinds())
  moved <- Map(function(kind, share) {
    start <- probe_starts(target, around, distance, ceiling(share * n))
    kind$move(start$u, start$radius, target$inputs)
  }, kinds, probe_tuning$shares[names(kinds)])
  others <- if (!is_contrived) {
    list(probe_each_input(target, around, distance), if (!is.null(around)) probe_reflections(target, around))
  }
  do.call(rbind, c(moved, others))
}

send_probes <- function(target, around, distance, n = probe_count(target, distance)) {
  join_points(
    evaluate_scores(target, probe_points(target, around, distance, n)),
    evaluate_contrived(target, probe_points(target, around, distance, n, is_contrived = TRUE))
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
