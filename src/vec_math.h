// Kernels for exp, log and affine maps.
#ifndef TAILTILT_VEC_MATH_H
#define TAILTILT_VEC_MATH_H

#include "vec_lanes.h"

// log(2) in two parts; the first is short enough for its product with an exponent to be exact.
static const double log_two_high = 0x1.62e42feep-1, log_two_low = 0x1.a39ef35793c76p-33;

// Adding this rounds to a whole number and leaves that number in the low bits.
static const double rounder = 0x1.8p52;

// 2^(j / EXP_STEPS), and one more for gather_pairs() to read.
enum { EXP_BITS = 7, EXP_STEPS = 1 << EXP_BITS };
static const double powers_of_two[EXP_STEPS + 1] = {
    0x1.0000000000000p+0, 0x1.0163da9fb3335p+0, 0x1.02c9a3e778061p+0,
    0x1.04315e86e7f85p+0, 0x1.059b0d3158574p+0, 0x1.0706b29ddf6dep+0,
    0x1.0874518759bc8p+0, 0x1.09e3ecac6f383p+0, 0x1.0b5586cf9890fp+0,
    0x1.0cc922b7247f7p+0, 0x1.0e3ec32d3d1a2p+0, 0x1.0fb66affed31bp+0,
    0x1.11301d0125b51p+0, 0x1.12abdc06c31ccp+0, 0x1.1429aaea92de0p+0,
    0x1.15a98c8a58e51p+0, 0x1.172b83c7d517bp+0, 0x1.18af9388c8deap+0,
    0x1.1a35beb6fcb75p+0, 0x1.1bbe084045cd4p+0, 0x1.1d4873168b9aap+0,
    0x1.1ed5022fcd91dp+0, 0x1.2063b88628cd6p+0, 0x1.21f49917ddc96p+0,
    0x1.2387a6e756238p+0, 0x1.251ce4fb2a63fp+0, 0x1.26b4565e27cddp+0,
    0x1.284dfe1f56381p+0, 0x1.29e9df51fdee1p+0, 0x1.2b87fd0dad990p+0,
    0x1.2d285a6e4030bp+0, 0x1.2ecafa93e2f56p+0, 0x1.306fe0a31b715p+0,
    0x1.32170fc4cd831p+0, 0x1.33c08b26416ffp+0, 0x1.356c55f929ff1p+0,
    0x1.371a7373aa9cbp+0, 0x1.38cae6d05d866p+0, 0x1.3a7db34e59ff7p+0,
    0x1.3c32dc313a8e5p+0, 0x1.3dea64c123422p+0, 0x1.3fa4504ac801cp+0,
    0x1.4160a21f72e2ap+0, 0x1.431f5d950a897p+0, 0x1.44e086061892dp+0,
    0x1.46a41ed1d0057p+0, 0x1.486a2b5c13cd0p+0, 0x1.4a32af0d7d3dep+0,
    0x1.4bfdad5362a27p+0, 0x1.4dcb299fddd0dp+0, 0x1.4f9b2769d2ca7p+0,
    0x1.516daa2cf6642p+0, 0x1.5342b569d4f82p+0, 0x1.551a4ca5d920fp+0,
    0x1.56f4736b527dap+0, 0x1.58d12d497c7fdp+0, 0x1.5ab07dd485429p+0,
    0x1.5c9268a5946b7p+0, 0x1.5e76f15ad2148p+0, 0x1.605e1b976dc09p+0,
    0x1.6247eb03a5585p+0, 0x1.6434634ccc320p+0, 0x1.6623882552225p+0,
    0x1.68155d44ca973p+0, 0x1.6a09e667f3bcdp+0, 0x1.6c012750bdabfp+0,
    0x1.6dfb23c651a2fp+0, 0x1.6ff7df9519484p+0, 0x1.71f75e8ec5f74p+0,
    0x1.73f9a48a58174p+0, 0x1.75feb564267c9p+0, 0x1.780694fde5d3fp+0,
    0x1.7a11473eb0187p+0, 0x1.7c1ed0130c132p+0, 0x1.7e2f336cf4e62p+0,
    0x1.80427543e1a12p+0, 0x1.82589994cce13p+0, 0x1.8471a4623c7adp+0,
    0x1.868d99b4492edp+0, 0x1.88ac7d98a6699p+0, 0x1.8ace5422aa0dbp+0,
    0x1.8cf3216b5448cp+0, 0x1.8f1ae99157736p+0, 0x1.9145b0b91ffc6p+0,
    0x1.93737b0cdc5e5p+0, 0x1.95a44cbc8520fp+0, 0x1.97d829fde4e50p+0,
    0x1.9a0f170ca07bap+0, 0x1.9c49182a3f090p+0, 0x1.9e86319e32323p+0,
    0x1.a0c667b5de565p+0, 0x1.a309bec4a2d33p+0, 0x1.a5503b23e255dp+0,
    0x1.a799e1330b358p+0, 0x1.a9e6b5579fdbfp+0, 0x1.ac36bbfd3f37ap+0,
    0x1.ae89f995ad3adp+0, 0x1.b0e07298db666p+0, 0x1.b33a2b84f15fbp+0,
    0x1.b59728de5593ap+0, 0x1.b7f76f2fb5e47p+0, 0x1.ba5b030a1064ap+0,
    0x1.bcc1e904bc1d2p+0, 0x1.bf2c25bd71e09p+0, 0x1.c199bdd85529cp+0,
    0x1.c40ab5fffd07ap+0, 0x1.c67f12e57d14bp+0, 0x1.c8f6d9406e7b5p+0,
    0x1.cb720dcef9069p+0, 0x1.cdf0b555dc3fap+0, 0x1.d072d4a07897cp+0,
    0x1.d2f87080d89f2p+0, 0x1.d5818dcfba487p+0, 0x1.d80e316c98398p+0,
    0x1.da9e603db3285p+0, 0x1.dd321f301b460p+0, 0x1.dfc97337b9b5fp+0,
    0x1.e264614f5a129p+0, 0x1.e502ee78b3ff6p+0, 0x1.e7a51fbc74c83p+0,
    0x1.ea4afa2a490dap+0, 0x1.ecf482d8e67f1p+0, 0x1.efa1bee615a27p+0,
    0x1.f252b376bba97p+0, 0x1.f50765b6e4540p+0, 0x1.f7bfdad9cbe14p+0,
    0x1.fa7c1819e90d8p+0, 0x1.fd3c22b8f71f1p+0, 2};

// exp(x) = 2^(k / EXP_STEPS) exp(r), for |x| <= 708. Long chains of operations would leave the
// pipeline idle, so this and the kernels below are cut into short loops. It may work in place.
LANE_FN void exp_ordinary(double *out, const double *x, int32_t n) {
  _Alignas(64) uint64_t steps[BLOCK], scales[BLOCK];
  for (intptr_t i = 0; i < n; i += WIDTH) {
    const doubles at = load(x + i), rounded = at * (EXP_STEPS / LOG_TWO) + rounder;
    const doubles k = rounded - rounder;
    store_words(steps + i, (words)rounded & (EXP_STEPS - 1));
    store_words(scales + i, (words)rounded >> EXP_BITS << 52);
    store(out + i, (at - k * (log_two_high / EXP_STEPS)) - k * (log_two_low / EXP_STEPS));
  }
  for (intptr_t i = 0; i < n; i += WIDTH) {
    const doubles r = load(out + i), r2 = r * r;
    const doubles rest = r + r2 * ((0.5 + r * (1.0 / 6)) + r2 * (1.0 / 24 + r * (1.0 / 120)));
    doubles power, unused;
    gather_pairs(powers_of_two, steps + i, &power, &unused);
    store(out + i, (doubles)((words)(power + power * rest) + load_words(scales + i)));
  }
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
  mask is_covered = ~(mask){0};
  for (intptr_t i = 0; i < n; i += WIDTH) is_covered &= (mask)(magnitude(load(x + i)) <= 708.0);
  if (!any(~is_covered)) {
    exp_ordinary(out, x, n);
    return;
  }
  _Alignas(64) double ordinary[BLOCK];
  exp_ordinary(ordinary, x, n);
  for (intptr_t i = 0; i < n; i += WIDTH) {
    const doubles at = load(x + i);
    store_or_call(out + i, load(ordinary + i), (mask)(magnitude(at) <= 708.0), at, exp);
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

KERNEL void map_affine(double *out, const double *x, int32_t n, double shift, double scale) {
  for (intptr_t i = 0; i < n; i += WIDTH) store(out + i, shift + scale * load(x + i));
}

KERNEL void add_scaled(double *sum, const double *x, int32_t n, double scale) {
  for (intptr_t i = 0; i < n; i += WIDTH) store(sum + i, load(sum + i) + scale * load(x + i));
}

KERNEL void add_parabola(double *sum, const double *x, int32_t n, parabola curve) {
  for (intptr_t i = 0; curve.bend == 0 && i < n; i += WIDTH)
    store(sum + i, load(sum + i) + (curve.height + (load(x + i) - curve.centre) * curve.slope));
  if (curve.bend == 0) return;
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
