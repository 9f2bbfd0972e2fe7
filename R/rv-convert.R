#' Convert a distribution to a random variable
#'
#' A law that the package has becomes its own `rv_*()`, with all its speed and its twists. Any other
#' becomes an [rv_custom()].
#'
#' @param x A string, the stem of a family of `d`, `p`, `q` and `r` functions such as `"chisq"`; or
#'   one univariate distribution from the distributional package.
#' @param ... For a string, the parameters of those functions.
#' @inherit rv_continuous return
#' @family random variables
#' @examples
#' as_rv("chisq", df = 3)
#' as_rv("cauchy", scale = 2)
#' @export
as_rv <- function(x, ...) {
  UseMethod("as_rv")
}

#' @export
as_rv.default <- function(x, ...) {
  abort_must("x", "the name of a distribution or a distributional object", x)
}

#' @export
as_rv.tailtilt_rv <- function(x, ...) {
  x
}

# Each takes the parameters of the stats functions with that stem.
stats_equivalents <- function() {
  list(
    norm = rv_normal, exp = rv_exp, unif = rv_uniform, lnorm = rv_lognormal, weibull = rv_weibull,
    beta = rv_beta, t = rv_t, binom = rv_binomial, pois = rv_poisson, geom = rv_geometric,
    gamma = function(shape, rate = 1 / check_positive(scale), scale = 1) rv_gamma(shape, rate),
    chisq = function(df) rv_gamma(check_positive(df) / 2, 1 / 2)
  )
}

#' @export
as_rv.character <- function(x, ...) {
  if (!rlang::is_string(x)) {
    abort_must("x", "one name", x)
  }
  env <- parent.frame()
  found <- lapply(rlang::set_names(c("d", "p", "q", "r")), function(prefix) {
    name <- paste0(prefix, x)
    get0(name, env, "function", ifnotfound = get0(name, asNamespace("stats"), "function"))
  })
  if (is.null(found$d) || is.null(found$r)) {
    abort_argument(
      sprintf("There are no functions `d%s()` and `r%s()`.", x, x),
      "Use the stem of their names, such as \"norm\", and attach the package that has them."
    )
  }
  native <- stats_equivalents()[[x]]
  is_native <- !is.null(native) && identical(environment(found$d), asNamespace("stats")) &&
    all(rlang::names2(list(...)) %in% c("", names(formals(native)))) &&
    ...length() <= length(formals(native))
  if (is_native) native(...) else custom_from_stem(x, found, list(...))
}

custom_from_stem <- function(stem, found, params) {
  bind <- function(f, ...) if (!is.null(f)) function(x) do.call(f, c(list(x), params, list(...)))
  bind_tails <- function(f) {
    if (is.null(f) || !takes_tails(f)) {
      return(bind(f))
    }
    function(x, lower.tail = TRUE, log.p = FALSE) bind(f, lower.tail = lower.tail, log.p = log.p)(x)
  }
  log_density <- if ("log" %in% names(formals(found$d))) {
    bind(found$d, log = TRUE)
  } else {
    function(x) log(bind(found$d)(x))
  }
  values <- vapply(params, format_expression, "")
  label <- toString(c(stem, sub("^ = ", "", paste(rlang::names2(params), values, sep = " = "))))
  withCallingHandlers(
    new_custom(bind(found$r), log_density, bind_tails(found$p), bind_tails(found$q), label),
    error = function(error) {
      abort_tailtilt(
        "argument", sprintf("The parameters do not suit \"%s\".", stem), parent = error
      )
    }
  )
}

#' @export
as_rv.distribution <- function(x, ...) {
  rlang::check_installed("distributional")
  if (length(x) != 1 || NCOL(with_seed_restored(distributional::generate(x, 2))[[1]]) != 1) {
    abort_argument("`x` must be one univariate distribution.", "Convert each one by itself.")
  }
  p <- as.list(distributional::parameters(x))
  native <- switch(stats::family(x),
    normal = rv_normal(p$mu, p$sigma),
    lognormal = rv_lognormal(p$mu, p$sigma),
    exponential = rv_exp(p$rate),
    gamma = rv_gamma(p$shape, p$rate),
    uniform = rv_uniform(p$l, p$u),
    weibull = rv_weibull(p$shape, p$scale),
    beta = rv_beta(p$shape1, p$shape2),
    chisq = if (all(p$ncp == 0)) as_rv("chisq", p$df),
    bernoulli = rv_binomial(1, p$p),
    binomial = rv_binomial(p$n, p$p),
    poisson = rv_poisson(p$l),
    geometric = rv_geometric(p$p)
  )
  if (!is.null(native)) {
    return(native)
  }
  new_custom(
    function(n) distributional::generate(x, n)[[1]],
    function(at) unlist(stats::density(x, at, log = TRUE)),
    function(q) unlist(distributional::cdf(x, q)),
    function(p) unlist(stats::quantile(x, p)),
    format(x)
  )
}
