# The values of `call` in `n` runs, with stand-ins for its draws. None may be left to R.
with_stand_ins <- function(call, n = 1, scores = NULL, counts = NULL) {
  observe <- function(event, ...) if (event == "noise") stop("R drew for itself")
  f <- function() eval(call)
  with_seed_restored(run_with_scores(f, seq_len(n), scores, counts, observe = observe))
}

# Pearson's test of two samples of one size, in cells that hold about a fifth of each.
expect_same_law <- function(x, y, label) {
  edges <- unique(quantile(c(x, y), 1:4 / 5, type = 1))
  counts <- table(findInterval(c(x, y), edges, left.open = TRUE), rep(1:2, each = length(x)))
  if (nrow(counts) == 1) {
    return(expect_equal(mean(x), mean(y), tolerance = 0.1, label = label))
  }
  expect_gt(suppressWarnings(chisq.test(counts)$p.value), 1e-5, label = label)
}

# Each makes `n` draws from each of two laws, by turns.
vector_draws <- alist(
  rnorm(n, c(1, 5), 2), rnorm(n, sd = c(0, 1)), runif(n, 1, 2:3), rexp(n), rexp(n, c(2, 0.1)),
  rlnorm(n, 1, 1:2), rbeta(n, 2, c(0.5, 3)), rbeta(n, 2, 3, ncp = c(1, 9)), rcauchy(n, 1:2, 3),
  rchisq(n, c(0.5, 4)), rchisq(n, c(0, 3), ncp = 2), rf(n, 3, c(5, Inf)), rf(n, 3, 9, ncp = 4),
  rgamma(n, 2:3, 4), rgamma(n, c(0.3, 0), scale = 4), rlogis(n, 1, 2:3), rt(n, c(0.5, Inf)),
  rt(n, 4, ncp = c(-1, 2)), rweibull(n, 2:3, 4), rbinom(n, c(9, 0), 0.3), rbinom(n, 4, 0:1),
  rgeom(n, c(0.2, 1)), rhyper(n, 10, c(7, 0), 8), rnbinom(n, 2.5, c(0.3, 1)),
  rnbinom(n, 2, mu = c(0, 6)), rpois(n, c(0, 4)), rpois(n, 1e10), rsignrank(n, c(4, 9)),
  rwilcox(n, 3, c(2, 6)), sample(6, n, TRUE), sample(c(2.5, 4, 7), n, TRUE, c(1, 0, 3)),
  sample(1e10, n, TRUE)
)

test_that("each stand-in has the type, length and law of R's own", {
  set.seed(1)
  for (call in vector_draws) {
    label <- deparse(call)
    sized <- function(n) do.call(substitute, list(call, list(n = n)))
    for (n in c(list(0, 1, 2.7), if (call[[1]] != "sample") list(c(9, 9, 9)))) {
      ours <- with_stand_ins(sized(n))[[1]]
      expect_identical(ours[0], eval(sized(n))[0], label = label)
      expect_length(ours, length(eval(sized(n))))
    }
    ours <- matrix(with_stand_ins(sized(3000))[[1]], 2)
    own <- matrix(eval(sized(3000)), 2)
    for (row in 1:2) expect_same_law(ours[row, ], own[row, ], label)
  }
})

test_that("so has each that draws a whole object", {
  set.seed(1)
  calls <- alist(
    sample(4), sample(40, 3), sample(1e10, 2), sample(4, 2, prob = 4:1), sample.int(5, 2.5),
    rmultinom(2, 9, c(a = 1, b = 0, c = 2, d = 3)), rmultinom(1, 3, 1:2),
    rWishart(2, 3.5, matrix(c(2, 1, 1, 3), 2)), r2dtable(2, c(5, 9, 4), c(6, 4, 8))
  )
  for (call in calls) {
    ours <- with_stand_ins(call, 600)
    own <- replicate(600, eval(call), simplify = FALSE)
    blank <- function(x) rapply(list(x), function(part) part * 0L, how = "replace")
    expect_identical(blank(ours[[1]]), blank(own[[1]]), label = deparse(call))
    ours <- sapply(ours, unlist)
    own <- sapply(own, unlist)
    for (row in seq_len(nrow(own))) expect_same_law(ours[row, ], own[row, ], deparse(call))
  }
  expect_false(any(vapply(with_stand_ins(quote(sample(90, 11)), 100), anyDuplicated, 1L) > 0))
})

test_that("the non-central laws that the compiler inlines are R's", {
  set.seed(1)
  for (call in alist(rf(2000, 3, 9, 4), rt(2000, 4, -1), rbeta(2000, 2, 3, 5))) {
    expect_same_law(eval(call, composed_draws), eval(call), deparse(call))
  }
  for (name in names(composed_draws)) {
    expect_identical(formals(composed_draws[[name]]), formals(standard_function(name)))
  }
})

test_that("invalid arguments have R's outcome", {
  outcome <- function(code) {
    said <- NULL
    note <- function(condition) said <<- c(said, conditionMessage(condition))
    value <- withCallingHandlers(tryCatch(code, error = note), warning = function(warning) {
      note(warning)
      invokeRestart("muffleWarning")
    })
    list(typeof(value), is.na(value), is.nan(value), said)
  }
  calls <- alist(
    rbinom(1, 2.5, 0.5), rbinom(4, 3, c(0.5, NA, 2)), rnorm(3, 0, c(1, -1)), rnorm(2, numeric()),
    rnorm(-1), rnorm(1, "a"), rnorm(2, c(Inf, 1)), rexp(2, 0:1), runif(1, 2, 1), rpois(2, c(-1, 1)),
    rgeom(1, 0), rhyper(1, 2, 2, 5), rchisq(1, 2, ncp = -1), rgamma(1, 2, rate = 2, scale = 2),
    rnbinom(1, 2), rnbinom(1, 2, 0.5, 1), sample(3, 4), sample(3, 1, prob = 1:2), sample(3, -1),
    sample(3, 2, prob = c(1, 0, 0)), sample(3, 1, NA), sample(integer(), 1), rmultinom(1, 2, -1),
    rWishart(1, 1, diag(2)), r2dtable(1, 1:2, 2:3), rsignrank(1, -1), rwilcox(1, 2, NA)
  )
  for (call in calls) {
    ours <- with_seed_restored(run_with_scores(function() outcome(eval(call)), 1))[[1]]
    expect_identical(ours, outcome(eval(call)), label = deparse(call))
  }
})

test_that("draws far in either tail are accurate", {
  at <- function(call, z) {
    counts <- stats::setNames(1, sub("^r", "", as.character(call[[1]])))
    unlist(with_stand_ins(call, length(z), rbind(z), counts))
  }
  p <- pnorm(-12)
  expect_close(pf(at(quote(rf(1, 1, 10)), -12), 1, 10), p, 1e-6)
  expect_close(pf(at(quote(rf(1, 1, 10)), 12), 1, 10, lower.tail = FALSE), p, 1e-6)
  expect_close(pt(-at(quote(rt(1, 0.8)), 12), 0.8), p, 1e-6)
  expect_close(at(quote(rexp(1)), c(-12, 12)), c(p, -log(p)), 1e-9)
  cell <- at(quote(rhyper(1, 200, 200, 200)), 12)
  expect_lte(phyper(cell, 200, 200, 200, lower.tail = FALSE), p)
  expect_gt(phyper(cell - 1, 200, 200, 200, lower.tail = FALSE), p)
})

test_that("a loop's draws are the same whether they are made together or one by one", {
  loops <- function() {
    x <- numeric()
    for (k in 1:40) x <- c(x, rnorm(1), if (k %% 13 == 0) stats::rnorm(2), rexp(1, rate = 2))
    for (k in 1:20) x <- c(x, rpois(n = 1, 3), rnorm(1, sd = 1 + k %/% 9), runif(1, c(0, 5), 9))
    for (k in 1:9) x <- c(x, rnorm(1), rweibull(shape = 2, n = 1), rchisq(1, 3, ncp = 1))
    set.seed(1)
    c(x, rnorm(1), runif(1))
  }
  counts <- c(norm = 80, exp = 40, pois = 20, unif = 20, weibull = 9, chisq = 60)
  scores <- seeded(1, matrix(rnorm(3 * sum(counts)), ncol = 3))
  run <- function(...) with_seed_restored(run_with_scores(loops, 1:3, scores, counts, ...))
  expect_identical(run(), run(stand_ins = stand_ins_of_draws()))
})
