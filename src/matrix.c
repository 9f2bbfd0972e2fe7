#include "matrix.h"

#include "sampler.h"

#include <string.h>

static bool is_zero_at(const double *const *lists, int32_t k) {
  for (int32_t t = 0; t < TILE; t++)
    if (lists[t][k] != 0) return false;
  return true;
}

// Zeros at either end are skipped, so a banded matrix costs only its band.
void matrix_tile(matrix self, int32_t first, const double *x, int32_t n, double *sums) {
  const double *lists[TILE];
  for (int32_t t = 0; t < TILE; t++) {
    lists[t] = self.weights + (size_t)(first + t < self.n_out ? first + t : first) * self.n_in;
  }
  memset(sums, 0, (size_t)TILE * BLOCK * sizeof *sums);
  int32_t from = 0;
  while (n > 0 && is_zero_at(lists, n - 1)) n--;
  while (from < n && is_zero_at(lists, from)) from++;
  for (int32_t t = 0; t < TILE; t++) lists[t] += from;
  vec->add_tile(sums, x + (size_t)from * BLOCK, lists, n - from);
}

void matrix_add(matrix self, const double *x, double scale, double *out) {
  _Alignas(64) double sums[TILE * BLOCK];
  for (int32_t k = 0; k < self.n_out; k++) {
    if (k % TILE == 0) matrix_tile(self, k, x, self.n_in, sums);
    vec->add_scaled(column_at(out, k), column_at(sums, k % TILE), BLOCK, scale);
  }
}

// From the last column back, since each needs only those up to its own.
void matrix_triangular(matrix self, double *x) {
  _Alignas(64) double sums[TILE * BLOCK];
  for (int32_t first = (self.n_out - 1) / TILE * TILE; first >= 0; first -= TILE) {
    const int32_t end = first + TILE < self.n_out ? first + TILE : self.n_out;
    matrix_tile(self, first, x, end, sums);
    for (int32_t k = first; k < end; k++)
      vec->copy(column_at(x, k), column_operand(column_at(sums, k - first)));
  }
}
