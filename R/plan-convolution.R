# Describes sums without a closed form for src/ffi_read_sum.c. `sides` has the terms of the sum with
# coefficients `a`, first without and then with the bias.
convolved_point <- function(sides, a, depth) {
  sides <- lapply(sides, lapply, function(term) c(term, list(atoms = term_atoms(term$rv, depth))))
  all_have_atoms <- function(terms) all(lengths(lapply(terms, `[[`, "atoms")) > 0)
  has_atoms <- any(vapply(sides, all_have_atoms, logical(1)))
  step <- if (has_atoms) lattice_step(unlist(sides, recursive = FALSE)) else 1
  laws <- lapply(sides, function(terms) {
    if (length(terms) == 1 && terms[[1]]$copies == 1 && !has_atoms) {
      return(rv_affine(terms[[1]]$rv, 0, terms[[1]]$a))
    }
    measures <- lapply(terms, term_measure, step, has_atoms, depth)
    nothing <- list(atoms = 0, log_mass = 0, copies = 1) # makes a sum of even a single term
    new_rv("sum", terms = c(measures, if (has_atoms) list(nothing)), depth = depth)
  })
  forms <- list(list(offset = 0, coefficients = a / step))
  list(forms = forms, change = point_change(laws), has_atoms = has_atoms)
}

term_atoms <- function(rv, depth) {
  if (is_custom(rv)) {
    abort_no_density("A sum of custom laws has no known density.")
  }
  support <- rv_support(rv)
  if (nrow(support$counts) == 0) {
    return(support$atoms)
  }
  reach <- c(rv_quantile(rv, -depth, log.p = TRUE), rv_quantile(rv, -depth, FALSE, log.p = TRUE))
  if (diff(reach) > 2e7 * min(support$counts[, 3])) {
    abort_convolution()
  }
  counts <- lapply(seq_len(nrow(support$counts)), function(k) {
    run <- support$counts[k, ]
    steps <- round((pmin(pmax(reach, run[[1]]), run[[2]]) - run[[1]]) / run[[3]])
    run[[1]] + run[[3]] * seq(steps[[1]], steps[[2]])
  })
  sort(unique(c(support$atoms, unlist(counts))))
}

lattice_step <- function(terms) {
  sizes <- unlist(lapply(terms, function(term) abs(term$a * c(term$atoms[1], diff(term$atoms)))))
  sizes <- unique(sizes[!is.na(sizes) & sizes > 0])
  step <- if (length(sizes) > 0) common_step(sizes) else 1
  if (step == 0) {
    abort_no_density("The discrete terms of the sum lie on no common grid, so it has no exact law.")
  }
  step
}

term_measure <- function(term, step, is_on_lattice, depth) {
  scale <- term$a / step
  at <- if (is_on_lattice) round(scale * term$atoms) else scale * term$atoms
  log_mass <- .Call(ffi_law_log_density, term$rv, term$atoms)
  increasing <- order(at)
  list(
    atoms = at[increasing], log_mass = log_mass[increasing], copies = term$copies,
    density = if (rv_facts(term$rv)$has_density) {
      density_shape(rv_affine(term$rv, 0, scale), log1p(-sum(exp(log_mass))), depth)
    }
  )
}

# As `density_shape` in src/convolution.h.
density_shape <- function(rv, log_total, depth) {
  leaves <- Filter(function(leaf) isTRUE(rv_facts(leaf)$has_density), rv_leaves(rv))
  log_p <- -c(0.7, 1.4, 2^seq(1, ceiling(log2(depth)), by = 0.5))
  marks <- unlist(lapply(leaves, function(leaf) {
    ends <- rv_facts(leaf)$bounds
    c(ends, rv_quantile(leaf, log_p, log.p = TRUE), rv_quantile(leaf, log_p, FALSE, log.p = TRUE))
  }))
  quartiles <- vapply(leaves, rv_quantile, numeric(5), c(0.001, 0.25, 0.5, 0.75, 0.999))
  spreads <- (quartiles[4, ] - quartiles[2, ]) / 1.35
  list(
    rv = rv, log_total = log_total, marks = sort(unique(marks[abs(marks) < 1e250])),
    centre = mean(quartiles[3, ]), spread = max(spreads), core = range(quartiles),
    grain = if (length(leaves) > 1) min(spreads) else Inf
  )
}

# The laws that a law mixes, each with one mode.
rv_leaves <- function(rv) {
  if (rv$family == "mixture") {
    return(unlist(lapply(rv$parts[rv$weights > 0], rv_leaves), recursive = FALSE))
  }
  if (is.null(rv[["rv"]])) {
    return(list(rv))
  }
  lapply(rv_leaves(rv[["rv"]]), function(leaf) replace(rv, "rv", list(leaf)))
}

# C calls this too.
abort_convolution <- function(sum = NULL) {
  abort_no_density("The law of the sum is too wide or too irregular to compute.")
}
