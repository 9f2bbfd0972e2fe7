# An event's program with its logic made continuous: the result rises towards the event. It is
# positive inside and negative outside, but may be zero on the edge of an inequality. `with_event`
# keeps the event itself as a first result.
margin_program <- function(program, with_event = FALSE) {
  leaves <- program_leaves(program)
  ops <- c(character(program$dim), the$operations[program$ops])
  operands <- vector("list", length(ops))
  read <- setdiff(c(leaves, attr(leaves, "passed")), seq_len(program$dim))
  operands[read] <- program_operands(program, read - program$dim)
  builder <- resume_builder(program)
  ends <- emit_constants(builder, c(-Inf, Inf))
  margins <- numeric(length(ops))
  margins[leaves] <- leaf_margins(builder, leaves, ops[leaves], operands[leaves])
  if (any(ops %in% tail_ops)) {
    found <- p_value_margins(builder, program, leaves[ops[leaves] %in% c("less", "at_most")])
    margins[found$leaves] <- found$margins
  }
  margin_of <- function(refs) {
    is_true <- program$constants[pmax(-refs, 1)] != 0
    ifelse(refs > 0, margins[pmax(refs, 1)], ends[1 + is_true %in% TRUE])
  }
  missing <- -which(is.na(program$constants))
  for (value in sort(attr(leaves, "passed"))) {
    refs <- operands[[value]]
    own <- margin_of(refs)
    margins[[value]] <- switch(ops[[value]],
      unequal = own[refs > 0],
      equal = emit_negation(builder, own[refs > 0]),
      not = emit_negation(builder, own),
      and = emit(builder, "min", matrix(own)),
      or = emit(builder, "max", matrix(own)),
      select = selection_margin(builder, own, refs[-1] %in% missing)
    )
  }
  finish_program(builder, c(if (with_event) program$results, margin_of(program$results)))
}

# From the margins of the test and of the two sides. A side that is NA stops the run.
selection_margin <- function(builder, own, is_missing) {
  if (sum(is_missing) == 1) {
    return(own[-1][!is_missing])
  }
  sides <- emit(builder, "min", rbind(c(own[[1]], emit_negation(builder, own[[1]])), own[-1]))
  emit(builder, "max", matrix(sides))
}

# The difference of the two sides of an inequality. For `!=` it is the distance between them, and
# for any other value that from zero. Where there is no distance, it is -1 / 2.
leaf_margins <- function(builder, leaves, ops, operands) {
  is_compared <- ops %in% comparison_ops
  sides <- matrix(as.double(unlist(operands[is_compared])), 2)
  margins <- replace(leaves, is_compared, emit(builder, "subtract", sides[2:1, , drop = FALSE]))
  is_distance <- !ops %in% c("less", "at_most")
  if (!any(is_distance)) {
    return(margins)
  }
  gaps <- emit(builder, "abs", t(margins[is_distance]))
  margins[is_distance] <- emit(builder, "select", rbind(gaps, gaps, emit_constants(builder, -0.5)))
  replace(margins, ops == "equal", emit_negation(builder, margins[ops == "equal"]))
}

# `alpha - p` is all but flat. The `leaves` that compare a p-value with a number get the `margins`
# of its statistic, or of log(p) where the law's parameters vary too.
p_value_margins <- function(builder, program, leaves) {
  rows <- event_form(program, opens = c("extremes", "monotone"), roots = leaves)$comparisons
  is_chance <- rows$first %in% which(program_shapes(program)$is_chance == 1) & rows$second == 0
  is_low <- is_chance & rows$first_sign < 0 & rows$at < 0
  is_tail <- rows$first %in% (program$dim + which(the$operations[program$ops] %in% tail_ops))
  is_high <- is_chance & is_tail & rows$first_sign > 0 & rows$at < 1
  ones <- rep(emit_constants(builder, 1), sum(is_high))
  rows$first[is_high] <- emit(builder, "subtract", rbind(ones, rows$first[is_high]))
  is_logged <- is_low | is_high
  rows$first[is_logged] <- emit(builder, "log", t(rows$first[is_logged]))
  rows$at[is_logged] <- -log((is_high - rows$at)[is_logged])
  rows$first_sign[is_logged] <- -1
  # The cases of a maximum share its scale. Statistics with limits of their own would not.
  is_uneven <- stats::ave(abs(rows$at), rows$root, FUN = function(at) length(unique(at))) > 2
  roots <- setdiff(
    rows$root[rows$is_statistic | is_logged], rows$root[!is_inequality(rows) | is_uneven]
  )
  rows <- take_rows(rows, rows$root %in% roots)
  margins <- vapply(split(emit_margins(builder, rows), rows$root), function(own) {
    if (length(own) == 1) own else emit(builder, "max", matrix(own))
  }, 1)
  list(leaves = sort(roots), margins = margins)
}
