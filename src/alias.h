// Draws from a finite law in constant time (Walker, 1977; Vose, 1991).
#ifndef TAILTILT_ALIAS_H
#define TAILTILT_ALIAS_H

#include "rng.h"

typedef struct {
  uint64_t cut;
  double value[2]; // the first for words below the cut, the second for the rest
} alias_slot;

typedef struct {
  uint64_t mask; // slots are a power of two, so the low bits of a word pick one
  const alias_slot *slots;
} alias_table;

// Weights need not be normalised. With no values, the table draws the indices 0 to n - 1.
alias_table alias_build(const double *log_weights, const double *values, int32_t n);

static inline double alias_pick(const alias_table *table, uint64_t bits) {
  const alias_slot *const slot = &table->slots[bits & table->mask];
  return slot->value[bits >= slot->cut];
}

void alias_sample(const alias_table *table, rng *stream, double *out, int32_t n);

#endif
