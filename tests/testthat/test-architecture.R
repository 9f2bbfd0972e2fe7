# The rules of CONTRIBUTING.md that the sources can be held to.
files <- Sys.glob(test_path("..", "..", "R", "*.R"))
skip_if(length(files) == 0, "the sources are not at hand")

definitions <- unlist(recursive = FALSE, lapply(files, function(file) {
  code <- as.list(parse(file, keep.source = FALSE))
  code <- Filter(function(x) rlang::is_call(x, "<-") && is.symbol(x[[2]]), code)
  lapply(code, function(x) list(name = as.character(x[[2]]), file = basename(file), code = x[[3]]))
}))
defined <- vapply(definitions, `[[`, "", "name")
homes <- vapply(definitions, `[[`, "", "file")

# The fields that some code takes from a variable of this name, by `$`.
fields_of <- function(code, holder) {
  if (!is.call(code)) {
    return(NULL)
  }
  from <- if (rlang::is_call(code, "$")) code[[2]]
  if (rlang::is_call(from, "$")) from <- from[[3]]
  own <- if (identical(from, as.name(holder))) as.character(code[[3]])
  c(own, unlist(lapply(Filter(is.call, as.list(code)), fields_of, holder)))
}

test_that("no name is defined twice", {
  expect_gt(length(defined), 1000)
  expect_identical(defined[duplicated(defined)], character())
})

test_that("a layer refers to none that comes after it", {
  skip_if_not_installed("codetools")
  layers <- c(
    utils = 0, tailtilt = 0, rv = 1, bias = 1, event = 1, plan = 2, run = 3, estimate = 4, plot = 4,
    auto = 5, study = 5, rare = 6, permutation = 6, system = 6, zzz = 7
  )
  layer <- layers[sub("[-.].*", "", homes)]
  expect_false(anyNA(layer))
  against <- unlist(Map(function(one, own) {
    used <- suppressWarnings(codetools::findGlobals(as.function(list(one$code))))
    sprintf("%s uses %s", one$name, defined[defined %in% used & layer > own])
  }, definitions, layer))
  expect_identical(against, character())
})

test_that("the chooser uses no field that its constructor does not list", {
  constructors <- list(
    target = new_target, proposal = new_proposal, pool = new_pool, findings = new_findings,
    mode = new_mode
  )
  code <- lapply(definitions[grepl("^(auto|study-s[eu])", homes)], `[[`, "code")
  for (holder in names(constructors)) {
    used <- unlist(lapply(code, fields_of, holder))
    expect_gt(length(used), 0)
    expect_identical(setdiff(used, names(formals(constructors[[holder]]))), character())
  }
  search <- new_search(new_goal(NULL, 0.1, 0.95, rare_control()), c(1, 2))
  outputs <- event_outputs(normals(5), as_quantity(~ median(z) > 2, "event"))
  proposal <- last_proposal(choose_for_outputs(search, normals(5), outputs, plain_estimator))
  values <- list(proposal$target, proposal, proposal$pool)
  for (k in seq_along(values)) expect_named(values[[k]], names(formals(constructors[[k]])))
})

test_that("only the samplers' own file asks for their kind", {
  asks <- vapply(definitions, function(one) "kind" %in% fields_of(one$code, "sampler"), TRUE)
  expect_identical(unique(homes[asks]), "bias-sampler.R")
})

test_that("the chooser's constants are few, and sit in one file", {
  is_constant <- startsWith(homes, "auto") & !vapply(mget(defined, topenv()), is.function, TRUE)
  expect_identical(unique(homes[is_constant]), "auto-tuning.R")
  expect_lte(length(unlist(mget(defined[is_constant], topenv()))), 150)
})
