#' Discrete random variables
#'
#' Parameters have base R's names and order. Those of the counts may be numbers, vectors or
#' formulas: see [models]. `rv_geometric()` and `rv_nbinom()` count failures, as [stats::rgeom()]
#' and [stats::rnbinom()] do.
#'
#' @param size A whole number: the number of trials. For `rv_nbinom()`, a positive number: that of
#'   the successes, or the dispersion.
#' @param prob A number from 0 to 1. For `rv_discrete()`, a numeric vector with one weight for each
#'   value, rescaled to sum to 1 as in [sample()]; `NULL` makes them equal. It may be a formula that
#'   gives the weights, such as the rates of a system's jumps.
#' @param lambda,mu A number, zero or more: the mean. Give `rv_nbinom()` either `prob` or `mu`.
#' @param values A numeric, logical or character vector, or a factor. The weights of repeated values
#'   are added. Logicals are drawn as 0 and 1.
#' @inherit rv_continuous return
#' @family random variables
#' @examples
#' die <- rv_discrete(1:6)
#' rv_density(die, 3)
#' rare_prob(inputs(b = rv_iid(rv_binomial(1, 0.1), 100)), ~ sum(b) >= 40)
#' @export
rv_discrete <- function(values, prob = NULL) {
  outcomes <- check_outcomes(values)
  values <- outcomes$values
  if (inherits(prob, "formula")) {
    arguments <- list(prob = check_formula(prob))
    rv <- new_derived("choice", name = "discrete", values = values, arguments = arguments)
    return(with_categories(rv, outcomes$categories))
  }
  prob <- check_weights(prob, length(values))
  increasing <- order(values)
  rv <- new_rv("discrete", values = values[increasing], prob = prob[increasing])
  with_categories(rv, outcomes$categories)
}

#' @rdname rv_discrete
#' @export
rv_binomial <- function(size, prob) {
  new_parametric(
    "binomial", size = check_parameter(size, "count"), prob = check_parameter(prob, "chance")
  )
}

#' @rdname rv_discrete
#' @export
rv_poisson <- function(lambda) {
  new_parametric("poisson", lambda = check_parameter(lambda, "mean_count"))
}

#' @rdname rv_discrete
#' @export
rv_geometric <- function(prob) {
  new_parametric("geometric", prob = check_parameter(prob, "success"))
}

#' @rdname rv_discrete
#' @export
rv_nbinom <- function(size, prob, mu) {
  size <- check_parameter(size, "positive")
  if (missing(prob) == missing(mu)) abort_argument("Give either `prob` or `mu`, and not both.")
  if (missing(mu)) {
    new_parametric("nbinom", size = size, prob = check_parameter(prob, "success"))
  } else {
    new_parametric("nbinom_mu", size = size, mu = check_parameter(mu, "mean_count"))
  }
}

# The weights of a choice among n values, over their sum; missing if any is negative.
choice_shares <- function(builder, weights, n) {
  r <- r_functions(builder)
  if (length(weights$ref) != n) {
    abort_argument(sprintf("`prob` gives %d weights for %d values.", length(weights$ref), n))
  }
  r("/", weights, r("ifelse", r(">=", r("min", weights), 0), r("sum", weights), NA_real_))
}

# The value is picked by the cuts that a normal score passes, each found from its nearer tail.
derive_choice <- function(site, rv, size) {
  r <- r_functions(site$builder)
  n <- length(rv$values)
  weights <- site_parameter(rv$arguments$prob, site)
  shares <- choice_shares(site$builder, weights, n)
  below <- r("[", r("cumsum", shares), -n)
  above <- r("[", r("rev", r("cumsum", r("rev", shares))), -1)
  cuts <- r("*", r("ifelse", r("<", below, above), 1, -1), r("qnorm", r("pmin", below, above)))
  places <- lapply(elements_of(site$builder, draw_scores(site, size)), function(score) {
    r("+", r("sum", r("<", cuts, score)), 1)
  })
  places <- as_run_value(site$builder, apply_function(site$builder, "c", places))
  value <- emit_pick(site$builder, as_run_value(site$builder, rv$values), places)
  note_parameters(site, rv, list(prob = weights), replace(value, "ties", TRUE))
}
