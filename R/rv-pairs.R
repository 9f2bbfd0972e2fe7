# Two vector inputs, written row by row as functions of two new standard normals, y and w:
#   plane  normal inputs, as a rotation of y and w
#   polar  an amplitude and a uniform angle, as the polar coordinates of y and w (Box and Muller,
#          1958)
# Either way the inputs keep their laws. A formula that reads only `a - b`, or `sqrt(r) * cos(a)`,
# then depends on y alone, and its event is no longer a thin, curved sheet in the scores.
# event-pairs.R finds such pairs.

least_paired_rows <- 4 # a ratio statistic of fewer is no trouble to a search

# `laws` are those of the two `names`. A plane's `direction` is that of y among their scores. A
# polar pair's is 1 or -1 for each input, by whether its amplitude or angle rises with it, and
# `phase` is the angle at the lower end of the second.
new_pair <- function(kind, names, laws, direction, phase = 0) {
  list(kind = kind, names = names, shapes = pair_shapes(laws), direction = direction, phase = phase)
}

pair_shapes <- function(laws) {
  unname(lapply(laws, function(rv) list(rv_component(rv)$family, rv$dim)))
}

# The laws of those inputs that are copies of one continuous law, by name.
pairable_laws <- function(recipe) {
  is_long <- function(rvs) length(rvs) == 1 && rvs[[1]]$dim >= least_paired_rows
  is_plain <- function(rv) {
    !is_derived(rv) && !is_joint(rv) && !lacks_tails(rv) && !rv_facts(rv)$has_mass
  }
  laws <- lapply(Filter(is_long, recipe$parts), `[[`, 1)
  laws <- if (length(laws) > 1 && is.null(recipe$correlation)) Filter(is_plain, laws)
  if (anyDuplicated(vapply(laws, `[[`, 1, "dim"))) laws
}

with_pairs <- function(recipe, describe_parts) {
  parts <- recipe$parts
  hidden <- list()
  for (pair in recipe$pairs) {
    laws <- pairable_laws(recipe)[pair$names]
    if (any(lengths(laws) == 0) || !identical(pair_shapes(laws), pair$shapes)) abort_other_inputs()
    normals <- paste0(c(".y_", ".w_"), pair$names[[1]])
    hidden[normals] <- list(list(rv_iid(rv_normal(), laws[[1]]$dim)))
    for (k in 1:2) {
      parts[[pair$names[[k]]]][[1]] <- new_derived(
        "paired", rv = rv_component(laws[[k]]), pair = pair, place = k, normals = normals
      )
    }
  }
  is_vector <- c(vapply(hidden, is.list, TRUE), recipe$is_vector)
  derived <- describe_parts(c(hidden, parts), is_vector, shown = names(parts))
  derived$view$given <- recipe$parts
  derived
}

derive_paired <- function(site, rv, size) {
  r <- r_functions(site$builder)
  y <- site$values[[rv$normals[[1]]]]
  w <- site$values[[rv$normals[[2]]]]
  direction <- rv$pair$direction
  params <- unname(rv$rv$params)
  if (rv$pair$kind == "plane") {
    weights <- params[[2]] * if (rv$place == 1) direction * c(1, -1) else rev(direction)
    r("+", r("+", r("*", y, weights[[1]]), r("*", w, weights[[2]])), params[[1]])
  } else if (rv$place == 1) {
    log_tail <- r("*", r("+", r("*", y, y), r("*", w, w)), -1 / 2)
    scores <- r("qnorm", log_tail, lower.tail = direction[[1]] < 0, log.p = TRUE)
    at_scores(site, site_law(site, rv$rv, NULL), scores)
  } else {
    turns <- r("*", r("-", r("atan2", w, y), rv$pair$phase), direction[[2]] / (2 * pi))
    angle <- r("+", r("*", r("-", turns, r("floor", turns)), diff(params)), params[[1]])
    ends <- open_span(params)
    replace(r("pmin", r("pmax", angle, ends[[1]]), ends[[2]]), "ties", FALSE)
  }
}
