# The values that an input can take but its biased law cannot. Each gap has the least and greatest
# such value in a stretch, and a few sample `points`.

find_gaps <- function(original, biased) {
  p <- rv_support(original)
  q <- rv_support(biased)
  gaps <- c(span_gaps(p$spans, q$spans), atom_gaps(p, q))
  if (is_custom(original) || is_custom(biased)) c(gaps, sampled_gaps(original, biased)) else gaps
}

span_gaps <- function(p, q) {
  cuts <- sort(unique(c(p, q)))
  from <- cuts[-length(cuts)]
  to <- cuts[-1]
  covers <- function(spans, k) any(spans[, 1] <= from[[k]] & spans[, 2] >= to[[k]])
  missed <- Filter(function(k) covers(p, k) && !covers(q, k), seq_along(from))
  lapply(missed, function(k) {
    ends <- c(open_span(c(from[[k]], to[[k]])))
    list(lower = ends[[1]], upper = ends[[2]], points = points_within(ends))
  })
}

# Near both ends and spread between them, over many scales where an end is infinite.
points_within <- function(ends) {
  steps <- c(1e-9, 10^seq(-3, 3, by = 0.5), 1e9)
  points <- if (all(is.finite(ends))) {
    ends[[1]] + diff(ends) * c(1e-9, seq(0.05, 0.95, by = 0.075), 1 - 1e-9)
  } else {
    c(ends[[1]] + steps, ends[[2]] - steps, steps, -steps)
  }
  points[is.finite(points) & points >= ends[[1]] & points <= ends[[2]]]
}

# Coverage of a long progression can change only next to the other support's ends and atoms.
atom_gaps <- function(p, q) {
  landmarks <- c(p$counts[, 1:2], q$counts[, 1:2], q$atoms, 0, -1e15, 1e15)
  near <- outer(round(landmarks[is.finite(landmarks)]), -2:2, `+`)
  x <- sort(unique(c(p$atoms, if (nrow(p$counts) > 0) near)))
  x <- x[has_mass_at(p, x)]
  is_missed <- !has_mass_at(q, x)
  lapply(split(which(is_missed), cumsum(!is_missed)[is_missed]), function(at) {
    # An unlisted count between two candidates is missed if either of them is.
    neighbours <- x[pmin(pmax(range(at) + c(-1, 1), 1), length(x))]
    ends <- range(x[at])
    if (nrow(p$counts) > 0) {
      ends <- range(ends, neighbours[neighbours != ends] + c(1, -1)[neighbours != ends])
    }
    list(lower = ends[[1]], upper = ends[[2]], points = x[at])
  })
}

# A custom law's support may have holes that its ends do not show.
sampled_gaps <- function(original, biased) {
  x <- draw_rv(original, 2048, c(0, 0))
  missed <- x[.Call(ffi_law_log_density, biased, x) == -Inf]
  lapply(utils::head(unique(missed), 200), function(point) {
    list(lower = point, upper = point, points = point)
  })
}
