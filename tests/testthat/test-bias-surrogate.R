skip_on_cran()

curved <- function(x) 4 - x[, 1] + x[, 2]^2 / 10
curved_p <- integrate(function(z) dnorm(z) * normal_tail(4 + z^2 / 10), -9, 9, abs.tol = 0)$value

test_that("a surrogate answers within 500 true calls, in small batches", {
  set.seed(1)
  batches <- NULL
  counted <- function(x) {
    batches <<- c(batches, nrow(x))
    curved(x)
  }
  fit <- rare_prob(
    normals(2), event_below(counted), bias_surrogate(), control = rare_control(max_n = 500)
  )
  expect_lte(sum(batches), 500)
  expect_equal(fit$table$calls, sum(batches))
  expect_lte(max(batches), 32)
  expect_covered(fit, curved_p, 0.05)
})

test_that("a surrogate of another model costs precision, and not correctness", {
  set.seed(1)
  other <- event_below(function(x) 3.95 - x[, 1])
  fitted <- rare_prob(normals(2), other, bias_surrogate(), 50, control = rare_control(max_n = 100))
  fit <- rare_prob(normals(2), event_below(curved), fitted$bias, rel_error = telling_error)
  expect_estimate(fit, curved_p, telling_error)
})

test_that("a checkpoint loses no call of the learning", {
  file <- tempfile(fileext = ".rds")
  on.exit(unlink(file))
  state <- list2env(list(calls = 0, limit = Inf))
  fragile <- function(x) {
    if (state$calls >= state$limit) stop("the licence ran out")
    state$calls <- state$calls + nrow(x)
    curved(x)
  }
  run <- function(...) {
    control <- rare_control(max_n = 150, ...)
    seeded(1, rare_prob(normals(2), event_below(fragile), bias_surrogate(), 64, control = control))
  }
  whole <- run()
  list2env(list(calls = 0, limit = 25), state)
  expect_error(run(checkpoint = file), class = "tailtilt_error_model")
  journal <- readRDS(file)
  expect_output(print(journal), sprintf("%d calls saved", state$calls))
  stored_state <- environment(journal$event$f)$state
  stored_state$limit <- Inf
  expect_same_runs(extend(journal), whole)
  expect_equal(stored_state$calls, whole$table$calls)
})

test_that("a surrogate says what it does not serve", {
  expect_bad_argument(rare_mean(normals(2), curved, bias_surrogate()), "rare_prob")
})

test_that("the default divides a small budget, and says that the audit was cut", {
  set.seed(1)
  fit <- quietly(rare_prob(normals(2), event_below(curved), control = rare_control(max_n = 2000)))
  expect_match(conditionMessage(fit$warnings[[1]]), "full search and audit|search ended")
  expect_lte(fit$table$calls, 2000)
  expect_covered(replace(fit, "warnings", list(list())), curved_p, 0.15)
})

test_that("a small budget goes on refitting the design point, since it cannot pay for a search", {
  set.seed(1)
  errors <- replicate(5, {
    event <- event_below(function(x) rowSums(x), 9)
    fit <- quietly(rare_prob(exponentials(20), event, control = rare_control(max_n = 2000)))
    fit$table$estimate / pgamma(9, 20) - 1
  })
  expect_lt(sqrt(mean(errors^2)), 0.12)
})
