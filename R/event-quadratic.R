# An event's normal form as x' square x + linear' x + constant > 0; NULL if it is not one. `square`
# is a vector where it is diagonal, and otherwise a matrix, for up to `most` inputs.
quadratic_inequality <- function(event, box, most) {
  program <- event$program
  is_curved <- isTRUE(is_inequality(event$comparisons) & event$comparisons$kind != "linear")
  form <- if (is_curved) without_root_or_ratio(program, form_linear(event), box)
  if (length(form$rest) == 0 || !all(is.finite(c(form$weights, form$coefficients, form$offset)))) {
    return(NULL)
  }
  steps <- form$rest - program$dim
  operands <- program_operands(program)[steps]
  ops <- the$operations[program$ops[steps]]
  if (!all(ops == "dot" | ops == "product" & lengths(operands) == 2)) {
    return(NULL)
  }
  pairs <- matrix(unlist(operands), 2)
  weights <- rep(form$weights, lengths(operands) / 2)
  if (all(pairs[1, ] == pairs[2, ] & pairs[1, ] %in% seq_len(program$dim))) {
    square <- c(rowsum(c(weights, numeric(program$dim)), c(pairs[1, ], seq_len(program$dim))))
    return(list(square = square, linear = form$coefficients, constant = form$offset))
  }
  if (program$dim <= most && ncol(pairs) <= most^2 / program$dim * 4) {
    expand_products(program, pairs, weights, form)
  }
}

# Each factor is a row of coefficients for the inputs and for 1.
expand_products <- function(program, pairs, weights, form) {
  factors <- unique(c(pairs))
  forms <- lapply(factors, program_linear, program = program)
  if (any(lengths(lapply(forms, `[[`, "rest")) > 0)) {
    return(NULL)
  }
  rows <- do.call(rbind, lapply(forms, function(one) c(one$coefficients, one$offset)))
  side <- function(k) rows[match(pairs[k, ], factors), , drop = FALSE]
  whole <- crossprod(weights * side(1), side(2))
  whole <- (whole + t(whole)) / 2
  last <- program$dim + 1
  square <- whole[-last, -last, drop = FALSE]
  if (all(is.finite(whole))) {
    list(
      square = if (all(square[upper.tri(square)] == 0)) diag(square) else square,
      linear = form$coefficients + 2 * whole[-last, last],
      constant = form$offset + whole[last, last]
    )
  }
}

# sqrt(q) > t is q > t^2, and a / b > t is a > t b where b is not negative.
without_root_or_ratio <- function(program, form, box) {
  is_single <- length(form$rest) == 1 && all(form$coefficients == 0)
  step <- if (is_single) program_step(program, form$rest)
  limit <- -form$offset / form$weights
  parts <- if (length(step$operands) <= 2) lapply(step$operands, program_linear, program = program)
  if (identical(step$op, "sqrt") && limit > 0) {
    inner <- add_forms(parts, sign(form$weights))
    inner$offset <- inner$offset - sign(form$weights) * limit^2
    return(without_root_or_ratio(program, inner, box))
  }
  is_ratio <- identical(step$op, "divide") &&
    isTRUE(program_bounds(replace(program, "results", step$operands[[2]]), box)$lower >= 0)
  if (is_ratio) add_forms(parts, sign(form$weights) * c(1, -limit)) else form
}

add_forms <- function(forms, factors) {
  scaled <- function(field) Map(function(form, factor) factor * form[[field]], forms, factors)
  list(
    offset = sum(unlist(scaled("offset"))), coefficients = Reduce(`+`, scaled("coefficients")),
    rest = gather_field(forms, "rest"), weights = unlist(scaled("weights"))
  )
}

# Such a form in the scores u, with x = mean + t(root) u; NULL if the form uses an input that is not
# normal.
in_normal_scores <- function(form, inputs, most) {
  rvs <- lapply(inputs$rvs, rv_component)
  families <- rep(vapply(rvs, `[[`, "", "family"), rv_dims(inputs))
  is_used <- form$linear != 0 | rowSums(cbind(form$square) != 0) > 0
  is_joint <- any(families == "mvnormal")
  if (!all(families[is_used] %in% c("normal", "mvnormal")) ||
      is_joint && length(families) > most) {
    return(NULL)
  }
  moments <- lapply(rvs, function(rv) if (rv$family == "normal") rv$params else c(0, 1))
  mean <- rep(vapply(moments, `[[`, 1, 1), rv_dims(inputs))
  root <- rep(vapply(moments, `[[`, 1, 2), rv_dims(inputs))
  if (is_joint || is.matrix(form$square)) {
    root <- diag(root, length(root))
    if (!is.matrix(form$square)) form$square <- diag(form$square, nrow(root))
  }
  for (k in which(vapply(rvs, function(rv) rv$family == "mvnormal", logical(1)))) {
    own <- rv_columns(inputs)[[k]]
    mean[own] <- rvs[[k]]$mean
    root[own, own] <- rvs[[k]]$root
  }
  times <- if (is.matrix(root)) `%*%` else `*`
  pull <- drop(times(form$square, mean))
  list(
    square = times(times(root, form$square), if (is.matrix(root)) t(root) else root),
    linear = drop(times(root, form$linear + 2 * pull)),
    constant = form$constant + sum((form$linear + pull) * mean)
  )
}
