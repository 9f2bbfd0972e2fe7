// The gamma law, with the exponential as its shape 1.
#include "beta_tail.h"
#include "dist_families.h"
#include "vec.h"

#include <Rmath.h>

enum { SHAPE, RATE, LOG_PEAK }; // the last is the log density of log X, at its mode

static double cube(double x) { return x * x * x; }

// Below shape 1, G(a) = G(a + 1) U^(1/a).
void log_gamma_sample(rng *stream, double *out, int32_t n, double shape) {
  vec->gamma(stream, out, n, shape < 1 ? shape + 1 : shape, 1);
  vec->log(out, out, n);
  if (shape >= 1) return;
  double shrink[BLOCK];
  vec->exponential(stream, shrink, n, 1 / shape);
  for (int32_t i = 0; i < n; i++) out[i] -= shrink[i];
}

static void gamma_sample(const law *self, rng *stream, double *out, int32_t n) {
  const double shape = self->param[SHAPE], rate = self->param[RATE];
  if (shape == 1) {
    vec->exponential(stream, out, n, 1 / rate);
  } else if (shape > 1) {
    vec->gamma(stream, out, n, shape, 1 / rate);
  } else {
    log_gamma_sample(stream, out, n, shape);
    vec->affine(out, out, n, -log(rate), 1);
    vec->exp(out, out, n);
    keep_inside(self, out, n);
  }
}

static double gamma_log_density(const law *self, double x) {
  const double shape = self->param[SHAPE], rate = self->param[RATE];
  if (shape == 1) return log(rate) - rate * x;
  if (x == 0) return shape < 1 ? INFINITY : -INFINITY;
  if (isinf(rate * x)) return -INFINITY;
  return self->param[LOG_PEAK] - deviance(shape, rate * x) - log(x);
}

static double gamma_log_tail(const law *self, double x, bool lower_tail) {
  if (self->param[SHAPE] == 1) return as_tail(-self->param[RATE] * x, false, lower_tail);
  return one_log_tail(TAIL_GAMMA, x * self->param[RATE], self->param[SHAPE], 1, lower_tail);
}

static double gamma_quantile(const law *self, double log_p, bool lower_tail) {
  const double shape = self->param[SHAPE], rate = self->param[RATE];
  if (shape == 1) return -as_tail(log_p, lower_tail, false) / rate;
  // The cube root is nearly normal (Wilson and Hilferty, 1931), except close to zero.
  const double z = standard_normal_quantile(log_p, lower_tail);
  const double root = 1 - 1 / (9 * shape) + z / sqrt(9 * shape);
  const double guess = root > 0.4
                           ? shape * cube(root)
                           : exp((as_tail(log_p, lower_tail, true) + lgamma1p(shape)) / shape);
  return quantile_within(self, log_p, lower_tail, (bracket){0, INFINITY, guess / rate});
}

static cumulants gamma_cumulants(const law *self, double theta) {
  const double shape = self->param[SHAPE], rate = self->param[RATE], left = rate - theta;
  const double log_ratio = theta < rate / 2 ? log1p(-theta / rate) : log(left / rate);
  return (cumulants){-shape * log_ratio, shape / left, shape / (left * left)};
}

static const law *gamma_twist(const law *self, double theta) {
  return gamma_law(self->param[SHAPE], self->param[RATE] - theta);
}

static const law *gamma_affine(const law *self, double shift, double scale) {
  if (shift != 0 || scale < 0) return affine_law(self, shift, scale);
  return gamma_law(self->param[SHAPE], self->param[RATE] / scale);
}

static double gamma_chart(const law *self, double y, double *x) {
  *x = self->param[SHAPE] / self->param[RATE] * exp(y);
  return self->param[LOG_PEAK] - self->param[SHAPE] * (expm1(y) - y);
}

const family gamma_family = {.sample = gamma_sample,
                             .log_density = gamma_log_density,
                             .log_tail = gamma_log_tail,
                             .quantile = gamma_quantile,
                             .cumulants = gamma_cumulants,
                             .twist = gamma_twist,
                             .affine = gamma_affine,
                             .chart = gamma_chart};

const law *gamma_law(double shape, double rate) {
  if (!is_positive(shape) || !is_positive(rate)) return NULL;
  law *const self = law_new(&gamma_family, 0, INFINITY);
  self->param[SHAPE] = shape;
  self->param[RATE] = rate;
  self->param[LOG_PEAK] =
      shape == 1 ? -1 : 0.5 * log(shape) - LOG_SQRT_TWO_PI - stirling_error(shape);
  self->twist_max = rate;
  self->has_slow_tails = shape != 1;
  return self;
}
