#' Say what is random
#'
#' Names the random inputs of a model. Events refer to them by these names. They are independent,
#' unless `.correlation` joins them or a parameter is a formula: see [models].
#'
#' @param ... Random variables such as [rv_normal()], or one list of them. Unnamed ones are called
#'   `x1`, `x2` and so on, by position. A named argument that is itself a list of scalar random
#'   variables makes one vector input with those components.
#' @param .correlation A numeric matrix, or `NULL`. It joins continuous scalar inputs by a Gaussian
#'   copula: it is the correlation of their normal scores. Name its rows or columns after the inputs
#'   to join; without names it covers all of them, in order. An explicit bias then changes the
#'   margins and keeps the copula. It may be singular.
#' @param .df A positive number, or `NULL`: the degrees of freedom of a t copula, in place of the
#'   Gaussian one. The inputs that it joins, or that a singular matrix does, are [derived][models].
#' @return An object of class `tailtilt_inputs`.
#' @seealso [rv_impulses()] to make inputs from a table of amplitudes.
#' @examples
#' inputs(signal = rv_exp(), noise = rv_iid(rv_normal(), 4))
#' inputs(load = list(rv_gumbel(10, 2), rv_lognormal()))
#' inputs(a = rv_exp(), b = rv_lognormal(), .correlation = matrix(c(1, 0.5, 0.5, 1), 2))
#' @export
inputs <- function(..., .correlation = NULL, .df = NULL) {
  given <- name_inputs(splice_unnamed(rlang::list2(...)))
  parts <- Map(input_parts, given, names(given))
  check_total_size(sum(vapply(parts, function(rvs) sum(vapply(rvs, `[[`, 1, "dim")), 1)))
  is_vector <- vapply(given, function(x) is_plain_list(x) || is_vector_rv(x), logical(1))
  if (!is.null(.df) && is.null(.correlation)) abort_argument("`.df` needs a `.correlation`.")
  recipe <- list(
    parts = with_variables_held(parts), is_vector = is_vector, correlation = .correlation, df = .df,
    compiles = FALSE
  )
  if (!may_use_state(recipe$parts)) {
    return(checked_inputs(recipe))
  }
  # Only rare_path() can tell whether such a name is a slip.
  tryCatch(checked_inputs(recipe), tailtilt_error = function(error) {
    new_object(list(recipe = recipe, fault = conditionMessage(error)), "tailtilt_inputs")
  })
}

parameter_formulas <- function(x) {
  if (is_one_sided(x)) {
    list(x)
  } else if (is_plain_list(x) || inherits(x, "tailtilt_rv") && is_derived(x)) {
    unlist(lapply(unname(unclass(x)), parameter_formulas), recursive = FALSE)
  }
}

# Whether a parameter has a name that is no input's, and either has no value or stands alone.
may_use_state <- function(parts) {
  any(vapply(parameter_formulas(parts), function(formula) {
    used <- setdiff(all.vars(formula), assigned_names(formula[[2]]))
    others <- setdiff(used, names(parts))
    values <- mget(others, environment(formula), ifnotfound = list(identity), inherits = TRUE)
    length(others) > 0 && (identical(others, used) || any(vapply(values, is.function, TRUE)))
  }, TRUE))
}

# The random variables that the user gave for each name.
named_parts <- function(inputs) {
  inputs$recipe$parts %||% inputs$view$given %||%
    split(inputs$rvs, factor(inputs$owners, names(inputs$columns)))
}

checked_inputs <- function(recipe) {
  checking_stand_ins({
    described <- follow_recipe(recipe)
    for (stand_in in parameter_stand_ins(described)) {
      runs <- trial_runs_of(described)
      check_stand_in(stand_in, runs$x, runs$is_far)
    }
    described
  })
}

# Inputs keep their `recipe` if a call may describe them again: with simulators that it `compiles`,
# with `pairs`, or with a parameter that R must evaluate after all.
follow_recipe <- function(recipe) {
  describe <- function(derives_compounds) {
    describe_parts <- function(parts, is_vector, ...) {
      describe_inputs(parts, is_vector, derives_compounds, recipe$compiles, ...)
    }
    described <- if (is.null(recipe$pairs)) {
      describe_parts(recipe$parts, recipe$is_vector)
    } else {
      with_pairs(recipe, describe_parts)
    }
    if (!is.null(recipe$correlation)) described <- with_copula(described, recipe, describe_parts)
    label_inputs(described, recipe$parts)
  }
  described <- describe(TRUE)
  rvs <- if (!is.null(described$view)) unlist(recipe$parts, recursive = FALSE)
  if (any(vapply(rvs, is_compound, logical(1)))) described$direct <- describe(FALSE)
  may_change <- length(c(described$view$stages, described$view$formulas, pairable_laws(recipe))) > 0
  if (may_change) described$recipe <- recipe
  described
}

# The formulas of parameters keep the present values of the variables that they read.
with_variables_held <- function(x) {
  if (is_one_sided(x)) {
    environment(x) <- held_environment(x[[2]], environment(x))
  } else if (is_plain_list(x) ||
               inherits(x, "tailtilt_rv") && is_derived(x) && x$family != "simulator") {
    x[] <- lapply(x, with_variables_held)
  }
  x
}

check_total_size <- function(size) {
  if (size > most_components) abort_must("...", "at most 1,000,000 scalar inputs in all", size)
}

describe_inputs <- function(parts, is_vector, derives_compounds, ...) {
  rvs <- unlist(unname(parts), recursive = FALSE)
  if (any(vapply(rvs, is_derived, logical(1), derives_compounds))) {
    derived_inputs(parts, is_vector, derives_compounds, ...)
  } else {
    new_inputs(rvs, rep(names(parts), lengths(parts)), is_vector)
  }
}

# One random variable after another, and the input that `owners` says each belongs to.
new_inputs <- function(rvs, owners, is_vector) {
  sizes <- rowsum(vapply(rvs, `[[`, 1, "dim"), owners, reorder = FALSE)[, 1]
  names(sizes) <- unique(owners)
  fields <- list(rvs = rvs, components = component_facts(rvs), owners = owners)
  new_object(c(fields, name_columns(sizes, is_vector[names(sizes)])), "tailtilt_inputs")
}

name_columns <- function(sizes, is_vector) {
  owners <- rep(names(sizes), sizes)
  list(
    columns = split(seq_along(owners), factor(owners, names(sizes))),
    column_names = ifelse(
      rep(unname(is_vector), sizes), sprintf("%s[%d]", owners, sequence(sizes)), owners
    )
  )
}

splice_unnamed <- function(dots) {
  is_spliced <- !nzchar(rlang::names2(dots)) & vapply(dots, is_plain_list, logical(1))
  pieces <- lapply(seq_along(dots), function(k) if (is_spliced[[k]]) dots[[k]] else dots[k])
  unlist(pieces, recursive = FALSE)
}

name_inputs <- function(given) {
  if (length(given) == 0) {
    abort_argument("There are no inputs.", "Give at least one, as in `inputs(z = rv_normal())`.")
  }
  names <- rlang::names2(given)
  names[!nzchar(names)] <- paste0("x", which(!nzchar(names)))
  unusable <- duplicated(names) | grepl("^\\.\\.(\\.|[0-9]+)$", names)
  if (any(unusable)) {
    abort_argument(
      sprintf("The name `%s` is repeated or reserved.", names[unusable][[1]]),
      "Give each input a name of its own."
    )
  }
  rlang::set_names(given, names)
}

input_parts <- function(x, name) {
  if (!is_plain_list(x) || length(x) == 0) {
    parts <- if (check_rv(x, name)$family == "vector") x$parts else list(x)
    return(structure(parts, labels = x[["labels"]]))
  }
  structure(lapply(unname(x), check_scalar_rv, arg = name), labels = names(x))
}

# For each scalar component: the least and greatest value that can be drawn, which make the box that
# holds every run, and whether it has atoms, or whole values only.
component_facts <- function(rvs) {
  facts <- lapply(rvs, rv_facts)
  row <- rep(seq_along(rvs), vapply(rvs, `[[`, 1, "dim"))
  flag <- function(name) vapply(facts, `[[`, logical(1), name)[row]
  box <- t(vapply(facts, `[[`, numeric(2), "bounds"))[row, , drop = FALSE]
  box[!flag("has_mass"), ] <- open_span(box[!flag("has_mass"), ])
  list(lower = box[, 1], upper = box[, 2], has_mass = flag("has_mass"), is_whole = flag("is_whole"))
}

# A bias that acts on each input's own law needs compound sums to be drawn `direct`, not derived.
check_inputs <- function(inputs, bias = bias_auto()) {
  inputs <- check_class(
    inputs, "tailtilt_inputs", "made by `inputs()`",
    "Name what is random, as in `inputs(z = rv_normal())`."
  )
  if (!is.null(inputs$fault)) {
    abort_argument(inputs$fault, "Only in `rare_path()` may a parameter use a state.")
  }
  if (is.null(inputs$direct) || needs_scores(check_bias(bias))) inputs else inputs$direct
}

input_dim <- function(inputs) {
  length(inputs$column_names)
}

rv_dims <- function(inputs) {
  vapply(inputs$rvs, `[[`, 1, "dim")
}

rv_of_column <- function(inputs, column) {
  findInterval(column - 1, cumsum(rv_dims(inputs))) + 1
}

# The columns that each of `inputs$rvs` fills.
rv_columns <- function(inputs) {
  dims <- rv_dims(inputs)
  .mapply(`:`, list(cumsum(dims) - dims + 1, cumsum(dims)), NULL)
}

#' @export
format.tailtilt_inputs <- function(x, ...) {
  given <- x$view$given %||% named_parts(x)
  rvs <- unlist(unname(given), recursive = FALSE)
  shown <- seq_len(min(length(rvs), 20))
  labels <- rep(names(given), lengths(given))
  is_part <- rep(lengths(given) > 1, lengths(given))
  labels[is_part] <- sprintf("%s[%d]", labels, sequence(lengths(given)))[is_part]
  size <- length(seen_inputs(x)$column_names)
  c(
    if (is.null(x$fault)) {
      sprintf("Inputs with %s scalar component%s", format_count(size), plural(size))
    } else {
      "Inputs for the steps of `rare_path()`, whose parameters use its state"
    },
    paste0("  ", format(labels[shown]), " ~ ", shorten(vapply(rvs[shown], format, ""), 70)),
    if (length(rvs) > 20) sprintf("  and %d more", length(rvs) - 20),
    if (!is.null(x$copula)) {
      paste("  A Gaussian copula joins", format_list(x$column_names[x$copula$columns]))
    },
    if (!is.null(x$view$copula)) paste(" ", x$view$copula)
  )
}

#' @export
print.tailtilt_inputs <- function(x, ...) {
  print_lines(x)
}

most_searched <- 1e5 # inputs; a search holds some 60 KB for each

# Why normal space cannot be searched, if so.
search_obstacle <- function(inputs) {
  is_blind <- function(rv) rv$family == "custom" && is.null(rv$quantile) && is.null(rv$cdf)
  if (input_dim(inputs) > most_searched) {
    sprintf("a search takes at most %s scalar inputs", format_count(most_searched))
  } else if (any(vapply(unlist(lapply(inputs$rvs, base_laws), FALSE), is_blind, logical(1)))) {
    "a custom law without `cdf` or `quantile` cannot be searched"
  } else if (any(vapply(inputs$rvs, is_compound, logical(1)))) {
    "a compound sum that is drawn whole cannot be searched"
  }
}
