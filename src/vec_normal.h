// Kernels for the standard normal tail Q and its inverse. Each approximation was worked out to 50
// digits, and then rounded.
#ifndef TAILTILT_VEC_NORMAL_H
#define TAILTILT_VEC_NORMAL_H

#include "vec_math.h"

static const double last_score = 37.5; // Q is a subnormal number just beyond it

// Q(z) exp(z^2 / 2), for z from 0 to 37.6, as a ratio of polynomials. It is good to 3e-15.
static const double mills_above[] = {
    0x1.000000000000cp-1, 0x1.6fc8f13ef9ea3p-1,  0x1.04a4a36f9f00fp-1,
    0x1.d01f7889a570ep-3, 0x1.190d55fbaf5c7p-4,  0x1.d8b00990f826ap-7,
    0x1.0e2365476d70dp-9, 0x1.82ba99def0eeap-13, 0x1.0e031759def5ep-17};
static const double mills_below[] = {
    0x1.0000000000000p+0,  0x1.1e058d6ece0bep+1, 0x1.2688aa5aab7fap+1, 0x1.701a6c50d3079p+0,
    0x1.34e2d8e37a3a3p-1,  0x1.6abe8106404e6p-3, 0x1.2bffedca8a411p-5, 0x1.53e3d840dd13dp-8,
    0x1.e4b15c0d738f9p-12, 0x1.5268f28ad571cp-16};

// z / t in s, where Q(z) = exp(-s^2 / 2) = exp(-t / 2) / 2, for s up to 37.7. This ratio of
// polynomials is good to 3e-15. As t vanishes with z, the digits of a small z are kept too.
static const double score_above[] = {
    0x1.628ff17131df8p+1,  0x1.43da137f98075p+5, 0x1.c4b3572150b76p+6, 0x1.74e15ba6552bap+6,
    0x1.24cc0d5d88d9ep+5,  0x1.e3e480fb7da94p+2, 0x1.82a7b87d59c53p-1, 0x1.09e55295bbfb6p-5,
    0x1.0ea02afa3d14ep-11, 0x1.2455f4a69a255p-19};
static const double score_below[] = {
    0x1.0000000000000p+0, 0x1.5c826fce8faf0p+4,  0x1.822e69eba1413p+6, 0x1.2c33258d85dbdp+7,
    0x1.a36326f0ff774p+6, 0x1.3274ae91680e5p+5,  0x1.ea6ee33dc5558p+2, 0x1.83c7545b0117fp-1,
    0x1.0a005d37f5080p-5, 0x1.0ea0c2a17b7b2p-11, 0x1.2455d811633e9p-19};

// Of n terms, in four interleaved chains.
LANE_FN doubles polynomial(const double *c, intptr_t n, doubles x) {
  const doubles square = x * x, fourth = square * square;
  const intptr_t top = (n - 1) / 4 * 4;
  doubles sum = n - top == 1 ? splat(c[top]) : c[top] + x * c[top + 1];
  if (n - top > 2) sum += square * (n - top == 3 ? splat(c[top + 2]) : c[top + 2] + x * c[top + 3]);
#pragma GCC unroll 8
  for (intptr_t k = top - 4; k >= 0; k -= 4)
    sum = sum * fourth + ((c[k] + x * c[k + 1]) + square * (c[k + 2] + x * c[k + 3]));
  return sum;
}

KERNEL void normal_tail(double *out, const double *scores, int32_t n) {
  _Alignas(64) double scaled[BLOCK], bell[BLOCK];
  for (intptr_t i = 0; i < n; i += WIDTH) {
    const doubles z = smaller(splat(last_score), magnitude(load(scores + i)));
    const doubles ratio = polynomial(mills_above, 9, z) / polynomial(mills_below, 10, z);
    store(scaled + i, keep(~(mask)(z >= last_score), ratio));
    store(bell + i, -0.5 * z * z);
  }
  exp_ordinary(bell, bell, n);
  for (intptr_t i = 0; i < n; i += WIDTH) {
    const doubles at = load(scores + i), tail = load(scaled + i) * load(bell + i);
    store(out + i, (doubles)((words)choose((mask)(at < 0.0), 1.0 - tail, tail) | is_nan(at)));
  }
}

KERNEL void normal_score(double *out, const double *tails, int32_t n) {
  _Alignas(64) double t[BLOCK], s[BLOCK];
  log_parts parts[BLOCK / WIDTH];
  for (intptr_t i = 0; i < n; i += WIDTH) {
    const doubles p = load(tails + i), nearer = larger(smaller(p, 1.0 - p), splat(DBL_MIN));
    parts[i / WIDTH] = reduce_for_log(nearer + nearer);
  }
  for (intptr_t i = 0; i < n; i += WIDTH) {
    const doubles own = -2.0 * log_of_parts(parts[i / WIDTH]);
    store(t + i, own);
    store(s + i, square_root(own + 2 * LOG_TWO));
  }
  for (intptr_t i = 0; i < n; i += WIDTH) {
    const doubles at = load(s + i);
    const doubles size =
        load(t + i) * polynomial(score_above, 10, at) / polynomial(score_below, 11, at);
    store(out + i, choose((mask)(load(tails + i) > 0.5), -size, size));
  }
}

// Each interval is turned so that it lies mostly above zero, where its tails have their digits.
KERNEL double normal_cut(double *mass, double *z, const double *from, const double *to) {
  _Alignas(64) double near[BLOCK], far[BLOCK], beyond[BLOCK];
  for (intptr_t i = 0; to && i < BLOCK; i += WIDTH) {
    store(near + i, larger(load(from + i), -load(to + i)));
    store(far + i, larger(load(to + i), -load(from + i)));
  }
  normal_tail(mass, to ? near : from, BLOCK);
  if (to) normal_tail(beyond, far, BLOCK);
  doubles least = splat(1);
  for (intptr_t i = 0; i < BLOCK; i += WIDTH) {
    const doubles own = to ? load(mass + i) - load(beyond + i) : load(mass + i);
    store(mass + i, own);
    least = smaller(own, least);
    if (!z) continue;
    const mask is_turned = to ? (mask)(load(from + i) < -load(to + i)) : (mask){0};
    const doubles share = choose(is_turned, 1.0 - load(z + i), load(z + i));
    store(z + i, to ? load(beyond + i) + share * own : share * own);
  }
  if (z) normal_score(z, z, BLOCK);
  for (intptr_t i = 0; z && !to && i < BLOCK; i += WIDTH)
    store(z + i, larger(load(z + i), load(from + i)));
  for (intptr_t i = 0; z && to && i < BLOCK; i += WIDTH) {
    const doubles point = smaller(larger(load(z + i), load(near + i)), load(far + i));
    store(z + i, choose((mask)(load(from + i) < -load(to + i)), -point, point));
  }
  double result = 1;
  for (int32_t k = 0; k < WIDTH; k++) result = least[k] < result ? least[k] : result;
  return result;
}

#endif
