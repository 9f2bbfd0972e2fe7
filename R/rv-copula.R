# A Gaussian copula as src/scores.h has it: the `joint` law of the scores of some `columns`. NULL if
# the matrix joins nothing.
new_copula <- function(correlation, inputs) {
  correlation <- check_matrix(correlation, ".correlation")
  columns <- joined_columns(correlation, inputs)
  correlation <- unname(correlation)
  covariance_root(correlation, ".correlation")
  if (any(abs(diag(correlation) - 1) > 1e-8)) {
    abort_argument("`.correlation` must have ones on its diagonal.", "Use `cov2cor()`.")
  }
  is_joined <- rowSums(correlation != 0) > 1
  columns <- columns[is_joined]
  families <- vapply(inputs$rvs, `[[`, "", "family")[rv_of_column(inputs, columns)]
  is_unfit <- inputs$components$has_mass[columns] | families == "mvnormal"
  if (any(is_unfit)) {
    abort_argument(
      sprintf("`.correlation` cannot join `%s`.", inputs$column_names[[columns[is_unfit][[1]]]]),
      "It joins continuous inputs that are not part of an `rv_mvnormal()`."
    )
  }
  if (any(is_joined)) {
    list(joint = rv_mvnormal(0, correlation[is_joined, is_joined]), columns = as.double(columns))
  }
}

joined_columns <- function(correlation, inputs) {
  is_given <- function(names) any(names %in% inputs$column_names | !grepl("^[VX]?[0-9]+$", names))
  names <- unique(Filter(is_given, dimnames(correlation))) # a data frame makes up names
  if (length(names) == 0) {
    if (nrow(correlation) != input_dim(inputs)) {
      abort_must(
        ".correlation", sprintf("%1$d by %1$d, one row for each scalar input", input_dim(inputs)),
        correlation, "To join only some inputs, name its rows after them."
      )
    }
    return(seq_len(nrow(correlation)))
  }
  columns <- match(names[[1]], inputs$column_names)
  if (anyNA(columns)) {
    unknown <- names[[1]][is.na(columns)][[1]]
    abort_argument(
      sprintf("`.correlation` names `%s`, which is not a scalar input.", unknown),
      suggest(unknown, inputs$column_names, "scalar inputs")
    )
  }
  if (length(names) > 1 || anyDuplicated(columns)) {
    abort_argument("The rows and columns of `.correlation` must name the same inputs, once each.")
  }
  columns
}
