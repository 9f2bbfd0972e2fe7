# The cross-entropy method (Rubinstein, 1999) with one law that all inputs of a kind share. To first
# order a statistic of a large sample is the sum of its influence function (Hampel, 1974), so one
# twisted law serves every input, and it takes a few numbers to fit however many inputs there are.

shared_fit <- list(
  least_inputs = 200, # with fewer, the adaptive mixture is quick enough
  draws = 1024, # in a generation
  work_per_input = 6e5, # some fifteen generations, or 1e-40
  most_variance = 200 # splitting costs far more
)

propose_shared <- function(target) {
  is_sample <- target$dim >= shared_fit$least_inputs && !is.null(target$inputs) &&
    !any(joint_columns(target$inputs))
  if (!is_sample || !is.null(target$obstacle)) {
    return(NULL)
  }
  n <- few_points(target, shared_fit$draws)
  work <- shared_fit$work_per_input * target$dim * n / point_limits$draws[["least"]]
  allow_calls(target$budget, target$space$allowance(target), work)
  points <- target$crude_points()
  target[c("cells", "has_cells")] <- list(find_score_cells(target, points), TRUE)
  is_shared <- !is.null(target$cells) && all(target$cells$group > 0) &&
    length(unique(progress(points))) > 1
  candidate <- if (is_shared) adapt_by_levels(target, n, most = 1, recycle = FALSE)
  allow_calls(target$budget, target$space$allowance(target))
  if (!is.null(candidate)) {
    candidate[c("pool", "most_variance")] <- list(NULL, shared_fit$most_variance)
    next_generation(next_generation(candidate, may_add = FALSE), may_add = FALSE)
  }
}
