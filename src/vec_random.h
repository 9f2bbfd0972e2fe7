// Kernels that draw: uniform, normal and exponential variates from random words.
#ifndef TAILTILT_VEC_RANDOM_H
#define TAILTILT_VEC_RANDOM_H

#include "quasi.h"
#include "vec_lanes.h"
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
  vec->bits(stream, bits, n);
  for (intptr_t i = 0; i < n; i += WIDTH)
    store(out + i, min + width * to_unit(load_words(bits + i)));
}

// Proposes WIDTH points, and marks those that are not surely under the density.
LANE_FN doubles propose(bool is_normal, const uint64_t *bits, mask *doubtful) {
  uint64_t layer[WIDTH];
#pragma GCC unroll 4
  for (int32_t j = 0; j < WIDTH; j++) layer[j] = bits[j] % ZIGGURAT_LAYERS;
  doubles outer, sure;
  gather_pairs(is_normal ? normal_ziggurat.edge : exponential_ziggurat.edge, layer, &outer, &sure);
  const words word = load_words(bits);
  const doubles x = (is_normal ? to_signed_unit(word) : to_unit(word)) * outer;
  *doubtful = (mask)((is_normal ? magnitude(x) : x) >= sure);
  return x;
}

LANE_FN void mend(bool is_normal, rng *stream, const uint64_t *bits, double *out, double shift,
                  double scale) {
  double x[RNG_LANES];
  uint32_t lanes = 0;
#pragma GCC unroll 4
  for (int32_t lane = 0; lane < RNG_LANES; lane += WIDTH) {
    mask doubtful;
    store(x + lane, propose(is_normal, bits + lane, &doubtful));
    lanes |= lane_bits(doubtful) << lane;
  }
  for (; lanes != 0; lanes &= lanes - 1) {
    const int32_t j = __builtin_ctz(lanes);
    const uint64_t layer = bits[j] % ZIGGURAT_LAYERS;
    out[j] = shift + scale * (is_normal ? normal_mend : exponential_mend)(stream, layer, x[j]);
  }
}

// The few doubtful points are mended afterwards, which keeps this loop free of branches. They are
// noted in a register, a bit to RNG_LANES points: a list in memory would stall every load.
LANE_FN uint32_t propose_all(bool is_normal, const uint64_t *bits, double *out, int32_t n,
                             double shift, double scale) {
  uint32_t revisit = 0;
  for (intptr_t group = n - RNG_LANES; group >= 0; group -= RNG_LANES) {
    mask in_group = {0}, doubtful;
#pragma GCC unroll 4
    for (intptr_t lane = 0; lane < RNG_LANES; lane += WIDTH) {
      const doubles x = scale * propose(is_normal, bits + group + lane, &doubtful);
      store(out + group + lane, is_normal ? shift + x : x);
      in_group |= doubtful;
    }
    revisit = 2 * revisit + any(in_group);
  }
  return revisit;
}

// Inlined beside the calls that mend, these loops would lose their registers.
__attribute__((noinline)) KERNEL uint32_t propose_normals(const uint64_t *bits, double *out,
                                                          int32_t n, double mean, double sd) {
  return propose_all(true, bits, out, n, mean, sd);
}

__attribute__((noinline)) KERNEL uint32_t propose_exponentials(const uint64_t *bits, double *out,
                                                               int32_t n, double scale) {
  return propose_all(false, bits, out, n, 0, scale);
}

LANE_FN void fill_ziggurat(bool is_normal, rng *stream, double *out, int32_t n, double shift,
                           double scale) {
  _Alignas(64) uint64_t bits[BLOCK];
  vec->bits(stream, bits, n);
  uint32_t revisit = is_normal ? propose_normals(bits, out, n, shift, scale)
                               : propose_exponentials(bits, out, n, scale);
  for (; revisit != 0; revisit &= revisit - 1) {
    const intptr_t group = (intptr_t)__builtin_ctz(revisit) * RNG_LANES;
    mend(is_normal, stream, bits + group, out + group, shift, scale);
  }
}

KERNEL void fill_normal(rng *stream, double *out, int32_t n, double mean, double sd) {
  if (takes_quasi(stream, n))
    quasi_normal(stream, out, mean, sd);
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
