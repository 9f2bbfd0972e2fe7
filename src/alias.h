// Draws from a finite law in constant time (Walker, 1977; Vose, 1991).
#ifndef TAILTILT_ALIAS_H
#define TAILTILT_ALIAS_H

#include "rng.h"

typedef struct {
  uint64_t mask; // slots are a power of two, so some low bits of a word pick one, as an even index
  const uint64_t *cuts;
  const double *values; // the second of a pair for words below its cut, the first for the rest
} alias_table;

// Weights need not be normalised. With no values, the table draws the indices 0 to n - 1.
alias_table alias_build(const double *log_weights, const double *values, int32_t n);

// The place in `values` of what a word draws.
static inline uint64_t alias_place(const alias_table *table, uint64_t bits) {
  const uint64_t pair = bits & table->mask;
  return pair + (bits < table->cuts[pair]);
}

static inline double alias_pick(const alias_table *table, uint64_t bits) {
  return table->values[alias_place(table, bits)];
}

void alias_sample(const alias_table *table, rng *stream, double *out, int32_t n);

#endif
