# The 64-bit key of one call, as two halves. Sixteen bits a draw suit any of R's generators.
draw_key <- function() {
  bits <- floor(stats::runif(4) * 65536)
  bits[c(1, 3)] * 65536 + bits[c(2, 4)]
}

# User code that draws random numbers, or sets the seed, leaves no trace in the caller's stream.
with_seed_restored <- function(code) {
  seed <- globalenv()$.Random.seed
  on.exit(
    if (is.null(seed)) {
      rlang::env_unbind(globalenv(), ".Random.seed")
    } else if (is_seed_bound() || !identical(globalenv()$.Random.seed, seed)) {
      rlang::env_poke(globalenv(), ".Random.seed", seed)
    }
  )
  code
}

# Draws that follow from a call's key must not depend on the generator that the user has chosen.
# Restoring the seed restores that choice.
use_seed <- function(seed) {
  is_default <- identical(globalenv()$.Random.seed[1], 10403L)
  if (is_default) set.seed(seed) else set.seed(seed, "Mersenne-Twister", "Inversion", "Rejection")
}

# Systematic resampling: n rows, each about as often as its weight says.
weighted_rows <- function(weights, n) {
  weighted_quantile(seq_along(weights), weights, (seq_len(n) - stats::runif(1)) / n)
}

# Tuning draws from a stream of its own.
pilot_key <- function(key) {
  (rev(key) + c(1, 2654435769)) %% 2^32
}

call_key <- function(pilot_key) {
  rev((pilot_key - c(1, 2654435769)) %% 2^32)
}

random_signs <- function(n) {
  sample(c(-1, 1), n, TRUE)
}

log_uniform <- function(n, range) {
  exp(stats::runif(n, log(range[[1]]), log(range[[2]])))
}

# `n` rows of a matrix, each as nearly as often as the next.
resample_rows <- function(x, n) {
  x[rep_len(sample.int(nrow(x)), n), , drop = FALSE]
}

is_seed_bound <- function() {
  exists(".Random.seed", globalenv(), inherits = FALSE) &&
    bindingIsActive(".Random.seed", globalenv())
}
