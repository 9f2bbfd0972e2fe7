# Derived inputs. The rest of the package deals only in independent inputs, so any other is written
# as a program of those: the `view` of rv-view.R. A site is where that program is put together.

new_derived <- function(family, ...) {
  new_rv(family, ..., is_derived = TRUE)
}

# C can draw a compound sum by itself, but a search needs it to be derived.
is_derived <- function(rv, compounds = FALSE) {
  isTRUE(rv$is_derived) || compounds && rv$family == "compound" ||
    any(vapply(inner_laws(rv), is_derived, logical(1), compounds))
}

# C calls this.
abort_derived_law <- function(...) {
  abort_argument(
    "This random variable is derived from others, and has no law in closed form.",
    "Give it to `inputs()`, and estimate what you need. See `?models`."
  )
}

# Each is a function of a site, a random variable and any number of copies, and gives a `run_value`.
derivations <- function() {
  list(
    dependent = derive_dependent, truncate = derive_dependent, iid = derive_copies,
    mixture = derive_mixture, compound = derive_compound, cells = derive_cells,
    choice = derive_choice, singular = derive_singular, shifted = derive_shifted, mvt = derive_mvt,
    joined = derive_joined, paired = derive_paired, simulator = derive_simulator
  )
}

derive <- function(site, rv, size = NULL) {
  if (is_derived(rv, site$derives_compounds)) {
    return(derivations()[[rv$family]](site, rv, size))
  }
  draw_base(site, list(if (isTRUE(size > 1)) rv_iid(rv, size) else rv))
}

# Its columns are those of the base inputs, with `slots` among them for what R must compute. Until
# their number is known, the builder leaves room for the most that there may be.
new_site <- function(names, derives_compounds, compiles = FALSE) {
  builder <- new_builder(2 * most_components)
  builder$input_names <- names
  builder$box <- list(lower = NULL, upper = NULL, has_mass = NULL, is_whole = NULL)
  list2env(list(
    builder = builder, all_names = names, derives_compounds = derives_compounds, values = list(),
    rvs = list(), owners = character(), drawn = NULL, exports = NULL, stages = list(),
    parameters = list(), notes = NULL, compiles = compiles, formulas = list(), simulators = list(),
    categories = list()
  ))
}

add_columns <- function(site, facts) {
  before <- length(site$builder$box$lower)
  check_total_size(before + length(facts$lower))
  site$builder$box <- Map(c, site$builder$box, facts)
  new_run_value(
    before + seq_along(facts$lower), ties = any(facts$has_mass), whole = all(facts$is_whole)
  )
}

draw_base <- function(site, rvs) {
  value <- add_columns(site, component_facts(rvs))
  site$rvs <- c(site$rvs, rvs)
  site$owners <- c(site$owners, rep(site$name, length(rvs)))
  site$drawn <- c(site$drawn, value$ref)
  value
}

draw_scores <- function(site, size) {
  derive(site, rv_normal(), size)
}

# Where some values will be among the results of the view's program.
site_export <- function(site, refs) {
  site$exports <- c(site$exports, refs)
  length(site$exports) - length(refs) + seq_along(refs)
}

# A stage has R fill `width` slots from the results that it `reads`, by the runner that `run` names.
add_stage <- function(site, stage, width) {
  unknown <- list(lower = -Inf, upper = Inf, has_mass = TRUE, is_whole = FALSE)
  value <- add_columns(site, lapply(unknown, rep, width))
  site$stages <- c(site$stages, list(c(stage, list(slots = value$ref))))
  value
}

site_view <- function(site) {
  list(
    program = boxed_program(site$builder, site$exports), drawn = site$drawn, stages = site$stages,
    parameters = site$parameters, notes = site$notes, atomless = site$builder$atomless,
    formulas = site$formulas, simulators = site$simulators, slow_reason = site$slow_reason
  )
}

trial_runs <- 64

# Some values in a few ordinary runs.
site_trial <- function(site, refs) {
  wanted <- site_export(site, refs)
  draws <- Map(function(rv, k) draw_rv(rv, trial_runs, c(0, k)), site$rvs, seq_along(site$rvs))
  draws[seq_along(site$first_run)] <- lapply(
    site$first_run, function(x) t(matrix(x, length(x), trial_runs))
  )
  suppressWarnings(view_results(site_view(site), do.call(cbind, draws), wanted))
}

site_parameter <- function(x, site) {
  if (!is_one_sided(x)) {
    return(as_run_value(site$builder, x))
  }
  used <- check_parents(x, site)
  seen <- Map(function(value, name) {
    as_seen_value(site$builder, value, site$categories[[name]], name %in% dollar_holders(x[[2]]))
  }, site$values[used], used)
  site$builder$slack <- finding_for(x)$slack
  value <- finding_for(x)$slow_reason %||% compile_in_scope(site$builder, x, seen)
  if (!is.character(value)) {
    site$formulas <- unique(c(site$formulas, x))
    return(as_run_value(site$builder, as_vector_rule(site$builder, value, "double")))
  }
  site$slow_reason <- sprintf("uses `%s`, whose parameter %s", site$name, value)
  refs <- lapply(site$values[used], `[[`, "ref")
  sizes <- lengths(refs)
  stage <- list(
    run = "formula", quantity = as_quantity(x, site$name),
    reads = site_export(site, unlist(refs)),
    parents = c(name_columns(sizes, sizes > 1), list(categories = site$categories))
  )
  stage$parents$columns <- Map(stats::setNames, stage$parents$columns, lapply(refs, names))
  trial <- site_trial(site, unlist(refs))
  add_stage(site, stage, NCOL(suppressWarnings(run_formula_stage(stage, trial))))
}

# The inputs that a parameter uses. They must come before its own.
check_parents <- function(formula, site) {
  used <- intersect(setdiff(all.vars(formula), assigned_names(formula[[2]])), site$all_names)
  later <- setdiff(used, names(site$values))
  if (length(later) > 0) {
    abort_argument(
      sprintf(
        "A parameter of `%s` uses %s.", site$name,
        if (site$name %in% later) {
          "that input itself"
        } else {
          sprintf("`%s`, which comes after it", later[[1]])
        }
      ),
      "A parameter may use only the inputs that are named before it, so they can form no cycle."
    )
  }
  if (length(used) == 0) {
    abort_argument(
      sprintf(
        "The parameter `~ %s` of `%s` names no input.", format_expression(formula[[2]]), site$name
      ),
      suggest(c(all.vars(formula), "")[[1]], site$all_names, "inputs")
    )
  }
  used
}

common_size <- function(site, values, size = NULL) {
  sizes <- vapply(values, function(value) length(value$ref), 1)
  size <- size %||% max(sizes)
  if (!all(sizes %in% c(1, size))) {
    abort_argument(
      sprintf(
        "`%s` has %.0f components, but a parameter gives %.0f values.", site$name, size,
        setdiff(sizes, c(1, size))[[1]]
      ),
      "Each parameter must give one value, or one for each component."
    )
  }
  size
}

# Keeps what it takes to say which parameter a run has made invalid, and returns the value.
note_parameters <- function(site, rv, parameters, value) {
  site$parameters <- c(site$parameters, list(list(
    name = site$name, label = format(rv), value = site_export(site, value$ref),
    at = lapply(parameters, function(one) site_export(site, one$ref)),
    is_continuous = !any(value$ties)
  )))
  value
}

# Inputs with a view. `parts` has the random variables of each name, and `shown` the names to show.
# The first may be a path's state, with its values in the `first_run`.
derived_inputs <- function(parts, is_vector, derives_compounds, compiles, shown = names(parts),
                           first_run = NULL) {
  site <- new_site(names(parts), derives_compounds, compiles)
  site$first_run <- first_run
  site$builder$has_open_ranges <- !is.null(first_run)
  is_plain <- vapply(parts, function(rvs) {
    !any(vapply(rvs, is_derived, logical(1), derives_compounds))
  }, logical(1))
  for (name in names(parts)) {
    site$name <- name
    site$values[[name]] <- if (is_plain[[name]]) {
      draw_base(site, parts[[name]])
    } else {
      do.call(combine_values, c(list(site$builder), lapply(parts[[name]], derive, site = site)))
    }
    site$values[[name]]$ref <- label_components(site$values[[name]]$ref, parts[[name]])
    site$categories[[name]] <- shared_categories(parts[[name]], name)
  }
  values <- site$values[shown]
  refs <- lapply(values, `[[`, "ref")
  wanted <- site_export(site, unlist(refs, use.names = FALSE))
  columns <- name_columns(lengths(refs), is_vector[shown] | lengths(refs) > 1)
  view <- c(site_view(site), columns, list(
    shown = wanted, given = parts[shown],
    facts = lapply(values, function(value) unclass(value)[c("ties", "whole")])
  ))
  view$columns <- Map(stats::setNames, view$columns, lapply(refs, names))
  described <- new_inputs(site$rvs, site$owners, is_vector)
  owners <- rep(described$owners, rv_dims(described))
  is_hidden <- !is_plain[owners]
  described$column_names[is_hidden] <- make.unique(paste("a score of", owners[is_hidden]))
  described$view <- view
  described
}
