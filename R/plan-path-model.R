# Checks and compiles a recursion. Its formulas see a `space` whose columns are the step's inputs
# and then the state.
new_path <- function(step, start, update, event, until = NULL, horizon = Inf, mode = "first",
                     duration = NULL) {
  step <- check_class(
    step, "tailtilt_inputs", "made by `inputs()`", "For example, `inputs(x = rv_normal())`."
  )
  parts <- named_parts(step)
  start <- check_start(start, names(parts))
  described <- describe_step(step, parts, start)
  step <- described$step
  space <- described$space
  path <- list(
    arguments = list(
      start, if (!missing(update)) update, if (!missing(event)) event, until, horizon, mode,
      duration
    ),
    given = parts, step = step, space = space, names = names(start), mode = mode,
    start = stats::setNames(unlist(start), space$column_names[-seq_len(input_dim(step))]),
    horizon = if (identical(horizon, Inf)) Inf else check_count(horizon),
    updates = update_formulas(update, start),
    event = check_formula(event), until = if (!is.null(until)) check_formula(until)
  )
  if (mode == "steady" && is.finite(path$horizon)) {
    abort_argument("A steady state has no `horizon`.", "Leave it out.")
  }
  if (mode == "time" && (is.finite(path$horizon) || !is.null(until))) {
    abort_argument(
      "A mean time to the event has no `until` or `horizon`.",
      "Leave them out. For the time to the first of two things, join them in `event` with `|`."
    )
  }
  path$label <- path_label(path)
  if (mode == "steady" && is.null(until)) {
    path$until <- bare_formula(rlang::expr(all(!!all_states(path) == !!unname(path$start))))
  }
  path$update <- new_stage(path$updates, space, "update")
  path$margins <- margin_stage(path)
  if (!is.null(duration)) {
    path[c("lasts", "duration")] <- list(duration, duration_stage(duration, space))
  }
  path
}

check_start <- function(start, taken) {
  names <- if (!missing(start)) rlang::names2(start)
  if (length(names) == 0 || !all(nzchar(names)) || anyDuplicated(c(names, taken))) {
    abort_argument(
      "`start` must give each state variable a name of its own, which no input has.",
      "For example, `c(s = 0)`."
    )
  }
  start <- lapply(start, check_numbers, arg = "start")
  if (sum(lengths(start)) > most_values) abort_must("start", "at most 1000 numbers", unlist(start))
  start
}

# The `step` as independent inputs, and the `space` that the formulas see.
describe_step <- function(step, parts, start) {
  rvs <- unlist(parts, recursive = FALSE)
  if (!is.null(c(step$copula, step$view$copula, step$recipe$correlation))) {
    abort_argument("`step` cannot have a copula.", "Use `rv_mvnormal()`.")
  }
  if (any(vapply(rvs, function(rv) rv$family == "simulator", TRUE))) {
    abort_argument("`step` cannot have a simulator.", "Name its draws, and use them in `update`.")
  }
  if (any(vapply(rvs, is_derived, TRUE))) {
    return(step_given_state(parts, start))
  }
  step <- check_inputs(step, bias_none())
  list(step = step, space = step_and_state(step, start))
}

# Parameters may use the state, which comes first for them, and last for all else.
step_given_state <- function(parts, start) {
  unknown <- rv_mixture(rv_normal(), rv_discrete(0.5))
  states <- lapply(
    lengths(start), function(size) list(if (size > 1) rv_iid(unknown, size) else unknown)
  )
  parts <- c(states, parts)
  is_vector <- lengths(parts) > 1 | vapply(parts, function(rvs) is_vector_rv(rvs[[1]]), TRUE)
  both <- label_inputs(derived_inputs(parts, is_vector, FALSE, FALSE, first_run = start), parts)
  is_step <- !both$owners %in% names(start)
  step <- new_inputs(both$rvs[is_step], both$owners[is_step], is_vector)
  moved <- order(!rep(is_step, rv_dims(both)))
  step$column_names <- both$column_names[moved[seq_len(input_dim(step))]]
  space <- step_and_state(step, start)
  space$view <- both$view
  if (length(both$view$stages) > 0) {
    space$view$drawn <- both$view$drawn[moved]
  } else {
    space$view$program <- renumber_inputs(both$view$program, order(moved), length(moved))
  }
  list(step = step, space = space)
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
  if (path$mode == "time") {
    return(sprintf("E[time to %s]", format_expression(path$event[[2]])))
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
  guide <- ways$guide
  if (!is.null(guide)) {
    if (any(guide$size != c(input_dim(path$step), length(path$start)))) abort_other_inputs()
    guide$branches$changes <- score_sampler(path$step)$changes
  }
  c(
    path[c("mode", "start", "horizon", "update", "margins")], test,
    list(
      kind = "path", n_inputs = input_dim(path$step), n_regimes = n_regimes,
      parts = lapply(biases, path_part, path), way_sizes = as.double(lengths(ways$ways)),
      shares = ways$shares, weighed_shares = ways$shares, conditions = path[c("event", "until")],
      level = Inf, log_unit = 0, pilot_way = 1, guide = guide, duration = path$duration,
      burn_in = path$burn_in, repeats = path$repeats, entries = path$entries
    )
  )
}

is_unbiased_path <- function(sampler) {
  is.null(sampler$guide) && is_unbiased(replace(sampler, "kind", "proposals"))
}

all_states <- function(path) rlang::call2("c", !!!rlang::syms(path$names))

path_faults <- function(path, limit = NA) {
  list(
    missing = c(
      "A formula gave NA, or `by` gave no number of a bias.",
      if (!is.null(path$space$view)) "A parameter that is out of its range makes its input NA.",
      if (!is.null(path$duration)) "A `duration` must be finite, and not negative."
    ),
    endless = c(
      sprintf(
        "A path had not ended at the limit of %s, or a mean of %s, steps.", format_count(limit),
        format_count(limit / 10)
      ),
      if (path$mode %in% c("time", "cycles")) {
        "The state does not keep returning to usual values. If it can stick, the mean is infinite."
      } else if (!is.null(path$until)) {
        "If the end is rare too, end at a return to the usual state, or ask for the mean time."
      } else {
        "Give `until` or `horizon`, or a bias under which every path meets the event."
      }
    ),
    adrift = c(
      "A cycle ended away from `start`.", "`until` must hold only there; or leave it out."
    ),
    state = names(path$start)
  )
}
