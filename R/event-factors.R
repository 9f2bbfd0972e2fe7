# An event as a sum of terms that are independent given a few factors, as src/two_stage.h has it.
# Each term is a comparison, or a Poisson count, that one normal input of its own decides.

most_factors <- 100

# NULL if the event is not such a sum. `inputs` has the factors, which are these `columns`.
factor_model <- function(program, inputs) {
  form <- program_inequality(program, program$results)
  if (length(form$rest) < 2 || !all(is.finite(c(form$weights, form$coefficients, form$offset)))) {
    return(NULL)
  }
  terms <- own_terms(program, inputs)
  terms <- terms[terms$value %in% form$rest & !duplicated(terms$value), ]
  if (nrow(terms) < 2) {
    return(NULL)
  }
  terms$coefficient <- form$weights[match(terms$value, form$rest)]
  # Where the terms share nothing, one of them serves as the factor.
  for (attempt in 1:2) {
    parameters <- parameter_program(program, form, terms)
    needs <- program_needs(parameters, parameters$results)
    if (any(needs <= program$dim) || attempt == 2) break
    terms <- terms[-1, ]
  }
  columns <- linked_columns(inputs, needs[needs <= program$dim])
  is_few <- length(columns) %in% seq_len(min(most_factors, nrow(terms)))
  if (any(terms$value %in% needs) || !is_few) {
    return(NULL)
  }
  to <- match(seq_len(program$dim), columns, 1) # what is left of the others is never run
  model <- list(
    program = renumber_inputs(parameters, to, length(columns)), columns = as.double(columns),
    inputs = select_inputs(inputs, columns)
  )
  with_term_groups(model, terms)
}

# For each normal input that leads by linear steps alone to a term: its `column`, that `value`, the
# `kind` of term, where among the operands the input is `read`, and the term's `slope` in its score.
own_terms <- function(program, inputs) {
  steps <- rep.int(seq_along(program$ops), program$counts)
  is_read <- program$operands > 0 &
    (steps + program$dim) %in% program_needs(program, program$results)
  readings <- which(is_read)
  values <- program$operands[readings]
  read_at <- replace(integer(program$dim + length(program$ops)), values, readings)
  read_at[tabulate(values, length(read_at)) != 1] <- NA
  laws <- vapply(lapply(inputs$rvs, rv_component), function(rv) {
    if (rv$family == "normal") unname(rv$params) else c(NA_real_, NA_real_)
  }, numeric(2))[, rep(seq_along(inputs$rvs), rv_dims(inputs)), drop = FALSE]
  column <- setdiff(which(!is.na(laws[1, ] + read_at[seq_len(program$dim)])), inputs$copula$columns)
  open <- data.frame(
    column = column, value = column, read = read_at[column], mean = laws[1, column],
    slope = laws[2, column]
  )
  terms <- cbind(open[0, ], kind = numeric())
  while (nrow(open) > 0) {
    found <- reading_steps(program, read_at[open$value], steps)
    is_standard <- open$value == open$column & open$mean == 0 & open$slope == 1
    open[c("value", "slope")] <- list(found$value, open$slope * found$factor)
    kind <- ifelse(found$is_comparison, 1, ifelse(found$is_poisson & is_standard, 2, NA))
    is_sound <- is.finite(open$slope) & open$slope != 0
    terms <- rbind(terms, cbind(open, kind)[is_sound & !is.na(kind), ])
    open <- open[is_sound & found$is_linear & !is.na(read_at[open$value]), ]
  }
  terms
}

# What the instructions do that read the operands `at`: their `value`, and its slope in the operand.
reading_steps <- function(program, at, steps) {
  step <- steps[at]
  op <- the$operations[program$ops[step]]
  first <- cumsum(program$counts)[step] - program$counts[step] + 1
  constant <- function(at) c(NA, program$constants)[1 + pmax(-program$operands[at], 0)]
  other <- ifelse(program$counts[step] == 2, constant(first + (at == first)), NA)
  sign <- ifelse(at == first, 1, -1)
  factors <- cbind(
    sum = 1, subtract = sign, product = other, divide = ifelse(at == first, 1 / other, NA),
    less = -sign, at_most = -sign, quantile = 1
  )
  poisson <- Position(function(law) identical(law, list(family = "poisson")), program$laws)
  list(
    value = program$dim + step,
    factor = factors[cbind(seq_along(op), match(op, colnames(factors)))],
    is_linear = op %in% c("sum", "subtract", "product", "divide"),
    is_comparison = op %in% c("less", "at_most"),
    is_poisson = (op == "quantile" & at == first + 6 & constant(first) == poisson &
                    constant(first + 1) == 0 & constant(first + 2) == Inf) %in% TRUE
  )
}

# Its results are what the terms must add up to, and each one's parameter.
parameter_program <- function(program, form, terms) {
  program$operands[terms$read] <- -length(program$constants) - seq_len(nrow(terms))
  program$constants <- c(program$constants, terms$mean)
  builder <- resume_builder(program)
  first <- (cumsum(program$counts) - program$counts + 1)[terms$value - program$dim]
  margins <- emit(builder, "subtract", rbind(program$operands[first + 1], program$operands[first]))
  cuts <- emit(builder, "divide", rbind(margins, emit_constants(builder, abs(terms$slope))))
  is_other <- !form$rest %in% terms$value
  needed <- list(
    offset = -form$offset, coefficients = -form$coefficients, rest = form$rest[is_other],
    weights = -form$weights[is_other]
  )
  # A sum of whole numbers must reach the next one.
  if (form$strict && !any(is_other, form$coefficients != 0, terms$coefficient %% 1 != 0)) {
    needed$offset <- floor(needed$offset) + 1
  }
  parameters <- ifelse(terms$kind == 1, cuts, program$operands[first + 3])
  finish_program(builder, c(emit_linear(builder, needed), parameters))
}

# Terms that agree in a few runs are solved for as one. A false match would cost only efficiency.
with_term_groups <- function(model, terms) {
  inputs <- model$inputs
  trial <- program_evaluate(
    model$program, draw_possible(inputs, bias_sampler(bias_none(), inputs), 4)
  )
  keys <- rbind(trial[, -1, drop = FALSE], terms$kind, terms$coefficient)
  keys <- do.call(paste, lapply(asplit(keys, 1), sprintf, fmt = "%a"))
  first <- which(!duplicated(keys))
  model$program$results <- model$program$results[c(1, first + 1)]
  c(model, list(
    groups = as.list(terms[first, c("kind", "coefficient")]),
    terms = list(
      column = as.double(terms$column), group = as.double(match(keys, keys[first])),
      sign = ifelse(terms$kind == 1, -sign(terms$slope), 1)
    )
  ))
}

# These columns, and any whose scores they share.
linked_columns <- function(inputs, columns) {
  blocks <- c(
    rv_columns(inputs)[vapply(inputs$rvs, is_joint, logical(1))], list(inputs$copula$columns)
  )
  sort(union(columns, unlist(Filter(function(block) any(block %in% columns), blocks))))
}

select_inputs <- function(inputs, columns) {
  owners <- rle(rv_of_column(inputs, columns))
  rvs <- Map(function(rv, size) {
    if (is_joint(rv)) rv else rv_iid(rv_component(rv), size)
  }, inputs$rvs[owners$values], owners$lengths)
  selected <- new_inputs(rvs, rep("factor", length(rvs)), c(factor = TRUE))
  if (any(inputs$copula$columns %in% columns)) {
    selected$copula <- inputs$copula
    selected$copula$columns <- as.double(match(inputs$copula$columns, columns))
  }
  selected
}
