// Kernels that draw: random words, and uniform, normal and exponential variates made of them.
#ifndef TAILTILT_VEC_RANDOM_H
#define TAILTILT_VEC_RANDOM_H

#include "vec_lanes.h"
#include "ziggurat.h"

typedef struct {
  words s0, s1, s2, s3;
} generators;

LANE_FN generators load_generators(const rng *stream, int32_t lane) {
  return (generators){load_words(stream->lanes[0] + lane), load_words(stream->lanes[1] + lane),
                      load_words(stream->lanes[2] + lane), load_words(stream->lanes[3] + lane)};
}

LANE_FN void store_generators(rng *stream, int32_t lane, const generators *g) {
  store_words(stream->lanes[0] + lane, g->s0);
  store_words(stream->lanes[1] + lane, g->s1);
  store_words(stream->lanes[2] + lane, g->s2);
  store_words(stream->lanes[3] + lane, g->s3);
}

LANE_FN words rotate(words x, int32_t by) { return (x << by) | (x >> (64 - by)); }

LANE_FN words next_words(generators *g) {
  const words result = rotate(g->s0 + g->s3, 23) + g->s0;
  const words shifted = g->s1 << 17;
  g->s2 ^= g->s0;
  g->s3 ^= g->s1;
  g->s1 ^= g->s2;
  g->s0 ^= g->s3;
  g->s2 ^= shifted;
  g->s3 = rotate(g->s3, 45);
  return result;
}

// Word i comes from lane i % RNG_LANES whatever the vector width. Two vectors fill the pipeline.
KERNEL void fill_bits(rng *stream, uint64_t *out, int32_t n) {
  for (int32_t lane = 0; lane < RNG_LANES; lane += 2 * WIDTH) {
    generators left = load_generators(stream, lane), right = load_generators(stream, lane + WIDTH);
    for (intptr_t i = lane; i < n; i += RNG_LANES) {
      store_words(out + i, next_words(&left));
      store_words(out + i + WIDTH, next_words(&right));
    }
    store_generators(stream, lane, &left);
    store_generators(stream, lane + WIDTH, &right);
  }
}

// The top 52 bits as the mantissa of a number in [1, 2), moved onto the open interval (0, 1).
LANE_FN doubles to_unit(words bits) {
  return (doubles)((bits >> 12) | UINT64_C(0x3ff0000000000000)) - (1 - 0x1p-53);
}

// Likewise from [2, 4) onto [-1, 1). The ziggurat always rejects -1, so the law is symmetric.
LANE_FN doubles to_signed_unit(words bits) {
  return (doubles)((bits >> 12) | UINT64_C(0x4000000000000000)) - 3.0;
}

KERNEL void fill_uniform(rng *stream, double *out, int32_t n, double min, double width) {
  uint64_t bits[BLOCK];
  fill_bits(stream, bits, n);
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
  mask doubtful;
  const doubles x = propose(is_normal, bits, &doubtful);
  for (uint32_t lanes = lane_bits(doubtful); lanes != 0; lanes &= lanes - 1) {
    const int32_t j = __builtin_ctz(lanes);
    const uint64_t layer = bits[j] % ZIGGURAT_LAYERS;
    out[j] = shift + scale * (is_normal ? normal_mend : exponential_mend)(stream, layer, x[j]);
  }
}

// The few doubtful points are mended afterwards, which keeps the main loop free of branches. They
// are noted in a register, a bit to RNG_LANES points: a list in memory would stall every load.
LANE_FN void fill_ziggurat(bool is_normal, rng *stream, double *out, int32_t n, double shift,
                           double scale) {
  uint64_t bits[BLOCK];
  uint32_t revisit = 0;
  fill_bits(stream, bits, n);
  for (intptr_t group = n - RNG_LANES; group >= 0; group -= RNG_LANES) {
    mask in_group = {0}, doubtful;
#pragma GCC unroll 4
    for (intptr_t lane = 0; lane < RNG_LANES; lane += WIDTH) {
      store(out + group + lane, shift + scale * propose(is_normal, bits + group + lane, &doubtful));
      in_group |= doubtful;
    }
    revisit = 2 * revisit + any(in_group);
  }
  for (; revisit != 0; revisit &= revisit - 1) {
    const intptr_t group = (intptr_t)__builtin_ctz(revisit) * RNG_LANES;
    for (intptr_t i = group; i < group + RNG_LANES; i += WIDTH)
      mend(is_normal, stream, bits + i, out + i, shift, scale);
  }
}

KERNEL void fill_normal(rng *stream, double *out, int32_t n, double mean, double sd) {
  fill_ziggurat(true, stream, out, n, mean, sd);
}

KERNEL void fill_exponential(rng *stream, double *out, int32_t n, double scale) {
  fill_ziggurat(false, stream, out, n, 0, scale);
}

#endif
