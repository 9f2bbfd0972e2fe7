# The workload of tools/memcheck. With the argument "torture", R collects garbage at every
# allocation that a call into C makes.
library(tailtilt)
internal <- asNamespace("tailtilt")
is_tortured <- "torture" %in% commandArgs(TRUE)
stored <- readRDS(tail(Sys.glob("tests/testthat/fixtures/*.rds"), 1))

# Gives the same as an ordinary call, or stops.
call_c <- function(entry, ...) {
  call <- as.call(c(list(.Call, internal[[entry]]), lapply(list(...), enquote)))
  expected <- eval(call)
  gctorture(is_tortured)
  found <- eval(call)
  gctorture(FALSE)
  stopifnot(identical(found, expected))
}

for (fit in stored$results) {
  plan <- internal$with_r_model(fit$plan, fit$key)
  state <- new.env()
  settings <- list(
    state = state, threads = 2, keep = 10, tally = if (is.null(fit$sample)) fit$tally
  )
  settings$report <- function(tally, expected) NULL
  rule <- replace(internal$stopping_rule(fit$goal, plan), "max_n", 2100)
  call_c("ffi_run", plan, rule, fit$key, settings)
  call_c("ffi_compute", plan, fit$key, 250, 10)
  call_c("ffi_draw", plan, fit$key, c(0, 300))
  call_c("ffi_pool", plan, state$tally, state$tally)
  call_c("ffi_pareto_k", state$tally$largest, state$tally$columns[1, ])
}
for (rv in c(stored$others$inputs$rvs[-2], list(as_rv("logis")))) {
  call_c("ffi_law_facts", rv)
  call_c("ffi_law_log_density", rv, c(0.5, 1))
  call_c("ffi_law_log_tail", rv, 0.5, TRUE)
  call_c("ffi_law_quantile", rv, -3, FALSE)
  call_c("ffi_law_cumulants", rv, -0.5)
}
plan <- stored$results$mixture$plan
x <- matrix(0.5, 2, plan$dim)
call_c("ffi_weigh", plan, x)
call_c("ffi_program_evaluate", plan$program, x)
call_c("ffi_program_bounds", plan$program, x[1, ], x[1, ])
call_c("ffi_program_linear", plan$program, 1)
call_c("ffi_from_scores", internal$score_sampler(plan$inputs, NULL), x)
call_c("ffi_saddlepoint", internal$linear_terms(stored$z, c(1, 1)), 6)
call_c("ffi_to_scores", internal$score_sampler(plan$inputs), x, c(1, 2))
call_c("ffi_condition", stored$results$largest$plan, diag(2))
limits <- list(blocks = 1, most_stages = 3, most_moves = 4, most_calls = 1e4, seconds = Inf)
call_c("ffi_tune_splitting", stored$results$splitting$plan$sampler, c(1, 2), limits)
for (test in stored$others$permutations[c("tilt", "spread", "splitting")]) {
  call_c("ffi_draw", list(dim = 3, sampler = test$fit$plan$sampler, width = 0), c(1, 2), 0)
}
swapped <- stored$others$permutations$splitting$fit$plan$permutation
call_c("ffi_tune_swaps", swapped, c(1, 2), Inf)
rule <- list(least_hits = 5, most_hits = 9, precise_below = 0.1, hopeless = 0.1, threads = 1)
call_c("ffi_count_tails", list(swapped), rule, c(1, 2))
limits <- c(internal$guide_tuning$limits, seconds = Inf)
call_c("ffi_explore_chain", stored$results$by_state$plan$sampler, c(1, 2), limits)
call_c("ffi_random_words", c(1, 2), 0, NULL, 4)
call_c("ffi_operations")

# Each of these jumps out of C.
jumps <- function(code) {
  gctorture2(if (is_tortured) 200 else 0)
  on.exit(gctorture2(0))
  stopifnot(isTRUE(tryCatch(code, tailtilt_error = function(e) TRUE, interrupt = function(e) TRUE)))
}
interrupt <- function(x) {
  tools::pskill(Sys.getpid(), tools::SIGINT)
  x[, 1] > 0
}
jumps(rare_prob(stored$z, function(x) stop("failed"), bias_shift(1)))
jumps(rare_prob(stored$z, ~ sqrt(z[1]) > 1, bias_shift(1)))
jumps(rare_prob(stored$z, interrupt, bias_shift(1), n = 1e9))
jumps(rv_sample(replace(rv_normal(), "params", "text"), 1))
system(sprintf("(sleep 3; kill -INT %d) &", Sys.getpid()))
jumps(queue_overflow(1, 2, 1000, n = 1e12))
