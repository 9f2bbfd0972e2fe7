// Which of the cells between some cuts holds a number. A cell includes its upper cut.
#ifndef TAILTILT_CELLS_H
#define TAILTILT_CELLS_H

#include "numeric.h"

// By bisection, among n cells.
static inline int32_t cell_of(const double *cuts, int32_t n, double x) {
  int32_t first = 0;
  for (int32_t span = n; span > 1; span -= span / 2)
    first += cuts[first + span / 2 - 1] < x ? span / 2 : 0;
  return first;
}

// For many searches, a guide table (Chen and Asau, 1974). Buckets of one width span the finite
// cuts, and few of them hold more than one.
typedef struct {
  int32_t n;
  const double *cuts;   // which end with Inf
  const int32_t *first; // the cell in which each bucket begins
  double start, scale, last_bucket;
} cell_index;

cell_index cell_index_new(const double *cuts, int32_t n);

static inline int32_t bucket_of(const cell_index *index, double x) {
  const double place = (x - index->start) * index->scale, least = place > 0 ? place : 0;
  return (int32_t)(least < index->last_bucket ? least : index->last_bucket);
}

static inline int32_t find_cell(const cell_index *index, double x) {
  const int32_t bucket = bucket_of(index, x), first = index->first[bucket];
  const int32_t cell = first + (index->cuts[first] < x);
  if (__builtin_expect(!(index->cuts[cell] < x), 1)) return cell;
  return cell + cell_of(index->cuts + cell, index->first[bucket + 1] - cell + 1, x);
}

void find_cells(const cell_index *index, const double *x, int32_t count, int32_t *cells);

#endif
