# A continuous law may have mass nearer to an end of its support than doubles can resolve: half of
# rv_gamma(0.001) lies below 1e-308. All such draws come out as one value.

resolution_check <- list(
  runs = 1024, most_numbers = 2e6,
  decades = c(20, 3), # that a draw is moved: from 0 or infinity, and from any other end
  error_share = 0.1 # of the standard error, that the change may come to
)

# A warning if the estimate depends on where exactly such draws lie.
resolution_warning <- function(fit) {
  plan <- fit$plan
  is_bisected <- is.null(plan$program) && !is.null(plan$given)
  is_exempt <- c(
    is.null(plan$inputs), !is.null(c(plan$sampler$stages, plan$sampler$log_floor)), is_bisected,
    !is.null(fit$quantiles),
    fit$is_exact
  )
  if (any(is_exempt)) {
    return(NULL)
  }
  runs <- remember("collapsed", plan[c("inputs", "sampler")], collapsed_runs(plan))
  if (is.null(runs)) {
    return(NULL)
  }
  model <- outputs_model(plan$outputs, plan$inputs)
  if (!is.null(plan$given)) model <- function(x) exp(.Call(ffi_condition, plan, x))
  log_unit <- if (isTRUE(plan$is_observed)) fit$tally$columns["log_scale", plan$width] else 0
  if (isTRUE(plan$is_observed)) model <- with_likelihood(model, log_unit)
  values <- function(x) {
    tryCatch(cbind(with_seed_restored(model(x))), tailtilt_error_model = function(error) Inf)
  }
  found <- values(runs$x)
  change <- abs(values(runs$moved) - found)
  # An event may lie wholly beyond the doubles. Only a program may be tried at the very end.
  if (!is.null(plan$program) && plan$outputs$logical && is.null(plan$given)) {
    change <- pmax(change, abs(program_evaluate(plan$program, runs$at_end) - found), na.rm = TRUE)
  }
  log_change <- apply(cbind(log(change) + runs$log_weight + log_unit), 2, log_sum_exp)
  columns <- fit$tally$columns
  log_error <- log(diag(fit$tally$comoments)) / 2 - log(fit$tally$n) + columns["log_scale", ]
  if (any(log_change > log_error + log(resolution_check$error_share), na.rm = TRUE)) {
    list(new_warning(
      "unreliable", sprintf("Draws of `%s` underflow or overflow:", runs$name),
      "many lie nearer to an end of its support than doubles can resolve, and the answer",
      "depends on them. If it is a mean, it may be infinite."
    ))
  }
}

# The terms of a model whose last value is a log likelihood.
with_likelihood <- function(model, log_unit) {
  force(model)
  function(x) {
    values <- cbind(model(x))
    cbind(values[, -ncol(values), drop = FALSE], 1) * exp(values[, ncol(values)] - log_unit)
  }
}

# Some runs that have such draws: `x`, the same with those draws `moved` inwards or put `at_end` of
# their support, and their weights as shares of all the runs. NULL if there are none.
collapsed_runs <- function(plan) {
  inputs <- plan$inputs
  box <- inputs$components
  is_normal <- vapply(inputs$rvs, function(rv) endsWith(rv_component(rv)$family, "normal"), TRUE)
  if (all(box$has_mass | rep(is_normal, rv_dims(inputs)) & is.infinite(box$lower))) {
    return(NULL)
  }
  n <- max(min(resolution_check$runs, resolution_check$most_numbers %/% plan$dim), 1)
  runs <- draw_inputs(inputs, plan$sampler, n)
  most <- .Machine$double.xmax
  is_low <- runs$x <= rep(pmax(box$lower, -most), each = n)
  is_collapsed <- (is_low | runs$x >= rep(pmin(box$upper, most), each = n)) &
    rep(!box$has_mass, each = n) & runs$log_weight > -Inf
  rows <- which(rowSums(is_collapsed) > 0)
  if (length(rows) == 0) {
    return(NULL)
  }
  x <- runs$x[is_collapsed]
  spread <- (seq_along(x) * (sqrt(5) - 1) / 2) %% 1 # even, and needs no random numbers
  is_extreme <- abs(x) == most | abs(x) <= .Machine$double.xmin
  factor <- 10^(spread * resolution_check$decades[2 - is_extreme])
  step <- ifelse(is_low[is_collapsed], 1, -1) * abs(x) * .Machine$double.eps * factor
  moved <- ifelse(is_extreme, ifelse(abs(x) == most, x / factor, x * factor), x + step)
  at_end <- ifelse(is_extreme, ifelse(abs(x) == most, x * Inf, 0), x)
  list(
    x = runs$x[rows, , drop = FALSE], log_weight = runs$log_weight[rows] - log(n),
    moved = replace(runs$x, is_collapsed, moved)[rows, , drop = FALSE],
    at_end = replace(runs$x, is_collapsed, at_end)[rows, , drop = FALSE],
    name = inputs$column_names[[which.max(colSums(is_collapsed))]]
  )
}
