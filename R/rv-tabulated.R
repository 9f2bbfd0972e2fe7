# A scalar law with a table of its quantiles at normal scores, as src/dist_tabulated.c has it.

quantile_tables <- list(
  reach = 12, nodes = 769, # 32 a score, which interpolation needs for most laws' bulk
  most = 64, # laws of one model; more tables would take longer to make than they save
  few_atoms = 32, most_steps = 5000, # of a count; more would take longer to find than they save
  needless = c("normal", "lognormal", "uniform", "discrete") # these map scores directly
)

# The law itself, where a table would not help. The tables of the last few laws are kept.
rv_tabulated <- function(rv) {
  if (rv$family %in% quantile_tables$needless || is_joint(rv) || lacks_tails(rv) || is_custom(rv)) {
    return(rv)
  }
  key <- rlang::hash(rv)
  if (is.null(the$tables[[key]])) {
    table <- stats::setNames(list(atom_table(rv) %||% quantile_table(rv)), key)
    the$tables <- c(utils::tail(the$tables, quantile_tables$most), table)
  }
  the$tables[[key]]
}

quantile_table <- function(rv) {
  scores <- seq(-1, 1, length.out = quantile_tables$nodes) * quantile_tables$reach
  sampler <- list(dim = 1, changes = list(list(rv = rv, kind = "none", by = 0)))
  nodes <- c(.Call(ffi_from_scores, sampler, scores))
  has_steps <- rv_facts(rv)$is_whole && isTRUE(diff(range(nodes)) < quantile_tables$most_steps)
  steps <- if (has_steps) cummax(score_of(rv, seq(min(nodes) - 1, max(nodes))))
  new_rv("tabulated", rv = rv, nodes = nodes, reach = quantile_tables$reach, steps = steps)
}

# The greatest normal score that gives each value.
score_of <- function(rv, x) {
  below <- rv_cdf(rv, x, log.p = TRUE)
  nearer <- pmin(below, rv_cdf(rv, x, FALSE, TRUE))
  ifelse(below < log(0.5), 1, -1) * rv_quantile(rv_normal(), nearer, log.p = TRUE)
}

# A count with few values is a table already, and as such can run on threads.
atom_table <- function(rv) {
  facts <- rv_facts(rv)
  if (facts$is_whole && diff(facts$bounds) < quantile_tables$few_atoms) {
    atoms <- seq(facts$bounds[[1]], facts$bounds[[2]])
    prob <- rv_density(rv, atoms)
    if (all(prob > .Machine$double.xmin)) rv_discrete(atoms, prob)
  }
}
