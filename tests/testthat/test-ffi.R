# Any damage may give a wrong number, but it must never crash or hang R. The sanitizers run these
# too.

skip_on_cran()

damage <- function(x) {
  if (is.list(x) && length(x) > 0 && runif(1) < 0.93) {
    k <- sample.int(length(x), 1)
    x <- unclass(x)
    x[k] <- list(damage(x[[k]]))
    return(x)
  }
  if (is.numeric(x) && length(x) > 0 && runif(1) < 0.75) {
    k <- sample.int(length(x), 1)
    numbers <- c(NA, 0, -1, 1, 2, 3, 300, x[[k]] + 1, -x[[k]], 2^31 - 1)
    x[[k]] <- if (is.integer(x)) {
      suppressWarnings(as.integer(sample(numbers, 1)))
    } else {
      sample(c(numbers, NaN, Inf, -Inf, 0.5, 1e300, 1e-300), 1)
    }
    return(x)
  }
  shapes <- if (is.atomic(x)) list(x[0], x[-1], c(x, x))
  sample(
    c(list(NULL, "twist", NA, TRUE, list(), list(1), sum, globalenv(), raw(3), 1i), shapes), 1
  )[[1]]
}

# Counts the calls that returned, and those that raised one of the package's errors.
expect_survives <- function(entry, arguments, times = 40, fixed = NULL) {
  expect_no_error(do.call(.Call, c(list(entry), arguments)))
  outcomes <- replicate(times * as.integer(Sys.getenv("TAILTILT_FUZZ", "1")), {
    k <- sample(rep(setdiff(seq_along(arguments), fixed), 2), 1)
    damaged <- replace(arguments, k, list(damage(arguments[[k]])))
    tryCatch(
      {
        suppressWarnings(do.call(.Call, c(list(entry), damaged), quote = TRUE))
        "returned"
      },
      tailtilt_error = function(error) "refused", error = conditionMessage
    )
  })
  expect_equal(setdiff(outcomes, c("returned", "refused")), character(), label = entry$name)
}

stored <- readRDS(test_path("fixtures", sprintf("format-%d.rds", object_format)))
c_fields <- c("dim", "sampler", "width", "ratio", "program", "given")

test_that("the entries that run plans survive damaged ones", {
  set.seed(1)
  for (fit in Filter(function(fit) !is.null(fit$plan$program), stored$results)) {
    plan <- fit$plan[intersect(c_fields, names(fit$plan))]
    # Damage can make a system's run very long, which is no fault.
    if (plan$sampler$kind == "splitting") {
      plan$sampler$stages <- lapply(plan$sampler$stages, head, 2)
    }
    if (plan$sampler$kind == "path") plan$sampler$horizon <- plan$sampler$limit <- 200
    expect_survives(ffi_compute, list(plan, fit$key, 100, 20), fixed = 2:4)
    expect_survives(ffi_draw, list(plan, fit$key, c(0, 300)), 8)
  }
  fit <- stored$results$given
  plan <- fit$plan[intersect(c_fields, names(fit$plan))]
  rule <- replace(stopping_rule(fit$goal, fit$plan), c("max_n", "max_time"), list(2500, 0.01))
  settings <- list(state = new.env(), threads = 1, keep = 10, tally = fit$tally)
  expect_survives(ffi_run, list(plan, rule, fit$key, settings), 200, fixed = 1)
  expect_survives(ffi_compute, list(plan, fit$key, 100, 20), fixed = c(1, 4))
  expect_survives(ffi_pool, list(plan, fit$tally, fit$tally), 100)
  expect_survives(ffi_pareto_k, list(fit$tally$largest, c(900, 900)))
  mixture <- stored$results$mixture$plan
  expect_survives(
    ffi_weigh, list(mixture[c("dim", "sampler", "width", "program")], matrix(0.5, 3, mixture$dim))
  )
})

test_that("the chain of a guide survives a damaged sampler", {
  set.seed(1)
  limits <- replace(guide_tuning$limits, c("nodes", "edges", "seconds"), list(2e4, 2e4, 0.05))
  for (fit in stored$results[c("by_state", "time")]) {
    expect_survives(ffi_explore_chain, list(fit$plan$sampler, c(1, 2), limits), 150, fixed = 3)
  }
})

test_that("the entries for laws survive damaged ones", {
  set.seed(1)
  laws <- c(lapply(c(continuous_laws, discrete_laws), `[[`, "rv"), stored$others["rv"])
  for (rv in laws) {
    expect_survives(ffi_law_facts, list(rv_biased(rv, "twist", -0.1)), 8)
    expect_survives(ffi_law_log_density, list(rv, c(0.5, 2)), 5)
    expect_survives(ffi_law_log_tail, list(rv, c(0.5, 2), TRUE), 5)
    expect_survives(ffi_law_quantile, list(rv, c(-9, -0.1), FALSE), 5)
    expect_survives(ffi_law_cumulants, list(rv, -0.5), 5)
    expect_survives(
      ffi_saddlepoint, list(list(list(rv = rv, coefficients = -1, copies = 2)), -1), 5
    )
  }
})

test_that("the entries of the adaptive sampler survive damaged arguments", {
  set.seed(1)
  model <- inputs(x = rv_iid(rv_exp(), 4), y = rv_iid(rv_normal(), 10))
  program <- size_program(event_outputs(model, as_quantity(~ sum(x) > sd(y), "event"))$program)
  target <- c(score_sampler(model), list(program = program, threads = 2))
  u <- matrix(rnorm(14 * 40), 40)
  expect_survives(ffi_evaluate_target, list(target, u), 100)
  rule <- list(
    first_turn = 1, turns = 2, acceptance = 0.3, pace = 1, is_pooled = FALSE, key = c(1, 2),
    direction = diag(14)[, 1], shortening = 0.5
  )
  expect_survives(ffi_move_chains, list(target, u, cbind(0, 0, 0.5, 0.5, 1, u[, 1]), rule), 200)
  space <- c(
    probe_tuning,
    list(dim = 14, laws = rep(1:2, 7) + 0, has_mass = u[1, ] > 1, starts = 5, ends = 14)
  )
  probes <- list(kind = names(probe_tuning$shares))
  probes[c("along", "radius")] <- list(runif(length(probes$kind)))
  expect_survives(ffi_probes, list(space, probes, u, c(1, 2)), 200)
  groups <- list(
    list(
      columns = 1:4 + 0, rows = 4, parts = 1, is_loose = TRUE, cells = cells_between(c(-1, 0, 1))
    ),
    list(columns = 5:14 + 0, rows = 5, parts = 2, is_loose = FALSE)
  )
  data <- list(
    dim = 14, u = u, groups = groups, mapped = cbind(u, 0),
    weights = rep(1 / 40, 40), log_size = numeric(40)
  )
  start <- list(modes = list(base_mode()[-(1:2)]), ratios = u[, 1], most = 3)
  tuning <- replace(fit_tuning, "rows", 40)
  expect_survives(ffi_fit_mixture, list(data, start, tuning, c(1, 2)), 400)
})

test_that("the entries of permutation tests survive damaged arguments", {
  set.seed(1)
  goal <- new_goal(NULL, 0.1, 0.95, rare_control())
  y <- sin(1:60) + 1:60 / 20
  built <- function(name, ...) with_tail(built_in_test(observed_design(...), name), 1)
  linear <- built("mean", -y, gl(2, 30), gl(3, 1, 60))
  groups <- built("F", rnorm(60) + 1:60 / 40, gl(3, 20))
  sparse <- built("fisher", factor(round(y) %% 5), gl(6, 10))
  smirnov <- built("ks", y, gl(2, 30))
  samplers <- list(
    tilted_permutations(linear, 0, goal)$sampler, spread_permutations(groups, 0, goal)$sampler,
    split_permutations(sparse, 0, goal)$sampler, permutation_sampler(smirnov)
  )
  for (sampler in samplers) {
    expect_identical(sampler$kind, "permutation")
    expect_survives(ffi_draw, list(list(dim = 3, sampler = sampler, width = 0), c(1, 2), 0), 150)
  }
  expect_survives(ffi_permutation_statistics, list(linear, 0:59), 100)
  expect_survives(ffi_smirnov_log_tail, list(smirnov), 100)
  expect_survives(ffi_tune_swaps, list(sparse, c(1, 2), 0.01), 60)
  expect_survives(
    ffi_tilted_orders, list(linear_tail(1, built("mean", -y, gl(2, 30))), c(1, 2), 2), 100
  )
  rule <- list(least_hits = 5, most_hits = 9, precise_below = 0.1, hopeless = 0.1, threads = 2)
  expect_survives(ffi_count_tails, list(list(linear, groups), rule, c(1, 2)), 150)
  dense <- built_in_test(counts_design(as.table(diag(3) + 9)), "fisher")
  expect_survives(ffi_table_statistics, list(dense, diag(4)), 100)
})

test_that("the other entries survive damaged arguments", {
  set.seed(1)
  program <- stored$results$mixture$plan$program
  x <- matrix(0.5, 3, program$dim)
  expect_survives(ffi_program_evaluate, list(program, x), 200)
  expect_survives(ffi_program_bounds, list(program, x[1, ], x[1, ] + 1), 200)
  expect_survives(ffi_program_linear, list(program, program$results - 1), 200)
  expect_survives(ffi_from_scores, list(score_sampler(stored$others$inputs, NULL), x), 100)
  as_one <- function(mixture) c(mixture, list(owners = mixture$shares^0, threads = 1))
  expect_survives(ffi_score_ratios, list(as_one(stored$results$search$plan$sampler), diag(2)), 100)
  expect_survives(ffi_to_scores, list(score_sampler(stored$others$inputs), x, c(1, 2)), 100)
  block <- matrix(1:8, 4)
  feet <- hierarchy_feet(inputs(s = rv_exp(), x = rv_iid(rv_normal(0, ~s), 8)))
  map <- centring(feet, list(u = matrix(0, 1, 9), log_size = 0))
  shaped <- list(shares = c(1, 1, 1, 1), dim = 9, components = list(
    product_component(9, list(moments_factor(normal_component(numeric(6)), list(block), 9))),
    product_component(
      9, list(rows_factor(list(laws = list(normal_component(1:2 / 2)), shares = 1), block))
    ),
    mapped_component(normal_component(numeric(9)), map),
    mapped_component(normal_component(1:2 / 2), list(family = "radial", axes = diag(9)[, 1]))
  ))
  expect_survives(ffi_score_ratios, list(as_one(shaped), diag(9)), 300)
  expect_survives(ffi_centre_scores, list(map, diag(9), TRUE), 100)
  expect_survives(
    ffi_score_ratios, list(as_one(stored$results$separable$plan$sampler), diag(21)), 100
  )
  expect_survives(ffi_condition, list(stored$results$largest$plan[c_fields], diag(2)), 100)
  limits <- list(blocks = 1, most_stages = 3, most_moves = 4, most_calls = 1e4, seconds = 1)
  expect_survives(ffi_tune_splitting, list(stored$results$splitting$plan$sampler, c(1, 2), limits))
  lookups <- compile_part(
    as_quantity(~ pt(z[which.max(z)], 3) + tabulate(rank(z), 2), "value"), normals(2), FALSE
  )
  expect_survives(ffi_program_evaluate, list(lookups$program, diag(2)), 200)
  expect_survives(ffi_program_bounds, list(lookups$program, c(0, 0), c(1, 1)), 200)
  ordered <- stored$results$ordered_sum$plan$program
  expect_survives(ffi_program_evaluate, list(ordered, matrix(0.5, 2, ordered$dim)), 200)
  expect_survives(ffi_linear_results, list(program), 100)
  expect_survives(ffi_random_words, list(c(1, 2), 3, c(1, 2, 3, 4), 8))
  expect_survives(ffi_threads, list(2), 10)
  with_kernels("portable", expect_survives(ffi_kernels, list(2), 10))
  expect_type(.Call(ffi_operations), "character")
  expect_identical(.Call(ffi_spend_words, 600), 512)
  expect_error(.Call(ffi_spend_words, NA), class = "tailtilt_error_damaged")
})

test_that("a malformed formula gives what R gives, or one of the package's errors", {
  set.seed(1)
  # Some are endless loops, which are given up only at this limit.
  limit <- most_compiled_calls
  utils::assignInNamespace("most_compiled_calls", 2000, "tailtilt")
  on.exit(utils::assignInNamespace("most_compiled_calls", limit, "tailtilt"))
  heads <- sort(setdiff(names(the$vocabulary), c("function", "for")), method = "radix")
  leaves <- list(
    quote(z), quote(z), quote(z[1]), 2, -1, 0, NA, "a", NULL, TRUE, numeric(), diag(2),
    rlang::missing_arg(), list(1), quote(sum)
  )
  grow <- function(depth) {
    if (depth == 0 || runif(1) < 0.3) {
      return(sample(leaves, 1))
    }
    arguments <- unlist(
      replicate(sample(0:3, 1, prob = c(1, 6, 6, 1)), grow(depth - 1), FALSE), FALSE
    )
    if (length(arguments) > 0 && runif(1) < 0.05) {
      names(arguments) <- rep_len(c("na.rm", "x"), length(arguments))
    }
    list(as.call(c(as.name(sample(heads, 1)), arguments)))
  }
  x <- matrix(c(0.3, 1.7), 1, dimnames = list(NULL, c("z[1]", "z[2]")))
  compiled <- 0
  for (trial in 1:3000) {
    formula <- rlang::new_formula(
      NULL, as.call(c(quote(c), quote(z), grow(2))), asNamespace("stats")
    )
    part <- tryCatch(
      compile_part(as_quantity(formula, "value"), normals(2), FALSE),
      tailtilt_error = function(error) NULL
    )
    if (is.null(part$program)) next
    compiled <- compiled + 1
    expected <- try(
      suppressWarnings(eval(formula[[2]], list(z = c(x)), asNamespace("stats"))), TRUE
    )
    found <- suppressWarnings(c(program_evaluate(part$program, x)))
    if (!is_numberlike(expected) || !isTRUE(all.equal(found, as.double(expected)))) {
      fail(deparse1(formula))
    }
  }
  expect_gt(compiled, 300)
})
