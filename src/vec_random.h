// Kernels that draw: uniform, normal and exponential variates from random words.
#ifndef TAILTILT_VEC_RANDOM_H
#define TAILTILT_VEC_RANDOM_H

#include "quasi.h"
#include "vec_bits.h"
#include "ziggurat.h"

// The top 52 bits as the mantissa of a number in [1, 2), moved onto the open interval (0, 1).
LANE_FN doubles to_unit(words bits) {
  return (doubles)((bits >> 12) | UINT64_C(0x3ff0000000000000)) - (1 - 0x1p-53);
}

// Likewise from [2, 4) onto [-1, 1). The ziggurat always rejects -1, so the law is symmetric.
LANE_FN doubles to_signed_unit(words bits) {
  return (doubles)((bits >> 12) | UINT64_C(0x4000000000000000)) - 3.0;
}

KERNEL void fill_uniform(rng *stream, double *out, int32_t n, double min, double width) {
  if (takes_quasi(stream, n)) {
    quasi_uniform(stream, out, min, width);
    return;
  }
  uint64_t bits[BLOCK];
  fill_bits(stream, bits, n);
  for (intptr_t i = 0; i < n; i += WIDTH)
    store(out + i, min + width * to_unit(load_words(bits + i)));
}

// Proposes WIDTH points, and marks those that are not surely under the density.
LANE_FN doubles propose(bool is_normal, const uint64_t *bits, mask *doubtful) {
  uint64_t layer[WIDTH];
  // Loads are quicker than the extractions from a vector that a compiler would put in their place.
  const volatile uint64_t *const stored = bits;
#pragma GCC unroll 8
  for (int32_t j = 0; j < WIDTH; j++) layer[j] = stored[j] % ZIGGURAT_LAYERS;
  doubles outer, sure;
  gather_pairs(is_normal ? normal_ziggurat.edge : exponential_ziggurat.edge, layer, &outer, &sure);
  const words word = load_words(bits);
  const doubles x = (is_normal ? to_signed_unit(word) : to_unit(word)) * outer;
  *doubtful = (mask)((is_normal ? magnitude(x) : x) >= sure);
  return x;
}

// Words are made some way ahead of their use, so that neither job waits for the other's results.
enum { LEAD = 4 * RNG_LANES, MARK_WORDS = BLOCK / 64 };

// Sets a bit of `marks` for each doubtful point.
LANE_FN void propose_at(bool is_normal, intptr_t i, const uint64_t *bits, double *out, double shift,
                        double scale, uint64_t *marks) {
  mask doubtful[VECTORS], either = {0};
#pragma GCC unroll 2
  for (intptr_t k = 0; k < VECTORS; k++) {
    const doubles x = scale * propose(is_normal, bits + i + k * WIDTH, &doubtful[k]);
    store(out + i + k * WIDTH, is_normal ? shift + x : x);
    either |= doubtful[k];
  }
  if (__builtin_expect(!any(either), 1)) return;
#pragma GCC unroll 2
  for (intptr_t k = 0; k < VECTORS; k++)
    marks[i / 64] |= (uint64_t)lane_bits(doubtful[k]) << (i % 64 + k * WIDTH);
}

LANE_FN void propose_all(bool is_normal, rng *stream, uint64_t *restrict bits, double *restrict out,
                         intptr_t n, double shift, double scale, uint64_t *marks) {
  for (intptr_t lane = 0; lane < RNG_LANES; lane += SPAN) {
    generators g = load_generators(stream, lane);
    for (intptr_t i = lane; i < n && i < LEAD; i += RNG_LANES) next_words(&g, bits + i);
    intptr_t i = lane;
#pragma GCC unroll 2
    for (; i < n - LEAD; i += RNG_LANES) {
      next_words(&g, bits + i + LEAD);
      propose_at(is_normal, i, bits, out, shift, scale, marks);
    }
    for (; i < n; i += RNG_LANES) propose_at(is_normal, i, bits, out, shift, scale, marks);
    store_generators(stream, lane, &g);
  }
}

LANE_FN void fill_ziggurat(bool is_normal, rng *stream, double *out, int32_t n, double shift,
                           double scale) {
  _Alignas(64) uint64_t bits[BLOCK];
  uint64_t marks[MARK_WORDS] = {0};
  propose_all(is_normal, stream, bits, out, n, shift, scale, marks);
  if ((marks[0] | marks[1] | marks[2] | marks[3]) == 0) return;
  for (int32_t word = 0; word < MARK_WORDS; word++)
    for (; marks[word] != 0; marks[word] &= marks[word] - 1) {
      const int32_t i = 64 * word + __builtin_ctzll(marks[word]);
      out[i] =
          shift + scale * (is_normal ? normal_from_word : exponential_from_word)(stream, bits[i]);
    }
}

KERNEL void fill_normal(rng *stream, double *out, int32_t n, double mean, double sd) {
  if (takes_quasi(stream, n))
    quasi_normal(stream, out, mean, sd);
  else if (sd == 1) // its own copy of the loop has one operation fewer
    fill_ziggurat(true, stream, out, n, mean, 1);
  else
    fill_ziggurat(true, stream, out, n, mean, sd);
}

KERNEL void fill_exponential(rng *stream, double *out, int32_t n, double scale) {
  if (takes_quasi(stream, n))
    quasi_exponential(stream, out, scale);
  else
    fill_ziggurat(false, stream, out, n, 0, scale);
}

#endif
