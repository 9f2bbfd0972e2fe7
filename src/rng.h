// Random streams: Doty-Humphrey's SFC64, as NumPy has it, with all its state from splitmix64.
#ifndef TAILTILT_RNG_H
#define TAILTILT_RNG_H

#include "rounding.h"

#include <stdbool.h>
#include <stdint.h>

enum {
  BLOCK = 256,  // runs that share a stream and are computed together
  RNG_LANES = 8 // generators that the vector kernels step side by side
};

// While `is_on`, each draw of a whole block takes the next dimension of a point set: see quasi.h.
typedef struct {
  bool is_on;
  int32_t dimension;
  uint32_t first_point;
  uint64_t scramble;
} quasi_stream;

typedef struct {
  uint64_t lanes[4][RNG_LANES];
  uint64_t scalar[4]; // a ninth generator, for one-off draws such as mending a rejection
  quasi_stream quasi;
} rng;

// The stream of one block. It depends on nothing but the key and the block's number.
void rng_seed(rng *stream, uint64_t key, uint64_t block);

// The next word of the sequence that seeds the streams.
uint64_t splitmix(uint64_t *counter);

static inline uint64_t rng_bits(rng *stream) {
  uint64_t *const s = stream->scalar;
  const uint64_t result = s[0] + s[1] + s[3]++;
  s[0] = s[1] ^ (s[1] >> 11);
  s[1] = s[2] + (s[2] << 3);
  s[2] = ((s[2] << 24) | (s[2] >> 40)) + result;
  return result;
}

// Uniform on the open interval (0, 1).
static inline double rng_uniform(rng *stream) {
  return ((double)(rng_bits(stream) >> 12) + 0.5) * 0x1p-52;
}

// A whole number from 0 to n - 1.
static inline int32_t word_below(uint64_t bits, int32_t n) {
#ifdef __SIZEOF_INT128__
  return (int32_t)(__extension__(unsigned __int128) bits * (uint32_t)n >> 64);
#else
  return (int32_t)(((bits >> 32) * (uint32_t)n + ((bits & UINT32_MAX) * (uint32_t)n >> 32)) >> 32);
#endif
}

static inline int32_t rng_below(rng *stream, int32_t n) { return word_below(rng_bits(stream), n); }

// Vector kernels work on whole sets of lanes, so their lengths are rounded up by this.
static inline int32_t padded(int32_t n) { return (n + RNG_LANES - 1) / RNG_LANES * RNG_LANES; }

#endif
