# Checks and compiles a recursion. Its formulas see a `space` whose columns are the step's inputs
# and then the state.
new_path <- function(step, start, update, event, until = NULL, horizon = Inf, mode = "first") {
  check_class(
    step, "tailtilt_inputs", "made by `inputs()`", "For example, `inputs(x = rv_normal())`."
  )
  step <- check_inputs(step, bias_none())
  if (!is.null(step$view)) {
    abort_argument(
      "`step` cannot have derived inputs.", "Use independent ones, and combine them in `update`."
    )
  }
  if (!is.null(step$copula)) abort_argument("`step` cannot have a copula.", "Use `rv_mvnormal()`.")
  start <- check_start(start, step)
  space <- step_and_state(step, start)
  path <- list(
    step = step, space = space, names = names(start), mode = mode,
    start = stats::setNames(unlist(start), space$column_names[-seq_len(input_dim(step))]),
    horizon = if (identical(horizon, Inf)) Inf else check_count(horizon),
    updates = update_formulas(update, start),
    event = check_formula(event), until = if (!is.null(until)) check_formula(until)
  )
  if (mode == "steady" && is.finite(path$horizon)) {
    abort_argument("A steady state has no `horizon`.", "Leave it out.")
  }
  path$label <- path_label(path)
  if (mode == "steady" && is.null(until)) {
    home <- rlang::expr(all(c(!!!rlang::syms(path$names)) == !!unname(path$start)))
    path$until <- bare_formula(home)
  }
  path$update <- new_stage(path$updates, space, "update")
  path$margins <- margin_stage(path)
  path
}

check_start <- function(start, step) {
  names <- if (!missing(start)) rlang::names2(start)
  if (length(names) == 0 || !all(nzchar(names)) || anyDuplicated(c(names, names(step$columns)))) {
    abort_argument(
      "`start` must give each state variable a name of its own, which no input has.",
      "For example, `c(s = 0)`."
    )
  }
  start <- lapply(start, check_numbers, arg = "start")
  if (sum(lengths(start)) > most_values) abort_must("start", "at most 1000 numbers", unlist(start))
  start
}

step_and_state <- function(step, start) {
  # The state may hold any numbers, ties among them.
  unknown <- rv_discrete(0.5)
  states <- lapply(lengths(start), function(size) if (size == 1) unknown else rv_iid(unknown, size))
  state <- inputs(states)
  state$components$lower[] <- -Inf
  state$components$upper[] <- Inf
  list(
    has_open_ranges = TRUE, categories = step$categories,
    columns = c(step$columns, lapply(state$columns, `+`, input_dim(step))),
    column_names = c(step$column_names, state$column_names),
    components = Map(c, step$components, state$components)
  )
}

# Each formula with the number of values that it must give.
update_formulas <- function(update, start) {
  if (missing(update) || !is_plain_list(update)) {
    return(
      list(list(formula = check_formula(update), width = sum(lengths(start)), names = names(start)))
    )
  }
  unknown <- setdiff(rlang::names2(update), names(start))
  if (length(unknown) > 0 || anyDuplicated(names(update))) {
    abort_argument(
      "Each formula in `update` must be named after a different state variable.",
      suggest(c(unknown, "")[[1]], names(start), "state variables")
    )
  }
  lapply(names(start), function(name) {
    kept <- bare_formula(as.name(name))
    formula <- if (name %in% names(update)) check_formula(update[[name]], "update") else kept
    list(formula = formula, width = length(start[[name]]))
  })
}

path_label <- function(path) {
  when <- if (path$mode == "steady") {
    "in steady state"
  } else if (!is.null(path$until)) {
    paste("before", format_expression(path$until[[2]]))
  }
  steps <- path$horizon
  within <- if (is.finite(steps)) sprintf("within %.0f step%s", steps, plural(steps))
  sprintf("P(%s)", paste(c(format_expression(path$event[[2]]), when, within), collapse = " "))
}

path_part <- function(bias, path) {
  list(changes = bias_changes(bias, path$step))
}

# As src/system.h has it.
path_sampler <- function(path, bias, test = test_stage(path, ways$by, n_regimes)) {
  ways <- bias_ways(bias)
  biases <- c(unlist(ways$ways, recursive = FALSE), list(bias_none()))
  n_regimes <- max(lengths(ways$ways))
  c(
    path[c("mode", "start", "horizon", "update", "margins")], test,
    list(
      kind = "path", n_inputs = input_dim(path$step), n_regimes = n_regimes,
      parts = lapply(biases, path_part, path), way_sizes = as.double(lengths(ways$ways)),
      shares = ways$shares, weighed_shares = ways$shares, conditions = path[c("event", "until")],
      level = Inf, log_unit = 0, pilot_way = 1
    )
  )
}

is_unbiased_path <- function(sampler) {
  is_unbiased(replace(sampler, "kind", "proposals"))
}
