# The library's tests of hypotheses. See event-library-vectors.R. A result has R's own parts, in R's
# order. Data that R would refuse as constant give NaN.

# nolint start: object_name_linter.
test_definitions <- list(
  test_result = function(...) structure(list(...), class = "htest"),
  side_of = function(alternative) {
    choices <- c("two.sided", "less", "greater")
    choices[[pmatch(alternative, choices)]]
  },
  # For a statistic whose law is symmetric about zero, and has this distribution function.
  symmetric_p_value = function(statistic, cdf, side) {
    switch(side, less = cdf(statistic), greater = cdf(-statistic), 2 * cdf(-abs(statistic)))
  },
  symmetric_interval = function(centre, error, quantile, level, side) {
    half <- error * quantile(if (side == "two.sided") (1 + level) / 2 else level)
    limits <- c(
      if (side == "less") -Inf else centre - half, if (side == "greater") Inf else centre + half
    )
    structure(limits, conf.level = level)
  },
  present = function(x) if (is.null(x)) x else x[!is.na(x)],
  # The samples of `response ~ group`.
  grouped = function(formula, data) {
    frame <- formula_variables(formula, data)
    stopifnot(length(frame) == 2)
    split(frame[[1]], factor(frame[[2]]))
  },
  # Calls a test of two samples, which may be given as a formula.
  on_two_samples = function(test, x, y = NULL, ..., data = y) {
    if (!inherits(x, "formula")) {
      return(test(x, y, ...))
    }
    samples <- grouped(x, data)
    stopifnot(length(samples) == 2)
    result <- test(samples[[1]], samples[[2]], ...)
    if (length(result$estimate) == 2) {
      names(result$estimate) <- paste("mean in group", names(samples))
    }
    result
  },
  t.test = function(...) on_two_samples(t_test, ...),
  t_test = function(x, y, alternative = "two.sided", mu = 0, paired = FALSE, var.equal = FALSE,
                    conf.level = 0.95) {
    if (paired) {
      stopifnot(length(x) == length(y))
      x <- x - y
      y <- NULL
    }
    x <- as.numeric(present(x))
    m <- length(x)
    if (is.null(y)) {
      gap <- mean(x)
      estimate <- setNames(gap, if (paired) "mean difference" else "mean of x")
      about <- if (paired) "mean difference" else "mean"
      df <- m - 1
      error <- sqrt(var(x) / m)
    } else {
      y <- as.numeric(present(y))
      n <- length(y)
      estimate <- c("mean of x" = mean(x), "mean of y" = mean(y))
      gap <- estimate[[1]] - estimate[[2]]
      about <- "difference in means"
      if (var.equal) {
        df <- m + n - 2
        squares <- sum((x - estimate[[1]])^2) + sum((y - estimate[[2]])^2)
        error <- sqrt(squares * ((1 / m + 1 / n) / df))
      } else {
        shares <- c(var(x) / m, var(y) / n)
        # The limits only state what holds anyway, for the sake of interval arithmetic.
        df <- pmin(pmax(sum(shares)^2 / sum(shares^2 / (c(m, n) - 1)), min(m, n) - 1), m + n - 2)
        error <- sqrt(sum(shares))
      }
    }
    if (may_tie(error) && error <= 1e-15 * max(abs(estimate))) stop("the data are constant")
    side <- side_of(alternative)
    t <- (gap - mu) / error
    test_result(
      statistic = c(t = t), parameter = c(df = df),
      p.value = symmetric_p_value(t, function(q) pt(q, df), side),
      conf.int = symmetric_interval(gap, error, function(p) qt(p, df), conf.level, side),
      estimate = estimate, null.value = setNames(mu, about), stderr = error, alternative = side,
      method = unknown(), data.name = unknown()
    )
  },
  var.test = function(...) on_two_samples(variance_test, ...),
  variance_test = function(x, y, ratio = 1, alternative = "two.sided", conf.level = 0.95) {
    x <- as.numeric(present(x))
    y <- as.numeric(present(y))
    df <- c("num df" = length(x) - 1, "denom df" = length(y) - 1)
    estimate <- var(x) / var(y)
    side <- side_of(alternative)
    below <- pf(estimate / ratio, df[[1]], df[[2]])
    above <- 1 - below # as R has it, with few digits far out
    ends <- switch(
      side, less = c(1, 1 - conf.level), greater = c(conf.level, 0), (1 + c(1, -1) * conf.level) / 2
    )
    test_result(
      statistic = c(F = estimate / ratio), parameter = df,
      p.value = switch(side, less = below, greater = above, 2 * min(below, above)),
      conf.int = structure(estimate / qf(ends, df[[1]], df[[2]]), conf.level = conf.level),
      estimate = c("ratio of variances" = estimate), null.value = c("ratio of variances" = ratio),
      alternative = side, method = unknown(), data.name = unknown()
    )
  },
  cor.test = function(x, y, alternative = "two.sided", method = "pearson", exact = NULL,
                      conf.level = 0.95, data = NULL) {
    if (inherits(x, "formula")) {
      frame <- formula_variables(x, if (missing(y)) data else y)
      stopifnot(length(x) == 2, length(frame) == 2)
      x <- frame[[1]]
      y <- frame[[2]]
    }
    stopifnot(length(x) == length(y), length(x) > 2)
    need_complete(c(x, y))
    method <- match.arg(method, c("pearson", "kendall", "spearman"))
    side <- side_of(alternative)
    if (method == "kendall") {
      return(kendall_test(x, y, side, exact))
    }
    stopifnot(method == "pearson" || isFALSE(exact))
    n <- length(x)
    r <- cor(as.numeric(x), as.numeric(y), method = method)
    t <- sqrt(n - 2) * r / sqrt(1 - r^2)
    p <- symmetric_p_value(t, function(q) pt(q, n - 2), side)
    if (method == "spearman") {
      return(test_result(
        statistic = c(S = (n^3 - n) * (1 - r) / 6), parameter = NULL, p.value = p,
        estimate = c(rho = r), null.value = c(rho = 0), alternative = side, method = unknown(),
        data.name = unknown()
      ))
    }
    test_result(
      statistic = c(t = t), parameter = c(df = n - 2), p.value = p, estimate = c(cor = r),
      null.value = c(correlation = 0), alternative = side, method = unknown(),
      data.name = unknown(),
      conf.int = if (n > 3) {
        tanh(symmetric_interval(atanh(r), 1 / sqrt(n - 3), qnorm, conf.level, side))
      }
    )
  },
  # Without ties. The number of concordant pairs is a sum of independent uniform counts.
  kendall_test = function(x, y, side, exact) {
    stopifnot(!may_tie(x) || is_constant(x) && !anyDuplicated(x), !may_tie(y))
    n <- length(x)
    pairs <- n * (n - 1) / 2
    is_pair <- lower.tri(diag(n))
    count <- sum(outer(x, x, ">")[is_pair] == outer(y, y, ">")[is_pair])
    z <- (2 * count - pairs) / sqrt(n * (n - 1) * (2 * n + 5) / 18)
    if (is.null(exact)) exact <- n < 50
    mass <- 1
    for (k in seq_len(n * exact)) {
      mass <- rowSums(embed(c(numeric(k - 1), mass, numeric(k - 1)), k)) / k
    }
    test_result(
      statistic = if (exact) c(T = count) else c(z = z), parameter = NULL,
      p.value = if (exact) {
        exact_p_value(count, cumsum(mass), side)
      } else {
        symmetric_p_value(z, pnorm, side)
      },
      estimate = c(tau = 2 * count / pairs - 1), null.value = c(tau = 0), alternative = side,
      method = unknown(), data.name = unknown()
    )
  },
  # For a count from zero whose law is symmetric, and has the distribution function `below`.
  exact_p_value = function(count, below, side) {
    above <- rev(below)
    switch(side, less = below, greater = above, pmin(2 * pmin(below, above), 1))[count + 1]
  },
  # The sum of t^3 - t over the groups of t equal values.
  tie_correction = function(x) if (may_tie(x)) sum(rowSums(outer(x, x, "=="))^2 - 1) else 0,
  wilcox.test = function(...) on_two_samples(rank_test, ...),
  rank_test = function(x, y, alternative = "two.sided", mu = 0, paired = FALSE, exact = NULL,
                       correct = TRUE, conf.int = FALSE, conf.level = 0.95) {
    stopifnot(!conf.int, !paired || length(x) == length(y))
    x <- as.numeric(present(if (paired) x - y else x))
    if (!isTRUE(mu == 0)) x <- x - mu
    m <- length(x)
    if (is.null(y) || paired) {
      is_zero <- if (may_tie(x)) x == 0 else FALSE
      zeros <- sum(is_zero)
      # Pairs whose sum is positive; half of those whose sum is zero, unless both are.
      sums <- outer(x, x, "+")[lower.tri(diag(m), diag = TRUE)]
      count <- sum(sums > 0) - zeros * sum(x > 0)
      statistic <- c(
        V = count + if (may_tie(x)) (sum(sums == 0) - zeros * (zeros + 1) / 2) / 2 else 0
      )
      ties <- tie_correction(abs(x)) - (zeros^3 - zeros)
      size <- m - zeros
      middle <- size * (size + 1) / 4
      variance <- size * (size + 1) * (2 * size + 1) / 24 - ties / 48
      is_exact <- (if (is.null(exact)) m < 50 else exact) && ties + zeros == 0
      below <- function() psignrank(0:(m * (m + 1) / 2), m)
    } else {
      y <- as.numeric(present(y))
      n <- length(y)
      count <- sum(outer(x, y, ">"))
      statistic <- c(W = count + if (may_tie(x) && may_tie(y)) sum(outer(x, y, "==")) / 2 else 0)
      ties <- tie_correction(c(x, y))
      middle <- m * n / 2
      variance <- m * n / 12 * (m + n + 1 - ties / ((m + n) * (m + n - 1)))
      is_exact <- (if (is.null(exact)) m < 50 && n < 50 else exact) && ties == 0
      below <- function() pwilcox(0:(m * n), m, n)
    }
    side <- side_of(alternative)
    gap <- statistic[[1]] - middle
    if (correct) gap <- gap - switch(side, less = -1, greater = 1, sign(gap)) / 2
    p <- if (is_exact) {
      exact_p_value(pmax(count, 0), below(), side)
    } else {
      symmetric_p_value(gap / sqrt(variance), pnorm, side)
    }
    test_result(
      statistic = statistic, parameter = NULL, p.value = p,
      null.value = setNames(mu, if (is.null(y)) "location" else "location shift"),
      alternative = side, method = unknown(), data.name = unknown()
    )
  },
  # The samples of a test of several groups: a formula, a list, or values and their groups.
  several_samples = function(x, g = NULL, data = g) {
    if (inherits(x, "formula")) {
      grouped(x, data)
    } else if (is.list(x)) {
      as.list(x)
    } else {
      split(x, factor(g))
    }
  },
  chi_square_result = function(statistic, df, ...) {
    test_result(
      statistic = statistic, parameter = c(df = df),
      p.value = pchisq(statistic[[1]], df, lower.tail = FALSE), ...
    )
  },
  kruskal.test = function(...) {
    samples <- lapply(several_samples(...), present)
    sizes <- lengths(samples)
    x <- unlist(samples, use.names = FALSE)
    n <- length(x)
    sums <- sapply(split(rank(x), rep(seq_along(sizes), sizes)), sum)
    spread <- 12 * sum(sums^2 / sizes) / (n * (n + 1)) - 3 * (n + 1)
    chi_square_result(
      c("Kruskal-Wallis chi-squared" = spread / (1 - tie_correction(x) / (n^3 - n))),
      length(sizes) - 1, method = unknown(), data.name = unknown()
    )
  },
  bartlett.test = function(...) {
    samples <- lapply(several_samples(...), present)
    df <- lengths(samples) - 1
    variances <- sapply(samples, var)
    spread <- sum(df) * log(sum(df * variances) / sum(df)) - sum(df * log(variances))
    correction <- 1 + (sum(1 / df) - 1 / sum(df)) / (3 * (length(df) - 1))
    chi_square_result(
      c("Bartlett's K-squared" = spread / correction), length(df) - 1,
      data.name = unknown(), method = unknown()
    )
  },
  oneway.test = function(formula, data = NULL, var.equal = FALSE) {
    samples <- lapply(grouped(formula, data), present)
    sizes <- lengths(samples)
    k <- length(sizes)
    means <- sapply(samples, mean)
    variances <- sapply(samples, var)
    weights <- sizes / if (var.equal) sum((sizes - 1) * variances) / (sum(sizes) - k) else variances
    f <- sum(weights * (means - sum(weights * means) / sum(weights))^2) / (k - 1)
    df <- sum(sizes) - k
    if (!var.equal) {
      imbalance <- sum((1 - weights / sum(weights))^2 / (sizes - 1)) / (k^2 - 1)
      f <- f / (1 + 2 * (k - 2) * imbalance)
      df <- 1 / (3 * imbalance)
    }
    test_result(
      statistic = c(F = f), parameter = c("num df" = k - 1, "denom df" = df),
      p.value = pf(f, k - 1, df, lower.tail = FALSE), method = unknown(), data.name = unknown()
    )
  },
  chisq.test = function(x, y = NULL, correct = TRUE, p = NULL, rescale.p = FALSE) {
    if (!is.null(y)) x <- table(x = factor(x), y = factor(y))
    if (is.data.frame(x)) x <- as.matrix(x)
    if (any(x < 0)) stop("a count is negative")
    if (is.matrix(x) && min(dim(x)) > 1) {
      expected <- outer(rowSums(x), colSums(x)) / sum(x)
      variance <- expected * outer(1 - rowSums(x) / sum(x), 1 - colSums(x) / sum(x))
      df <- prod(dim(x) - 1)
      gaps <- abs(x - expected)
      if (correct && df == 1) gaps <- gaps - min(0.5, gaps)
    } else {
      if (is.matrix(x)) x <- as.vector(x)
      if (is.null(p)) {
        p <- 1 / length(x)
      } else {
        stopifnot(length(p) == length(x), rescale.p || abs(sum(p) - 1) < 1e-8)
      }
      expected <- sum(x) * if (rescale.p && length(p) > 1) p / sum(p) else p
      variance <- expected * (1 - expected / sum(x))
      df <- length(x) - 1
      gaps <- x - expected
    }
    chi_square_result(
      c("X-squared" = sum(gaps^2 / expected)), df, method = unknown(), data.name = unknown(),
      observed = x, expected = expected + 0 * x, residuals = (x - expected) / sqrt(expected),
      stdres = (x - expected) / sqrt(variance)
    )
  },
  prop.test = function(x, n, p = NULL, alternative = "two.sided", conf.level = 0.95,
                       correct = TRUE) {
    if (is.matrix(x)) {
      stopifnot(ncol(x) == 2)
      n <- rowSums(x)
      x <- x[, 1]
    }
    k <- length(x)
    stopifnot(is.null(dim(x)), length(n) == k, is.null(p) || length(p) == k)
    if (is.null(p) && k == 1) p <- 0.5
    df <- k - is.null(p)
    side <- if (df == 1) side_of(alternative) else "two.sided"
    shares <- unname(x / n)
    direction <- if (k == 1) shares - p else shares[[1]] - shares[[2]]
    most <- if (!correct || k > 2) {
      0
    } else if (df == 2) {
      0.5
    } else {
      min(0.5, abs(direction) / sum(1 / n))
    }
    null <- if (!is.null(p)) setNames(p, if (k == 1) "p" else paste("prop", seq_len(k)))
    if (is.null(p)) p <- sum(x) / sum(n)
    statistic <- sum((abs(x - n * p) - most)^2 / (n * p * (1 - p)))
    result <- chi_square_result(
      c("X-squared" = statistic), df,
      estimate = setNames(shares, if (k == 1) "p" else paste("prop", seq_len(k))),
      null.value = null, conf.int = if (df == 1) share_interval(shares, n, most, conf.level, side),
      alternative = side, method = unknown(), data.name = unknown()
    )
    if (side != "two.sided") {
      result$p.value <- symmetric_p_value(sign(direction) * sqrt(statistic), pnorm, side)
    }
    result
  },
  # Wilson's interval for one share, and Wald's for the difference of two.
  share_interval = function(shares, n, correction, level, side) {
    z <- c(-1, 1) * qnorm(if (side == "two.sided") (1 + level) / 2 else level)
    slack <- c(-1, 1) * correction * sum(1 / n)
    least <- 1 - length(shares)
    limits <- if (length(shares) == 1) {
      p <- pmin(pmax(shares + slack, 0), 1)
      (p + z^2 / (2 * n) + z * sqrt(p * (1 - p) / n + z^2 / (4 * n^2))) / (1 + z^2 / n)
    } else {
      slack - diff(shares) + z * sqrt(sum(shares * (1 - shares) / n))
    }
    limits <- pmin(pmax(unname(limits), least), 1)
    limits <- switch(side, less = c(least, limits[[2]]), greater = c(limits[[1]], 1), limits)
    structure(limits, conf.level = level)
  },
  friedman.test = function(y) {
    stopifnot(is.matrix(y))
    n <- nrow(y)
    k <- ncol(y)
    spread <- 12 * sum((rowSums(apply(y, 1, rank)) - n * (k + 1) / 2)^2)
    ties <- sum(apply(y, 1, tie_correction))
    chi_square_result(
      c("Friedman chi-squared" = spread / (n * k * (k + 1) - ties / (k - 1))), k - 1,
      method = unknown(), data.name = unknown()
    )
  },
  # Of a 2 by 2 table. The chances of its first cell come from the ratio of each to the one before.
  fisher.test = function(x, y = NULL, alternative = "two.sided", conf.int = TRUE) {
    if (!is.null(y)) x <- table(factor(x), factor(y))
    stopifnot(is.matrix(x), dim(x) == 2)
    if (any(x < 0 | x != round(x))) stop("a cell is no count")
    rows <- unname(rowSums(x))
    column <- sum(x[, 1])
    steps <- min(upper_limit(rows[[1]]), upper_limit(rows[[2]]), upper_limit(column))
    stopifnot(steps <= 2000)
    cell <- max(column - rows[[2]], 0) + 0:steps
    ratios <- pmax(rows[[1]] - cell, 0) * pmax(column - cell, 0) /
      ((cell + 1) * pmax(rows[[2]] - column + cell + 1, 1))
    log_mass <- cumsum(c(0, log(ratios[seq_len(steps)])))
    mass <- exp(log_mass - max(log_mass))
    side <- side_of(alternative)
    is_extreme <- switch(side,
      less = cell <= x[[1]], greater = cell >= x[[1]],
      mass <= sum(mass * (cell == x[[1]])) * (1 + 1e-7)
    )
    test_result(
      p.value = min(sum(mass * is_extreme) / sum(mass), 1), conf.int = unknown(),
      estimate = unknown(), null.value = c("odds ratio" = 1), alternative = side,
      method = unknown(), data.name = unknown()
    )
  },
  # The stepwise methods compare each p-value with every other.
  p.adjust = function(p, method = "holm", n = length(p)) {
    method <- match.arg(method, p.adjust.methods)
    stopifnot(n >= length(p), method != "hommel")
    need_complete(p)
    x <- as.numeric(p)
    if (method %in% c("none", "bonferroni")) {
      return(setNames(if (method == "none") x else pmin(n * x, 1), names(p)))
    }
    stopifnot(length(p) <= 200)
    is_at_most <- outer(x, x, "<=")
    ranks <- if (method == "holm") length(x) + 1 - rowSums(is_at_most) else colSums(is_at_most)
    scaled <- x * switch(method,
      holm = , hochberg = n + 1 - ranks, BY = sum(1 / seq_len(n)) * n / pmax(ranks, 1),
      n / pmax(ranks, 1)
    )
    adjusted <- if (method == "holm") {
      apply(ifelse(is_at_most, scaled, 0), 2, max)
    } else {
      apply(ifelse(t(is_at_most), scaled, 1), 2, min)
    }
    setNames(pmin(adjusted, 1), names(p))
  }
)
# nolint end
