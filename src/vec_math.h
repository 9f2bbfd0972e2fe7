// Kernels for exp, log and affine maps.
#ifndef TAILTILT_VEC_MATH_H
#define TAILTILT_VEC_MATH_H

#include "vec_lanes.h"

// log(2) in two parts; the first is short enough for its product with an exponent to be exact.
static const double log_two_high = 0x1.62e42feep-1, log_two_low = 0x1.a39ef35793c76p-33;

// Adding this rounds to a whole number and leaves that number in the low bits.
static const double rounder = 0x1.8p52;

// exp(x) = 2^(k / EXP_STEPS) exp(r), for |x| <= 708. Long chains of operations would leave the
// pipeline idle, so this and the kernels below are cut into short loops.
typedef struct {
  _Alignas(64) uint64_t k[BLOCK]; // in the low bits
  _Alignas(64) double r[BLOCK];
} exp_parts;

LANE_FN void reduce_for_exp(exp_parts *parts, intptr_t i, doubles x) {
  const doubles rounded = x * (EXP_STEPS / LOG_TWO) + rounder, k = rounded - rounder;
  store_words(parts->k + i, (words)rounded);
  store(parts->r + i, (x - k * (log_two_high / EXP_STEPS)) - k * (log_two_low / EXP_STEPS));
}

LANE_FN doubles exp_of_parts(const exp_parts *parts, intptr_t i) {
  const doubles r = load(parts->r + i), square = r * r;
  const doubles rest = r + square * ((0.5 + r * (1.0 / 6)) + square * (1.0 / 24));
  const doubles power = gather_bytes(powers_of_two, parts->k + i);
  return (doubles)((words)(power + power * rest) + (load_words(parts->k + i) >> EXP_BITS << 52));
}

// It may work in place.
LANE_FN void exp_ordinary(double *out, const double *x, int32_t n) {
  exp_parts parts;
  for (intptr_t i = 0; i < n; i += WIDTH) reduce_for_exp(&parts, i, load(x + i));
  for (intptr_t i = 0; i < n; i += WIDTH) store(out + i, exp_of_parts(&parts, i));
}

// log(x) = k log(2) + 2 atanh(s) with s = f / (2 + f) and 1 + f within a factor sqrt(2) of 1,
// for normal positive x.
static const double log_terms[] = {0x1.5555555555558p-1, 0x1.99999999952e2p-2, 0x1.2492492df148dp-2,
                                   0x1.c71c62e5800a1p-3, 0x1.7462b4ab2ef6bp-3, 0x1.39fe606542ddep-3,
                                   0x1.2b584aae78a57p-3};

typedef struct {
  doubles k, f, s;
} log_parts;

LANE_FN log_parts reduce_for_log(doubles x) {
  const uint64_t root_half = UINT64_C(0x3fe6a09e667f3bcd), one = UINT64_C(0x3ff0000000000000);
  const words moved = (words)x + (one - root_half);
  const doubles k = (doubles)((moved >> 52) | (words)splat(rounder)) - (rounder + 1023);
  const doubles f = (doubles)((moved & (UINT64_MAX >> 12)) + root_half) - 1.0;
  return (log_parts){k, f, f / (2.0 + f)};
}

// The series is economised by Chebyshev's method.
LANE_FN doubles log_of_parts(log_parts x) {
  const double *const c = log_terms;
  const doubles z = x.s * x.s, z2 = z * z;
  const doubles low = (c[0] + z * c[1]) + z2 * (c[2] + z * c[3]);
  const doubles series = z * (low + (z2 * z2) * ((c[4] + z * c[5]) + z2 * c[6]));
  return x.k * log_two_high + (x.f - (x.s * (x.f - series) - x.k * log_two_low));
}

LANE_FN doubles log_ordinary(doubles x) { return log_of_parts(reduce_for_log(x)); }

// Leaves to the C library the lanes that a vector formula does not cover.
LANE_FN void store_or_call(double *out, doubles y, mask covered, doubles x, double (*f)(double)) {
  store(out, y);
  if (!any(~covered)) return;
  for (int32_t j = 0; j < WIDTH; j++)
    if (!covered[j]) out[j] = f(x[j]);
}

KERNEL void map_exp(double *out, const double *x, int32_t n) {
  exp_parts parts;
  mask is_covered = ~(mask){0};
#pragma GCC unroll 2
  for (intptr_t i = 0; i < n; i += WIDTH) {
    const doubles at = load(x + i);
    is_covered &= (mask)(magnitude(at) <= 708.0);
    reduce_for_exp(&parts, i, at);
  }
  if (!any(~is_covered)) {
#pragma GCC unroll 2
    for (intptr_t i = 0; i < n; i += WIDTH) store(out + i, exp_of_parts(&parts, i));
    return;
  }
  for (intptr_t i = 0; i < n; i += WIDTH) {
    const doubles at = load(x + i);
    store_or_call(out + i, exp_of_parts(&parts, i), (mask)(magnitude(at) <= 708.0), at, exp);
  }
}

KERNEL void map_log(double *out, const double *x, int32_t n) {
  log_parts parts[BLOCK / WIDTH];
  for (intptr_t i = 0; i < n; i += WIDTH) parts[i / WIDTH] = reduce_for_log(load(x + i));
  for (intptr_t i = 0; i < n; i += WIDTH) {
    const doubles at = load(x + i);
    const mask is_normal = (mask)(at >= DBL_MIN) & (mask)(at <= DBL_MAX);
    store_or_call(out + i, log_of_parts(parts[i / WIDTH]), is_normal, at, log);
  }
}

// A column that is NaN counts for nothing.
KERNEL void log_sum_exp(double *out, const double *columns, int32_t k, intptr_t stride, int32_t n) {
  _Alignas(64) double top[BLOCK], total[BLOCK];
  exp_parts parts;
  for (intptr_t i = 0; i < n; i += WIDTH) {
    doubles most = splat(-INFINITY);
    for (intptr_t j = 0; j < k; j++) most = larger(load(columns + j * stride + i), most);
    store(top + i, most);
    store(total + i, splat(0));
  }
  for (intptr_t j = 0; j < k; j++) {
    for (intptr_t i = 0; i < n; i += WIDTH)
      reduce_for_exp(&parts, i,
                     larger(load(columns + j * stride + i) - load(top + i), splat(-700)));
    for (intptr_t i = 0; i < n; i += WIDTH)
      store(total + i, load(total + i) + exp_of_parts(&parts, i));
  }
  for (intptr_t i = 0; i < n; i += WIDTH)
    store(out + i, load(top + i) + log_ordinary(load(total + i)));
}

KERNEL void map_affine(double *out, const double *x, int32_t n, double shift, double scale) {
#pragma GCC unroll 4
  for (intptr_t i = 0; i < n; i += WIDTH) store(out + i, shift + scale * load(x + i));
}

KERNEL void add_scaled(double *sum, const double *x, int32_t n, double scale) {
#pragma GCC unroll 4
  for (intptr_t i = 0; i < n; i += WIDTH) store(sum + i, load(sum + i) + scale * load(x + i));
}

KERNEL void add_parabola(double *sum, const double *x, int32_t n, parabola curve) {
  if (curve.bend == 0) {
#pragma GCC unroll 4
    for (intptr_t i = 0; i < n; i += WIDTH)
      store(sum + i, load(sum + i) + (curve.height + (load(x + i) - curve.centre) * curve.slope));
    return;
  }
#pragma GCC unroll 4
  for (intptr_t i = 0; i < n; i += WIDTH) {
    const doubles t = load(x + i) - curve.centre;
    store(sum + i, load(sum + i) + (curve.height + t * (curve.slope + t * curve.bend)));
  }
}

KERNEL void map_clamp(double *x, int32_t n, double lower, double upper) {
  for (intptr_t i = 0; i < n; i += WIDTH)
    store(x + i, smaller(larger(load(x + i), splat(lower)), splat(upper)));
}

// Lagrange's formula, on the rises from the node before each position.
KERNEL void interpolate(double *out, const double *positions, int32_t n, const double *nodes) {
  const double unit = -1.0 / 362880; // the weights' scale, with (NODES - 1)! in it
  _Alignas(64) uint64_t before[BLOCK];
  for (intptr_t i = 0; i < n; i += WIDTH) {
    const doubles at = load(positions + i), nearest = (at + rounder) - rounder;
    const doubles whole = nearest - keep((mask)(nearest > at), splat(1));
    store_words(before + i, (words)(whole + rounder) & UINT32_MAX);
    store(out + i, at - whole);
  }
  for (intptr_t i = 0; i < n; i += WIDTH) {
    const doubles along = load(out + i);
    doubles values[NODES], product = splat(unit), sum = {0};
#pragma GCC unroll 8
    for (intptr_t k = 0; k < NODES; k += 2)
      gather_pairs(nodes + k + 1 - NODES / 2, before + i, &values[k], &values[k + 1]);
#pragma GCC unroll 16
    for (int32_t k = 0; k < NODES; k++) {
      const int32_t offset = k + 1 - NODES / 2;
      const doubles gap = along - (double)offset;
      sum = sum * gap + lagrange_weights[k] * product * (values[k] - values[NODES / 2 - 1]);
      product *= gap;
    }
    store(out + i, values[NODES / 2 - 1] + sum);
  }
}

#endif
