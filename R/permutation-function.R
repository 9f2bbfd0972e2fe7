# A permutation test of any function, as inputs and a value for the chooser. A run `z` is the
# permuted response, or the signs of one sample, or the cells of a table without blocks.

# The function of a run, whose body compiles if the statistic does.
run_function <- function(design, statistic) {
  arguments <- permutation_designs()[[design$kind]]$arguments(design)
  body <- if (is.function(statistic)) {
    rlang::call2("statistic", !!!arguments)
  } else {
    Reduce(function(x, y) call("-", x, y), lapply(arguments, function(x) call("mean", x)))
  }
  rlang::new_function(
    list(z = rlang::missing_arg()), body, list2env(list(statistic = statistic), parent = baseenv())
  )
}

run_of <- function(design, order = seq_along(design$response)) {
  z <- design$response[order]
  if (design$kind == "signs") {
    ifelse(z[design$predictor == 1] < 0, -1, 1)
  } else {
    z %||% c(design$counts)
  }
}

observed_statistic <- function(design, statistic) {
  if (design$kind != "signs" && design$kind != "table" && is_summary(statistic)) {
    abort_argument(
      "`statistic` takes one sample, but this design gives it two arguments.",
      "For two samples, write it as in `function(x, y) median(x) - median(y)`."
    )
  }
  observed <- call_user(run_function(design, statistic)(run_of(design)), list(arg = "statistic"))
  if (!is_numberlike(observed) || length(observed) != 1 || is.na(observed)) {
    abort_tailtilt(
      "model", sprintf("`statistic` gave %s for the data.", describe(observed)),
      "It must give one number."
    )
  }
  default <- if (design$kind == "signs") "mean" else "difference of means"
  name <- if (is.function(statistic)) names(observed) %||% "statistic" else default
  stats::setNames(as.double(observed), name)
}

is_summary <- function(f) {
  summaries <- list(mean, stats::median, stats::sd, stats::mad, stats::IQR, sum, min, max)
  any(vapply(summaries, identical, TRUE, f))
}

mirror_trials <- 6 # permutations, beside the data

# A function has no direction if it is the same once the samples swap, or the signs all flip.
has_direction <- function(design, statistic) {
  if (!is.function(statistic)) {
    return(TRUE)
  }
  kind <- permutation_designs()[[design$kind]]
  is_unchanged <- function(z) {
    given <- lapply(kind$arguments(design), eval, list(z = z), baseenv())
    found <- lapply(c(list(given), do.call(kind$mirrors, given)), function(arguments) {
      as.double(do.call(function(...) statistic(...), arguments))
    })
    all(vapply(found[-1], function(other) isTRUE(all.equal(found[[1]], other)), TRUE))
  }
  runs <- c(list(run_of(design)), replicate(mirror_trials, null_run(design), simplify = FALSE))
  !tryCatch(suppressWarnings(every_one(runs, is_unchanged)), error = function(error) FALSE)
}

null_run <- function(design) {
  if (is.null(design$response)) {
    return(c(stats::r2dtable(1, rowSums(design$counts), colSums(design$counts))[[1]]))
  }
  drawn <- order(design$block, stats::runif(length(design$block)))
  run_of(design, replace(drawn, order(design$block), drawn))
}

# The `inputs`, and `steps` that turn them into a run: infinite values are permuted by their codes.
# Where the statistic's influence can be found, their observed values are the `data`.
design_inputs <- function(design, statistic) {
  z <- run_of(design)
  if (design$kind == "signs") {
    return(list(inputs = inputs(z = rv_iid(rv_discrete(c(-1, 1)), length(z))), data = z))
  }
  if (is.null(design$response)) {
    draw <- rlang::new_function(NULL, rlang::expr(
      c(stats::r2dtable(1, !!unname(rowSums(design$counts)), !!unname(colSums(design$counts)))[[1]])
    ), baseenv())
    return(list(inputs = inputs_for_call(inputs(z = rv_simulator(draw)), bias_auto())))
  }
  steps <- list()
  if (!all(is.finite(z))) {
    steps <- list(rlang::expr(z <- (!!sort(unique(z)))[z]))
    z <- as.double(match(z, sort(unique(z))))
  } else if (!is.function(statistic)) {
    z <- z - stats::median(z) # which keeps a sum's digits for the differences that decide ties
  }
  if (max(design$block) == 1) {
    first <- if (design$kind == "two") which(as.integer(design$predictor) == 1)
    data <- if (length(first) > 0) z
    return(list(inputs = inputs(z = rv_permutation(z)), data = data, first = first, steps = steps))
  }
  blocks <- lapply(split(z, design$block), rv_permutation)
  list(
    inputs = inputs(rlang::set_names(blocks, paste0("block", names(blocks)))),
    steps = c(rlang::expr(z <- z[!!order(order(design$block))]), steps)
  )
}

# Operands: R is quicker than a longer program, such as ranks make of a large sample.
most_per_value <- 400

# What does not compile becomes a function of many runs, which needs no tracing for its margin.
function_test <- function(design, statistic, observed) {
  test <- design_inputs(design, statistic)
  on_run <- run_function(design, statistic)
  if (length(test$steps) > 0) body(on_run) <- rlang::call2("{", !!!test$steps, body(on_run))
  env <- environment(on_run)
  code <- body(on_run)
  if (design$kind != "signs" && any(design$block > 1)) {
    joined <- rlang::call2("c", !!!rlang::syms(paste0("block", seq_len(max(design$block)))))
    code <- rlang::call2("{", call("<-", quote(z), joined), code)
  }
  test$value <- as_quantity(rlang::new_formula(NULL, code, env), "statistic")
  part <- compile_part(test$value, test$inputs, is_event = FALSE)
  most <- most_per_value * max(length(design$response), block_runs * is.null(design$response))
  if (is.null(part$program) || length(part$program$operands) > most) {
    env$on_run <- on_run
    test$value <- as_quantity(evalq(function(x) apply(unname(x), 1, on_run), env), "statistic")
    part <- compile_part(test$value, test$inputs, is_event = FALSE)
  }
  finite <- design$response[is.finite(design$response)]
  spread <- if (length(finite) > 0) diff(range(finite)) else 0
  coarseness <- design$magnitude / max(spread, .Machine$double.xmin)
  with_null_draws(
    c(test, list(part = part, observed = observed, coarseness = coarseness)), draw_key()
  )
}

statistic_at <- function(test, x) {
  colnames(x) <- test$inputs$column_names
  evaluate <- unchecked_model(test$value, test$inputs, 1, test$part$program)
  c(check_margins(with_seed_restored(evaluate(x)), x, test$value))
}

null_draws <- 512 # enough to tell the smaller tail, unless both are near a half
tie_shares <- c(least = 1e-10, most = 1e-5) # of the statistic's spread

# With the statistic in some `null` runs, and the `tolerance` within which it ties. Data that lie
# far from zero for their range have lost digits, and need more.
with_null_draws <- function(test, key) {
  inputs <- test$inputs
  n <- max(min(null_draws, budget_tuning$most_numbers[["draws"]] %/% input_dim(inputs)), 128)
  null <- statistic_at(test, draw_possible(inputs, bias_sampler(bias_none(), inputs), n, key))
  gaps <- abs(null - test$observed)
  spread <- min(diff(range(null)), stats::median(gaps[which(gaps > 0)]), na.rm = TRUE)
  rounding <- 32 * .Machine$double.eps
  share <- rounding * test$coarseness * sqrt(input_dim(inputs))
  share <- min(max(share, tie_shares[["least"]]), tie_shares[["most"]])
  sizes <- c(share * spread, rounding * abs(test$observed))
  tolerance <- max(sizes[is.finite(sizes)], 0)
  c(test, list(null = null, tolerance = tolerance, calls = n))
}

function_tail <- function(test, side, goal, label) {
  at <- unname(test$observed) - side * test$tolerance
  event <- compared_with(test$value, if (side > 0) ">=" else "<=", at)
  event$label <- label
  key <- draw_key()
  outputs <- event_outputs(test$inputs, event)
  influence <- if (!is.null(test$data) && is.finite(at)) {
    influence_proposal(test, side, outputs$program)
  }
  outputs$calls <- test$calls + sum(influence$calls)
  search <- new_search(goal, pilot_key(key), previous = influence$proposal)
  simulate_outputs(test$inputs, outputs, bias_auto(), goal, key, search = search)
}
