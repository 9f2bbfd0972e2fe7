# A named list gives a bias for each input that it names, and leaves the others alone.

check_bias_list <- function(bias, arg) {
  given <- rlang::names2(bias)
  if (!all(nzchar(given)) || anyDuplicated(given)) {
    abort_argument(
      "Each element of a list of biases must be named after a different input.",
      "For example, `list(z = bias_shift(1))`."
    )
  }
  Map(function(part, arg) {
    if (is_plain_list(part)) abort_must(arg, "a bias or a random variable", part)
    check_bias(part, arg)
  }, bias, sprintf("%s$%s", arg, given))
}

#' @export
describe_bias.list <- function(bias) {
  each <- sprintf("%s: %s", names(bias), vapply(bias, describe_bias, ""))
  shorten(paste(each, collapse = "; "), 100)
}

#' @export
bias_changes.list <- function(bias, inputs, arg = "bias") {
  check_bias_names(names(bias), inputs)
  changes <- bias_changes(bias_none(), inputs)
  owned <- split(seq_along(inputs$owners), factor(inputs$owners, names(bias)))
  for (k in seq_along(bias)) {
    own <- lapply(inputs[c("rvs", "owners")], `[`, owned[[k]])
    changes[owned[[k]]] <- bias_changes(bias[[k]], own, paste0(arg, "$", names(bias)[[k]]))
  }
  changes
}

check_bias_names <- function(given, inputs) {
  unknown <- setdiff(given, names(inputs$columns))
  if (any(unknown %in% names(inputs$view$columns))) {
    abort_argument(
      sprintf("`%s` is derived from a copula, and has no scores of its own.", unknown[[1]]),
      "Use `bias_auto()`, or one bias for all the inputs."
    )
  }
  if (length(unknown) > 0) {
    abort_argument(
      sprintf("`bias` names `%s`, which is not an input.", unknown[[1]]),
      if (unknown[[1]] %in% inputs$column_names) {
        "Name the whole vector, and give its bias one amount for each component."
      } else {
        suggest(unknown[[1]], names(inputs$columns), "inputs")
      }
    )
  }
}
