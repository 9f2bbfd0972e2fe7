// The kernel for I(x; a, b) = x^a y^b / B(a, b) * a continued fraction. The first factor is written
// by deviances and Stirling's formula (Loader, 2000), so that large shapes cancel nothing.
#ifndef TAILTILT_VEC_BETA_H
#define TAILTILT_VEC_BETA_H

#include "vec_bits.h"
#include "vec_normal.h"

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

static const double root_two_pi = 2.5066282746310005;

// Stirling's series, B(2k) / (2k (2k - 1)). From 8 on, it is exact to rounding.
static const double stirling_terms[] = {1.0 / 12,   -1.0 / 360,      1.0 / 1260, -1.0 / 1680,
                                        1.0 / 1188, -691.0 / 360360, 1.0 / 156,  -3617.0 / 122400};
static const double exp_eight = 2980.9579870417283;

// sqrt(2 pi / a) (a / e)^a / gamma(a) = sqrt(root) factor exp(exponent), which tends to 1.
typedef struct {
  doubles root, factor, exponent;
} stirling_ratio;

// A shape below 8 is raised by 8, through gamma(a + 1) = a gamma(a).
LANE_FN stirling_ratio stirling_ratio_at(doubles a) {
  const mask is_low = (mask)(a < 8.0);
  const doubles one = splat(1), inverse = 1.0 / (a + keep(is_low, splat(8)));
  const doubles exponent = -inverse * polynomial(stirling_terms, 8, inverse * inverse);
  if (!any(is_low)) return (stirling_ratio){one, one, exponent};
  const doubles share = larger(a * inverse, splat(DBL_TRUE_MIN)), square = inverse * inverse;
  const doubles pair = (a + 1.0) * (a + 7.0); // the next two pairs exceed it by 5 and 8
  const doubles rise = (pair * (pair + 5.0)) * ((pair + 8.0) * (a + 4.0));
  const doubles scale = (exp_eight * inverse) * square * (square * square);
  return (stirling_ratio){choose(is_low, share, one), choose(is_low, rise * scale, one),
                          exponent + keep(is_low, a * log_ordinary(larger(share, splat(DBL_MIN))))};
}

// x^a y^b / B(a, b) at the mean. Work is repeated only for a shape that has changed.
KERNEL void peak_heights(double *out, const beta_columns *at, int32_t n) {
  _Alignas(64) double powers[BLOCK];
  doubles last_low = {0}, last_high = {0}, height = {0}, power = {0};
  stirling_ratio of_low = {height, height, height};
  for (intptr_t i = 0; i < n; i += WIDTH) {
    const doubles a = load(at->a + i), b = load(at->b + i);
    const doubles low = smaller(a, b), high = larger(a, b);
    const bool is_new = any((mask)(low != last_low));
    if (is_new) of_low = stirling_ratio_at(low);
    if (is_new || any((mask)(high != last_high))) {
      const stirling_ratio of_high = stirling_ratio_at(high), of_sum = stirling_ratio_at(a + b);
      const doubles roots = of_high.root / ((1.0 + low / high) * of_sum.root);
      height = square_root(low) * square_root(of_low.root * roots) *
               (of_low.factor * of_high.factor / (root_two_pi * of_sum.factor));
      power = of_low.exponent + (of_high.exponent - of_sum.exponent);
    }
    store(out + i, height);
    store(powers + i, power);
    last_low = low;
    last_high = high;
  }
  exp_ordinary(powers, powers, n);
  for (intptr_t i = 0; i < n; i += WIDTH) store(out + i, load(out + i) * load(powers + i));
}

// (atanh(s) - s) / s^3 in s^2, for |s| <= 1 / 3.
static const double atanh_terms[] = {1.0 / 3,  1.0 / 5,  1.0 / 7,  1.0 / 9,  1.0 / 11, 1.0 / 13,
                                     1.0 / 15, 1.0 / 17, 1.0 / 19, 1.0 / 21, 1.0 / 23, 1.0 / 25,
                                     1.0 / 27, 1.0 / 29, 1.0 / 31, 1.0 / 33};

// Adds a (e - log(1 + e)), where e = sign gap / a, and 1 + e = x + bx / a keeps its digits near 0.
// The two terms cancel for small e, where the series of 2 atanh(e / (2 + e)) serves as the log.
KERNEL void add_deviance(double *sum, const double *shapes, const double *x, const double *bx,
                         const double *gaps, double sign, int32_t n) {
  for (intptr_t i = 0; i < n; i += WIDTH) {
    const doubles a = load(shapes + i), gap = sign * load(gaps + i), e = gap / a;
    const mask is_near = (mask)(e >= -0.5) & (mask)(e <= 1.0);
    doubles near = {0}, far = {0};
    if (any(is_near)) {
      const doubles inverse = 1.0 / (2.0 + e), s = e * inverse, square = s * s;
      near = gap * (s - 2.0 * inverse * square * polynomial(atanh_terms, 16, square));
    }
    if (any(~is_near)) {
      const doubles ratio = load(x + i) + load(bx + i) / a;
      const doubles log_ratio =
          log_ordinary(smaller(larger(ratio, splat(DBL_MIN)), splat(DBL_MAX)));
      far = choose((mask)(e > 1.0), gap - a * log_ratio, a * ((ratio - 1.0) - log_ratio));
    }
    store(sum + i, load(sum + i) + choose(is_near, near, far));
  }
}

// The even part of the continued fraction DLMF 8.17.22, B(0) + A(1) / (B(1) + A(2) / ...). With
// r = 1 / a, s(k) = 1 + (2 k - 1) r and w = k (b - k) x, and cleared of divisions,
//   A(k) = (1 + (k - 1) r) (x + (b + k - 1) x r) w s(k + 1) s(k - 1), but for s(0) = 1,
//   B(k) = s(k + 1) (k s(k) + w r) + s(k) (1 + k r) (gap + 1 + k (2 - x)), and B(0) = gap + 1.
// It is summed by the differences of its convergents (Steed's method), which cannot overflow.
typedef struct {
  doubles r, x, bx, first, sum, change, quotient;
} fraction;

typedef struct {
  doubles above, below;
} fraction_term;

LANE_FN fraction_term term_of(const fraction *f, double k) {
  const doubles step = f->r, middle = 1.0 + k * step, last = middle - step;
  const doubles s = last + k * step, next = s + 2.0 * step;
  const doubles before = k == 1 ? splat(1) : s - 2.0 * step;
  const doubles kx = k * f->x, w = k * (f->bx - kx);
  return (fraction_term){last * (f->x + (f->bx + (kx - f->x)) * step) * (w * (next * before)),
                         next * (k * s + w * step) + s * middle * (f->first + (2 * k - kx))};
}

// A lane that has converged adds zeros from then on, so its neighbours cannot change it.
LANE_FN mask add_change(fraction *f, doubles change) {
  f->sum += change;
  const mask goes_on = (mask)(magnitude(change) > DBL_EPSILON * magnitude(f->sum));
  f->change = keep(goes_on, change);
  return goes_on;
}

KERNEL void multiply_by_fraction(double *out, const beta_columns *at, int32_t n) {
  for (intptr_t i = 0; i < n; i += SPAN) {
    fraction f[VECTORS];
    mask goes_on = {0};
#pragma GCC unroll 2
    for (intptr_t v = 0; v < VECTORS; v++) {
      const intptr_t from = i + v * WIDTH;
      f[v].r = 1.0 / load(at->a + from);
      f[v].x = load(at->x + from);
      f[v].bx = load(at->bx + from);
      f[v].sum = f[v].first = load(at->gap + from) + 1.0;
      const fraction_term term = term_of(&f[v], 1);
      f[v].quotient = 1.0 / term.below;
      goes_on |= add_change(&f[v], term.above * f[v].quotient);
    }
    for (int32_t k = 2; any(goes_on); k++) {
      goes_on = (mask){0};
#pragma GCC unroll 2
      for (intptr_t v = 0; v < VECTORS; v++) {
        const fraction_term term = term_of(&f[v], k);
        const doubles carried = term.above * f[v].quotient;
        f[v].quotient = 1.0 / (term.below + carried);
        goes_on |= add_change(
            &f[v], keep((mask)(f[v].change != 0.0), -carried * f[v].quotient * f[v].change));
      }
    }
    // It overflows only for shapes near DBL_MAX, beside whose deviance it counts for nothing.
#pragma GCC unroll 2
    for (intptr_t v = 0; v < VECTORS; v++) {
      const doubles value = (1.0 + f[v].r) / f[v].sum, height = load(out + i + v * WIDTH);
      store(out + i + v * WIDTH, choose((mask)(value > 0.0), value * height, splat(1)));
    }
  }
}

KERNEL void incomplete_beta(double *factor, double *deviance, const beta_columns *at, int32_t n) {
  add_deviance(deviance, at->a, at->x, at->bx, at->gap, -1, n);
  add_deviance(deviance, at->b, at->y, at->ay, at->gap, 1, n);
  peak_heights(factor, at, n);
  multiply_by_fraction(factor, at, n);
}

KERNEL void binomial_walk(double *x, const double *none, const double *trials, int32_t n,
                          double odds) {
  for (intptr_t i = 0; i < n; i += WIDTH) {
    const doubles size = load(trials + i);
    doubles mass = load(none + i), left = load(x + i) - mass, count = {0};
    mask is_open = (mask)(left > 0.0) & (mask)(size > 0.0);
    for (int32_t k = 0; any(is_open); k++) {
      count += keep(is_open, splat(1));
      mass *= keep(is_open, (size - (double)k) * (odds / (k + 1)));
      left -= mass;
      is_open &= (mask)(left > 0.0) & (mask)(count < size);
    }
    store(x + i, count);
  }
}

#endif
