// The kernel for gamma variates (Marsaglia and Tsang, 2000). With d = shape - 1/3, a normal z gives
// t = z / sqrt(9 d) and proposes d (1 + t)^3. An exponential variate accepts that if it exceeds 3 d
// times the integral of s^3 / (1 + s) from 0 to t, which is at most t^4 / (4 min(1, 1 + t)).
#ifndef TAILTILT_VEC_GAMMA_H
#define TAILTILT_VEC_GAMMA_H

#include "vec_random.h"

// The root 1 + t of a draw that the bound did not settle.
KERNEL double settle_gamma(rng *stream, double d, double t, double e) {
  while (!(t > -1 && e > 3 * d * (t * (1 - t * (0.5 - t / 3)) - log(1 + t)))) {
    t = rng_normal(stream) / sqrt(9 * d);
    e = rng_exponential(stream);
    if (t > -1 && e * fmin(1, 1 + t) > 0.75 * d * (t * t) * (t * t)) break;
  }
  return 1 + t;
}

KERNEL void fill_gamma(rng *stream, double *out, int32_t n, double shape, double scale) {
  const double d = shape - 1.0 / 3, size = d * scale;
  _Alignas(64) double t[BLOCK], e[BLOCK];
  uint64_t marks[MARK_WORDS] = {0};
  fill_normal(stream, t, n, 0, 1 / sqrt(9 * d));
  fill_exponential(stream, e, n, 1);
  for (intptr_t i = 0; i < n; i += WIDTH) {
    const doubles at = load(t + i), root = 1.0 + at, square = at * at;
    const mask unsure = (mask)(load(e + i) * smaller(root, splat(1)) <= 0.75 * d * square * square);
    marks[i / 64] |= (uint64_t)lane_bits(unsure) << i % 64;
    store(out + i, size * root * (root * root));
  }
  for (int32_t word = 0; word < MARK_WORDS; word++)
    for (; marks[word] != 0; marks[word] &= marks[word] - 1) {
      const int32_t i = 64 * word + __builtin_ctzll(marks[word]);
      const double root = settle_gamma(stream, d, t[i], e[i]);
      out[i] = size * root * (root * root);
    }
}

#endif
