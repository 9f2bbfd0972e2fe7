# Random paths with exact answers. A walk is a Markov chain on the whole numbers or, for continuous
# steps, on two grids whose answers are extrapolated.

# The chance of leaving `at` upwards past `top`, before leaving it downwards and within `horizon`.
# `edges` bound the states' cells.
passage_probability <- function(step, at, edges, start, horizon) {
  moves <- function(from) {
    above <- matrix(step$tail(outer(-from, edges, `+`), TRUE), length(from))
    last <- length(edges)
    list(inner = above[, -last, drop = FALSE] - above[, -1, drop = FALSE], out = above[, last])
  }
  chain <- moves(at)
  if (is.infinite(horizon)) {
    # Scaled by a first answer, the system gives even the tiny chances to full relative accuracy.
    system <- diag(length(at)) - chain$inner
    unit <- pmax(abs(solve(system, chain$out)), 1e-30)
    chance <- unit * solve(system * outer(1 / unit, unit), chain$out / unit, tol = 0)
  } else {
    chance <- 0 * at
    for (k in seq_len(horizon - 1)) chance <- c(chain$inner %*% chance) + chain$out
  }
  first <- moves(start)
  sum(first$inner * chance) + first$out
}

walk_probability <- function(step, bottom, top, horizon) {
  if (is_discrete(step)) {
    return(passage_probability(step, bottom:top, (bottom - 0.5):(top + 0.5), 0, horizon))
  }
  on_grid <- function(n) {
    edges <- seq(bottom, top, length.out = n + 1)
    passage_probability(step, edges[-1] - diff(edges) / 2, edges, 0, horizon)
  }
  logs <- log(c(on_grid(250), on_grid(500)))
  if (isTRUE(abs(diff(logs)) < 0.03)) exp(logs[[2]] + diff(logs) / 3) else NA
}

# The step is an input less a constant, so that the walk drifts down.
random_step <- function() {
  repeat {
    law <- random_law()
    spread <- diff(vapply(c(0.9, 0.1), upper_quantile, 1, v = law))
    if (spread > 0 && spread < 8 && !isTRUE(law$fragile)) break
  }
  drift <- variable_mean(law) + spread * runif(1, 0.05, 0.4)
  drift <- if (is_discrete(law)) ceiling(drift) else signif(drift, 3)
  step <- map_variable(law, function(x) x - drift, function(x) x + drift)
  c(step, list(rv = law$rv, expr = bquote(s + x - .(drift)), spread = spread))
}

walk_problem <- function() {
  step <- random_step()
  ends <- ceiling(step$spread * c(-runif(1, 0.5, 4), runif(1, 3, 18))) - c(1, 0)
  horizon <- pick(c(Inf, Inf, 15, 60))
  call <- bquote(rare_path(
    inputs(x = .(step$rv)), c(s = 0), ~ .(step$expr), ~ s > .(ends[[2]]), ~ s < .(ends[[1]]),
    horizon = .(horizon)
  ))
  truth <- walk_probability(step, ends[[1]], ends[[2]], horizon)
  list(call = call, truth = truth, rarity = truth, form = "walk")
}

# A count that builds up, or else one extreme draw of another input.
rivals_problem <- function() {
  horizon <- pick(c(10, 30, 50))
  prob <- between(0.05, 0.4)
  rarity <- decades(-10, -4)
  count <- qbinom(rarity, horizon, prob, lower.tail = FALSE)
  law <- pick(list(light_law, heavy_law, remote_law))()
  limit <- signif(upper_quantile(law, rarity * decades(-1, 1) / horizon), 4)
  log_neither <- pbinom(count - 1, horizon, prob, log.p = TRUE) +
    horizon * log1p(-law$tail(limit, TRUE))
  call <- bquote(rare_path(
    inputs(b = rv_binomial(1, .(prob)), x = .(law$rv)), c(a = 0), ~ a + b,
    ~ a >= .(count) | x > .(limit), horizon = .(horizon)
  ))
  list(call = call, truth = -expm1(log_neither), rarity = rarity, form = "rivals")
}

# The steady state of a queue is the greatest height that its free walk ever reaches.
queue_problem <- function() {
  prob <- between(0.15, 0.4)
  leap <- c(pick(c(3, 8, 25)), decades(-10, -4))
  values <- c(-1, 1, leap[[1]])
  weights <- c(1 - prob - leap[[2]], prob, leap[[2]])
  top <- pick(8:24)
  call <- bquote(rare_path(
    inputs(x = rv_discrete(.(values), .(weights))), c(q = 0), ~ max(q + x, 0), ~ q > .(top),
    measure = "steady"
  ))
  truth <- walk_probability(discrete_variable(values, weights), -400, top, Inf)
  list(call = call, truth = truth, rarity = truth, form = "queue")
}

# A count whose rates of rising and falling depend on it, written in one of three ways. The question
# is whether it reaches the top before zero, whether by some time, or how long that takes.
population_problem <- function() {
  top <- pick(12:60)
  pace <- signif(between(0.15, 0.6), 2)
  rates <- pick(list(
    list(bquote(.(signif(pace / top, 2)) * (.(top) - n)), quote(1 * (n > 0))),
    list(pace, bquote(pmin(n, .(pick(1:3))))), list(signif(pace * top / 2, 2), quote(n)),
    list(bquote(0.5 + .(pace) * n), quote(n))
  ))
  total <- bquote(.(rates[[1]]) + .(rates[[2]]))
  chance <- bquote((.(rates[[1]])) / (.(total)))
  step <- pick(list(
    list(list(u = quote(rv_uniform())), bquote(n + ifelse(u < .(chance), 1, -1))),
    list(
      list(u = quote(rv_uniform())), bquote(if (u * (.(total)) > .(rates[[2]])) n + 1 else n - 1)
    ),
    list(list(up = bquote(rv_binomial(1, ~ .(chance)))), quote(n + 2 * up - 1))
  ))
  chain <- function(states) {
    rate <- function(k) function(n) eval(rates[[k]]) + 0 * n
    birth_death(states, rate(1), rate(2), function(n) n == top)
  }
  laws <- as.call(c(quote(inputs), step[[1]]))
  # Where zero is rare too, paths that must reach one end or the other are beyond the limit on
  # steps.
  is_lasting <- isTRUE(is.numeric(rates[[1]]) && rates[[1]] > 1)
  form <- pick(c(if (!is_lasting) "passage", "deadline", "time"))
  limit <- pick(c(10, 30, 100))
  call <- switch(form,
    passage = bquote(rare_path(.(laws), c(n = 1), ~ .(step[[2]]), ~ n >= .(top), ~ n == 0)),
    deadline = bquote(rare_path(
      .(as.call(c(as.list(laws), wait = bquote(rv_exp(~ .(total)))))), c(n = 1, t = 0),
      list(n = ~ .(step[[2]]), t = ~ t + wait), ~ n >= .(top) & t <= .(limit), ~ t > .(limit)
    )),
    time = bquote(rare_path(
      .(laws), c(n = 1), ~ .(step[[2]]), ~ n >= .(top), measure = "time",
      duration = ~ 1 / (.(total))
    ))
  )
  truth <- switch(form,
    passage = chain_answer(chain(1:(top - 1)), 1),
    deadline = chance_by(chain(0:(top - 1)), 1, limit),
    time = chain_answer(chain(0:(top - 1)), 1, 1)
  )
  list(call = call, truth = truth, rarity = min(truth, 1 / truth), form = form)
}

# The run length of a CUSUM or an EWMA of normals, from any start.
chart_problem <- function() {
  is_cusum <- runif(1) < 0.5
  slack <- signif(between(0.25, 1), 2)
  weight <- pick(c(0.05, 0.1, 0.25, 0.5))
  limit <- signif(
    if (is_cusum) between(4, 11) / slack else between(4, 6.5) * sqrt(weight / (2 - weight)), 3
  )
  start <- pick(c(0, 0, limit / 2))
  update <- if (is_cusum) bquote(max(0, s + x - .(slack))) else bquote(s + .(weight) * (x - s))
  truth <- if (is_cusum) {
    run_length(function(s) s - slack, 1, 0, limit, start, TRUE)
  } else {
    run_length(function(s) (1 - weight) * s, weight, -limit, limit, start, FALSE)
  }
  call <- bquote(rare_path(
    inputs(x = rv_normal()), c(s = .(start)), ~ .(update), ~ abs(s) > .(limit), measure = "time"
  ))
  list(call = call, truth = truth, rarity = 1 / truth, form = "chart")
}

path_problem <- function() {
  kinds <- list(walk_problem, rivals_problem, queue_problem, population_problem, chart_problem)
  pick(kinds, c(6, 2, 1, 5, 2))()
}
