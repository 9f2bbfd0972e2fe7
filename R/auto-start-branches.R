# Starts the adaptive sampler from structured proposals for the branches of an event. A union mixes
# them all, each in proportion to its probability, and an intersection takes that of its rarest.
# Their bounds on the weights prove the whole if they cover it, and it holds at least half of them.

start_from_branches <- function(target) {
  branches <- if (target$is_event) logic_branches(target$program, target$inputs)
  methods <- Filter(function(method) method$stage == 1, chooser_methods())
  found <- lapply(branches$programs, function(program) {
    branch <- replace(branch_target(target, program), "outputs", list(NULL))
    Reduce(more_efficient, stage_proposals(branch, methods))
  })
  parts <- lapply(Filter(function(one) is_efficient(one) && !one$is_void, found), with_pool)
  log_p <- vapply(parts, function(one) pool_log_mass(one$pool), 1)
  if (!all(log_p > -Inf) || max(log_p, -Inf) < log(chain_tuning$deepest)) {
    return(NULL)
  }
  kept <- if (branches$is_union) seq_along(parts) else which.min(log_p)
  shares <- pmax(relative_weights(log_p[kept]), audit_tuning$minor_share)
  proposal <- with_pilot(new_proposal(
    target, chosen_mixture(lapply(parts[kept], `[[`, "bias"), shares),
    "the event joins simpler ones, which have biases of their own"
  ))
  is_proved <- function(one) is_efficient(one) && !is.null(one$proof)
  is_bounded <- all(vapply(if (branches$is_union) found else parts[kept], is_proved, TRUE)) &&
    pool_log_mass(proposal$pool) > max(log_p[kept]) - log(2)
  replace(proposal, "proof", list(if (is_bounded) "its branches have bounds on their weights"))
}
