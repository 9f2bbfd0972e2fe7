// Which part of a mixture each run is drawn from.
#include "sampler.h"
#include "vec.h"

#include <math.h>

// Dealing in this order spreads every part evenly over the start of a block too.
static int32_t reverse_bits(int32_t i) {
  int32_t reversed = 0;
  for (int32_t bit = 1; bit < BLOCK; bit *= 2) reversed = 2 * reversed + ((i & bit) != 0);
  return reversed;
}

void allocate_runs(const double *log_shares, int32_t n, rng *stream, int32_t *part_of_run) {
  const int32_t turn = (int32_t)(rng_bits(stream) % BLOCK);
  const double offset = rng_uniform(stream);
  double end = exp(log_shares[0]);
  for (int32_t i = 0, part = 0; i < BLOCK; i++) {
    while ((i + offset) / BLOCK > end && part < n - 1) end += exp(log_shares[++part]);
    part_of_run[reverse_bits((i + turn) % BLOCK)] = part;
  }
}

void draw_parts(const double *log_shares, int32_t n, rng *stream, int32_t *part_of_run) {
  double lot[BLOCK], end = 0;
  vec->uniform(stream, lot, BLOCK, 0, 1);
  for (int32_t i = 0; i < BLOCK; i++) part_of_run[i] = 0;
  for (int32_t part = 0; part < n - 1; part++) {
    end += exp(log_shares[part]);
    for (int32_t i = 0; i < BLOCK; i++) part_of_run[i] += lot[i] > end;
  }
}

int32_t runs_of_part(const int32_t *part_of_run, int32_t part, int32_t *rows) {
  int32_t n = 0;
  for (int32_t i = 0; i < BLOCK; i++)
    if (part_of_run[i] == part) rows[n++] = i;
  return n;
}
