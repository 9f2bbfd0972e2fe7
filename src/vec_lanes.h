// Vector types and their primitives. The including file defines WIDTH and TARGET.
#ifndef TAILTILT_VEC_LANES_H
#define TAILTILT_VEC_LANES_H

#include "numeric.h"
#include "vec.h"

#include <stddef.h>

#define KERNEL static TARGET
#define LANE_FN static inline __attribute__((always_inline)) TARGET

typedef double doubles __attribute__((vector_size(8 * WIDTH)));
typedef uint64_t words __attribute__((vector_size(8 * WIDTH)));
typedef words mask; // all ones in the lanes where a comparison holds
typedef doubles unaligned_doubles __attribute__((aligned(8), may_alias));
typedef words unaligned_words __attribute__((aligned(8), may_alias));

LANE_FN doubles load(const double *from) { return *(const unaligned_doubles *)from; }
LANE_FN void store(double *to, doubles x) { *(unaligned_doubles *)to = x; }
LANE_FN words load_words(const uint64_t *from) { return *(const unaligned_words *)from; }
LANE_FN void store_words(uint64_t *to, words x) { *(unaligned_words *)to = x; }
LANE_FN doubles fetch(operand from, intptr_t i) { return load(from.at + (i & from.mask)); }

// Each instruction set has its own way to these. If a or b is NaN, the last two give b.
LANE_FN uint32_t lane_bits(mask m);
LANE_FN mask either_nan(doubles a, doubles b);
LANE_FN doubles larger(doubles a, doubles b);
LANE_FN doubles smaller(doubles a, doubles b);

LANE_FN bool any(mask m) { return lane_bits(m) != 0; }

LANE_FN doubles splat(double x) { return x - (doubles){0}; }
LANE_FN doubles keep(mask m, doubles x) { return (doubles)(m & (words)x); }
LANE_FN doubles choose(mask m, doubles yes, doubles no) {
  return (doubles)((m & (words)yes) | (~m & (words)no));
}

LANE_FN doubles magnitude(doubles x) { return (doubles)((words)x & (UINT64_MAX >> 1)); }
LANE_FN mask is_nan(doubles x) { return either_nan(x, x); }
LANE_FN mask is_finite(doubles x) { return (mask)(magnitude(x) < INFINITY); }

// The entries of a table at the lowest bytes of some words. Loads are quicker than the extractions
// from a vector that a compiler would put in their place.
LANE_FN doubles gather_bytes(const double *table, const uint64_t *index) {
  const volatile uint8_t *const bytes = (const uint8_t *)index;
  const size_t lowest = __BYTE_ORDER__ == __ORDER_BIG_ENDIAN__ ? sizeof *index - 1 : 0;
  doubles found = {0};
#pragma GCC unroll 8
  for (size_t j = 0; j < WIDTH; j++) found[j] = table[bytes[j * sizeof *index + lowest]];
  return found;
}

#endif
