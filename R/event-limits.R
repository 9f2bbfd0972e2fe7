# An event as a union of limits on single inputs; NULL if it is not one. Each limit has a `column`,
# a `side` that is 1 for above and -1 for below, the number `at`, and whether it is `strict`.
#
# It works on all the claims of one depth at a time, so its cost is in proportion to the program. A
# claim is such a limit on any value; one on a logical value is above or below a half.
program_limits <- function(program) {
  operands <- program_operands(program)
  claims <- data.frame(column = program$results, side = 1, at = 0.5, strict = TRUE)
  limits <- list()
  while (nrow(claims) > 0) {
    is_input <- claims$column <= program$dim
    if (any(claims$column < 0) || nrow(claims) > 2 * (length(program$operands) + 1)) {
      return(NULL)
    }
    limits <- c(limits, list(claims[is_input, ]))
    claims <- claims[!is_input, ]
    steps <- claims$column - program$dim
    opened <- lapply(split(seq_along(steps), the$operations[program$ops[steps]]), function(rows) {
      op <- the$operations[[program$ops[[steps[[rows[[1]]]]]]]]
      open_claims(claims[rows, ], op, operands[steps[rows]], program$constants)
    })
    if (any(vapply(opened, is.null, logical(1)))) {
      return(NULL)
    }
    claims <- do.call(rbind, c(list(claims[0, ]), unname(opened)))
  }
  do.call(rbind, limits)
}

# The claims on the operands of `op`, any of which makes one of these true.
open_claims <- function(claims, op, operands, constants) {
  each_operand <- function(side) {
    if (all(claims$side == side)) {
      spread <- claims[rep(seq_along(operands), lengths(operands)), ]
      replace(spread, "column", unlist(operands))
    }
  }
  switch(op,
    or = , max = each_operand(1),
    and = , min = each_operand(-1),
    not = replace(claims, c("column", "side"), list(unlist(operands), -claims$side)),
    abs = {
      above <- each_operand(1)
      if (!is.null(above)) rbind(above, replace(above, c("side", "at"), list(-1, -above$at)))
    },
    less = , at_most = open_comparison(claims, op, do.call(rbind, operands), constants)
  )
}

open_comparison <- function(claims, op, operands, constants) {
  is_constant <- operands < 0
  if (any(rowSums(is_constant) != 1) || any(claims$at != 0.5)) {
    return(NULL)
  }
  data.frame(
    column = pmax(operands[, 1], operands[, 2]), side = claims$side * (2 * is_constant[, 1] - 1),
    at = constants[-pmin(operands[, 1], operands[, 2])],
    strict = (op == "less") == (claims$side > 0)
  )
}
