# Points are lists of vectors and matrices, one row a point. All have a `log_size`.

take_points <- function(points, rows) {
  lapply(points, function(x) if (is.matrix(x)) x[rows, , drop = FALSE] else x[rows])
}

# With the fields that all the sets have.
join_points <- function(...) {
  sets <- Filter(length, list(...))
  if (length(sets) < 2) {
    return(unlist(unname(sets), recursive = FALSE))
  }
  fields <- rlang::set_names(Reduce(intersect, lapply(sets, names)))
  lapply(fields, function(name) {
    do.call(if (is.matrix(sets[[1]][[name]])) rbind else c, lapply(sets, `[[`, name))
  })
}

# Those that `moves` marks take the place of their `proposed` points.
accept_points <- function(points, proposed, moves) {
  points$u[moves, ] <- proposed$u[moves, ]
  points$log_size[moves] <- proposed$log_size[moves]
  points$margin[moves] <- proposed$margin[moves]
  points
}

n_points <- function(points) {
  length(points$log_size)
}

hits_of <- function(points) {
  take_points(points, points$log_size > -Inf)
}

# `n` of the points, each as nearly as often as the next.
resample_points <- function(points, n) {
  take_points(points, rep_len(sample.int(n_points(points)), n))
}

# Of n rows, half are the likeliest, and half are drawn by lot from the rest.
likeliest_rows <- function(points, n) {
  ranked <- if (n_points(points) > 0) order(rowSums(points$u^2) / 2 - points$log_size)
  rest <- ranked[seq_along(ranked) > n / 2]
  c(setdiff(ranked, rest), rest[utils::head(sample.int(length(rest)), n / 2)])
}

# The margin, which is infinite once the size has left zero.
progress <- function(points) {
  replace(points$margin, points$log_size > -Inf, Inf)
}

# In each row, the columns of each of some sets are put in a random order.
shuffled_columns <- function(u, sets) {
  for (own in sets[lengths(sets) > 1]) {
    part <- u[, own, drop = FALSE]
    u[, own] <- matrix(part[order(row(part), stats::runif(length(part)))], nrow(u), byrow = TRUE)
  }
  u
}

# One field of each of some lists, as a vector.
gather_field <- function(items, name) {
  unlist(lapply(items, `[[`, name))
}
