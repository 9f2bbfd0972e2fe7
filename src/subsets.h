// Subsets of a fixed size, each as likely as the product of its items' odds: conditional Poisson
// sampling (Chen, Dempster and Liu, 1994).
#ifndef TAILTILT_SUBSETS_H
#define TAILTILT_SUBSETS_H

#include "rng.h"

#include <stdbool.h>

typedef struct {
  int32_t n, size;
  double *prob, *rest;  // were each item taken or left by itself, with `size` taken on average
  double log_mean_odds; // of a subset that is drawn at random
  int32_t n_last;       // the items that `chances` covers
  const double *chances;
} subsets;

// For 0 < size < n. It cannot draw until it has been made ready.
subsets subsets_new(const double *log_odds, int32_t n, int32_t size);
void subsets_make_ready(subsets *self);

// Sets the bits of the items that are taken, and clears the others.
void subsets_draw(const subsets *self, rng *stream, uint64_t *is_taken);

static inline bool has_bit(const uint64_t *bits, int32_t i) { return bits[i / 64] >> i % 64 & 1; }
static inline void set_bit(uint64_t *bits, int32_t i) { bits[i / 64] |= UINT64_C(1) << i % 64; }

static inline void clear_bits(uint64_t *bits, int32_t n) {
  for (int32_t word = 0; word <= n / 64; word++) bits[word] = 0;
}

#endif
