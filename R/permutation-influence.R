# The data lie on the edge of the event, so the statistic's slopes there say which way it lies. A
# statistic that rises with a sum over the first sample gets the exact twist of that sum. The
# chooser starts from the result, and audits it as any other proposal.

influence_proposal <- function(test, side, program) {
  if (!is.null(linear_event(program, test$inputs))) {
    return(NULL)
  }
  found <- (if (is.null(test$first)) flip_twist else swap_twist)(test, side)
  reason <- "the statistic is nearly a sum, and this is the twist of that sum"
  proposal <- if (!is.null(found$bias)) {
    new_proposal(NULL, found$bias, reason, variance = Inf, most_variance = Inf)
  }
  list(proposal = proposal, calls = found$calls)
}

flip_twist <- function(test, side) {
  slopes <- side * flip_slopes(test)
  form <- list(coefficients = slopes, offset = -sum(slopes * test$data), strict = FALSE)
  point <- if (is_linear(form)) saddlepoint(form, test$inputs)
  list(bias = if (!is.null(point)) twist_by(point$theta), calls = length(slopes))
}

secant_fit <- list(
  rounds = 5, runs = 768, bins = 32,
  ample_misfit = 0.5 # the spread of the log weights that the statistic's other part may cause
)

# One swap shows little of a statistic such as a median. Its slopes are then fitted afresh, to runs
# of the twist so far, by how many values of each size fall in the first sample.
swap_twist <- function(test, side) {
  slopes <- side * swap_slopes(test)
  twist <- subset_twist(test, slopes, sum(slopes[test$first]))
  calls <- length(slopes)
  bins <- ceiling(rank(test$data) / length(test$data) * secant_fit$bins)
  n <- min(secant_fit$runs, budget_tuning$most_numbers[["draws"]] %/% length(slopes))
  for (round in seq_len(secant_fit$rounds * all(is.finite(slopes), n > 4 * secant_fit$bins))) {
    sampler <- bias_sampler(twist$bias %||% bias_none(), test$inputs)
    x <- draw_possible(test$inputs, sampler, n, draw_key())
    values <- side * (statistic_at(test, x) - unname(test$observed))
    calls <- calls + n
    items <- matrix(match(x[, test$first], test$data), n)
    sums <- cbind(1, rowSums(matrix(slopes[items], n)))
    if (!all(is.finite(values)) || stats::sd(values) == 0) break
    plain <- stats::lm.fit(sums, values)
    misfit <- twist$theta * stats::sd(plain$residuals) / plain$coefficients[[2]]
    if (isTRUE(misfit >= 0 && misfit < secant_fit$ample_misfit)) break
    counts <- matrix(tabulate(row(items) + n * (bins[items] - 1), n * secant_fit$bins), n)
    fitted <- stats::lm.fit(cbind(sums, counts), values)$coefficients
    fitted[is.na(fitted)] <- 0
    slopes <- fitted[[2]] * slopes + unname(fitted[2 + bins])
    twist <- subset_twist(test, slopes, -fitted[[1]])
    if (is.null(twist)) break
  }
  list(bias = twist$bias, calls = calls)
}

# The twist that moves the sum of the slopes in the first sample to `total`; NULL if none is needed.
subset_twist <- function(test, slopes, total) {
  is_first <- seq_along(slopes) %in% test$first
  form <- list(coefficients = is_first + 0, offset = -total, strict = FALSE)
  is_varied <- all(is.finite(slopes)) && any(slopes != slopes[[1]])
  theta <- if (is_varied) saddlepoint(form, inputs(rv_permutation(slopes)))$theta[[1]]
  if (!is.null(theta)) {
    odds <- list(log_odds = theta * slopes[order(test$data)], is_favoured = is_first)
    list(theta = theta, bias = utils::modifyList(test$inputs$rvs[[1]], odds))
  }
}

# The change in the statistic, for each of some changes to the data.
changes_in_statistic <- function(test, change) {
  n <- length(test$data)
  batches <- split(seq_len(n), seq_len(n) %/% max(budget_tuning$most_numbers[["chains"]] %/% n, 1))
  unlist(lapply(batches, function(own) {
    statistic_at(test, change(matrix(test$data, length(own), n, byrow = TRUE), own))
  }), use.names = FALSE) - unname(test$observed)
}

flip_slopes <- function(test) {
  changes <- changes_in_statistic(test, function(x, own) {
    replace(x, cbind(seq_along(own), own), -test$data[own])
  })
  -changes * test$data / 2
}

# What each value adds by being in the first sample. Each swaps with a middling one of the other.
swap_slopes <- function(test) {
  data <- test$data
  is_first <- seq_along(data) %in% test$first
  middling <- function(own) own[[which.min(abs(data[own] - stats::median(data)))]]
  pivots <- c(middling(which(is_first)), middling(which(!is_first)))
  partners <- pivots[1 + is_first]
  changes <- changes_in_statistic(test, function(x, own) {
    rows <- seq_along(own)
    replace(x, cbind(rows, c(own, partners[own])), data[c(partners[own], own)])
  })
  stats::ave(ifelse(is_first, changes[[pivots[[1]]]] - changes, changes), match(data, data))
}
