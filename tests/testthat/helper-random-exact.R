# Exact laws for the random problems, from base R alone. A variable has the `inputs` that it uses,
# as calls, its `expr`, and `tail(x, upper)`: P(V > x) or P(V <= x). A discrete one has its `values`
# and `prob`; any other has `knots`, between which its normal score changes little.

give_up_problem <- function() rlang::abort("No exact answer is at hand.", "given_up")

knot_scores <- seq(-8.5, 8.5, by = 0.025)

continuous_variable <- function(tail, quantile) {
  p <- pnorm(-abs(knot_scores))
  knots <- ifelse(knot_scores < 0, quantile(p, FALSE), quantile(p, TRUE))
  list(tail = tail, knots = unique(sort(knots[is.finite(knots)])))
}

base_variable <- function(name, ...) {
  own <- function(prefix) function(x, upper) get(paste0(prefix, name))(x, ..., lower.tail = !upper)
  continuous_variable(own("p"), own("q"))
}

discrete_variable <- function(values, prob) {
  prob <- c(rowsum(prob, values))
  values <- sort(unique(values))[prob > 1e-40]
  prob <- prob[prob > 1e-40]
  sums <- list(c(0, cumsum(prob)), c(rev(cumsum(rev(prob))), 0))
  tail <- function(x, upper) sums[[1 + upper]][findInterval(x, values) + 1]
  list(tail = tail, values = values, prob = prob, knots = values)
}

is_discrete <- function(v) !is.null(v$values)

score_at <- function(v, x) {
  scores <- -qnorm(pmin(v$tail(x, TRUE), 1))
  is_low <- scores < -2
  scores[is_low] <- qnorm(pmin(v$tail(x[is_low], FALSE), 1))
  pmin(pmax(scores, -9), 9)
}

# The least x with P(V > x) at most p.
upper_quantile <- function(v, p) {
  k <- match(TRUE, v$tail(v$knots, TRUE) <= p, length(v$knots))
  if (is_discrete(v) || k == 1) {
    return(v$knots[[k]])
  }
  ends <- v$knots[k - 1:0]
  for (halving in 1:50) ends[[1 + (v$tail(mean(ends), TRUE) <= p)]] <- mean(ends)
  if (abs(ends[[2]]) < 1e-12 * diff(v$knots[k - 1:0])) 0 else ends[[2]]
}

# Halves the gaps between knots until the score rises by little over each.
refined_knots <- function(v, knots, step = 0.03) {
  knots <- sort(unique(knots))
  scores <- score_at(v, knots)
  for (round in 1:45) {
    middles <- knots[-1] - diff(knots) / 2
    is_wide <- diff(scores) > step & abs(scores[-1] - diff(scores) / 2) < 8.3 &
      diff(knots) > 1e-10 * abs(middles)
    if (!any(is_wide)) break
    rows <- order(c(knots, middles[is_wide]))
    scores <- c(scores, score_at(v, middles[is_wide]))[rows]
    knots <- c(knots, middles[is_wide])[rows]
  }
  bin <- floor(2 * scores / step)
  is_kept <- !duplicated(bin) | !duplicated(bin, fromLast = TRUE)
  list(knots = knots[is_kept], scores = scores[is_kept], all = cbind(knots, scores))
}

with_knots <- function(tail, knots) {
  list(tail = tail, knots = refined_knots(list(tail = tail), knots)$knots)
}

# The integral of b's tail against a's law, on the knots of both, with Richardson's correction.
convolved_tail <- function(a, b, x, upper) {
  at <- sort.int(c(a$knots, x - b$knots), method = "quick")
  at <- c(rbind(at, (at + c(at[-1], NA)) / 2))[-2 * length(at)]
  is_high <- at > a$median
  # P(A <= at), less 1 where that keeps more digits.
  level <- c(a$tail(at[!is_high], FALSE), -a$tail(at[is_high], TRUE))
  height <- b$tail(x - at, upper)
  rule <- function(from, to) {
    sum((level[to] - level[from] + (is_high[to] - is_high[from])) * (height[from] + height[to])) / 2
  }
  n <- length(at)
  odd <- seq.int(1, n - 2, 2)
  ends <- level[[1]] * height[[1]] - level[[n]] * height[[n]]
  max((4 * rule(seq_len(n - 1), 2:n) - rule(odd, odd + 2)) / 3, 0) + ends
}

# The knots at about every `step` of the score, and on both sides of any atom at zero.
thinned <- function(v, step) {
  around_zero <- c(-1e-11, 0, 1e-11)
  has_atom <- diff(score_at(v, around_zero[-2])) > 1e-3
  bin <- floor(score_at(v, v$knots) / step)
  is_edge <- !duplicated(bin, fromLast = TRUE) & diff(c(v$knots, Inf)) > 3 * diff(c(-Inf, v$knots))
  v$knots <- v$knots[!duplicated(bin) | is_edge | c(FALSE, is_edge[-length(bin)])]
  v$knots <- sort(unique(c(v$knots, if (has_atom) around_zero)))
  c(v, median = upper_quantile(v, 0.5))
}

# A sum of two continuous variables is tabulated, so that it can be added to again.
add_continuous <- function(a, b) {
  a <- thinned(a, 0.15)
  b <- thinned(b, 0.15)
  exact <- list(tail = function(x, upper) vapply(x, convolved_tail, 1, a = a, b = b, upper = upper))
  knots <- c(
    thinned(a, 0.5)$knots + b$median, thinned(b, 0.5)$knots + a$median,
    range(a$knots) + range(b$knots)
  )
  tabulated_variable(exact, knots)
}

# A continuous variable whose tail is dear, as a spline of its normal score. Gaps are halved until
# the spline is right at their middles, which takes many knots at a kink.
tabulated_variable <- function(exact, knots) {
  table <- refined_knots(exact, knots, 0.15)$all
  table <- table[c(TRUE, diff(table[, 1]) > 1e-12 * abs(table[-1, 1])), ]
  fit <- function() splinefun(table[, 1], cummax(table[, 2]), method = "hyman")
  is_doubted <- rep(TRUE, nrow(table))
  for (round in 1:12) {
    gaps <- which(is_doubted[-1] | is_doubted[-nrow(table)])
    gaps <- gaps[abs(table[gaps, 2]) < 7.7 & diff(table[, 1])[gaps] > 1e-9 * abs(table[gaps, 1])]
    if (length(gaps) == 0) break
    middles <- (table[gaps, 1] + table[gaps + 1, 1]) / 2
    scores <- score_at(exact, middles)
    rows <- order(c(table[, 1], middles))
    is_doubted <- c(logical(nrow(table)), abs(fit()(middles) - scores) > 5e-4)[rows]
    table <- rbind(table, cbind(middles, scores))[rows, ]
  }
  spline <- fit()
  tail <- function(x, upper) {
    pnorm(spline(pmin.int(pmax.int(x, table[1, 1]), table[nrow(table), 1])), lower.tail = !upper)
  }
  with_knots(tail, table[, 1])
}

add_variables <- function(a, b) {
  if (is_discrete(a) && is_discrete(b)) {
    return(discrete_variable(c(outer(a$values, b$values, `+`)), c(outer(a$prob, b$prob))))
  }
  if (!is_discrete(a) && !is_discrete(b)) {
    return(add_continuous(a, b))
  }
  if (is_discrete(b)) {
    return(add_variables(b, a))
  }
  is_kept <- a$prob > 1e-22
  tail <- function(x, upper) {
    c(matrix(b$tail(outer(x, a$values[is_kept], `-`), upper), length(x)) %*% a$prob[is_kept])
  }
  with_knots(tail, c(thinned(b, 0.5)$knots + min(a$values), range(b$knots) + max(a$values)))
}

add_copies <- function(v, n) {
  if (n == 1) {
    return(v)
  }
  half <- add_copies(v, n %/% 2)
  whole <- add_variables(half, half)
  if (n %% 2 == 1) add_variables(whole, v) else whole
}

# The law of f(V), for a monotone f with that inverse.
map_variable <- function(v, f, inverse, increasing = TRUE) {
  if (is_discrete(v)) {
    return(discrete_variable(f(v$values), v$prob))
  }
  knots <- sort(f(v$knots))
  list(
    tail = function(x, upper) {
      at <- inverse(x)
      # A decreasing map puts an atom on the other side.
      if (increasing) v$tail(at, upper) else v$tail(at * (1 - 1e-15 * sign(at)) - 1e-300, !upper)
    },
    knots = knots[is.finite(knots)]
  )
}

scale_variable <- function(v, by) {
  force(by)
  map_variable(v, function(x) by * x, function(x) x / by, by > 0)
}

from_tail <- function(tail, parts) {
  knots <- sort(unique(unlist(lapply(parts, `[[`, "knots"))))
  if (!all(vapply(parts, is_discrete, TRUE))) {
    return(with_knots(tail, knots))
  }
  above <- tail(c(-Inf, knots), TRUE)
  discrete_variable(knots, ifelse(above[-1] < 0.5, -diff(above), diff(tail(c(-Inf, knots), FALSE))))
}

# The greatest of `copies` of each part.
max_variable <- function(parts, copies = 1) {
  from_tail(function(x, upper) {
    log_below <- copies * Reduce(`+`, lapply(parts, function(v) {
      above <- pmin(v$tail(x, TRUE), 1)
      ifelse(above < 0.5, log1p(-above), log(v$tail(x, FALSE)))
    }))
    if (upper) -expm1(log_below) else exp(log_below)
  }, parts)
}

# The k-th least of n copies.
order_variable <- function(v, k, n) {
  from_tail(function(x, upper) {
    p <- pmin(v$tail(x, upper), 1)
    if (upper) pbeta(p, n + 1 - k, k) else pbeta(p, k, n + 1 - k)
  }, list(v))
}

mix_variables <- function(parts, weights) {
  from_tail(function(x, upper) {
    Reduce(`+`, Map(function(v, weight) weight * v$tail(x, upper), parts, weights))
  }, parts)
}

truncate_variable <- function(v, upper_end) {
  beyond <- v$tail(upper_end, TRUE)
  tail <- function(x, upper) {
    x <- pmin(x, upper_end)
    (if (upper) pmax(v$tail(x, TRUE) - beyond, 0) else v$tail(x, FALSE)) / (1 - beyond)
  }
  with_knots(tail, c(v$knots[v$knots < upper_end], upper_end))
}

# E[max(V - at, 0)], by Simpson's rule on the tail.
excess_mean <- function(v, at) {
  if (is_discrete(v)) {
    return(sum(v$prob * pmax(v$values - at, 0)))
  }
  x <- c(at, v$knots[v$knots > at])
  if (length(x) == 1) {
    return(0)
  }
  x <- approx(x, n = 8 * length(x) - 7)$y
  height <- v$tail(x, TRUE)
  middles <- v$tail(x[-1] - diff(x) / 2, TRUE)
  sum(diff(x) * (height[-1] + height[-length(x)] + 4 * middles)) / 6
}

variable_mean <- function(v) {
  centre <- upper_quantile(v, 0.5)
  centre + excess_mean(v, centre) - excess_mean(scale_variable(v, -1), -centre)
}
