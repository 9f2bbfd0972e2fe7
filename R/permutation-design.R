# The null hypothesis of a permutation test, as `inputs` and a `value`. `on_run` gives the statistic
# of one run, of which `data` is the one that was observed.

permutation_design <- function(x, y, paired, statistic) {
  samples <- lapply(Filter(Negate(is.null), list(x = x, y = y)), function(sample) {
    if (is.logical(sample)) sample + 0 else sample
  })
  samples <- Map(function(sample, arg) {
    as.double(check_numeric(sample, arg))
  }, samples, names(samples))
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
  design$coarseness <- magnitude / max(
    diff(range(unlist(samples), if (length(samples) == 1) 0)), .Machine$double.xmin
  )
  with_statistic(design)
}

shuffled_design <- function(x, y, statistic) {
  first <- seq_along(x)
  # Centring keeps a sum's digits for the differences that decide ties.
  data <- c(x, y) - if (is.null(statistic)) stats::median(c(x, y)) else 0
  halves <- list(call("[", quote(z), first), call("[", quote(z), call("-", first)))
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
    expr = call(if (is.null(statistic)) "mean" else "statistic", call("*", quote(z), abs(x)))
  )
}

# Operands: R is quicker than a longer program, such as ranks make of a large sample.
most_per_value <- 400

# What does not compile becomes a function of many runs, which needs no tracing for its margin.
with_statistic <- function(design) {
  env <- list2env(design["statistic"], parent = baseenv())
  on_run <- rlang::new_function(list(z = rlang::missing_arg()), design$expr, env)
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
  is_long <- length(part$program$operands) > most_per_value * length(design$data)
  if (is.null(part$program) || is_long) {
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

# With the statistic in some `null` runs, and the `tolerance` within which it ties. Data that lie
# far from zero for their range have lost digits, and need more.
with_null_draws <- function(design, key) {
  inputs <- design$inputs
  n <- max(min(null_draws, budget_tuning$most_numbers[["draws"]] %/% input_dim(inputs)), 128)
  null <- statistic_at(design, draw_possible(inputs, bias_sampler(bias_none(), inputs), n, key))
  gaps <- abs(null - design$observed)
  spread <- min(diff(range(null)), stats::median(gaps[gaps > 0]), na.rm = TRUE)
  rounding <- 32 * .Machine$double.eps
  share <- rounding * design$coarseness * sqrt(input_dim(inputs))
  share <- min(max(share, tie_shares[["least"]]), tie_shares[["most"]])
  tolerance <- max(share * spread[is.finite(spread)], rounding * abs(design$observed))
  c(design, list(null = null, tolerance = tolerance, calls = n))
}
