# Stand-ins for R's random functions. Each takes normal scores from `take(kind, size)`, and turns
# them into draws by inversion, so that a greater score gives a greater draw.

inverted_stems <- c(
  "beta", "binom", "cauchy", "chisq", "exp", "f", "gamma", "geom", "hyper", "lnorm", "logis",
  "nbinom", "pois", "signrank", "t", "unif", "weibull", "wilcox"
)

drawing_functions <- function(take) {
  sample_int <- function(n, size = n, replace = FALSE, prob = NULL, ...) {
    check_sample(n, size, replace, prob)
    (if (replace) sample_with_replacement else sample_without_replacement)(n, size, prob, take)
  }
  own <- c(
    stats::setNames(lapply(inverted_stems, inverted_sampler, take), paste0("r", inverted_stems)),
    list(
      rnorm = function(n, mean = 0, sd = 1) {
        n <- draw_count(n)
        rep_len(mean, n) + rep_len(replace(sd, sd < 0, NaN), n) * take("norm", n)
      },
      rmultinom = function(n, size, prob) draw_multinomials(n, size, prob, take),
      sample.int = sample_int,
      sample = function(x, size, replace = FALSE, prob = NULL) {
        if (is_number(x) && x >= 1) {
          return(sample_int(x, if (missing(size)) x else size, replace, prob))
        }
        x[sample_int(length(x), if (missing(size)) length(x) else size, replace, prob)]
      }
    )
  )
  own[["::"]] <- function(package, name) {
    name <- as.character(substitute(name))
    found <- getExportedValue(as.character(substitute(package)), name)
    if (!is.null(own[[name]]) && identical(found, standard_function(name))) own[[name]] else found
  }
  own
}

draw_count <- function(n) {
  if (length(n) == 1) floor(n) else length(n)
}

# It has the arguments of R's own, and passes on those that were given.
inverted_sampler <- function(stem, take) {
  quantile <- standard_function(paste0("q", stem))
  force(take)
  sampler <- function() {
    given <- mget(names(match.call())[-1])
    n <- draw_count(given[[1]])
    invert_scores(quantile, take(stem, n), lapply(given[-1], rep_len, n))
  }
  formals(sampler) <- formals(standard_function(paste0("r", stem)))
  sampler
}

invert_scores <- function(quantile, scores, parameters) {
  log_p <- stats::pnorm(-abs(scores), log.p = TRUE)
  is_low <- scores < 0
  for (side in unique(is_low)) {
    rows <- is_low == side
    own <- c(list(log_p[rows]), lapply(parameters, `[`, rows), lower.tail = side, log.p = TRUE)
    scores[rows] <- do.call(quantile, own)
  }
  scores
}

# R's own function words the error.
check_sample <- function(n, size, replace, prob) {
  is_valid <- is_number(n) && is_number(size) && size >= 0 &&
    (is.null(prob) || length(prob) == n && isTRUE(all(prob >= 0) && any(prob > 0))) &&
    (replace || size <= if (is.null(prob)) n else sum(prob > 0))
  if (!is_valid) sample.int(n, size, replace, prob)
}

sample_with_replacement <- function(n, size, prob, take) {
  uniform <- pmin(stats::pnorm(take("sample", floor(size))), just_below(1))
  if (is.null(prob)) {
    return(as.integer(uniform * floor(n)) + 1L)
  }
  ends <- cumsum(prob)
  findInterval(uniform * ends[[n]], ends) + 1L
}

sparse_sample <- 8 # times the size; beyond this, a score for each item would be too many

# Items race, each with an exponential time (Efraimidis and Spirakis, 2006). A sparse sample picks
# among the items that are left.
sample_without_replacement <- function(n, size, prob, take) {
  if (!is.null(prob) || n <= sparse_sample * size) {
    times <- -stats::pnorm(take("sample", floor(n)), log.p = TRUE)
    return(order(times / (prob %||% 1))[seq_len(size)])
  }
  ranks <- pmin(stats::pnorm(take("sample", floor(size))), just_below(1))
  picked <- integer()
  for (rank in floor(ranks * (floor(n) - seq_along(ranks) + 1))) {
    picked <- c(picked, as.integer(rank + 1 + sum(sort(picked) - seq_along(picked) <= rank)))
  }
  picked
}

draw_multinomials <- function(n, size, prob, take) {
  shares <- pmin(prob / pmax(rev(cumsum(rev(prob))), .Machine$double.xmin), 1)
  counts <- matrix(0, length(prob), n, dimnames = list(names(prob), NULL))
  for (cell in seq_along(prob)) {
    parameters <- list(size - colSums(counts), rep(shares[[cell]], n))
    counts[cell, ] <- invert_scores(stats::qbinom, take("multinom", n), parameters)
  }
  counts
}
