#' A random variable from your own functions
#'
#' The package calls these functions on one thread, so such an input is slower than a built-in one.
#' It can be shifted, scaled, mixed, truncated and replaced, but not twisted.
#'
#' A trial sample shows whether the law is discrete. The ends of its support come from `quantile`
#' or, failing that, from where `log_density` becomes `-Inf`.
#'
#' @param sample A function of `n` that returns `n` draws, made with R's generator.
#' @param log_density A function of a numeric vector that returns the normalised log density, or log
#'   mass, and `-Inf` outside the support.
#' @param cdf,quantile Functions of a numeric vector, or `NULL`. Give them the arguments
#'   `lower.tail` and `log.p` if you can: without those, an upper tail below about 1e-10 cannot be
#'   computed and is refused.
#' @inherit rv_continuous return
#' @family random variables
#' @examples
#' logistic <- rv_custom(rlogis, function(x) dlogis(x, log = TRUE), plogis, qlogis)
#' rare_prob(inputs(x = logistic), ~ x > 20, bias_shift(20))
#' @export
rv_custom <- function(sample, log_density, cdf = NULL, quantile = NULL) {
  if (missing(sample) || missing(log_density)) {
    abort_argument("`sample` and `log_density` are both needed.")
  }
  new_custom(sample, log_density, cdf, quantile, "<functions>")
}

new_custom <- function(sample, log_density, cdf, quantile, label) {
  functions <- list(sample = sample, log_density = log_density, cdf = cdf, quantile = quantile)
  for (name in names(functions)) {
    is_omitted <- is.null(functions[[name]]) && name %in% c("cdf", "quantile")
    if (!is.function(functions[[name]]) && !is_omitted) {
      abort_must(name, "a function", functions[[name]])
    }
  }
  trial <- with_seed_restored(custom_sample(functions, 512L, 1L))
  if (any(custom_log_density(functions, trial) == -Inf)) {
    abort_argument(
      "`sample` drew a value where `log_density` is -Inf.",
      "The two functions must describe the same law."
    )
  }
  whole <- all(trial == floor(trial) & abs(trial) < 2^50)
  discrete <- whole || mean(duplicated(trial)) > 0.5
  bounds <- custom_bounds(functions, range(trial), whole, discrete)
  facts <- list(lower = bounds[[1]], upper = bounds[[2]], discrete = discrete, whole = whole)
  do.call(new_rv, c(list("custom", label = label), functions, facts))
}

custom_bounds <- function(rv, seen, whole, discrete) {
  bounds <- if (!is.null(rv$quantile)) suppressWarnings(rv$quantile(c(0, 1)))
  if (is.numeric(bounds) && isTRUE(bounds[1] <= seen[1] && bounds[2] >= seen[2])) {
    return(as.double(bounds))
  }
  if (discrete && !whole) {
    return(c(-Inf, Inf))
  }
  step <- if (whole) 1 else diff(seen)
  c(find_support_end(rv, seen[1], -step, whole), find_support_end(rv, seen[2], step, whole))
}

# Strides outwards until the density vanishes, then bisects. A density that merely underflows, or
# that fails outside its support, does not mislead it.
find_support_end <- function(rv, inside, step, whole) {
  height <- function(x) tryCatch(suppressWarnings(rv$log_density(x)), error = function(error) -Inf)
  is_inside <- function(x) isTRUE(height(x) > -Inf)
  outside <- Find(Negate(is_inside), inside + step * 4^(0:20))
  if (is.null(outside)) {
    return(sign(step) * Inf)
  }
  last_far <- inside
  for (halving in 1:1100) {
    middle <- if (whole) floor((inside + outside) / 2) else (inside + outside) / 2
    if (middle == inside || middle == outside) break
    if (is_inside(middle)) inside <- middle else outside <- middle
  }
  near_end <- if (whole) inside else inside + (last_far - inside) / 100
  if (height(near_end) < -500) sign(step) * Inf else inside
}

# C calls the five functions below.

custom_sample <- function(rv, n, seed) {
  use_seed(seed)
  check_custom_answer(rv$sample(n), n, "sample", is.finite)
}

custom_log_density <- function(rv, x) {
  result <- rep(-Inf, length(x))
  asked <- is.finite(x) & x >= max(rv$lower, -Inf) & x <= min(rv$upper, Inf)
  if (isTRUE(rv$whole)) asked <- asked & x == floor(x)
  if (any(asked)) {
    result[asked] <- check_custom_answer(rv$log_density(x[asked]), sum(asked), "log_density")
  }
  result
}

custom_log_tail <- function(rv, x, lower_tail) {
  if (is.null(rv$cdf)) {
    abort_argument("This needs the law's distribution function.", "Give `cdf` to `rv_custom()`.")
  }
  if (takes_tails(rv$cdf)) {
    return(check_custom_answer(rv$cdf(x, lower.tail = lower_tail, log.p = TRUE), 1, "cdf"))
  }
  p <- check_custom_answer(rv$cdf(x), 1, "cdf", function(p) p >= 0 & p <= 1)
  if (lower_tail) log(p) else check_plain_tail(log1p(-p), "cdf")
}

custom_quantile <- function(rv, log_p, lower_tail) {
  x <- if (takes_tails(rv$quantile)) {
    rv$quantile(log_p, lower.tail = lower_tail, log.p = TRUE)
  } else {
    rv$quantile(if (lower_tail) exp(log_p) else -expm1(check_plain_tail(log_p, "quantile")))
  }
  check_custom_answer(x, 1, "quantile")
}

custom_from_scores <- function(rv, z) {
  log_p <- stats::pnorm(-abs(z), log.p = TRUE)
  x <- if (takes_tails(rv$quantile)) {
    by_tail <- function(lower) {
      rv$quantile(log_p[(z < 0) == lower], lower.tail = lower, log.p = TRUE)
    }
    c(if (any(z >= 0)) by_tail(FALSE), if (any(z < 0)) by_tail(TRUE))[order(order(z < 0))]
  } else {
    rv$quantile(pmin(pmax(stats::pnorm(z), 1e-300), 1 - 2^-53))
  }
  ends <- if (rv$discrete) c(rv$lower, rv$upper) else open_span(c(rv$lower, rv$upper))
  pmin(pmax(check_custom_answer(x, length(z), "quantile"), ends[[1]], -1e300), ends[[2]], 1e300)
}

has_coarse_tail <- function(rv) {
  rv$family == "custom" && !is.null(rv$quantile) && !takes_tails(rv$quantile)
}

takes_tails <- function(f) {
  all(c("lower.tail", "log.p") %in% names(formals(f)))
}

check_plain_tail <- function(log_p, name) {
  if (log_p < log(1e-10)) {
    abort_argument(
      sprintf("The law's `%s` cannot resolve an upper tail this small.", name),
      "Give that function the arguments `lower.tail` and `log.p`."
    )
  }
  log_p
}

check_custom_answer <- function(answer, n, name, is_valid = Negate(is.na)) {
  has_shape <- is.numeric(answer) && length(answer) == n
  if (!has_shape || !isTRUE(all(is_valid(answer)))) {
    shown <- if (has_shape) answer[!is_valid(answer) %in% TRUE][[1]] else answer
    abort_tailtilt(
      "model",
      sprintf("A custom law's `%s` returned %s.", name, describe(shown)),
      sprintf("It must be vectorised, and return %d valid numbers here.", n)
    )
  }
  as.double(answer)
}
