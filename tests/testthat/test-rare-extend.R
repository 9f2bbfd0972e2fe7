test_that("an extended run equals the uninterrupted one, whatever it estimates", {
  calls <- list(
    function(n) rare_prob(detector, ~ mean(z) > 1, n = n),
    function(n) rare_prob(one_normal, event_above(abs, 4), n = n),
    function(n) rare_prob(inputs(x = rv_iid(rv_pareto(2), 2)), ~ sum(x) > 1e4, n = n),
    function(n) rare_mean(one_normal, ~ c(z, z^2), given = ~ z > 5, n = n),
    function(n) rare_quantile(one_normal, ~z, 1e-6, n = n),
    function(n) loss_blocking(10, 1, 35, n = n),
    function(n) queue_overflow(1, 3, 900, "steady", n = n)
  )
  for (call in calls) {
    whole <- seeded(1, call(5000))
    expect_identical(extend(extend(seeded(1, call(1001)), 3), 3996)$table, whole$table)
  }
  rough <- seeded(1, rare_prob(detector, ~ mean(z) > 1))
  expect_same_runs(
    extend(rough, rel_error = 0.01), seeded(1, rare_prob(detector, ~ mean(z) > 1, rel_error = 0.01))
  )
  expect_same_runs(extend(rough), rough)
  expect_bad_argument(extend(rough, 10, 0.1), "not both")
})

test_that("a stored run is extended in a new process", {
  file <- tempfile()
  on.exit(unlink(file))
  event <- event_above(rowMeans, 1)
  saveRDS(seeded(1, rare_prob(detector, event, bias_shift(1), n = 1234)), file)
  extended <- in_new_process(function(file) extend(readRDS(file), 2000), file)
  expect_same_runs(extended, seeded(1, rare_prob(detector, event, bias_shift(1), n = 3234)))
})

test_that("an error in the model loses no finished run", {
  seen <- 0
  fails_once <- function(x) {
    seen <<- seen + 1
    if (seen == 4) stop("lost the licence server")
    x > 3
  }
  expect_error(
    seeded(1, rare_prob(one_normal, fails_once, bias_shift(3), n = 5e4)),
    class = "tailtilt_error_model"
  )
  saved <- last_estimate()
  expect_identical(saved$table$stop.reason, "interrupted")
  expect_gt(saved$table$n, 1000)
  expect_output(print(saved), "unfinished")
  expect_same_runs(extend(saved), seeded(1, rare_prob(one_normal, ~ z > 3, bias_shift(3), n = 5e4)))
  expect_error(rare_prob(one_normal, function(x) stop("at once")), class = "tailtilt_error_model")
  expect_null(last_estimate())
})

test_that("an interrupt loses no finished run", {
  skip_on_cran()
  skip_on_os("windows")
  file <- tempfile()
  on.exit(unlink(file))
  child <- in_new_process(function(file) {
    control <- rare_control(checkpoint = file)
    tryCatch(
      rare_prob(inputs(z = rv_normal()), ~ z > 5, n = 1e13, control = control),
      interrupt = function(condition) last_estimate()
    )
  }, file, start = callr::r_bg)
  on.exit(child$kill(), add = TRUE)
  wait_until(function() file.exists(file))
  child$interrupt()
  wait_until(function() !child$is_alive())
  table <- child$get_result()$table
  expect_gte(table$n, readRDS(file)$table$n)
  expect_lt(abs(table$estimate - normal_tail(5)), 4 * table$std.error)
})

test_that("a killed process resumes from its checkpoint", {
  skip_on_cran()
  file <- tempfile()
  on.exit(unlink(file))
  child <- in_new_process(function(file) {
    set.seed(1)
    home <- Sys.getpid()
    slow_at_home <- function(x) {
      if (Sys.getpid() == home) Sys.sleep(0.5)
      x > 4
    }
    control <- rare_control(checkpoint = file, checkpoint_every = 0)
    rare_prob(inputs(z = rv_normal()), slow_at_home, bias_shift(4), n = 1e6, control = control)
  }, file, start = callr::r_bg)
  on.exit(child$kill(), add = TRUE)
  wait_until(function() file.exists(file))
  child$kill()
  expect_lt(readRDS(file)$table$n, 1e6)
  again <- function() rare_prob(one_normal, ~ z > 4, control = rare_control(checkpoint = file))
  expect_bad_argument(again(), "unfinished")
  whole <- seeded(1, rare_prob(one_normal, ~ z > 4, bias_shift(4), n = 1e6))
  expect_same_runs(extend(readRDS(file)), whole)
  expect_same_runs(readRDS(file), whole)
  expect_same_runs(again(), readRDS(file))
})

test_that("a checkpoint harms no other file, and its failure does not end the run", {
  folder <- tempfile()
  dir.create(folder)
  on.exit(unlink(folder, recursive = TRUE))
  control <- rare_control(checkpoint = file.path(folder, "run.rds"))
  writeLines("notes", control$checkpoint)
  expect_bad_argument(rare_prob(one_normal, ~ z > 4, control = control), "something else")
  unlink(folder, recursive = TRUE)
  expect_warning(
    fit <- rare_prob(one_normal, ~ z > 4, n = 5e3, control = control),
    class = "tailtilt_warning_checkpoint"
  )
  expect_identical(fit$table$n, 5e3)
  expect_bad_argument(rare_control(checkpoint = control$checkpoint), "exists")
})

test_that("independent results pool, whatever their biases", {
  set.seed(1)
  run <- function(bias) rare_prob(one_normal, ~ z > 5, bias, n = 2e4)
  fits <- lapply(list(bias_shift(5), bias_twist(4.5), bias_auto()), run)
  pooled <- pool_estimates(fits)
  expect_estimate(pooled, normal_tail(5), 0.025)
  expect_close(pooled$table$estimate, mean(vapply(fits, coef, 1)), 1e-12)
  expect_identical(pooled$table$calls, 6e4)
  expect_estimate(extend(pooled, rel_error = 0.01), normal_tail(5))
  coin <- inputs(x = rv_discrete(c(-1, 1), c(0.7, 0.3)))
  steady <- function() rare_path(coin, c(q = 0), ~ max(q + x, 0), ~ q >= 9, measure = "steady")
  expect_estimate(pool_estimates(steady(), steady()), (3 / 7)^9, 0.04)
})

test_that("pooling refuses one stream twice or another problem, and sees discord", {
  run <- function(seed, event = ~ z > 5) seeded(seed, rare_prob(one_normal, event, n = 2000))
  expect_bad_argument(pool_estimates(run(1), run(1)), "count twice")
  expect_bad_argument(pool_estimates(run(1), extend(run(1), 10)), "count twice")
  expect_bad_argument(pool_estimates(pool_estimates(run(1), run(2)), run(2)), "count twice")
  above <- function(level) function(x) x > level
  expect_bad_argument(pool_estimates(run(1, above(1)), run(2, above(1.1))), "same inputs")
  expect_identical(pool_estimates(run(1, above(1)), run(2, above(1)))$table$n, 4000)
  sides <- function(bias) rare_prob(one_normal, event_above(abs, 5), bias, n = 1e4)
  expect_unreliable(pool_estimates(sides(bias_shift(5)), sides(bias_auto())), "disagree")
})

test_that("quantiles pool, and go on", {
  set.seed(1)
  run <- function(by) rare_quantile(one_normal, ~z, c(1e-6, 1e-7), bias = bias_shift(by), n = 1e4)
  fits <- lapply(c(5, 5, 5.2, 4.8), run)
  pooled <- pool_estimates(fits)
  expect_identical(pooled$table$n, c(4e4, 4e4))
  expect_covered(pooled, -qnorm(c(1e-6, 1e-7)), 0.7 * max(fits[[1]]$table$rel.error))
  expect_covered(extend(pooled, 4e4), -qnorm(c(1e-6, 1e-7)), max(pooled$table$rel.error))
  other <- rare_quantile(one_normal, ~z, c(1e-6, 1e-8), bias = bias_shift(5), n = 1e4)
  expect_bad_argument(pool_estimates(pooled, other), "same inputs")
})
