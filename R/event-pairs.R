# Finds the pairs of rv-pairs.R: two inputs that a ratio statistic reads only row by row, through
# one instruction. A false match costs only efficiency, since the inputs keep their laws.

find_pairs <- function(program, inputs, laws) {
  spans <- input_spans(program)
  sole <- c(0, ifelse(spans$first == spans$last, spans$last, 0))
  steps <- which(program$counts == 2)
  at <- outer(1:0, cumsum(program$counts)[steps], function(back, end) end - back)
  columns <- matrix(sole[pmax(program$operands[at], 0) + 1], 2)
  ops <- the$operations[program$ops[steps]]
  divisors <- program$operands[at[2, ops == "divide"]]
  is_join <- columns[1, ] * columns[2, ] > 0 & columns[1, ] != columns[2, ]
  if (!any(divisors > 0 & sole[pmax(divisors, 0) + 1] == 0) || !any(is_join)) {
    return(NULL)
  }
  joins <- steps[is_join]
  columns <- columns[, is_join, drop = FALSE]
  owners <- matrix(inputs$owners[rv_of_column(inputs, columns)], 2)
  apart <- program
  apart$operands[at[, is_join]] <- -length(program$constants) - 1L
  apart$constants <- c(program$constants, 0)
  read_apart <- inputs$owners[rv_of_column(inputs, program_inputs(apart, apart$results))]
  pairs <- lapply(which(!duplicated(t(owners))), function(k) {
    names <- owners[, k]
    is_own <- colSums(matrix(owners %in% names, 2)) > 0
    is_by_rows <- all(owners[, is_own] == names) && names[[1]] != names[[2]] &&
      all(diff(columns[, is_own, drop = FALSE]) == diff(columns[, k]))
    is_open <- all(names %in% setdiff(names(laws), read_apart))
    if (is_by_rows && is_open && laws[[names[[1]]]]$dim == laws[[names[[2]]]]$dim) {
      as_pair(program, program$dim + joins[[k]], columns[, k], laws[names])
    }
  })
  Filter(length, pairs)
}

# The pair that one instruction's `value` makes of the inputs in two columns; NULL if none.
as_pair <- function(program, value, columns, laws) {
  scalars <- lapply(laws, rv_component)
  form <- program_linear(program, value)
  if (is_linear(form) && all(vapply(scalars, `[[`, "", "family") == "normal")) {
    slopes <- form$coefficients[columns] * vapply(scalars, function(rv) rv$params[[2]], 1)
    return(new_pair("plane", names(laws), laws, unname(slopes / sqrt(sum(slopes^2)))))
  }
  step <- program_step(program, value)
  waves <- lapply(step$operands, program_step, program = program)
  k <- Position(function(wave) isTRUE(wave$op %in% c("cos", "sin")), waves)
  if (step$op != "product" || is.na(k) || scalars[[k]]$family != "uniform") {
    return(NULL)
  }
  ends <- vapply(scalars, rv_quantile, numeric(2), p = c(1, 3) / 4)
  ends[, k] <- scalars[[k]]$params
  x <- matrix(0, 2, program$dim)
  x[, columns] <- ends
  both <- c(step$operands[[3 - k]], waves[[k]]$operands)
  found <- program_evaluate(replace(program, "results", list(both)), x)
  rises <- c(diff(abs(found[, 1])), diff(found[, 2]))
  if (isTRUE(rises[[1]] != 0 && abs(abs(rises[[2]]) - 2 * pi) < sqrt(.Machine$double.eps))) {
    phase <- found[[1, 2]] - (waves[[k]]$op == "sin") * pi / 2
    new_pair("polar", names(laws)[c(3 - k, k)], laws[c(3 - k, k)], sign(rises), phase)
  }
}
