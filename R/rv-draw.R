# The inputs and log weights of the runs with these numbers, counting from 0. They are the very runs
# that the engine makes from `key`.
draw_runs <- function(sampler, dim, key, numbers) {
  force(key) # it may be drawn lazily, and must not be undone with the seed
  description <- list(dim = dim, sampler = sampler, width = 0)
  with_seed_restored(.Call(ffi_draw, description, key, as.double(numbers)))
}

draw_rv <- function(rv, n, key) {
  unchanged <- list(changes = list(list(rv = rv, kind = "none", by = numeric(rv$dim))))
  sampler <- list(kind = "proposals", parts = list(unchanged), shares = 1)
  draw_runs(sampler, rv$dim, key, seq_len(n) - 1)$x
}
