#' Say what is random
#'
#' Names the random inputs of a model. Events refer to them by these names. They are independent,
#' unless `.correlation` joins them.
#'
#' @param ... Random variables such as [rv_normal()], or one list of them. Unnamed ones are called
#'   `x1`, `x2` and so on, by position. A named argument that is itself a list of scalar random
#'   variables makes one vector input with those components.
#' @param .correlation A numeric matrix, or `NULL`. It joins continuous scalar inputs by a Gaussian
#'   copula: it is the correlation of their normal scores. Name its rows or columns after the inputs
#'   to join; without names it covers all of them, in order. An explicit bias then changes the
#'   margins and keeps the copula.
#' @return An object of class `tailtilt_inputs`.
#' @seealso [rv_impulses()] to make inputs from a table of amplitudes.
#' @examples
#' inputs(signal = rv_exp(), noise = rv_iid(rv_normal(), 4))
#' inputs(load = list(rv_gumbel(10, 2), rv_lognormal()))
#' inputs(a = rv_exp(), b = rv_lognormal(), .correlation = matrix(c(1, 0.5, 0.5, 1), 2))
#' @export
inputs <- function(..., .correlation = NULL) {
  given <- name_inputs(splice_unnamed(rlang::list2(...)))
  parts <- Map(input_parts, given, names(given))
  sizes <- vapply(parts, function(rvs) sum(vapply(rvs, `[[`, 1, "dim")), 1)
  if (sum(sizes) > most_components) {
    abort_must("...", "at most 1,000,000 scalar inputs in all", sum(sizes))
  }
  is_vector <- vapply(given, function(x) is_plain_list(x) || is_vector_rv(x), logical(1))
  owners <- rep(names(given), sizes)
  rvs <- unlist(unname(parts), recursive = FALSE)
  described <- new_object(
    list(
      # One random variable after another, and the input that each belongs to.
      rvs = rvs,
      components = component_facts(rvs),
      owners = rep(names(given), lengths(parts)),
      columns = split(seq_along(owners), factor(owners, names(given))),
      column_names = ifelse(
        rep(unname(is_vector), sizes), sprintf("%s[%d]", owners, sequence(sizes)), owners
      )
    ),
    "tailtilt_inputs"
  )
  if (!is.null(.correlation)) described$copula <- new_copula(.correlation, described)
  described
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
    return(list(check_rv(x, name)))
  }
  lapply(unname(x), check_scalar_rv, arg = name)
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

check_inputs <- function(inputs) {
  check_class(
    inputs, "tailtilt_inputs", "made by `inputs()`",
    "Name what is random, as in `inputs(z = rv_normal())`."
  )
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
  shown <- seq_len(min(length(x$rvs), 20))
  first_columns <- vapply(rv_columns(x)[shown], `[[`, 1, 1)
  labels <- ifelse(rv_dims(x)[shown] == 1, x$column_names[first_columns], x$owners[shown])
  c(
    sprintf("Inputs with %s scalar component%s", format_count(input_dim(x)), plural(input_dim(x))),
    paste0("  ", format(labels), " ~ ", shorten(vapply(x$rvs[shown], format, ""), 70)),
    if (length(x$rvs) > 20) sprintf("  and %d more", length(x$rvs) - 20),
    if (!is.null(x$copula)) {
      paste("  A Gaussian copula joins", format_list(x$column_names[x$copula$columns]))
    }
  )
}

#' @export
print.tailtilt_inputs <- function(x, ...) {
  print_lines(x)
}
