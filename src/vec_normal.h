// Kernels for the standard normal tail Q and its inverse. Each polynomial is a Chebyshev
// interpolant, worked out to 50 digits and then rounded.
#ifndef TAILTILT_VEC_NORMAL_H
#define TAILTILT_VEC_NORMAL_H

#include "vec_math.h"

static const double root_two_pi = 2.5066282746310005;
static const double last_score = 37.5; // Q is a subnormal number just beyond it

// Q(z) exp(z^2 / 2) (4 + z) in (4 - z) / (4 + z), for z from 0 to 39. It is good to 1e-14.
static const double mills_terms[] = {
    0x1.82b4bb8c94dd7p-1,  0x1.373e3a893c104p-1,  0x1.8c6dbf2cfb20ep-2,   0x1.7dff2bff88131p-3,
    0x1.eec4cc3f7be97p-5,  0x1.ee2760a1a82d0p-8,  -0x1.c8171acc4de68p-9,  -0x1.ab824e1e46b48p-10,
    0x1.17a5062a34174p-13, 0x1.e4a0b36f9ba2bp-13, -0x1.004bf1f27dafbp-19, -0x1.269d874c56d1cp-15,
    0x1.7f6ca2466b969p-21, 0x1.89b16dac538a3p-18, -0x1.48073eedb7823p-21, -0x1.fdaa0035956dap-21,
    0x1.f06aced834792p-23, 0x1.b7110fca00e43p-24, -0x1.73d0bcd1a46abp-25, 0x1.b0c923ba6f465p-30};

// s - z in 1 / (1 + s), where Q(z) = exp(-s^2 / 2). It is good to 2e-5.
static const double guess_terms[] = {0.0106983523457, 4.94148203516, -34.0313733531, 364.578999852,
                                     -3015.49585695,  18032.4983339, -76446.4183217, 226552.904542,
                                     -457707.04159,   599724.714618, -458937.915399, 155589.194936};

// Of 4 n terms.
LANE_FN doubles polynomial(const double *c, intptr_t n, doubles x) {
  const doubles square = x * x, fourth = square * square;
  doubles sum = {0};
#pragma GCC unroll 8
  for (intptr_t k = 4 * (n - 1); k >= 0; k -= 4)
    sum = sum * fourth + ((c[k] + x * c[k + 1]) + square * (c[k + 2] + x * c[k + 3]));
  return sum;
}

LANE_FN doubles scaled_tail(doubles z) {
  const doubles inverse = 1.0 / (4.0 + z);
  return inverse * polynomial(mills_terms, 5, (4.0 - z) * inverse);
}

KERNEL void normal_tail(double *out, const double *scores, int32_t n) {
  for (intptr_t i = 0; i < n; i += WIDTH) {
    const doubles at = load(scores + i), z = smaller(splat(last_score), magnitude(at));
    const doubles tail =
        keep(~(mask)(z >= last_score), scaled_tail(z) * exp_ordinary(-0.5 * z * z));
    store(out + i, (doubles)((words)choose((mask)(at < 0.0), 1.0 - tail, tail) | is_nan(at)));
  }
}

// One step of Halley's method cubes the error of the guess. Short loops keep the pipeline full.
KERNEL void normal_score(double *out, const double *tails, int32_t n) {
  double log_p[BLOCK], guess[BLOCK];
  for (intptr_t i = 0; i < n; i += WIDTH) {
    const doubles p = load(tails + i);
    store(log_p + i, log_ordinary(larger(smaller(p, 1.0 - p), splat(DBL_MIN))));
  }
  for (intptr_t i = 0; i < n; i += WIDTH) {
    const doubles s = square_root(-2.0 * load(log_p + i));
    store(guess + i, s - polynomial(guess_terms, 3, 1.0 / (1.0 + s)));
  }
  for (intptr_t i = 0; i < n; i += WIDTH) {
    const doubles z = load(guess + i);
    store(log_p + i, exp_ordinary(0.5 * z * z + load(log_p + i)));
  }
  for (intptr_t i = 0; i < n; i += WIDTH) {
    const doubles z = load(guess + i), step = (scaled_tail(z) - load(log_p + i)) * root_two_pi;
    const doubles size = z + step / (1.0 - 0.5 * z * step);
    store(out + i, choose((mask)(load(tails + i) > 0.5), -size, size));
  }
}

#endif
