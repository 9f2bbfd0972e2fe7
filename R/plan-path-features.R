# What cross-entropy tuning measures of a step's inputs, and the bias that matches it.

# One for each input: a part of a stage, with the features' original `means`. An input that only
# chooses among a few `cases` has the share of each.
step_features <- function(path) {
  step <- path$step
  lapply(names(step$columns), function(name) {
    rvs <- step$rvs[step$owners == name]
    feature <- list(name = name, rvs = rvs)
    x <- as.name(name)
    cuts <- if (length(rvs) == 1) case_cuts(path, name, rv_component(rvs[[1]]))
    if (length(cuts) > 0) {
      feature$cases <- cbind(c(-Inf, cuts), c(cuts, Inf))
      feature$means <- diff(c(0, rv_cdf(rv_component(rvs[[1]]), cuts), 1))
      shares <- Map(
        function(low, high) rlang::expr(mean(!!x > !!low & !!x <= !!high)), c(-Inf, cuts),
        c(cuts, Inf)
      )
      x <- rlang::call2("c", !!!shares)
    } else {
      feature$means <- unlist(lapply(rvs, rv_means))
    }
    c(feature, formula = bare_formula(x), width = length(feature$means))
  })
}

most_step_cases <- 16 # each is a parameter in every regime

# Where the cases end: at each of a few values, or at the constants that a continuous input is only
# ever compared with, as in `u < 0.3`.
case_cuts <- function(path, name, rv) {
  if (rv$family == "discrete") {
    atoms <- rv_support(rv)$atoms
    return(if (length(atoms) <= most_step_cases) utils::head(atoms, -1))
  }
  program <- path$update$program
  if (is.null(program) || rv$dim > 1 || lacks_tails(rv) || rv_facts(rv)$has_mass) {
    return(NULL)
  }
  columns <- path$step$columns[[name]]
  operands <- program_operands(program)
  uses <- which(vapply(operands, function(own) any(own %in% columns), logical(1)))
  others <- setdiff(unlist(operands[uses]), columns)
  is_compared <- all(
    the$operations[program$ops[uses]] %in% comparison_ops, others < 0,
    !columns %in% program$results, !name %in% c(all.vars(path$event), all.vars(path$until))
  )
  cuts <- if (is_compared) sort(unique(program$constants[-others]))
  if (length(cuts) %in% seq_len(most_step_cases - 1) && all(diff(c(0, rv_cdf(rv, cuts), 1)) > 0)) {
    cuts
  }
}

rv_means <- function(rv) {
  if (rv$family == "mvnormal") {
    return(rv$mean)
  }
  rep(if (is_custom(rv) || is_joint(rv)) 0 else rv_cumulants(rv, 0)$mean, rv$dim)
}

# The bias under which the features have these means, as far as the inputs have one.
matching_bias <- function(features, means) {
  owner <- rep(seq_along(features), vapply(features, `[[`, 1, "width"))
  biases <- Map(function(feature, means) {
    if (!is.null(feature$cases)) {
      return(reweighted_cases(rv_component(feature$rvs[[1]]), feature$cases, means))
    }
    dims <- vapply(feature$rvs, `[[`, 1, "dim")
    theta <- unlist(Map(matching_twist, feature$rvs, split(means, rep(seq_along(dims), dims))))
    bias_twist(theta)
  }, features, split(means, owner))
  stats::setNames(biases, vapply(features, `[[`, "", "name"))
}

reweighted_cases <- function(rv, cases, shares) {
  if (rv$family == "discrete") {
    return(rv_discrete(rv_support(rv)$atoms, shares))
  }
  rv_mixture(Map(rv_truncate, list(rv), cases[, 1], cases[, 2]), weights = shares)
}

matching_twist <- function(rv, means) {
  if (rv$family == "mvnormal") {
    return(drop(chol2inv(rv$root) %*% (means - rv$mean)))
  }
  term <- list(list(rv = rv_component(rv), coefficients = 1, copies = 1))
  vapply(means, function(mean) {
    theta <- if (!is_custom(rv) && !is_joint(rv) && is.finite(mean)) {
      .Call(ffi_saddlepoint, term, mean)$theta
    }
    if (isTRUE(is.finite(theta))) theta else 0
  }, 1)
}

# Each regime's steps and sums of features, on the scale of the effective number of paths.
weighted_sums <- function(runs, n_regimes) {
  weights <- proportions(relative_weights(runs$log_weight))
  matrix(effective_size(weights) * drop(weights %*% runs$totals), ncol = n_regimes)
}

# A regime that few paths visit is drawn towards the means of all, and the original ones, so that it
# cannot settle on a law that never draws the paths it lacks.
refit_means <- function(sums, original, tuning) {
  totals <- sums[-1, , drop = FALSE]
  overall <- rowSums(totals) / sum(sums[1, ])
  prior <- overall + tuning$prior_original * (original - overall)
  (totals + tuning$prior_steps * prior) / rep(sums[1, ] + tuning$prior_steps, each = nrow(totals))
}
