// Steps the generators. Word i comes from lane i % RNG_LANES whatever the vector width.
#ifndef TAILTILT_VEC_BITS_H
#define TAILTILT_VEC_BITS_H

#include "vec_lanes.h"

// Two vectors side by side fill the pipeline, if there are lanes for two.
enum { SPAN = WIDTH < RNG_LANES ? 2 * WIDTH : WIDTH, VECTORS = SPAN / WIDTH };

typedef struct {
  words state[VECTORS][4];
} generators;

LANE_FN generators load_generators(const rng *stream, intptr_t lane) {
  generators g;
#pragma GCC unroll 8
  for (intptr_t k = 0; k < (intptr_t)4 * VECTORS; k++)
    g.state[k / 4][k % 4] = load_words(stream->lanes[k % 4] + lane + k / 4 * WIDTH);
  return g;
}

LANE_FN void store_generators(rng *stream, intptr_t lane, const generators *g) {
#pragma GCC unroll 8
  for (intptr_t k = 0; k < (intptr_t)4 * VECTORS; k++)
    store_words(stream->lanes[k % 4] + lane + k / 4 * WIDTH, g->state[k / 4][k % 4]);
}

// The next SPAN words, as rng_bits() makes one.
LANE_FN void next_words(generators *g, uint64_t *out) {
#pragma GCC unroll 2
  for (intptr_t k = 0; k < VECTORS; k++) {
    words *const s = g->state[k];
    const words result = s[0] + s[3] + s[1];
    s[3] += 1;
    s[0] = s[1] ^ (s[1] >> 11);
    s[1] = s[2] + (s[2] << 3);
    s[2] = ((s[2] << 24) | (s[2] >> 40)) + result;
    store_words(out + k * WIDTH, result);
  }
}

KERNEL void fill_bits(rng *stream, uint64_t *out, int32_t n) {
  for (intptr_t lane = 0; lane < RNG_LANES; lane += SPAN) {
    generators g = load_generators(stream, lane);
#pragma GCC unroll 2
    for (intptr_t i = lane; i < n; i += RNG_LANES) next_words(&g, out + i);
    store_generators(stream, lane, &g);
  }
}

#endif
