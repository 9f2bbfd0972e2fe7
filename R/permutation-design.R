# The null hypothesis of a permutation test, as `inputs` and a `value`. `on_run` gives the statistic
# of one run, of which `data` is the one that was observed.

permutation_design <- function(x, y, paired, statistic) {
  samples <- lapply(Filter(Negate(is.null), list(x = x, y = y)), function(sample) {
    if (is.logical(sample)) sample + 0 else sample
  })
  samples <- Map(function(sample, arg) as.double(check_numeric(sample, arg)), samples, names(samples))
  if (paired && !identical(length(samples$x), length(samples$y))) {
    abort_argument("A paired test needs `x` and `y` of the same length.")
  }
  magnitude <- max(abs(unlist(samples)), 0, na.rm = TRUE)
  if (paired) samples <- list("x - y" = samples$x - samples$y)
  samples <- Map(function(sample, arg) {
    check_numbers(sample[!is.na(sample)], "one or more finite numbers, apart from NA", arg = arg)
  }, samples, names(samples))
  design <- if (length(samples) == 2) {
    shuffled_design(samples$x, samples$y, statistic)
  } else {
    flipped_design(samples[[1]], statistic, if (paired) "Paired" else "One-sample")
  }
  design$coarseness <- magnitude / max(diff(range(unlist(samples), if (length(samples) == 1) 0)), .Machine$double.xmin)
  with_statistic(design)
}

shuffled_design <- function(x, y, statistic) {
  first <- seq_along(x)
  # Centring keeps a sum's digits for the differences that decide ties.
  data <- c(x, y) - if (is.null(statistic)) stats::median(c(x, y)) else 0
  halves <- rlang::exprs(z[!!first], z[-!!first])
  list(
    inputs = inputs(z = rv_permutation(data)), data = data, first = first, statistic = statistic,
    expr = if (is.null(statistic)) {
      rlang::expr(mean(!!halves[[1]]) - mean(!!halves[[2]]))
    } else {
      rlang::expr(statistic(!!!halves))
    },
    name = "difference of means", method = "Two-sample permutation test"
  )
}

flipped_design <- function(x, statistic, kind) {
  list(
    inputs = inputs(z = rv_iid(rv_discrete(c(-1, 1)), length(x))), data = ifelse(x < 0, -1, 1),
    statistic = statistic, name = "mean", method = paste(kind, "sign-flip permutation test"),
    expr = rlang::call2(if (is.null(statistic)) "mean" else "statistic", rlang::expr(z * !!abs(x)))
  )
}

most_per_value <- 400 # operands; R is quicker than a longer program, as ranks make of a large sample

# What does not compile becomes a function of many runs, which needs no tracing for its margin.
with_statistic <- function(design) {
  env <- list2env(design["statistic"], parent = baseenv())
  on_run <- rlang::new_function(alist(z = ), design$expr, env)
  observed <- call_user(on_run(design$data), list(arg = "statistic"))
  if (!is_numberlike(observed) || length(observed) != 1 || !is.finite(observed)) {
    abort_tailtilt(
      "model", sprintf("`statistic` gave %s for the data.", describe(observed)),
      "It must give one finite number."
    )
  }
  name <- if (is.null(design$statistic)) design$name else names(observed) %||% "statistic"
  design$observed <- stats::setNames(as.double(observed), name)
  design$value <- as_quantity(rlang::new_formula(NULL, design$expr, env), "statistic")
  part <- compile_part(design$value, design$inputs, is_event = FALSE)
  if (is.null(part$program) || length(part$program$operands) > most_per_value * length(design$data)) {
    env$on_run <- on_run
    design$value <- as_quantity(evalq(function(x) apply(unname(x), 1, on_run), env), "statistic")
    part <- compile_part(design$value, design$inputs, is_event = FALSE)
  }
  c(design, list(part = part))
}

statistic_at <- function(design, x) {
  colnames(x) <- design$inputs$column_names
  evaluate <- unchecked_model(design$value, design$inputs, 1, design$part$program)
  c(check_margins(with_seed_restored(evaluate(x)), x, design$value))
}

null_draws <- 512 # enough to tell the smaller tail, unless both are near a half
tie_shares <- c(least = 1e-10, most = 1e-5) # of the statistic's spread

# With the statistic in some `null` runs, and the `tolerance` within which it ties. Data that lie far
# from zero for their range have lost digits, and need more.
with_null_draws <- function(design, key) {
  inputs <- design$inputs
  n <- max(min(null_draws, point_limits$draws[["numbers"]] %/% input_dim(inputs)), 128)
  null <- statistic_at(design, draw_possible(inputs, bias_sampler(bias_none(), inputs), n, key))
  gaps <- abs(null - design$observed)
  spread <- min(diff(range(null)), stats::median(gaps[gaps > 0]), na.rm = TRUE)
  rounding <- 32 * .Machine$double.eps
  share <- rounding * design$coarseness * sqrt(input_dim(inputs))
  share <- min(max(share, tie_shares[["least"]]), tie_shares[["most"]])
  tolerance <- max(share * spread[is.finite(spread)], rounding * abs(design$observed))
  c(design, list(null = null, tolerance = tolerance, calls = n))
}

# The data lie on the edge of the event, so the statistic's slopes there say which way it lies. A
# statistic that rises with any sum over the first sample gets the exact twist of that sum.
influence_candidate <- function(design, side, program) {
  if (!is.null(linear_event(program, design$inputs))) {
    return(NULL)
  }
  is_shuffled <- !is.null(design$first)
  slopes <- side * (if (is_shuffled) swap_slopes else flip_slopes)(design)
  if (!all(is.finite(slopes)) || all(slopes == 0)) {
    return(list(calls = length(slopes), is_void = TRUE))
  }
  is_first <- seq_along(slopes) %in% design$first
  form <- if (is_shuffled) {
    list(coefficients = is_first + 0, offset = -sum(slopes[is_first]))
  } else {
    list(coefficients = slopes, offset = -sum(slopes * design$data))
  }
  space <- if (is_shuffled) inputs(rv_permutation(slopes)) else design$inputs
  point <- saddlepoint(c(form, strict = FALSE), space)
  bias <- if (is_shuffled && !is.null(point)) {
    odds <- list(log_odds = point$theta[[1]] * slopes[order(design$data)], is_favoured = is_first)
    utils::modifyList(design$inputs$rvs[[1]], odds)
  } else if (!is.null(point)) {
    twist_by(point$theta)
  }
  list(
    bias = bias, is_void = is.null(bias), calls = length(slopes), variance = Inf,
    reason = "the statistic is nearly a sum, and this is the twist of that sum"
  )
}

# The change in the statistic, for each of some changes to the data.
changes_in_statistic <- function(design, change) {
  n <- length(design$data)
  batches <- split(seq_len(n), seq_len(n) %/% max(point_limits$chains[["numbers"]] %/% n, 1))
  unlist(lapply(batches, function(own) {
    statistic_at(design, change(matrix(design$data, length(own), n, byrow = TRUE), own))
  }), use.names = FALSE) - unname(design$observed)
}

flip_slopes <- function(design) {
  changes <- changes_in_statistic(design, function(x, own) {
    replace(x, cbind(seq_along(own), own), -design$data[own])
  })
  -changes * design$data / 2
}

# What each value adds by being in the first sample. Each swaps with a middling one of the other.
swap_slopes <- function(design) {
  data <- design$data
  is_first <- seq_along(data) %in% design$first
  middling <- function(own) own[[which.min(abs(data[own] - stats::median(data)))]]
  pivots <- c(middling(which(is_first)), middling(which(!is_first)))
  partners <- pivots[1 + is_first]
  changes <- changes_in_statistic(design, function(x, own) {
    rows <- seq_along(own)
    replace(x, cbind(rows, c(own, partners[own])), data[c(partners[own], own)])
  })
  stats::ave(ifelse(is_first, changes[[pivots[[1]]]] - changes, changes), match(data, data))
}
