# The ratio of the densities of two models of the same inputs. A model has the `parts` that the user
# gave for each name, and any `copula`.

as_model <- function(inputs) {
  list(
    parts = named_parts(inputs), copula = inputs$copula,
    joined = inputs$column_names[inputs$copula$columns],
    hidden_copula = inputs$view$copula
  )
}

# For each law in which the models differ: the input's `name`, the `old` and `new` law, and which of
# the input's components they are for, or TRUE for all.
changed_laws <- function(old, new) {
  unlist(recursive = FALSE, lapply(names(old$parts), function(name) {
    both <- list(old$parts[[name]], new$parts[[name]])
    if (length(both[[1]]) != length(both[[2]])) {
      both <- lapply(both, scalar_laws, max(lengths(both)))
    }
    is_changed <- !mapply(identical, both[[1]], both[[2]])
    lapply(which(is_changed), function(k) {
      at <- if (length(is_changed) > 1) k else TRUE
      list(name = name, at = at, old = both[[1]][[k]], new = both[[2]][[k]])
    })
  }))
}

scalar_laws <- function(rvs, n) rep_len(lapply(rvs, rv_component), n)

# What fixes the support of a law that may have formulas.
support_key <- function(rv) {
  rv <- rv_component(rv)
  family <- uncut(rv)[["name"]] %||% uncut(rv)$family
  own <- (uncut(rv)$arguments %||% as.list(uncut(rv)$params))[support_parameters[[family]]]
  values <- lapply(own, function(x) {
    if (is_one_sided(x)) list(x[[2]], values_named(all.vars(x), environment(x))) else x
  })
  list(dependent_facts(family), values, sort(rv[["values"]]), rv[["lower"]], rv[["upper"]])
}

# Whether both laws have densities, and the new one is zero wherever the old one is.
has_ratio <- function(old, new) {
  lacks_density <- function(rv) {
    !is_dependent(rv) && is_derived(rv, compounds = TRUE)
  }
  if (lacks_density(old) || lacks_density(new) || !identical(old$categories, new$categories)) {
    return(FALSE)
  }
  if (is_dependent(old) || is_dependent(new)) {
    return(identical(support_key(old), support_key(new)))
  }
  is_same_kind <- identical(
    rv_facts(old)[c("has_mass", "has_density")], rv_facts(new)[c("has_mass", "has_density")]
  )
  is_same_kind && all(law_log_density(old, draw_rv(new, block_runs, check_key)) > -Inf) &&
    (is_joint(old) || is_joint(new) || is_within(rv_support(new), rv_support(old)))
}

is_within <- function(inner, outer) {
  is_covered <- function(inner, outer) {
    all(rowSums(outer(inner[, 1], outer[, 1], `>=`) & outer(inner[, 2], outer[, 2], `<=`)) > 0)
  }
  is_covered(inner$spans, outer$spans) && is_covered(inner$counts, outer$counts) &&
    all(has_mass_at(outer, inner$atoms))
}

# Whether the runs of one model can be weighted for the other. The steps of a `path` are weighted by
# a program, which knows scalar laws only.
can_reweight <- function(old, new, path = NULL) {
  changes <- changed_laws(old, new)
  is_hidden <- !is.null(c(old$hidden_copula, new$hidden_copula))
  !is_hidden && all(vapply(changes, function(one) {
    has_ratio(one$old, one$new) && (is.null(path) || !is_joint(one$old) && !is_joint(one$new))
  }, TRUE))
}

# At the rows of a matrix.
law_log_density <- function(rv, x) {
  rowSums(matrix(.Call(ffi_law_log_density, rv, x), nrow(x)))
}

# The sum of the log densities of an input's components; or else why that does not compile.
emit_log_density <- function(builder, space, rv, name, at) {
  rv <- rv_component(rv)
  value_of <- function(x) {
    if (is_one_sided(x)) compile_formula(builder, x, space) else as_run_value(builder, x)
  }
  value <- value_of(bare_formula(call("[", as.name(name), at)))
  parameters <- lapply(uncut(rv)$arguments, value_of)
  reason <- Find(is.character, c(list(value), parameters))
  if (!is.null(reason)) {
    return(reason)
  }
  if (rv$family == "choice") {
    r <- r_functions(builder)
    shares <- choice_shares(builder, parameters$prob, length(rv$values))
    chances <- r("%*%", r("outer", value, rv$values, "=="), shares)
    return(emit_reduction(builder, "sum", r("log", chances)))
  }
  law <- site_law(list(builder = builder), rv, parameters)
  each <- do.call(emit_elementwise, c(list(builder, "log_density"), law$operands, list(value)))
  emit_reduction(builder, "sum", each)
}

# A program on `space` whose results are the log ratios of some lists of changes; NULL if a
# parameter does not compile.
ratio_program <- function(space, changes) {
  builder <- new_builder(input_dim(space))
  if (!is.null(space$view)) input_values(builder, space, ~0)
  known <- new.env(parent = emptyenv())
  log_density <- function(one, side) {
    key <- rlang::hash(list(one$name, one$at, one[[side]]))
    rlang::env_cache(known, key, emit_log_density(builder, space, one[[side]], one$name, one$at))
  }
  refs <- lapply(changes, function(own) {
    sides <- lapply(c("new", "old"), function(side) lapply(own, log_density, side))
    if (any(vapply(unlist(sides, recursive = FALSE), is.character, TRUE))) {
      return(NA)
    }
    gaps <- Map(
      function(new, old) emit_elementwise(builder, "subtract", new, old), sides[[1]], sides[[2]]
    )
    emit_reduction(builder, "sum", do.call(combine_values, c(list(builder, 0), gaps)))$ref
  })
  if (!anyNA(unlist(refs))) prune_program(finish_program(builder, unlist(refs)))
}

# The inputs that the user named, as though they were independent and could be any numbers.
seen_space <- function(inputs) {
  seen <- seen_inputs(inputs)
  facts <- list(lower = -Inf, upper = Inf, has_mass = TRUE, is_whole = FALSE)
  list(
    columns = seen$columns, column_names = seen$column_names, categories = seen$categories,
    components = lapply(facts, rep, length(seen$column_names)), has_open_ranges = TRUE
  )
}

# The log of a Gaussian copula's density.
copula_log_density <- function(model, space, x) {
  if (is.null(model$copula)) {
    return(0)
  }
  laws <- unlist(recursive = FALSE, Map(scalar_laws, model$parts, lengths(space$columns)))
  scores <- vapply(match(model$joined, space$column_names), function(j) {
    below <- rv_cdf(laws[[j]], x[, j], log.p = TRUE)
    above <- rv_cdf(laws[[j]], x[, j], lower.tail = FALSE, log.p = TRUE)
    sign(above - below) * stats::qnorm(pmax(pmin(below, above), -700), log.p = TRUE)
  }, x[, 1])
  scores <- matrix(scores, nrow(x))
  law_log_density(model$copula$joint, scores) - rowSums(stats::dnorm(scores, log = TRUE))
}

# A function from runs, as the user's code sees them, to a column of log ratios for each new model;
# NULL if a parameter does not compile.
ratio_function <- function(inputs, models) {
  space <- seen_space(inputs)
  old <- as_model(inputs)
  changes <- lapply(models, changed_laws, old = old)
  has_formula <- function(one) is_dependent(one$old) || is_dependent(one$new)
  program <- ratio_program(space, lapply(changes, Filter, f = has_formula))
  if (is.null(program)) {
    return(NULL)
  }
  function(x) {
    copula <- copula_log_density(old, space, x)
    fixed <- Map(function(own, model) {
      total <- numeric(nrow(x)) + copula_log_density(model, space, x) - copula
      for (one in Filter(Negate(has_formula), own)) {
        values <- x[, space$columns[[one$name]][one$at], drop = FALSE]
        total <- total + (law_log_density(one$new, values) - law_log_density(one$old, values))
      }
      total
    }, changes, models)
    program_evaluate(program, x) + unlist(fixed)
  }
}

# Whether the ratio's variance under the old law is infinite, which a sample need not show. That is
# so if it grows faster than the new law's tail falls.
has_heavier_tail <- function(old, new) {
  laws <- lapply(list(old, new), rv_component)
  is_plain <- function(rv) !is_derived(rv) && rv$dim == 1 && !lacks_tails(rv)
  if (!all(vapply(laws, is_plain, TRUE))) {
    return(FALSE)
  }
  ends <- vapply(
    c(TRUE, FALSE), function(is_lower) rv_quantile(laws[[2]], far_log_p, is_lower, TRUE), 1
  )
  log_ratios <- law_log_density(laws[[2]], cbind(ends)) - law_log_density(laws[[1]], cbind(ends))
  any(log_ratios > -far_log_p, na.rm = TRUE)
}

far_log_p <- -25 # beyond what runs can show, yet within what can carry an estimate
