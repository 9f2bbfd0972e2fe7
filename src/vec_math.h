// Kernels for exp, log and affine maps.
#ifndef TAILTILT_VEC_MATH_H
#define TAILTILT_VEC_MATH_H

#include "vec_lanes.h"

// log(2) in two parts; the first is short enough for its product with an exponent to be exact.
static const double log_two_high = 0x1.62e42feep-1, log_two_low = 0x1.a39ef35793c76p-33;

// Adding this rounds to a whole number and leaves that number in the low bits.
static const double rounder = 0x1.8p52;

// (exp(r) - 1 - r) / r^2 for |r| <= log(2) / 2: Taylor's series, economised by Chebyshev's method.
static const double exp_terms[] = {
    0x1.0000000000001p-1,  0x1.5555555555557p-3,  0x1.5555555553d63p-5,  0x1.11111111100dcp-7,
    0x1.6c16c1788b9a4p-10, 0x1.a01a01abe7b65p-13, 0x1.a019b90e3c799p-16, 0x1.71de023288d0bp-19,
    0x1.289184013c6bbp-22, 0x1.af4de76a90952p-26};

// exp(x) = 2^k exp(r), for |x| <= 708. The short chains of Estrin's scheme keep the pipeline full.
LANE_FN doubles exp_ordinary(doubles x) {
  const double *const c = exp_terms;
  const doubles rounded = x * (1 / LOG_TWO) + rounder, k = rounded - rounder;
  const doubles r = (x - k * log_two_high) - k * log_two_low, r2 = r * r, r4 = r2 * r2;
  const doubles low = (c[0] + r * c[1]) + r2 * (c[2] + r * c[3]);
  const doubles middle = (c[4] + r * c[5]) + r2 * (c[6] + r * c[7]);
  const doubles series = 1.0 + (r + r2 * (low + r4 * (middle + r4 * (c[8] + r * c[9]))));
  return (doubles)((words)series + ((words)rounded << 52));
}

// log(x) = k log(2) + 2 atanh(s) with s = f / (2 + f) and 1 + f within a factor sqrt(2) of 1,
// for normal positive x.
LANE_FN doubles log_ordinary(doubles x) {
  const uint64_t root_half = UINT64_C(0x3fe6a09e667f3bcd), one = UINT64_C(0x3ff0000000000000);
  const words moved = (words)x + (one - root_half);
  const doubles k = (doubles)((moved >> 52) | (words)splat(rounder)) - (rounder + 1023);
  const doubles f = (doubles)((moved & (UINT64_MAX >> 12)) + root_half) - 1.0;
  const doubles s = f / (2.0 + f), z = s * s, z2 = z * z, z4 = z2 * z2;
  const doubles low = (2.0 / 3 + z * (2.0 / 5)) + z2 * (2.0 / 7 + z * (2.0 / 9));
  const doubles middle = (2.0 / 11 + z * (2.0 / 13)) + z2 * (2.0 / 15 + z * (2.0 / 17));
  const doubles series = z * (low + z4 * (middle + z4 * (2.0 / 19 + z * (2.0 / 21))));
  return k * log_two_high + (f - (s * (f - series) - k * log_two_low));
}

// Leaves to the C library the lanes that a vector formula does not cover.
LANE_FN void store_or_call(double *out, doubles y, mask covered, doubles x, double (*f)(double)) {
  store(out, y);
  if (!any(~covered)) return;
  for (int32_t j = 0; j < WIDTH; j++)
    if (!covered[j]) out[j] = f(x[j]);
}

KERNEL void map_exp(double *out, const double *x, int32_t n) {
  for (intptr_t i = 0; i < n; i += WIDTH) {
    const doubles at = load(x + i);
    store_or_call(out + i, exp_ordinary(at), (mask)(magnitude(at) <= 708.0), at, exp);
  }
}

KERNEL void map_log(double *out, const double *x, int32_t n) {
  for (intptr_t i = 0; i < n; i += WIDTH) {
    const doubles at = load(x + i);
    store_or_call(out + i, log_ordinary(at), (mask)(at >= DBL_MIN) & (mask)(at <= DBL_MAX), at,
                  log);
  }
}

KERNEL void map_affine(double *out, const double *x, int32_t n, double shift, double scale) {
  for (intptr_t i = 0; i < n; i += WIDTH) store(out + i, shift + scale * load(x + i));
}

KERNEL void add_scaled(double *sum, const double *x, int32_t n, double scale) {
  for (intptr_t i = 0; i < n; i += WIDTH) store(sum + i, load(sum + i) + scale * load(x + i));
}

KERNEL void add_parabola(double *sum, const double *x, int32_t n, parabola curve) {
  for (intptr_t i = 0; i < n; i += WIDTH) {
    const doubles t = load(x + i) - curve.centre;
    store(sum + i, load(sum + i) + (curve.height + t * (curve.slope + t * curve.bend)));
  }
}

KERNEL void map_clamp(double *x, int32_t n, double lower, double upper) {
  for (intptr_t i = 0; i < n; i += WIDTH)
    store(x + i, smaller(larger(load(x + i), splat(lower)), splat(upper)));
}

#endif
