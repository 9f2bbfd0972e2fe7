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

// Several vectors share each load of a coefficient, and keep the pipeline full.
enum { ABREAST = 4, ABREAST_ROWS = ABREAST * WIDTH };

// In place, for `count` vectors: a polynomial of n terms over one of n + 1, by Horner's rule.
LANE_FN void ratios_abreast(double *x, const double *above, const double *below, intptr_t n,
                            intptr_t count) {
  doubles at[ABREAST], top[ABREAST], bottom[ABREAST];
#pragma GCC unroll 4
  for (intptr_t j = 0; j < count; j++) {
    at[j] = load(x + j * WIDTH);
    top[j] = splat(above[n - 1]);
    bottom[j] = below[n - 1] + at[j] * below[n];
  }
#pragma GCC unroll 16
  for (intptr_t k = n - 2; k >= 0; k--) {
#pragma GCC unroll 4
    for (intptr_t j = 0; j < count; j++) {
      top[j] = above[k] + at[j] * top[j];
      bottom[j] = below[k] + at[j] * bottom[j];
    }
  }
#pragma GCC unroll 4
  for (intptr_t j = 0; j < count; j++) store(x + j * WIDTH, top[j] / bottom[j]);
}

LANE_FN void ratios(double *x, int32_t n, const double *above, const double *below,
                    intptr_t terms) {
  intptr_t i = 0;
  for (; i + ABREAST_ROWS <= n; i += ABREAST_ROWS)
    ratios_abreast(x + i, above, below, terms, ABREAST);
  for (; i < n; i += WIDTH) ratios_abreast(x + i, above, below, terms, 1);
}

KERNEL void normal_tail(double *out, const double *scores, int32_t n) {
  _Alignas(64) double scaled[BLOCK];
  exp_parts bell;
  for (intptr_t i = 0; i < n; i += WIDTH) {
    const doubles z = smaller(splat(last_score), magnitude(load(scores + i)));
    store(scaled + i, z);
    reduce_for_exp(&bell, i, -0.5 * z * z);
  }
  ratios(scaled, n, mills_above, mills_below, 9);
  for (intptr_t i = 0; i < n; i += WIDTH) {
    const doubles at = load(scores + i);
    const doubles tail =
        keep(~(mask)(magnitude(at) >= last_score), load(scaled + i) * exp_of_parts(&bell, i));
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
    store(t + i, (doubles)((words)own ^ ((mask)(load(tails + i) > 0.5) & (words)splat(-0.0))));
    store(s + i, square_root(own + 2 * LOG_TWO));
  }
  ratios(s, n, score_above, score_below, 10);
#pragma GCC unroll 2
  for (intptr_t i = 0; i < n; i += WIDTH) store(out + i, load(t + i) * load(s + i));
}

LANE_FN double least_lane(doubles x) {
  double least = x[0];
  for (int32_t k = 1; k < WIDTH; k++) least = x[k] < least ? x[k] : least;
  return least;
}

LANE_FN double cut_below(double *mass, double *z, const double *shares, const double *from) {
  doubles least = splat(1);
  normal_tail(mass, from, BLOCK);
#pragma GCC unroll 4
  for (intptr_t i = 0; i < BLOCK; i += WIDTH) {
    least = smaller(load(mass + i), least);
    if (shares) store(z + i, load(shares + i) * load(mass + i));
  }
  if (!shares) return least_lane(least);
  normal_score(z, z, BLOCK);
#pragma GCC unroll 4
  for (intptr_t i = 0; i < BLOCK; i += WIDTH) store(z + i, larger(load(z + i), load(from + i)));
  return least_lane(least);
}

// Each interval is turned so that it lies mostly above zero, where its tails have their digits.
KERNEL double normal_cut(double *mass, double *z, const double *shares, const double *from,
                         const double *to) {
  if (!to) return cut_below(mass, z, shares, from);
  _Alignas(64) double near[BLOCK], far[BLOCK], beyond[BLOCK];
  for (intptr_t i = 0; i < BLOCK; i += WIDTH) {
    store(near + i, larger(load(from + i), -load(to + i)));
    store(far + i, larger(load(to + i), -load(from + i)));
  }
  normal_tail(mass, near, BLOCK);
  normal_tail(beyond, far, BLOCK);
  doubles least = splat(1);
  for (intptr_t i = 0; i < BLOCK; i += WIDTH) {
    const doubles own = load(mass + i) - load(beyond + i);
    store(mass + i, own);
    least = smaller(own, least);
    if (!shares) continue;
    const mask is_turned = (mask)(load(from + i) < -load(to + i));
    const doubles share = choose(is_turned, 1.0 - load(shares + i), load(shares + i));
    store(z + i, load(beyond + i) + share * own);
  }
  if (!shares) return least_lane(least);
  normal_score(z, z, BLOCK);
  for (intptr_t i = 0; i < BLOCK; i += WIDTH) {
    const doubles point = smaller(larger(load(z + i), load(near + i)), load(far + i));
    store(z + i, choose((mask)(load(from + i) < -load(to + i)), -point, point));
  }
  return least_lane(least);
}

#endif
