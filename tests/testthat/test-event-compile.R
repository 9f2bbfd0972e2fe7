mixed <- inputs(a = rv_normal(), b = rv_poisson(2), v = rv_iid(rv_normal(), 3))

compiled_values <- function(formula, x) {
  builder <- new_builder(input_dim(mixed))
  value <- compile_formula(builder, formula, mixed)
  if (is.character(value)) stop(deparse1(formula), " ", value)
  program_evaluate(finish_program(builder, value$ref), x)
}

evaluated_values <- function(formula, x) {
  rows <- lapply(seq_len(nrow(x)), function(i) {
    run <- list(a = x[i, 1], b = x[i, 2], v = x[i, 3:5])
    as.double(suppressWarnings(eval(formula[[2]], run, environment(formula))))
  })
  do.call(rbind, rows)
}

some_runs <- function(n) cbind(rnorm(n), rpois(n, 2), matrix(rnorm(3 * n), n))

expect_same_as_eval <- function(formula, x = some_runs(25)) {
  found <- compiled_values(formula, x)
  wanted <- evaluated_values(formula, x)
  agree <- found == wanted | abs(found - wanted) <= 1e-9 * pmax(abs(wanted), 1)
  agree <- agree %in% TRUE | (is.na(found) & is.na(wanted))
  expect_true(all(agree) && identical(dim(found), dim(wanted)), label = deparse1(formula))
}

random_expression <- function(depth) {
  pick <- function(x) x[[sample(length(x), 1)]]
  inner <- function() random_expression(depth - 1)
  if (depth == 0) {
    return(pick(alist(a, b, v, v[2], rev(v), a * 0.5, b - 2, v + 1:3)))
  }
  unary <- c(
    "-", "!", "abs", "sqrt", "exp", "log", "log1p", "tanh", "atan", "sign", "pnorm", "sum", "mean",
    "prod", "min", "max", "cumsum", "cumprod", "cummax", "cummin", "range", "median", "mad",
    "length"
  )
  # These need two values or more, and give up on one that may be missing.
  statistics <- c(
    "var", "sd", "diff", "sort", "order", "rank", "which.max", "quantile", "IQR", "crossprod"
  )
  sample_of <- function() call("c", quote(v), pick(alist(a, b, v * b, abs(v), b > 1, c(b, b, 2))))
  binary <- c("+", "-", "*", "/", "<", ">=", "&", "|", "pmin", "pmax", "atan2")
  switch(sample(9, 1, prob = c(4, 6, 1, 1, 1, 2, 0.5, 1, 0.5)),
    call(pick(unary), inner()),
    call(pick(binary), inner(), inner()),
    call("ifelse", call(">", inner(), 0.3), inner(), inner()),
    call("^", inner(), pick(c(2, 3, -1, 0.5))),
    call(pick(c("any", "all")), call("<", inner(), 0.7)),
    call("sum", call("^", call(pick(statistics), sample_of()), 3)),
    call(pick(c("cor", "cov")), quote(v), pick(alist(v^2, c(a, b, 0.5), rev(v) + b))),
    call(
      pick(c("sum", "max", "length")), call("[", quote(v), call(">", quote(v), pick(alist(a, 0))))
    ),
    bquote(sum(sapply(1:2, function(k) k * mean(.(inner())))))
  )
}

test_that("random formulas give the same values in C as under eval()", {
  set.seed(1)
  for (trial in 1:300) {
    formula <- rlang::new_formula(NULL, random_expression(sample(4, 1)))
    expect_same_as_eval(formula)
    if (trial <= 50) with_kernels("portable", expect_same_as_eval(formula))
  }
})

test_that("every function that the compiler knows agrees with R", {
  set.seed(2)
  for (name in unary_functions) expect_same_as_eval(rlang::new_formula(NULL, call(name, quote(v))))
  weights <- matrix(1:6, 2)
  settings <- list(limit = 0.5)
  formulas <- list(
    ~ weights %*% v, ~ drop(t(v) %*% v), ~ b %% 3 + a %/% 0.5, ~ log(abs(a), 3) + log(b + 1, 2),
    ~ c(a, v[-1], 2)[c(TRUE, FALSE)], ~ xor(a > 0, b == 2) || b != 1, ~ a > settings$limit,
    ~ pnorm(a, 1, 2, lower.tail = FALSE), ~ sum(v * seq_along(v), a) / length(v), ~ cummax(v),
    ~ if (a > 0) v else -v, ~ base::sum(rep(v, 2)), ~ as.numeric(b > 1 && a < 0), ~ 2^b,
    ~ {
      s <- 0
      if (a > 0) s <- sum(v) else a <- b
      s + a
    }
  )
  for (formula in formulas) expect_same_as_eval(formula)
})

test_that("statistics, loops and the user's own functions agree with R", {
  set.seed(6)
  trimmed <- function(x, k = 1) mean(sort(x)[(k + 1):(length(x) - k)])
  capped <- function(x) {
    if (x > 1) {
      return(1)
    }
    x^2
  }
  formulas <- list(
    ~ trimmed(c(v, a, b)) + capped(a), ~ quantile(c(v, b, b), c(0.1, 0.5, 0.77)),
    ~ rank(c(b, 2, b, round(v))), ~ order(c(b, 2, round(v)), decreasing = TRUE),
    ~ head(v, 2) - tail(v, 2), ~ diff(c(v, a), lag = 2), ~ v[pmin(b, 2) + 1], ~ v[which.min(v)],
    ~ tabulate(c(b, round(v)), 4), ~ max(rle(c(v > 0, b > 1))$lengths),
    ~ mean(c(v, 9)[c(v, 9) > a]),
    ~ with(rle(c(v, a) > 0), sum(lengths[values])), ~ length(unique(round(c(v, a)))),
    ~ cor(v, c(a, b, 0.5), method = "spearman"), ~ cor(v, c(a, b, 0.5), method = "kendall"),
    ~ c(pt(a, 3), qchisq(pnorm(a), 2), dpois(b, 2, log = TRUE), pbinom(b, 9, 0.2, FALSE)),
    ~ dgamma(abs(a), 2, scale = 3) + pbeta(plogis(a), 2, 3) + qexp(pnorm(v), 2),
    ~ colMeans(matrix(c(v, a), 2)), ~ vapply(v, function(x) x * a, 1), ~ sum(b %in% 1:2),
    ~ {
      level <- numeric(3)
      for (k in 2:3) level[k] <- max(level[k - 1] + v[k], 0)
      level
    }
  )
  for (formula in formulas) expect_same_as_eval(formula, some_runs(100))
})

test_that("the slow path names the call that caused it", {
  reason <- function(event) compile_part(as_quantity(event, "event"), normals(3), TRUE)$slow_reason
  helper <- function(x) besselJ(abs(x), 1)
  expect_match(reason(~ sum(helper(z)) > 1), "besselJ")
  expect_match(reason(~ mean(z, trim = 0.1) > 1), "mean(z, trim = 0.1)", fixed = TRUE)
})

test_that("sums of decimals are rounded once, and products are never fused", {
  counts <- inputs(k = rv_iid(rv_binomial(10, 0.1), 3))
  at <- function(formula, k) {
    program <- compile_part(as_quantity(formula, "value"), counts, FALSE)$program
    c(program_evaluate(program, rbind(k + 0)))
  }
  expect_identical(at(~ sum(k * c(0.1, 0.2, 0.3)) > 0.6, c(1, 1, 1)), 0)
  expect_identical(at(~ mean(k * c(0.1, 0.2, 0.3)) >= 0.2, c(1, 1, 1)), 1)
  k <- unname(as.matrix(expand.grid(0:10, 0:10, 0:10)))
  expect_identical(
    at(~ drop(c(0.1, 0.2, 0.3) %*% k) > 2.4, k), 0 +
      (0.1 * k[, 1] + 0.2 * k[, 2] + 0.3 * k[, 3] > 2.4)
  )
})

test_that("what does not compile gives the same answer by the slow path, and says so", {
  fit <- function(event) seeded(1, rare_prob(normals(3), event, bias_shift(2), n = 2000))
  fast <- fit(~ sum(z) > 6)
  slow <- fit(~ Reduce(`+`, z) > 6)
  expect_equal(slow$table$estimate / fast$table$estimate, 1)
  expect_output(print(slow), "Slow path: the formula calls Reduce")
  sum <- function(x) 2 * base::sum(x)
  redefined <- fit(~ sum(z) > 12)
  expect_equal(redefined$table$estimate / fast$table$estimate, 1)
  expect_output(print(redefined), "redefined sum")
})

test_that("an input may have any name", {
  set.seed(4)
  odd <- inputs(stats::setNames(rep(list(rv_normal()), 5), c("t", "c", "pi", "a b", "\u00e9")))
  event <- rlang::new_formula(NULL, bquote(sum(c(t, c, pi, `a b`, .(as.name("\u00e9")))) > 10))
  expect_estimate(rare_prob(odd, event, rel_error = 0.01), normal_tail(10 / sqrt(5)))
})

test_that("a formula must name an input, and only names that exist", {
  expect_bad_argument(rare_prob(one_normal, ~ 2 > 1), "names no input")
  expect_bad_argument(rare_prob(inputs(noise = rv_normal()), ~ nois > 1), "Did you mean `noise`")
  expect_bad_argument(rare_prob(one_normal, ~ z > unknown), "neither an input nor a variable")
  expect_bad_argument(rare_prob(one_normal, "z > 1"), "one-sided formula")
})

test_that("a repeated formula sees the present values of its variables", {
  set.seed(5)
  for (level in c(4, 5)) {
    expect_estimate(rare_prob(one_normal, ~ z > level, bias_shift(4), n = 2e6), normal_tail(level))
  }
})
