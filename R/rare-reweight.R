#' The same question for other inputs, from the same runs
#'
#' `reweight()` multiplies each run's term by the ratio of the new density of the inputs to the old
#' one. It takes a result of [rare_prob()], [rare_mean()] or [rare_path()], and uses all its runs.
#'
#' Only the inputs' laws change. The event, and a path's `update` and `duration`, stay as they were.
#'
#' The runs are drawn again from the result's key. Your function is not called again for the hits
#' that were kept, which are the first `keep` of [rare_control()]. For a costly function, raise
#' `keep`. For more precision, [extend()] the result first.
#'
#' @section Models that are far away:
#' The runs were aimed at the old model, so the error grows as the new one moves away. It grows
#' fastest for long paths, whose every step changes. The new terms
#' get the usual [diagnostics][tailtilt-conditions]. But a new model may also favour a way into the
#' event that the runs never took, and no diagnostic can see that. So a model that is far enough for
#' this is compared with a fresh estimate, and a difference gives a warning. Of many models, the
#' farthest in each direction are compared. An event that is not compiled is not run afresh, and
#' such a model gets a warning instead.
#'
#' @section Fresh runs:
#' In these cases there is no ratio to take, and the model is estimated afresh, to the same
#' precision. Its `calls` then show that.
#'
#' * The new laws reach beyond the support of the old ones.
#' * A law that changes has no density, as a compound sum or a simulator has none, or the inputs
#'   have a t copula.
#' * A parameter's formula does not compile, or a vector law of a path's step changes.
#' * The result was weighted at its output, or an input in which it is not linear was integrated
#'   out.
#'
#' @param fit A [result][tailtilt_estimate].
#' @param inputs Inputs made by [inputs()], with the names and sizes of the old ones; or a list of
#'   them.
#' @param x,object A result of `reweight()` for a list.
#' @param ... For `plot()`, graphical parameters. Otherwise empty.
#' @return For one model, a [result][tailtilt_estimate]. For a list, a data frame of class
#'   `tailtilt_models` with a result's columns, and a row for each model, named as in the list. If
#'   the result has several quantities, each model has a row for each. The plot is against the one
#'   parameter that differs among the models, or else against their names.
#' @seealso [event_sensitivity()] for derivatives.
#' @examples
#' beam <- function(load) inputs(r = rv_lognormal(2, 0.1), s = rv_gumbel(load, 0.25))
#' fit <- rare_prob(beam(3), ~ r < s, rel_error = 0.02)
#' reweight(fit, beam(3.2))
#' plot(reweight(fit, lapply(seq(2.6, 3.4, by = 0.1), beam)))
#' @export
reweight <- function(fit, inputs, ...) {
  check_no_dots(...)
  fit <- check_replayable(fit)
  is_list <- !missing(inputs) && is_plain_list(inputs) && length(inputs) > 0
  given <- if (is_list) inputs else list(rlang::maybe_missing(inputs))
  if (length(given) > most_values) abort_must("inputs", "at most 1000 models", length(given))
  given <- lapply(given, check_like, fit)
  fits <- Map(with_variables_checked, reweighted_fits(fit, given, draw_key()), given, list(fit))
  if (!is_list) {
    return(signal_warnings(fits[[1]]))
  }
  models_table(fits, given)
}

check_replayable <- function(fit) {
  fit <- check_fit(fit)
  plan <- fit$plan
  has_runs <- !is.null(plan$sampler) && is.null(fit$quantiles) && is.null(fit$choice$streams)
  if (!has_runs || is.null(plan$inputs %||% plan$path$arguments)) {
    abort_argument(
      "`fit` has no runs of inputs that can be drawn again.",
      c(
        "Give a result of `rare_prob()`, `rare_mean()` or `rare_path()`, as it came or extended.",
        if (!is.null(plan$path)) "This path is from an earlier version: run it again."
      )
    )
  }
  fit
}

check_like <- function(inputs, fit) {
  inputs <- check_class(
    inputs, "tailtilt_inputs", "made by `inputs()`, or a list of such", arg = "inputs"
  )
  old <- fit$plan$path %||% fit$plan$inputs
  is_path <- !is.null(fit$plan$path)
  old_names <- names(fit_model(fit)$parts)
  if (!identical(names(named_parts(inputs)), old_names)) {
    abort_argument(
      sprintf("The new inputs must be named %s, in that order.", format_list(old_names)),
      "Only their laws may differ from those of the result."
    )
  }
  sizes <- function(x) lengths(seen_inputs(x)$columns)[old_names]
  is_alike <- if (is_path) {
    !is.null(inputs$fault) || identical(sizes(inputs), sizes(old$space))
  } else {
    identical(sizes(check_inputs(inputs)), sizes(old))
  }
  if (!is_alike) abort_argument("Each new input must have as many components as the old one.")
  inputs
}

# A rate that has changed in the inputs may well have been meant to change in `duration` too.
with_variables_checked <- function(reweighted, inputs, fit) {
  variables <- lapply(list(fit_model(fit)$parts, named_parts(inputs)), function(parts) {
    formula_numbers(parameter_formulas(parts), c(names(parts), fit$plan$path$names), is.numeric)
  })
  shared <- Reduce(intersect, lapply(variables, names), question_names(fit))
  changed <- shared[!mapply(identical, variables[[1]][shared], variables[[2]][shared]) %in% TRUE]
  if (length(changed) > 0) {
    reweighted$warnings[[length(reweighted$warnings) + 1]] <- new_warning(
      "argument", sprintf("`%s` differs in the new inputs, but the question's own", changed[[1]]),
      "formulas read it too, and reweighting changes only the inputs. Move it into them, as a wait",
      "by `rv_exp(~rate)` with `duration = ~wait`; or estimate the new model afresh."
    )
  }
  reweighted
}

reweighted_fits <- function(fit, given, key) {
  models <- lapply(given, as_model)
  can <- has_weighted_draws(fit) &
    vapply(models, can_reweight, TRUE, old = fit_model(fit), path = fit$plan$path)
  replay <- new_replay(fit)
  fits <- changes <- vector("list", length(given))
  for (group in model_groups(which(can), fit)) {
    hits <- replay(models[group])
    if (is.null(hits)) next
    fits[group] <- Map(reweighted_fit, hits[-1], models[group], list(fit))
    changes[group] <- lapply(hits[-1], function(one) utils::head(log_changes(one, hits[[1]]), 1000))
  }
  fresh <- function(k, goal = fit$goal) fresh_fit(fit, given[[k]], goal, (key + c(0, k)) %% 2^32)
  is_fresh <- vapply(fits, is.null, TRUE)
  fits[is_fresh] <- lapply(which(is_fresh), fresh)
  audit_models(fits, changes, fit, fresh)
}

# As many models as can be replayed at once.
model_groups <- function(numbers, fit, each = 1) {
  size <- max(replayed_numbers %/% (max(fit$table$hits) * fit$plan$width * each + 1), 1)
  unname(split(numbers, (seq_along(numbers) - 1) %/% min(size, most_values %/% (4 * each))))
}

reweighted_fit <- function(hits, model, fit) {
  plan <- fit$plan
  outputs <- plan$outputs[setdiff(names(plan$outputs), c("program", "value", "given", "calls"))]
  own <- new_plan(
    Filter(length, outputs), method = paste("Reweighted runs of:", describe_method(fit)),
    is_system = plan$is_system, log_unit = plan$log_unit, path = plan$path["mode"]
  )
  run <- list(tally = tally_hits(hits, fit), reason = "n", seconds = 0, key = rlang::hash(hits))
  unsound <- warnings_of(fit$warnings, "unreliable")
  reweighted <- new_estimate(own, list(n = fit$tally$n, level = fit$level), run)
  if (length(reweighted$warnings) > 0) {
    reweighted$warnings <- list(too_far_warning(sprintf(
      "Its terms are too uneven to trust, with an effective number of %.3g and a Pareto k of %.2f.",
      min(reweighted$table$ess), max(reweighted$table$pareto.k)
    )))
  }
  for (one in changed_laws(fit_model(fit), model)) {
    if (length(reweighted$warnings) == 0 && has_heavier_tail(one$old, one$new)) {
      reweighted$warnings <- list(
        too_far_warning(sprintf("`%s` has a far heavier tail.", one$name))
      )
    }
  }
  reweighted$warnings <- c(unsound, reweighted$warnings)
  reweighted
}

too_far_warning <- function(evidence) {
  new_warning("unreliable", "The model is too far from the runs.", evidence, "Estimate it afresh.")
}

# The result's question, for other inputs.
fresh_fit <- function(fit, inputs, goal, key) {
  goal$done <- NULL
  goal$control["checkpoint"] <- list(NULL)
  arguments <- fit$plan$path$arguments
  old <- fit$plan$outputs
  checking_stand_ins(control = goal$control, if (!is.null(arguments)) {
    path <- do.call(new_path, c(list(inputs), arguments))
    check_path_formulas(path)
    simulate_path(path, bias_auto(), goal, key)
  } else {
    own <- inputs_for_call(inputs, bias_auto())
    is_event <- identical(old$value$width, 1)
    given <- if (old$ratio) compile_part(old$given$quantity, own, TRUE)
    outputs <- if (is_event && !old$ratio) {
      event_outputs(own, old$value$quantity)
    } else {
      value <- compile_part(old$value$quantity, own, is_event)
      mean_outputs(own, value, given, list(width = length(old$labels), calls = 0))
    }
    simulate_outputs(own, replace(outputs, "labels", list(old$labels)), bias_auto(), goal, key)
  })
}

models_table <- function(fits, given) {
  names <- rlang::names2(given)
  names[!nzchar(names)] <- which(!nzchar(names))
  labels <- fits[[1]]$labels
  is_warned <- vapply(fits, function(fit) length(fit$warnings) > 0, TRUE)
  warnings <- lapply(utils::head(which(is_warned), 1), function(k) {
    first <- fits[[k]]$warnings[[1]]
    first$message <- sprintf(
      "For model%s %s: %s", plural(sum(is_warned)), shorten(toString(names[is_warned]), 60),
      first$message
    )
    first
  })
  signal_warnings(list(warnings = warnings))
  each <- function(x) rep(x, each = length(labels))
  axis <- varied_parameter(given)
  table <- new_study(
    do.call(rbind, lapply(unname(fits), as.data.frame)), "tailtilt_models", level = fits[[1]]$level,
    warnings = warnings, labels = labels, axis = axis$label
  )
  row.names(table) <- make.unique(
    if (length(labels) > 1) paste0(each(names), ": ", labels) else names
  )
  rows <- data.frame(
    name = each(names), label = labels, at = each(axis$values %||% seq_along(fits)),
    is_reliable = !each(is_warned), row.names = row.names(table)
  )
  attr(table, "study")$rows <- rows
  table
}

# The `label` and `values` of the one parameter that differs among some models, if there is one.
varied_parameter <- function(given) {
  each <- lapply(given, function(inputs) {
    variations <- model_variations(as_model(inputs))
    labels <- vapply(variations, function(one) paste(one$parameter, "of", one$input), "")
    stats::setNames(vapply(variations, function(one) as.double(one$value), 1), labels)
  })
  if (length(unique(lapply(each, names))) == 1) {
    values <- do.call(rbind, each)
    varies <- which(apply(values, 2, function(x) length(unique(x)) > 1))
    if (length(varies) == 1) list(label = names(varies), values = unname(values[, varies]))
  }
}
