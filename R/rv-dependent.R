#' Inputs that depend on others
#'
#' A parameter of a scalar family need not be one number.
#'
#' * **A vector** makes a vector input with independent components. `rv_normal(c(0, 1), 2)` is
#'   recycled as in [stats::rnorm()].
#' * **A one-sided formula** may use the inputs that are named before it in [inputs()]. Given those,
#'   the components are independent. A formula that gives a vector makes a vector input, and
#'   [rv_iid()] makes copies that share the parameter. Other names are looked up when `inputs()` is
#'   called. A run that makes the parameter invalid is an error.
#'
#' @section Derived inputs:
#' An input with a formula is derived from independent normal scores, one for each component, of
#' which it is an increasing function. So too, from a few scores or gamma variates, are [rv_mvt()],
#' [rv_compound()], [rv_simulator()], a singular [rv_mvnormal()], and inputs that a t copula or a
#' singular one joins. Your events see only the input itself.
#'
#' [bias_auto()] needs no help with these. **An explicit bias acts on the scores**, so
#' `list(k = bias_shift(1))` moves `k` up by about one conditional standard deviation. A derived
#' input cannot be integrated out. In the steps of [rare_path()], a formula may use the state too.
#'
#' Beta, t and non-central laws with formulas run on one thread, and all others on many.
#'
#' @examples
#' claims <- inputs(rate = rv_gamma(2, 1), k = rv_iid(rv_poisson(~rate), 10))
#' rare_prob(claims, ~ sum(k) > 250)
#'
#' # Loans that share one factor
#' p <- seq(0.005, 0.02, length.out = 100)
#' loans <- inputs(z = rv_normal(), d = rv_binomial(1, ~ pnorm((qnorm(p) + 0.4 * z) / sqrt(0.84))))
#' rare_prob(loans, ~ sum(d) > 40, rel_error = 0.1)
#' @name models
NULL

count_families <- c("binomial", "poisson", "geometric", "nbinom", "nbinom_mu")
positive_families <- c("exp", "gamma", "chisq", "lognormal", "weibull", "pareto", "beta", "f")

# What holds for a family whatever its parameters.
dependent_facts <- function(family) {
  family <- sub("^noncentral_", "", family)
  is_whole <- isTRUE(family %in% count_families)
  lower <- if (is_whole || isTRUE(family %in% positive_families)) 0 else -Inf
  upper <- if (identical(family, "beta")) 1 else Inf
  list(bounds = c(lower, upper), is_whole = is_whole, has_mass = is_whole)
}

uncut <- function(rv) {
  if (rv$family == "truncate") rv$rv else rv
}

# A law as the instructions of src/program_laws.c begin with it, and its `facts`.
program_law <- function(site, law, facts, parameters = list(), cut = c(-Inf, Inf)) {
  builder <- site$builder
  builder$laws <- unique(c(builder$laws, list(law)))
  bounds <- list(max(facts$bounds[[1]], cut[[1]]), min(facts$bounds[[2]], cut[[2]]))
  number <- Position(function(one) identical(one, law), builder$laws)
  operands <- c(number, bounds, unname(parameters), rep(list(0), 3 - length(parameters)))
  list(operands = operands, facts = facts)
}

family_law <- function(site, family, parameters, cut = c(-Inf, Inf)) {
  program_law(site, list(family = family), dependent_facts(family), parameters, cut)
}

# For a scalar law, which may be truncated. `parameters` are those of a dependent one.
site_law <- function(site, rv, parameters) {
  cut <- if (rv$family == "truncate") c(rv$lower, rv$upper) else c(-Inf, Inf)
  if (is_derived(rv)) {
    family_law(site, uncut(rv)$name, parameters, cut)
  } else {
    law <- if (rv_facts(uncut(rv))$has_mass) uncut(rv) else rv_tabulated(uncut(rv))
    program_law(site, law, rv_facts(rv), cut = cut)
  }
}

at_scores <- function(site, law, scores) {
  value <- do.call(emit_elementwise, c(list(site$builder, "quantile"), law$operands, list(scores)))
  new_run_value(value$ref, ties = law$facts$has_mass, whole = law$facts$is_whole)
}

draw_from <- function(site, law, size) {
  at_scores(site, law, draw_scores(site, size))
}

derive_dependent <- function(site, rv, size) {
  parameters <- lapply(uncut(rv)$arguments, site_parameter, site)
  size <- common_size(site, parameters, size)
  scores <- draw_scores(site, size)
  form <- if (rv$family == "dependent") score_forms[[rv$name]]
  value <- if (!is.null(form)) do.call(form, c(list(site$builder, scores), parameters))
  value <- value %||% at_scores(site, site_law(site, rv, parameters), scores)
  note_parameters(site, rv, parameters, value)
}

# Laws that are plain arithmetic on their scores, so that the chooser can see their structure. No
# code of the user's can check them, so they rest on no rule of the compiler's.
score_forms <- list(
  normal = function(builder, z, mean, sd) {
    if (!isTRUE(value_range(builder, sd)[[1]] >= 0)) {
      sd <- emit_select(builder, emit_elementwise(builder, "at_most", 0, sd), sd, NA_real_, sd$ref)
    }
    spread <- replace(emit_elementwise(builder, "product", sd, z), "ties", FALSE)
    emit_elementwise(builder, "sum", mean, spread)
  },
  lognormal = function(builder, z, meanlog, sdlog) {
    emit_elementwise(builder, "fast_exp", score_forms$normal(builder, z, meanlog, sdlog))
  },
  binomial = function(builder, z, size, prob) {
    if (identical(value_range(builder, size), c(1, 1))) {
      limit <- emit_elementwise(builder, "product", probit(builder, prob), -1)
      as_number(emit_elementwise(builder, "less", limit, z))
    }
  }
)

# Where the chance is itself a pnorm(), its argument is quicker, and keeps the digits of a tail.
probit <- function(builder, prob) {
  steps <- if (all(prob$ref > builder$dim)) builder_steps(builder, c(prob$ref))
  if (is.null(steps) || !all(steps$ops == "pnorm")) {
    return(emit_elementwise(builder, "qnorm", prob))
  }
  new_run_value(steps$operand)
}

derive_copies <- function(site, rv, size) {
  derive(site, rv$rv, rv$dim)
}

derive_mixture <- function(site, rv, size) {
  parts <- lapply(rv$parts, derive, site = site, size = size)
  size <- common_size(site, parts, size)
  is_short <- vapply(parts, function(part) length(part$ref) < size, logical(1))
  parts[is_short] <- lapply(rv$parts[is_short], derive, site = site, size = size)
  picked <- derive(site, rv_discrete(seq_along(parts), rv$weights), size)
  r <- r_functions(site$builder)
  Reduce(function(value, k) {
    r("ifelse", r("==", picked, k), parts[[k]], value)
  }, seq_along(parts)[-1], parts[[1]])
}

# The parameters on which the support of a law depends, if a formula may give them.
support_parameters <- list(
  uniform = c("min", "max"), triangular = c("min", "max"), binomial = "size",
  gev = c("location", "scale", "shape"), gpd = c("location", "scale", "shape")
)

is_dependent <- function(rv) uncut(rv_component(rv))$family %in% c("dependent", "choice")
