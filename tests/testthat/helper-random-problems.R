# Random questions about random variables. A problem is a `call` of the package and its `truth`.

# The same expression as a function of a matrix of runs, which the package cannot see into.
black_box_of <- function(expr) {
  function(x) {
    names <- sub("\\[.*", "", colnames(x))
    columns <- lapply(split(seq_along(names), names), function(j) x[, j, drop = length(j) == 1])
    greatest <- function(x) x[cbind(seq_len(nrow(x)), max.col(x, "first"))]
    variance <- function(x) rowSums((x - rowMeans(x))^2) / (ncol(x) - 1)
    sorted <- function(x) matrix(x[order(row(x), x)], nrow(x), byrow = TRUE)
    by_row <- list(
      mean = rowMeans, var = variance, sd = function(x) sqrt(variance(x)), sort = sorted,
      median = function(x) sorted(x)[, (ncol(x) + 1) / 2], "[" = function(x, k) x[, k],
      head = function(x, n) x[, 1:n, drop = FALSE], tail = function(x, n) x[, -(1:n), drop = FALSE],
      cor = function(x, y) {
        (variance(x + y) - variance(x - y)) / sqrt(variance(x) * variance(y)) / 4
      },
      sum = rowSums, max = greatest, min = function(x) -greatest(-x),
      "*" = function(a, b) if (is.matrix(b) && !is.matrix(a)) t(a * t(b)) else a * b
    )
    eval(expr, c(columns, by_row))
  }
}

ask <- function(f, terms, ...) {
  inputs <- unlist(lapply(terms, `[[`, "inputs"), recursive = FALSE)
  as.call(c(as.name(f), as.call(c(quote(inputs), inputs)), list(...)))
}

as_value <- function(expr, is_hidden) {
  if (is_hidden) call("black_box_of", call("quote", expr)) else call("~", expr)
}

as_event <- function(expr, at, is_hidden) {
  if (is_hidden) call("event_above", as_value(expr, TRUE), at) else call("~", call(">", expr, at))
}

# A round threshold with about this probability above it. That of a discrete variable is one of its
# values, which tests ties.
threshold_at <- function(v, rarity) {
  at <- upper_quantile(v, rarity)
  if (is_discrete(v)) {
    return(v$values[[max(match(at, v$values) - 1, 1)]])
  }
  # The tails of a sum that may be empty do not tell its atom at zero from what lies beside it.
  if (abs(at) < 1e-11) give_up_problem() else signif(at, 6)
}

probability_problem <- function(rarity, is_hidden) {
  v <- random_variable(rarity)
  if (runif(1) < 0.12) {
    v <- c(join_terms(scale_variable(v, -1), bquote(-(.(v$expr))), list(v)), v["form"])
  }
  at <- threshold_at(v, rarity)
  call <- ask("rare_prob", list(v), as_event(v$expr, at, is_hidden))
  truth <- v$tail(at, TRUE)
  list(call = call, truth = truth, rarity = truth, form = v$form)
}

# A band in the tail, which for a discrete variable may be one value.
band_problem <- function(rarity, is_hidden) {
  v <- random_variable(rarity)
  ends <- vapply(rarity * c(1, runif(1, 0.01, 0.9)), threshold_at, 1, v = v)
  if (is_discrete(v)) ends[[2]] <- max(ends[[2]], v$values[v$values > ends[[1]]][1])
  truth <- -diff(v$tail(ends, TRUE))
  event <- as_value(bquote(.(v$expr) > .(ends[[1]]) & .(v$expr) <= .(ends[[2]])), FALSE)
  list(call = ask("rare_prob", list(v), event), truth = truth, rarity = truth, form = v$form)
}

logic_problem <- function(rarity, is_hidden) {
  is_union <- runif(1) < 0.75
  terms <- lapply(letters[seq_len(pick(2:3))], random_term)
  own <- if (is_union) rarity else rarity^(1 / length(terms))
  at <- vapply(terms, function(term) threshold_at(term, min(own * decades(-1, 1), 0.3)), 1)
  p <- unlist(Map(function(term, at) term$tail(at, TRUE), terms, at))
  tests <- Map(function(term, at) call(">", term$expr, at), terms, at)
  expr <- Reduce(function(a, b) call(if (is_union) "|" else "&", a, b), tests)
  truth <- if (is_union) -expm1(sum(log1p(-p))) else prod(p)
  call <- ask("rare_prob", terms, as_value(expr, FALSE))
  list(call = call, truth = truth, rarity = truth, form = if (is_union) "union" else "intersection")
}

curve_problem <- function(rarity, is_hidden) {
  v <- random_variable(rarity)
  at <- unique(vapply(0.5 * rarity^seq(0, 1, length.out = pick(3:8)), threshold_at, 1, v = v))
  truth <- v$tail(at, TRUE)
  call <- ask("tail_curve", list(v), as_value(v$expr, is_hidden), at)
  list(call = call, truth = truth, rarity = min(truth), form = v$form)
}

quantile_problem <- function(rarity, is_hidden) {
  v <- random_variable(rarity)
  sign <- pick(c(1, -1), c(6, 1))
  call <- ask("rare_quantile", list(v), as_value(v$expr, is_hidden), rarity, sign < 0)
  truth <- sign * upper_quantile(scale_variable(v, sign), rarity)
  list(call = call, truth = truth, rarity = rarity, form = v$form)
}

# The knots end at 1e-17, so means are asked of events that are far likelier than that.
shortfall_problem <- function(rarity, is_hidden) {
  v <- random_variable(max(rarity, 1e-8))
  at <- threshold_at(v, max(rarity, 1e-8))
  p <- v$tail(at, TRUE)
  problem <- list(rarity = if (v$fragile) NA else p, form = v$form)
  if (runif(1) < 0.35) {
    call <- ask("rare_mean", list(v), as_value(bquote(pmax(.(v$expr) - .(at), 0)), is_hidden))
    return(c(problem, list(call = call, truth = excess_mean(v, at))))
  }
  given <- as_event(v$expr, at, is_hidden)
  call <- ask("rare_mean", list(v), as_value(v$expr, is_hidden), given = given)
  c(problem, list(call = call, truth = at + excess_mean(v, at) / p))
}

# A value that is ordinary but for a rare large part, with or without a condition on other inputs.
conditional_problem <- function(rarity, is_hidden) {
  v <- random_variable(rarity)
  at <- threshold_at(v, if (runif(1) < 0.3) 0.3 else max(rarity, 1e-7))
  p <- v$tail(at, TRUE)
  other <- random_term("w")
  limit <- threshold_at(other, decades(-8, -2))
  chance <- other$tail(limit, TRUE)
  size <- signif(decades(-2, 1) / chance, 2)
  value <- bquote(1 + .(size) * (.(other$expr) > .(limit)))
  further <- threshold_at(v, p * decades(-3, -0.01))
  given <- as_event(v$expr, at, is_hidden)
  mean_of <- function(terms, expr, ...) ask("rare_mean", terms, as_value(expr, is_hidden), ...)
  problem <- switch(pick(1:5),
    list(mean_of(list(v, other), value, given = given), 1 + size * chance),
    list(mean_of(list(v, other), bquote((.(v$expr) > .(at)) * .(value))), p * (1 + size * chance)),
    list(mean_of(list(v), call(">", v$expr, further), given = given), v$tail(further, TRUE) / p),
    list(mean_of(list(other), value), 1 + size * chance),
    list(mean_of(list(v), v$expr), if (v$fragile) NA else variable_mean(v))
  )
  # A mean near zero has no relative precision to reach.
  is_vague <- identical(problem[[1]][[3]], as_value(v$expr, is_hidden)) &&
    !isTRUE(abs(problem[[2]]) > diff(vapply(c(0.9, 0.1), upper_quantile, 1, v = v)) / 20)
  truth <- if (is_vague) NA else problem[[2]]
  list(call = problem[[1]], truth = truth, rarity = min(p, chance), form = v$form)
}

# The chance of a further threshold, given one that is rare itself.
given_problem <- function(rarity, is_hidden) {
  v <- random_variable(rarity)
  at <- vapply(rarity * c(1, decades(0.2, 3)), function(p) threshold_at(v, min(p, 0.3)), 1)
  p <- v$tail(at, TRUE)
  events <- lapply(at, as_event, expr = v$expr, is_hidden = is_hidden)
  call <- ask("rare_prob", list(v), events[[1]], given = events[[2]])
  list(call = call, truth = p[[1]] / p[[2]], rarity = p[[1]], form = v$form)
}

random_questions <- list(
  probability = list(make = probability_problem, share = 31),
  band = list(make = band_problem, share = 3),
  logic = list(make = logic_problem, share = 9),
  curve = list(make = curve_problem, share = 11),
  quantile = list(make = quantile_problem, share = 11),
  shortfall = list(make = shortfall_problem, share = 12),
  conditional = list(make = conditional_problem, share = 13),
  given = list(make = given_problem, share = 4),
  hierarchy = list(make = hierarchy_problem, share = 2),
  posterior = list(make = posterior_problem, share = 2),
  path = list(make = function(rarity, is_hidden) path_problem(), share = 10),
  simulator = list(make = function(rarity, is_hidden) simulator_problem(rarity), share = 8)
)

# Problems whose truth the numerics cannot vouch for are drawn again.
random_problem <- function(seed) {
  set.seed(seed)
  question <- pick(names(random_questions), vapply(random_questions, `[[`, 1, "share"))
  is_hidden <- runif(1) < 0.2 && !question %in% c("band", "logic", "path", "simulator")
  repeat {
    problem <- tryCatch(
      random_questions[[question]]$make(decades(-11, -3), is_hidden), given_up = function(e) NULL
    )
    is_sound <- all(is.finite(problem$truth)) && isTRUE(problem$rarity > 1e-13) &&
      (question == "quantile" || all(problem$truth != 0))
    if (is_sound) break
  }
  if (runif(1) < 0.2) problem$call$rel_error <- pick(c(0.02, 0.1, 0.2))
  c(problem, list(seed = seed, question = question, is_hidden = is_hidden))
}

# One row. `covered` and `intervals` count those that have any width; `is_far` is whether the truth
# lies outside one by more than its width.
try_problem <- function(problem, most_seconds = Inf) {
  set.seed(problem$seed)
  setTimeLimit(elapsed = most_seconds, transient = TRUE)
  on.exit(setTimeLimit())
  complaint <- NA_character_
  note <- function(condition) complaint <<- c(na.omit(complaint), conditionMessage(condition))[[1]]
  seconds <- system.time(gcFirst = FALSE, table <- tryCatch(
    withCallingHandlers(as.data.frame(eval(problem$call)), tailtilt_warning = function(warning) {
      note(warning)
      invokeRestart("muffleWarning")
    }),
    error = function(error) list(error = note(error))
  ))[["elapsed"]]
  width <- table$conf.high - table$conf.low
  miss <- pmax(table$conf.low - problem$truth, problem$truth - table$conf.high)
  has_width <- width > 1e-8 * abs(problem$truth)
  # An answer without width is exact, and the truth comes from quadrature that is good to 1e-4.
  slack <- 1e-4 * abs(problem$truth) * !has_width
  data.frame(
    problem[c("seed", "question", "form", "is_hidden")], complaint = complaint,
    intervals = sum(has_width), covered = sum(has_width & miss <= 0),
    is_far = !all((miss <= width + slack & is.finite(width)) %in% TRUE), seconds = seconds,
    calls = c(table$calls, NA)[[1]]
  )
}
