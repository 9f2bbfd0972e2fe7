// The Weibull, Gumbel and Pareto laws: each is a monotone function of one exponential variate E.
#include "dist_families.h"
#include "vec.h"

#include <Rmath.h>

enum { SHAPE, SCALE, LOCATION = SHAPE };

static law *new_extreme(const family *kind, double lower, double shape, double scale) {
  law *const self = law_new(kind, lower, INFINITY);
  self->param[SHAPE] = shape;
  self->param[SCALE] = scale;
  return self;
}

// log P(E <= e) or log P(E > e) from log(e), which reaches further than e itself.
static double exponential_log_tail(double log_e, bool lower_tail) {
  if (!lower_tail) return -exp(log_e);
  return log_e < -40 ? log_e : log_complement(-exp(log_e));
}

static double exponential_log_quantile(double log_p, bool lower_tail) {
  if (!lower_tail) return log(-log_p);
  return log_p < -40 ? log_p : log(-log_complement(log_p));
}

static double log_e_density(double log_e) {
  return log_e == INFINITY ? -INFINITY : log_e - exp(log_e);
}

static void sample_log_e(rng *stream, double *out, int32_t n, double shift, double scale) {
  vec->exponential(stream, out, n, 1);
  vec->log(out, out, n);
  vec->affine(out, out, n, shift, scale);
}

// Weibull: X = scale E^(1 / shape).

static double weibull_log_e(const law *self, double x) {
  return self->param[SHAPE] * log(x / self->param[SCALE]);
}

static double weibull_chart(const law *self, double y, double *x) {
  *x = self->param[SCALE] * exp(y / self->param[SHAPE]);
  return log_e_density(y);
}

static void weibull_sample(const law *self, rng *stream, double *out, int32_t n) {
  sample_log_e(stream, out, n, log(self->param[SCALE]), 1 / self->param[SHAPE]);
  vec->exp(out, out, n);
  keep_inside(self, out, n);
}

static double weibull_log_density(const law *self, double x) {
  if (x == 0) return self->param[SHAPE] < 1 ? INFINITY : -INFINITY;
  return log_e_density(weibull_log_e(self, x)) + log(self->param[SHAPE]) - log(x);
}

static double weibull_log_tail(const law *self, double x, bool lower_tail) {
  return exponential_log_tail(weibull_log_e(self, x), lower_tail);
}

static double weibull_quantile(const law *self, double log_p, bool lower_tail) {
  return self->param[SCALE] * exp(exponential_log_quantile(log_p, lower_tail) / self->param[SHAPE]);
}

static const family weibull_family = {.sample = weibull_sample,
                                      .log_density = weibull_log_density,
                                      .log_tail = weibull_log_tail,
                                      .quantile = weibull_quantile,
                                      .chart = weibull_chart};

const law *weibull_law(double shape, double scale) {
  if (!is_positive(shape) || !is_positive(scale)) return NULL;
  if (shape == 1) return gamma_law(1, 1 / scale);
  law *const self = new_extreme(&weibull_family, 0, shape, scale);
  if (shape < 1) self->twist_max = 0;
  return self;
}

// Gumbel: X = location - scale log(E).

static double gumbel_log_e(const law *self, double x) {
  return (self->param[LOCATION] - x) / self->param[SCALE];
}

static double gumbel_chart(const law *self, double y, double *x) {
  *x = self->param[LOCATION] + self->param[SCALE] * y;
  return log_e_density(-y);
}

static void gumbel_sample(const law *self, rng *stream, double *out, int32_t n) {
  sample_log_e(stream, out, n, self->param[LOCATION], -self->param[SCALE]);
}

static double gumbel_log_density(const law *self, double x) {
  return log_e_density(gumbel_log_e(self, x)) - log(self->param[SCALE]);
}

static double gumbel_log_tail(const law *self, double x, bool lower_tail) {
  return exponential_log_tail(gumbel_log_e(self, x), !lower_tail);
}

static double gumbel_quantile(const law *self, double log_p, bool lower_tail) {
  return self->param[LOCATION] - self->param[SCALE] * exponential_log_quantile(log_p, !lower_tail);
}

static cumulants gumbel_cumulants(const law *self, double theta) {
  const double location = self->param[LOCATION], scale = self->param[SCALE];
  const double shape = 1 - theta * scale;
  return (cumulants){theta * location + lgamma1p(-theta * scale), location - scale * digamma(shape),
                     scale * scale * trigamma(shape)};
}

static const family gumbel_family = {.sample = gumbel_sample,
                                     .log_density = gumbel_log_density,
                                     .log_tail = gumbel_log_tail,
                                     .quantile = gumbel_quantile,
                                     .cumulants = gumbel_cumulants,
                                     .chart = gumbel_chart};

const law *gumbel_law(double location, double scale) {
  if (!isfinite(location) || !is_positive(scale)) return NULL;
  law *const self = new_extreme(&gumbel_family, -INFINITY, location, scale);
  self->twist_max = 1 / scale;
  return self;
}

// Pareto: X = scale (exp(E / shape) - 1).

static double pareto_chart(const law *self, double y, double *x) {
  *x = self->param[SCALE] * expm1(exp(y) / self->param[SHAPE]);
  return log_e_density(y);
}

static void pareto_sample(const law *self, rng *stream, double *out, int32_t n) {
  vec->exponential(stream, out, n, 1 / self->param[SHAPE]);
  for (int32_t i = 0; i < n; i++) out[i] = self->param[SCALE] * expm1(out[i]);
  keep_inside(self, out, n);
}

static double pareto_log_density(const law *self, double x) {
  const double shape = self->param[SHAPE], scale = self->param[SCALE];
  return log(shape / scale) - (shape + 1) * log1p(x / scale);
}

static double pareto_log_tail(const law *self, double x, bool lower_tail) {
  return as_tail(-self->param[SHAPE] * log1p(x / self->param[SCALE]), false, lower_tail);
}

static double pareto_quantile(const law *self, double log_p, bool lower_tail) {
  return self->param[SCALE] * expm1(-as_tail(log_p, lower_tail, false) / self->param[SHAPE]);
}

static const family pareto_family = {.sample = pareto_sample,
                                     .log_density = pareto_log_density,
                                     .log_tail = pareto_log_tail,
                                     .quantile = pareto_quantile,
                                     .chart = pareto_chart};

const law *pareto_law(double shape, double scale) {
  if (!is_positive(shape) || !is_positive(scale)) return NULL;
  law *const self = new_extreme(&pareto_family, 0, shape, scale);
  self->twist_max = 0;
  return self;
}
