# Random laws, and random variables made of them. A law is a variable with its `rv`, as a call; any
# law of a sum of its `copies` that is known in closed form; and whether its mean is `fragile`: too
# heavy-tailed for the knots to hold it.

pick <- function(x, prob = NULL) x[[sample.int(length(x), 1, prob = prob)]]
between <- function(low, high) signif(runif(1, low, high), 2)
decades <- function(low, high) signif(10^runif(1, low, high), 2)
law_of <- function(rv, variable, ...) c(variable, list(rv = rv, ...))

light_law <- function() {
  shape <- pick(c(0.5, 1, 1, 2, 3.5))
  power <- between(1, 3)
  pick(list(
    function() {
      law_of(quote(rv_normal()), base_variable("norm"), copies = function(n) {
        base_variable("norm", 0, sqrt(n))
      })
    },
    function() {
      law_of(call("rv_gamma", shape), base_variable("gamma", shape), copies = function(n) {
        base_variable("gamma", n * shape)
      })
    },
    function() law_of(call("rv_weibull", power), base_variable("weibull", power)),
    function() {
      gumbel <- map_variable(base_variable("exp"), function(x) -log(x), function(x) exp(-x), FALSE)
      law_of(quote(rv_gumbel()), gumbel)
    },
    function() law_of(quote(rv_logistic()), base_variable("logis")),
    function() law_of(call("rv_chisq", 2 * shape), base_variable("chisq", 2 * shape))
  ), c(4, 3, 1, 1, 0.5, 0.5))()
}

heavy_law <- function() {
  spread <- between(0.3, 2)
  shape <- between(1.2, 5)
  power <- between(0.3, 0.9)
  pick(list(
    function() law_of(call("rv_lognormal", 0, spread), base_variable("lnorm", 0, spread)),
    function() law_of(call("rv_weibull", power), base_variable("weibull", power)),
    function() law_of(call("rv_t", shape), base_variable("t", shape), fragile = shape < 2.5),
    function() {
      pareto <- map_variable(base_variable("exp", shape), expm1, function(x) log1p(pmax(x, 0)))
      if (runif(1) < 0.7) {
        return(law_of(call("rv_pareto", shape), pareto, fragile = shape < 2.5))
      }
      law_of(call("rv_gpd", 0, 1 / shape, 1 / shape), pareto, fragile = shape < 2.5)
    }
  ))()
}

bounded_law <- function() {
  shapes <- c(between(0.7, 4), between(1, 5))
  if (runif(1) < 0.5) {
    return(law_of(quote(rv_uniform()), base_variable("unif")))
  }
  law_of(call("rv_beta", shapes[[1]], shapes[[2]]), base_variable("beta", shapes[[1]], shapes[[2]]))
}

count_law <- function(rv, density, top, copies = NULL) {
  law_of(rv, discrete_variable(0:top, density(0:top)), copies = copies)
}

binomial_law <- function(size, prob) {
  copies <- function(n) binomial_law(n * size, prob)
  count_law(call("rv_binomial", size, prob), function(k) dbinom(k, size, prob), size, copies)
}

poisson_law <- function(mean) {
  copies <- function(n) poisson_law(n * mean)
  count_law(call("rv_poisson", mean), function(k) dpois(k, mean), 3 * mean + 150, copies)
}

nbinom_law <- function(size, mean) {
  top <- qnbinom(1e-25, size, mu = mean, lower.tail = FALSE)
  count_law(call("rv_nbinom", size, mu = mean), function(k) dnbinom(k, size, mu = mean), top)
}

lattice_law <- function() {
  prob <- between(0.2, 0.8)
  values <- sort(sample(-3:12, pick(2:5)))
  weights <- signif(10^runif(length(values), -pick(c(1, 5)), 0), 2)
  pick(list(
    function() binomial_law(1, decades(-8, -0.3)),
    function() binomial_law(pick(c(5, 30, 1000)), decades(-4, -0.3)),
    function() poisson_law(decades(-5, 1.5)),
    function() count_law(call("rv_geometric", prob), function(k) dgeom(k, prob), 400),
    function() law_of(quote(rv_discrete(1:6)), discrete_variable(1:6, rep(1 / 6, 6))),
    function() {
      law_of(call("rv_discrete", values, weights), discrete_variable(values, proportions(weights)))
    },
    function() nbinom_law(between(0.5, 5), decades(-2, 0.5))
  ), c(4, 2, 3, 1, 1, 2, 0.5))()
}

truncated_law <- function() {
  base <- if (runif(1) < 0.7) heavy_law() else light_law()
  end <- signif(upper_quantile(base, decades(-13, -1)), 3)
  law_of(call("rv_truncate", base$rv, upper = end), truncate_variable(base, end))
}

# An ordinary law with a rare remote part.
remote_law <- function() {
  base <- pick(list(light_law, bounded_law, lattice_law))()
  far <- ceiling(upper_quantile(base, 1e-6) * decades(-0.3, 1.3) + 3)
  share <- decades(-9, -2)
  spread <- decades(-1, 0) * far / 4
  remote <- if (is_discrete(base)) {
    law_of(call("rv_discrete", far), discrete_variable(far, 1))
  } else {
    law_of(call("rv_normal", far, spread), base_variable("norm", far, spread))
  }
  weights <- c(1 - share, share)
  rv <- call("rv_mixture", base$rv, remote$rv, weights = weights)
  law_of(rv, mix_variables(list(base, remote), weights))
}

random_law <- function() {
  kinds <- list(light_law, heavy_law, bounded_law, lattice_law, truncated_law, remote_law)
  pick(kinds, c(4, 2.5, 1, 5, 1.5, 2))()
}

as_term <- function(variable, expr, inputs, fragile = FALSE) {
  own <- variable[intersect(c("tail", "knots", "values", "prob"), names(variable))]
  c(own, list(expr = expr, inputs = inputs, fragile = isTRUE(fragile)))
}

# A standard normal sample, which may be made from other inputs: its `expr` and its `inputs`.
normal_sample <- function(name, n) {
  x <- as.name(name)
  other <- as.name(paste0(name, "0"))
  own <- pick(list(
    list(x, quote(rv_normal())),
    list(bquote(log(.(x))), quote(rv_lognormal())),
    list(bquote(qnorm(.(x))), quote(rv_uniform())),
    list(bquote((.(x) - .(other)) / sqrt(2)), quote(rv_normal(3)), quote(rv_normal(3))),
    list(bquote(sqrt(.(x)) * cos(.(other))), quote(rv_exp(0.5)), quote(rv_uniform(0, 2 * pi)))
  ), c(4, 1, 1, 1, 1))
  laws <- lapply(own[-1], function(rv) call("rv_iid", rv, n))
  list(
    expr = own[[1]], inputs = stats::setNames(laws, c(name, as.character(other))[seq_along(laws)])
  )
}

normal_statistic <- function(x, n) {
  half <- n / 2
  student <- function(df) base_variable("t", df)
  own <- pick(list(
    list(base_variable("norm", 0, 1 / sqrt(n)), bquote(mean(.(x)))),
    list(base_variable("gamma", (n - 1) / 2, (n - 1) / 2), bquote(var(.(x)))),
    list(student(n - 1), bquote(mean(.(x)) / sd(.(x)) * sqrt(.(n)))),
    list(
      base_variable("f", half - 1, half - 1),
      bquote(var(head(.(x), .(half))) / var(tail(.(x), .(half))))
    ),
    list(
      map_variable(
        base_variable("beta", half / 2 - 1, half / 2 - 1), function(b) 2 * b - 1,
        function(r) (r + 1) / 2
      ),
      bquote(cor(head(.(x), .(half)), tail(.(x), .(half))))
    )
  ))
  list(variable = own[[1]], expr = own[[2]], fragile = n < 20)
}

# One input, or a statistic of a vector of copies.
random_term <- function(name) {
  if (runif(1) < 0.15) {
    return(model_term(name))
  }
  law <- random_law()
  x <- as.name(name)
  is_cheap <- is_discrete(law) || !is.null(law$copies)
  n <- pick(if (is_cheap) c(2, 3, 5, 10, 20, 50) else c(2, 3, 4, 8, 10))
  term <- function(variable, expr, rv = call("rv_iid", law$rv, n), fragile = law$fragile) {
    as_term(variable, expr, stats::setNames(list(rv), name), fragile)
  }
  limit <- signif(upper_quantile(law, decades(-5, -0.5)), 3)
  count <- function() binomial_law(n, law$tail(limit, TRUE))
  weights <- sample(9, min(n, 20), TRUE)
  weighted <- function() {
    is_short <- is_discrete(law) && length(law$values) < 60
    counts <- if (is_short) law else binomial_law(1, decades(-4, -1))
    variable <- Reduce(add_variables, lapply(weights, scale_variable, v = counts))
    term(
      variable, bquote(sum(.(weights) * .(x))), call("rv_iid", counts$rv, length(weights)), FALSE
    )
  }
  shares <- c(
    one = 10, sum = 7, max = 2, min = 0.4, count = 1, weighted = 1.5, squares = 0.6,
    correlated = 0.4, absolute = 0.6, ordered = 1.5, statistic = 2
  )
  switch(pick(names(shares), shares),
    one = term(law, x, law$rv),
    sum = term(if (is.null(law$copies)) add_copies(law, n) else law$copies(n), call("sum", x)),
    max = term(max_variable(list(law), n), call("max", x)),
    min = term(scale_variable(max_variable(list(scale_variable(law, -1)), n), -1), call("min", x)),
    count = term(count(), bquote(sum(.(x) > .(limit))), fragile = FALSE),
    weighted = weighted(),
    ordered = {
      k <- pick(seq_len(n))
      expr <- if (2 * k == n + 1) call("median", x) else bquote(sort(.(x))[.(k)])
      term(order_variable(law, k, n), expr)
    },
    statistic = {
      size <- pick(c(12, 20, 30))
      sample <- normal_sample(name, size)
      own <- normal_statistic(sample$expr, size)
      as_term(own$variable, own$expr, sample$inputs, own$fragile)
    },
    squares = term(
      base_variable("chisq", n), bquote(sum(.(x)^2)), bquote(rv_iid(rv_normal(), .(n))), FALSE
    ),
    correlated = term(
      base_variable("norm", 0, sqrt(n * (n + 1) / 2)), call("sum", x),
      bquote(rv_mvnormal(0, diag(0.5, .(n)) + 0.5)), FALSE
    ),
    absolute = term(
      map_variable(
        base_variable("chisq", 1), function(x) sqrt(n * x), function(x) pmax(x, 0)^2 / n
      ),
      bquote(abs(sum(.(x)))), bquote(rv_iid(rv_normal(), .(n))), FALSE
    )
  )
}

join_terms <- function(variable, expr, terms) {
  inputs <- unlist(lapply(terms, `[[`, "inputs"), recursive = FALSE)
  as_term(variable, expr, inputs, any(vapply(terms, `[[`, TRUE, "fragile")))
}

# Half of the time each term is scaled to reach one level about as often as the rest, which makes
# rival ways into the event. Discrete terms get whole factors, which keep ties exact.
scaled_terms <- function(n, rarity) {
  are_rivals <- runif(1) < 0.5
  lapply(letters[seq_len(n)], function(name) {
    term <- random_term(name)
    sign <- pick(c(1, -1), c(9, 1))
    signed <- scale_variable(term, sign)
    reach <- upper_quantile(signed, rarity * decades(-1.5, 1.5)) - upper_quantile(signed, 0.5)
    by <- if (are_rivals && reach > 0) signif(40 / reach, 2) else decades(-1.5, 2)
    by <- sign * if (is_discrete(term)) ceiling(min(by, 200)) else min(by, 1e4)
    expr <- if (by == 1) term$expr else call("*", by, term$expr)
    join_terms(scale_variable(term, by), expr, list(term))
  })
}

sum_terms_exactly <- function(terms) {
  kinds <- split(terms, vapply(terms, is_discrete, TRUE))
  variable <- Reduce(add_variables, lapply(kinds, function(own) Reduce(add_variables, own)))
  join_terms(variable, Reduce(function(a, b) call("+", a, b), lapply(terms, `[[`, "expr")), terms)
}

product_variable <- function() {
  laws <- replicate(pick(2:3), simplify = FALSE, {
    repeat {
      law <- pick(list(light_law, heavy_law, bounded_law, truncated_law))()
      if (min(law$knots) >= 0) break
    }
    law
  })
  names(laws) <- letters[seq_along(laws)]
  is_ratio <- runif(1) < 0.3
  logs <- lapply(laws, map_variable, log, exp)
  if (is_ratio) logs[[2]] <- scale_variable(logs[[2]], -1)
  logs <- Reduce(add_variables, logs)
  expr <- call(if (is_ratio) "/" else "*", quote(a), quote(b))
  if (length(laws) == 3) expr <- call("*", expr, quote(c))
  variable <- map_variable(logs, exp, function(x) log(pmax(x, 0)))
  as_term(variable, expr, lapply(laws, `[[`, "rv"), fragile = TRUE)
}

# Several counts with uneven factors, and noise: many ways in, on a lattice that the noise blurs.
counts_and_noise <- function() {
  counts <- lapply(letters[seq_len(pick(2:5))], function(name) {
    law <- lattice_law()
    by <- pick(c(1, 1, 2, 5, 13, 40, 100))
    as_term(
      scale_variable(law, by), call("*", by, as.name(name)), stats::setNames(list(law$rv), name)
    )
  })
  spread <- decades(-2, 1.3)
  noise <- as_term(
    base_variable("norm", 0, spread), quote(z), list(z = call("rv_normal", 0, spread))
  )
  sum_terms_exactly(c(counts, list(noise)))
}

# A claim that is mostly zero, times a lognormal factor; or two lognormals that a copula joins.
dependent_variable <- function() {
  spread <- between(0.2, 1.5)
  factor <- call("rv_lognormal", 0, spread)
  if (runif(1) < 0.5) {
    chance <- decades(-7, -1)
    parts <- list(discrete_variable(0, 1), base_variable("lnorm", 0, spread))
    inputs <- list(a = call("rv_binomial", 1, chance), b = factor)
    return(as_term(mix_variables(parts, c(1 - chance, chance)), quote(a * b), inputs))
  }
  rho <- between(-0.8, 0.9)
  correlation <- bquote(cbind(a = c(a = 1, b = .(rho)), b = c(.(rho), 1)))
  inputs <- list(a = factor, b = factor, .correlation = correlation)
  as_term(base_variable("lnorm", 0, spread * sqrt(2 + 2 * rho)), quote(a * b), inputs)
}

random_variable <- function(rarity) {
  whole <- list(
    product = product_variable, counts = counts_and_noise, dependent = dependent_variable
  )
  form <- pick(c("term", "sum", "max", "nested", names(whole)), c(2, 8, 3, 1, 1.3, 2.5, 0.5))
  if (form %in% names(whole)) {
    return(c(whole[[form]](), form = form))
  }
  terms <- scaled_terms(switch(form, term = 1, nested = 3, pick(2:4, 3:1)), rarity)
  if (form == "nested") terms <- list(sum_terms_exactly(terms[1:2]), terms[[3]])
  variable <- if (form %in% c("term", "sum")) {
    sum_terms_exactly(terms)
  } else {
    join_terms(max_variable(terms), as.call(c(quote(pmax), lapply(terms, `[[`, "expr"))), terms)
  }
  c(variable, form = form)
}
