#include "cells.h"

#include "host.h"

enum { BUCKETS_A_CELL = 8, MOST_SPARE_BUCKETS = 4096 }; // more would not stay in the cache

cell_index cell_index_new(const double *cuts, int32_t n) {
  const int32_t buckets = n + (int32_t)fmin((BUCKETS_A_CELL - 1.0) * n, MOST_SPARE_BUCKETS);
  double *const closed = host_alloc(n, sizeof *closed);
  int32_t *const first = host_alloc((size_t)buckets + 1, sizeof *first);
  double low = INFINITY, high = -INFINITY;
  for (int32_t cell = 0; cell < n; cell++) {
    closed[cell] = cell < n - 1 ? cuts[cell] : INFINITY;
    if (isinf(closed[cell])) continue;
    low = fmin(low, cuts[cell]);
    high = cuts[cell];
  }
  const double scale = high > low ? buckets / (high - low) : 0;
  const cell_index self = {n, closed, first, low, scale, buckets - 1};
  for (int32_t cell = 0; cell < n - 1; cell++) first[bucket_of(&self, cuts[cell]) + 1]++;
  for (int32_t bucket = 0; bucket < buckets; bucket++) first[bucket + 1] += first[bucket];
  return self;
}

void find_cells(const cell_index *index, const double *x, int32_t count, int32_t *cells) {
  const cell_index own = *index; // a copy stays in registers
#pragma GCC unroll 4
  for (int32_t i = 0; i < count; i++) cells[i] = find_cell(&own, x[i]);
}
