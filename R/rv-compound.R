#' A compound sum
#'
#' The sum of `count` independent draws of `size`, such as a year's insurance claims.
#'
#' [bias_twist()] twists the count and the sizes together, where [rv_cgf()] is finite. A compound
#' sum has no density or tail in closed form, so it cannot be shifted, scaled or truncated: for its
#' tail, use [tail_curve()].
#'
#' [bias_auto()] uses that twist where it can prove it sound, as for a sum of light tails.
#' Otherwise the sum is [derived][models], exactly, from a few variables that can
#' be biased. If the sizes are exponential, gamma, normal, Poisson or binomial, those are the count
#' and one score. For other sizes they are the count, each of the four largest sizes, and the sizes
#' at ranks 6, 8, 12, 16 and so on. So a bias can make one claim huge, or many of them
#' large. A run then takes time in proportion to the count, which may be up to ten million.
#'
#' @param count A random variable on the whole numbers from 0.
#' @param size A scalar random variable. The parameters of either may be formulas.
#' @inherit rv_continuous return
#' @family random variables
#' @examples
#' year <- inputs(loss = rv_compound(rv_poisson(10), rv_lognormal(0, 1.5)))
#' rare_prob(year, ~ loss > 2000)
#' @export
rv_compound <- function(count, size) {
  count <- check_numeric_rv(count)
  size <- check_numeric_rv(size)
  is_count <- function(rv) {
    facts <- if (is_derived(rv)) dependent_facts(rv[["name"]]) else rv_facts(rv)
    facts$is_whole && facts$bounds[[1]] >= 0
  }
  laws <- if (is_derived(count)) base_laws(count) else list(count)
  if (!all(vapply(laws, is_count, logical(1)))) {
    abort_argument(
      sprintf("`count` must take whole values from 0, which %s does not.", format(count)),
      "The count comes first, as in `rv_compound(rv_poisson(10), rv_exp())`."
    )
  }
  if (is_derived(uncut(size), TRUE) && uncut(size)$family != "dependent") {
    abort_argument(sprintf("`size` must have a known law, which %s has not.", format(size)))
  }
  check_nesting(new_rv("compound", parts = list(count, size)))
}

is_compound <- function(rv) {
  rv$family == "compound" || any(vapply(inner_laws(rv), is_compound, logical(1)))
}

# Of sums of atoms, only enough to show the grid that they lie on.
compound_support <- function(rv) {
  facts <- rv_facts(rv)
  sizes <- rv_support(rv$parts[[2]])
  if (facts$has_density) {
    simple_support(facts)
  } else {
    join_supports(list(sizes, new_support(atoms = 0)))
  }
}

# C calls this.
abort_compound_law <- function(...) {
  abort_argument(
    "A compound sum has no density or tail in closed form.",
    "Estimate its tail with `tail_curve()`, and bias it with `bias_twist()` or `bias_auto()`."
  )
}

# The family of a sum of `n` draws, and its parameters.
closed_sums <- list(
  exp = function(r, n, rate) list("gamma", n, rate),
  gamma = function(r, n, shape, rate) list("gamma", r("*", n, shape), rate),
  normal = function(r, n, mean, sd) list("normal", r("*", n, mean), r("*", r("sqrt", n), sd)),
  poisson = function(r, n, lambda) list("poisson", r("*", n, lambda)),
  binomial = function(r, n, size, prob) list("binomial", r("*", n, size), prob)
)

derive_compound <- function(site, rv, size) {
  r <- r_functions(site$builder)
  count <- derive(site, rv$parts[[1]], size)
  term <- rv$parts[[2]]
  parameters <- lapply(uncut(term)$arguments %||% as.list(term$params), site_parameter, site)
  size <- common_size(site, c(list(count), parameters), size)
  if (length(count$ref) < size) count <- derive(site, rv$parts[[1]], size)
  closed <- closed_sums[[term[["name"]] %||% term$family]]
  value <- if (is.null(closed)) {
    ordered_sum(site, count, site_law(site, term, parameters), count_reach(site, rv, count))
  } else {
    law <- do.call(closed, c(list(r, r("pmax", count, 1)), unname(parameters)))
    r("ifelse", r(">", count, 0), draw_from(site, family_law(site, law[[1]], law[-1]), size), 0)
  }
  note_parameters(site, term, parameters, replace(value, "ties", TRUE))
}

most_terms <- 1e7 # a run of more would take a second
rare_count <- 1e-6 # the terms beyond such a count are the smallest, and need no spacings

count_reach <- function(site, rv, count) {
  law <- rv$parts[[1]]
  reach <- if (is_derived(law, TRUE)) {
    4 * max(site_trial(site, count$ref), 2, na.rm = TRUE)
  } else {
    rv_quantile(law, rare_count, lower.tail = FALSE)
  }
  if (reach > most_terms) {
    abort_argument(sprintf("%s may have more than ten million terms.", format(rv)))
  }
  reach
}

# As src/program_laws.c has it. Unless the least sizes are sure to be small, each half of their law
# is taken from its own end.
ordered_sum <- function(site, count, law, reach) {
  r <- r_functions(site$builder)
  size <- length(count$ref)
  lengths <- c(1, 1, rep(2^(0:30), each = 2))
  lengths <- lengths[seq_len(match(TRUE, cumsum(lengths) >= reach))]
  from_end <- function(side, share, count) {
    spacings <- lapply(lengths, function(length) derive(site, rv_gamma(length), size))
    operands <- c(law$operands, side, share, list(count, draw_scores(site, size)), spacings)
    value <- do.call(emit_elementwise, c(list(site$builder, "ordered_sum"), operands))
    replace(value, "whole", law$facts$is_whole)
  }
  if (law$facts$bounds[[1]] >= 0 && !law$facts$has_mass) {
    return(from_end(1, 1, count))
  }
  upper <- draw_from(site, family_law(site, "binomial", list(count, 0.5)), size)
  r("+", from_end(1, 0.5, upper), from_end(-1, 0.5, r("-", count, upper)))
}
