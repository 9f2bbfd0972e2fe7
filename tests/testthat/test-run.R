results_of <- function(fit) fit[c("table", "tally")]

test_that("one seed gives one result on one and two threads", {
  run <- function(threads, ...) {
    set.seed(1)
    results_of(
      rare_prob(channel, ~ noise + sum(x) > 3, ..., control = rare_control(threads = threads))
    )
  }
  expect_identical(run(1, bias_twist(5), n = 1e6 + 7), run(2, bias_twist(5), n = 1e6 + 7))
  expect_identical(run(1, rel_error = 0.004), run(2, rel_error = 0.004))
})

test_that("a long run, whose threads hand over summaries alone, loses no term that counts", {
  run <- function(threads) {
    control <- rare_control(threads = threads, keep = 5000)
    seeded(1, rare_prob(one_normal, ~ z > 4, bias_shift(0.2), rel_error = 0.03, control = control))
  }
  expect_identical(run(2)$tally, run(1)$tally)
})

test_that("all kernels give the same results", {
  all_kinds <- inputs(lapply(c(continuous_laws, discrete_laws), `[[`, "rv"))
  run <- function() {
    set.seed(2)
    list(
      draw_inputs(all_kinds, bias_sampler(bias_none(), all_kinds), 2000, draw_key()),
      results_of(rare_prob(detector, ~ log(sum(exp(z))) > 3.8, bias_shift(0.1), n = 1e5))
    )
  }
  for (widest in c("portable", "avx2")) expect_identical(with_kernels(widest, run()), run())
  fit <- with_kernels("portable", rare_prob(detector, ~ mean(z) > 1, rel_error = 0.01))
  expect_equal(fit$kernels, "portable")
  expect_estimate(fit, detector_p)
})

test_that("a processor with AVX2 gets vector kernels", {
  skip_if_not(file.exists("/proc/cpuinfo") && any(grepl("avx2", readLines("/proc/cpuinfo"))))
  skip_if(nzchar(Sys.getenv("TAILTILT_PORTABLE")))
  expect_match(use_kernels(), "avx")
})

test_that("a forked child runs after its parent used threads", {
  skip_on_os("windows")
  # In this process, parallel and callr would compete to reap the children.
  results <- in_new_process(function(detector) {
    run <- function(seed) {
      set.seed(seed)
      coef(rare_prob(detector, ~ mean(z) > 1, n = 1e6, control = rare_control(threads = 2)))
    }
    list(parent = lapply(1:2, run), children = parallel::mclapply(1:2, run, mc.cores = 2))
  }, detector)
  expect_identical(results$children, results$parent)
})

test_that("the sequential rule stops at the first check that is precise enough", {
  control <- rare_control(min_n = 100, check_every = 10)
  run <- function(...) seeded(3, rare_prob(detector, ~ mean(z) > 1, ..., control = control))$table
  stopped <- run(rel_error = 0.1)
  expect_equal(stopped$stop.reason, "rel_error")
  expect_lte(stopped$rel.error, 0.1)
  expect_gt(run(n = stopped$n - 10)$rel.error, 0.1)
  expect_close(run(n = stopped$n)$estimate, stopped$estimate, 1e-12)
})

test_that("a budget ends the run with a warning", {
  set.seed(4)
  run <- function(..., n = NULL) {
    rare_prob(detector, ~ mean(z) > 1, n = n, rel_error = 1e-5, control = rare_control(...))
  }
  expect_warning(fit <- run(max_n = 5000), "5,000 runs", class = "tailtilt_warning_budget")
  expect_equal(
    fit$table[c("n", "stop.reason")], data.frame(n = 5000, stop.reason = "max_n"),
    ignore_attr = TRUE
  )
  expect_warning(fit <- run(max_time = 0.02, n = 3e9), "3e\\+09", class = "tailtilt_warning_budget")
  expect_equal(fit$table$stop.reason, "max_time")
})

test_that("the size of a result does not grow with its runs", {
  size <- function(n) as.numeric(object.size(rare_prob(one_normal, ~ z > 5, n = n)$tally))
  expect_lt(size(2^23), size(2^13) + 4000)
})

test_that("a long run reports its progress", {
  rlang::local_options(cli.progress_show_after = 0, cli.dynamic = FALSE)
  control <- rare_control(max_time = 0.7, progress = TRUE)
  shown <- capture_messages(
    quietly(rare_prob(detector, ~ mean(z) > 1, n = 1e12, control = control))
  )
  expect_match(paste(shown, collapse = ""), "Simulating.*of about 1e\\+12 runs")
})
