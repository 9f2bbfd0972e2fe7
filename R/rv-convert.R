#' Convert a distribution to a random variable
#'
#' A law that the package has becomes its own `rv_*()`, with all its speed and its twists. Any other
#' becomes an [rv_custom()]. The distributional package gives no upper tails, so such a law of its
#' own serves down to about 1e-10, and warns or refuses beyond that.
#'
#' @param x A string, the stem of a family of `d`, `p`, `q` and `r` functions such as `"chisq"`; one
#'   univariate distribution from the distributional package; or a fit by `fitdistrplus::fitdist()`
#'   or `MASS::fitdistr()`.
#' @param ... For a string, the parameters of those functions.
#' @param family A string, or `NULL`: the stem of the family that `MASS::fitdistr()` fitted, which
#'   the fit does not record. By default it is told from the names of the parameters, with `shape`
#'   and `scale` taken as a Weibull law's.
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
    chisq = rv_chisq, logis = rv_logistic, nbinom = rv_nbinom
  )
}

#' @export
as_rv.character <- function(x, ...) {
  if (!rlang::is_string(x)) {
    abort_must("x", "one name", x)
  }
  rv_from_stem(x, list(...), parent.frame())
}

rv_from_stem <- function(x, params, env) {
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
    all(rlang::names2(params) %in% c("", names(formals(native)))) &&
    length(params) <= length(formals(native))
  if (is_native) do.call(native, params) else custom_from_stem(x, found, params)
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
    chisq = if (all(p$ncp == 0)) rv_chisq(p$df) else as_rv("chisq", p$df, p$ncp),
    logistic = rv_logistic(p$l, p$s),
    gumbel = rv_gumbel(p$a, p$s),
    pareto = rv_pareto(p$shape, p$scale),
    gev = rv_gev(p$location, p$scale, p$shape),
    gpd = rv_gpd(p$location, p$scale, p$shape),
    negbin = rv_nbinom(p$n, p$p),
    student_t = if (all(p$ncp == 0)) located_t(p$mu, p$sigma, p$df),
    cauchy = located_t(p$location, p$scale, 1),
    f = do.call(as_rv, c("f", p$df1, p["df2"], if (any(p$ncp != 0)) p["ncp"])),
    hypergeometric = as_rv("hyper", p$m, p$n, p$k),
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

located_t <- function(location, scale, df) {
  rv_affine(rv_t(df), location, scale)
}

#' @export
as_rv.fitdist <- function(x, ...) {
  rv_from_stem(x$distname, c(as.list(x$estimate), x$fix.arg), parent.frame())
}

fitdistr_stems <- c(
  "mean sd" = "norm", "meanlog sdlog" = "lnorm", "shape rate" = "gamma", "shape scale" = "weibull",
  rate = "exp", lambda = "pois", prob = "geom", "size mu" = "nbinom", "shape1 shape2" = "beta"
)

#' @rdname as_rv
#' @export
as_rv.fitdistr <- function(x, family = NULL, ...) {
  params <- as.list(x$estimate)
  if (identical(names(params), c("m", "s", "df"))) {
    return(located_t(params$m, params$s, params$df))
  }
  family <- family %||% unname(fitdistr_stems[paste(names(params), collapse = " ")])
  if (!rlang::is_string(family)) {
    abort_argument(
      sprintf("The parameters %s do not show the family.", format_list(backtick(names(params)))),
      "Give its stem as `family`, as in `family = \"logis\"`."
    )
  }
  rv_from_stem(family, c(params, list(...)), parent.frame())
}
