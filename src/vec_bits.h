// The kernel that steps the generators of all lanes.
#ifndef TAILTILT_VEC_BITS_H
#define TAILTILT_VEC_BITS_H

#include "vec_lanes.h"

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

#endif
