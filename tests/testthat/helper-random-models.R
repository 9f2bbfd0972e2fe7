# Random terms of the models: compound sums, hierarchies, resampling, joint laws and simulators.
# Each is a function of the names `x` and `parent`, and gives a variable, its `expr` and its
# `inputs`.

# A mixture over a standard normal factor, by the trapezoidal rule, which is near exact here.
over_factor <- function(f) {
  z <- seq(-12, 12, by = 0.04)
  drop(matrix(f(z), ncol = length(z)) %*% (0.04 * dnorm(z)))
}

compound_term <- function(x, parent) {
  mean <- decades(-2, 1.7)
  shape <- pick(c(0.5, 1, 3))
  count <- pick(list(poisson_law(mean), nbinom_law(2 * shape, mean / 10)))
  if (runif(1) < 0.5) {
    k <- count$values[count$prob > 1e-25]
    tail <- function(x, upper) {
      if (length(x) * length(k) > 2e6) give_up_problem() # it would take minutes
      each <- outer(x, k, function(x, k) pgamma(x + 1e-300, shape * k, lower.tail = !upper))
      drop(matrix(each, ncol = length(k)) %*% count$prob[count$values %in% k])
    }
    size <- if (shape == 1) quote(rv_weibull(1)) else call("rv_gamma", shape)
    variable <- with_knots(tail, c(-1e-9, seq(0, 2 * shape * max(k) + 60, length.out = 200)))
    return(list(variable, x, list(call("rv_compound", count$rv, size))))
  }
  count <- binomial_law(pick(2:4), decades(-3, -0.2))
  size <- pick(list(heavy_law, light_law, bounded_law, lattice_law, truncated_law))()
  sums <- Reduce(add_variables, rep(list(size), max(count$values)), accumulate = TRUE)
  variable <- mix_variables(c(list(discrete_variable(0, 1)), sums), count$prob)
  list(variable, x, list(call("rv_compound", count$rv, size$rv)), fragile = size$fragile)
}

hierarchy_term <- function(x, parent) {
  n <- pick(c(2, 5, 20))
  shape <- between(0.8, 6)
  scale <- decades(-2, 0)
  copies <- function(rv) call("rv_iid", rv, n)
  own <- pick(list(
    function() {
      variable <- nbinom_law(shape, n * shape * scale)
      list(variable, call("rv_gamma", shape, 1 / scale), bquote(rv_poisson(~ .(parent))))
    },
    function() {
      variable <- base_variable("norm", 0, sqrt(n + (n * scale)^2))
      list(variable, call("rv_normal", 0, scale), bquote(rv_normal(~ .(parent))))
    },
    function() {
      variable <- scale_variable(base_variable("t", 2 * shape + 2), sqrt(n))
      list(variable, call("rv_gamma", shape + 1, shape + 1), bquote(rv_normal(0, ~ .(parent)^-0.5)))
    },
    function() {
      k <- 0:(10 * n)
      prob <- exp(lchoose(10 * n, k) + lbeta(k + shape, 10 * n - k + 30) - lbeta(shape, 30))
      rv <- bquote(rv_binomial(10, ~ .(parent)))
      list(discrete_variable(k, prob), call("rv_beta", shape, 30), rv)
    }
  ))()
  list(own[[1]], call("sum", x), list(own[[2]], copies(own[[3]])))
}

defaults_term <- function(x, parent) {
  n <- pick(c(20, 60, 200))
  level <- between(1.5, 3.5)
  loading <- between(0.1, 0.7)
  prob <- over_factor(function(z) {
    outer(0:n, z, function(k, z) dbinom(k, n, pnorm(loading * z - level)))
  })
  rv <- bquote(rv_iid(rv_binomial(1, ~ pnorm(.(loading) * .(parent) - .(level))), .(n)))
  list(discrete_variable(0:n, prob), call("sum", x), list(quote(rv_normal()), rv))
}

resampled_term <- function(x, parent) {
  m <- pick(c(8, 20, 30))
  n <- pick(c(12, 25))
  prob <- signif(runif(4), 1)
  scores <- sample(0:5, 4)
  pick(list(
    function() {
      variable <- discrete_variable(0:(m * n) + m * (m + 1) / 2, dwilcox(0:(m * n), m, n))
      list(variable, call("sum", x), list(bquote(rv_permutation(seq_len(.(m + n)), .(m)))))
    },
    function() {
      rv <- bquote(rv_permutation(rep(0:1, c(.(5 * n), .(n))), .(m)))
      list(discrete_variable(0:m, dhyper(0:m, n, 5 * n, m)), call("sum", x), list(rv))
    },
    function() {
      variable <- add_copies(discrete_variable(scores, proportions(prob)), m)
      list(variable, bquote(sum(.(scores) * .(x))), list(call("rv_multinomial", m, prob)))
    }
  ))()
}

joint_term <- function(x, parent) {
  n <- pick(c(3, 10, 30))
  rho <- between(0.1, 0.8)
  sigma <- bquote(diag(1 - .(rho), .(n)) + .(rho))
  exact <- list(tail = function(x, upper) {
    over_factor(function(z) {
      log_below <- n * pnorm(outer(x, sqrt(rho) * z, `-`) / sqrt(1 - rho), log.p = TRUE)
      if (upper) -expm1(log_below) else exp(log_below)
    })
  })
  greatest <- tabulated_variable(exact, seq(-9, 10, by = 0.25))
  normal <- list(call("rv_mvnormal", 0, sigma))
  freedom <- between(3, 12)
  total <- scale_variable(base_variable("t", freedom), sqrt(n + n * (n - 1) * rho))
  pick(list(
    list(greatest, call("max", x), normal),
    list(scale_variable(greatest, -1), call("min", x), normal),
    list(total, call("sum", x), list(call("rv_mvt", freedom, 0, sigma)))
  ))
}

simulated_term <- function(x, parent) {
  n <- pick(2:5)
  own <- pick(list(
    list(base_variable("gamma", n), bquote(sum(rexp(.(n))))),
    list(base_variable("chisq", n), bquote(sum(rnorm(.(n))^2))),
    list(poisson_law(2 * n), bquote(sum(rpois(.(n), 2))))
  ))
  list(own[[1]], x, list(bquote(rv_simulator(function() .(own[[2]])))))
}

uneven_term <- function(x, parent) {
  sizes <- signif(10^runif(pick(c(2, 5, 12)), -1.5, 0.5), 2)
  if (runif(1) < 0.5) {
    return(list(poisson_law(sum(sizes)), call("sum", x), list(call("rv_poisson", sizes))))
  }
  parts <- lapply(sizes, function(rate) base_variable("exp", rate))
  list(max_variable(parts), call("max", x), list(call("rv_exp", sizes)))
}

model_term <- function(name) {
  kinds <- list(
    compound_term, hierarchy_term, defaults_term, resampled_term, joint_term, simulated_term,
    uneven_term
  )
  names <- c(paste0(name, "0"), name)
  own <- pick(kinds, c(3, 3, 1, 3, 3, 0.5, 1))(as.name(name), as.name(names[[1]]))
  inputs <- stats::setNames(own[[3]], utils::tail(names, length(own[[3]])))
  as_term(own[[1]], own[[2]], inputs, own$fragile)
}

# A conjugate normal model with a few means: its marginal likelihood, or a posterior tail.
posterior_problem <- function(rarity, is_hidden) {
  d <- pick(c(2, 3, 6))
  prior_sd <- decades(0, 1.5)
  error <- decades(-2, 0)
  y <- signif(rnorm(d, 0, 1.5 * prior_sd), 3)
  terms <- list(list(inputs = list(a = bquote(rv_iid(rv_normal(0, .(prior_sd)), .(d))))))
  log_likelihood <- bquote(
    sum(.(y / error^2) * a - a^2 / .(2 * error^2)) - .(sum(y^2) / 2 / error^2)
  )
  seen <- call("event_observed", as_value(log_likelihood, is_hidden))
  shrinkage <- prior_sd^2 / (prior_sd^2 + error^2)
  at <- signif(shrinkage * sum(y) - qnorm(rarity) * error * sqrt(d * shrinkage), 6)
  problem <- if (runif(1) < 0.5) {
    truth <- prod(dnorm(y, 0, sqrt(prior_sd^2 + error^2)) * sqrt(2 * pi) * error)
    list(call = ask("rare_prob", terms, seen), truth = truth)
  } else {
    truth <- pnorm(at, shrinkage * sum(y), error * sqrt(d * shrinkage), lower.tail = FALSE)
    event <- as_event(quote(sum(a)), at, is_hidden)
    list(call = ask("rare_prob", terms, event, given = seen), truth = truth)
  }
  c(problem, rarity = rarity, form = "posterior")
}

# Groups with a common mean and spread, each seen with precise data. Given the spread the data are
# normal, so one integral gives the marginal likelihood, or the posterior mean of the spread.
hierarchy_problem <- function(rarity, is_hidden) {
  d <- pick(c(3, 5, 8, 12))
  prior_sd <- decades(0, 1)
  rate <- decades(-1, 0)
  errors <- signif(decades(-2, 0) / rate * runif(d, 0.2, 0.6), 2)
  y <- signif(rnorm(1, 0, prior_sd) + rnorm(d, 0, decades(-0.5, 0.3) / rate) + errors * rnorm(d), 3)
  density <- Vectorize(function(tau) {
    root <- chol(diag(tau^2 + errors^2) + prior_sd^2)
    whitened <- backsolve(root, y, transpose = TRUE)
    dexp(tau, rate) * exp(-sum(whitened^2) / 2) * prod(errors / diag(root))
  })
  integral <- function(f) {
    on_logs <- function(x) exp(x) * f(exp(x))
    sum(on_logs(seq(-20, 5, by = 0.02) - log(rate))) * 0.02
  }
  terms <- list(list(inputs = list(
    mu = call("rv_normal", 0, prior_sd), tau = call("rv_exp", rate),
    a = bquote(rv_iid(rv_normal(~mu, ~tau), .(d)))
  )))
  log_likelihood <- bquote(
    sum(.(y / errors^2) * a - .(0.5 / errors^2) * a^2) - .(sum((y / errors)^2) / 2)
  )
  seen <- call("event_observed", as_value(log_likelihood, is_hidden))
  problem <- if (runif(1) < 0.6) {
    list(call = ask("rare_prob", terms, seen), truth = integral(density))
  } else {
    call <- ask("rare_mean", terms, as_value(quote(tau), is_hidden), given = seen)
    list(call = call, truth = integral(function(tau) tau * density(tau)) / integral(density))
  }
  c(problem, rarity = rarity, form = "hierarchy")
}
