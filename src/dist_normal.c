// The normal and lognormal laws. Rmath's pnorm() and qnorm() never warn, so threads may call them.
#include "dist_families.h"
#include "vec.h"

#include <Rmath.h>

enum { MEAN, SD, LOG_NORMALISER };

// Before R 4.3, qnorm() loses digits for log p far below zero; Newton steps restore them.
double standard_normal_quantile(double log_p, bool lower_tail) {
  double z = qnorm(log_p, 0, 1, 0, 1);
  for (int32_t step = 0; log_p < -600 && isfinite(z) && step < 3; step++)
    z += (pnorm(z, 0, 1, 0, 1) - log_p) / (z + 1 / z);
  return lower_tail ? -z : z;
}

static law *new_normal(const family *kind, double lower, double mean, double sd) {
  law *const self = law_new(kind, lower, INFINITY);
  self->param[MEAN] = mean;
  self->param[SD] = sd;
  self->param[LOG_NORMALISER] = log(sd) + LOG_SQRT_TWO_PI;
  return self;
}

static void normal_sample(const law *self, rng *stream, double *out, int32_t n) {
  vec->normal(stream, out, n, self->param[MEAN], self->param[SD]);
}

static void normal_log_densities(const law *self, law_part part, const double *x, double *out,
                                 int32_t n) {
  (void)part;
  const double mean = self->param[MEAN], precision = 1 / self->param[SD];
  for (int32_t i = 0; i < n; i++) {
    const double z = (x[i] - mean) * precision;
    out[i] = -0.5 * z * z - self->param[LOG_NORMALISER];
  }
}

static double normal_log_tail(const law *self, double x, bool lower_tail) {
  return pnorm(x, self->param[MEAN], self->param[SD], lower_tail, 1);
}

static double normal_quantile(const law *self, double log_p, bool lower_tail) {
  return self->param[MEAN] + self->param[SD] * standard_normal_quantile(log_p, lower_tail);
}

static cumulants normal_cumulants(const law *self, double theta) {
  const double mean = self->param[MEAN], variance = self->param[SD] * self->param[SD];
  return (cumulants){theta * (mean + theta * variance / 2), mean + theta * variance, variance};
}

static const law *normal_twist(const law *self, double theta) {
  return normal_law(normal_cumulants(self, theta).mean, self->param[SD]);
}

static const law *normal_affine(const law *self, double shift, double scale) {
  return normal_law(shift + scale * self->param[MEAN], fabs(scale) * self->param[SD]);
}

static double normal_chart(const law *self, double y, double *x) {
  *x = self->param[MEAN] + self->param[SD] * y;
  return -0.5 * y * y - LOG_SQRT_TWO_PI;
}

static void normal_from_scores(const law *self, double *x, int32_t n) {
  vec->affine(x, x, n, self->param[MEAN], self->param[SD]);
}

const family normal_family = {.sample = normal_sample,
                              .from_scores = normal_from_scores,
                              .log_densities = normal_log_densities,
                              .log_tail = normal_log_tail,
                              .quantile = normal_quantile,
                              .cumulants = normal_cumulants,
                              .twist = normal_twist,
                              .affine = normal_affine,
                              .chart = normal_chart};

const law *normal_law(double mean, double sd) {
  return isfinite(mean) && is_positive(sd) ? new_normal(&normal_family, -INFINITY, mean, sd) : NULL;
}

static void lognormal_from_scores(const law *self, double *x, int32_t n) {
  normal_from_scores(self, x, n);
  vec->exp(x, x, n);
  keep_inside(self, x, n);
}

void lognormal_from_logs(const law *self, double *x, int32_t n) {
  vec->exp(x, x, n);
  if (fabs(self->param[MEAN]) + 40 * self->param[SD] > 700) keep_inside(self, x, n);
}

static void lognormal_sample(const law *self, rng *stream, double *out, int32_t n) {
  normal_sample(self, stream, out, n);
  lognormal_from_logs(self, out, n);
}

static void lognormal_log_densities(const law *self, law_part part, const double *x, double *out,
                                    int32_t n) {
  double logs[BLOCK];
  for (int32_t i = 0; i < padded(n); i++) logs[i] = i < n && x[i] > 0 ? x[i] : 1;
  vec->log(logs, logs, padded(n));
  double of_logs[BLOCK];
  normal_log_densities(self, part, logs, of_logs, n);
  for (int32_t i = 0; i < n; i++) out[i] = x[i] > 0 ? of_logs[i] - logs[i] : -INFINITY;
}

static double lognormal_log_tail(const law *self, double x, bool lower_tail) {
  return normal_log_tail(self, log(x), lower_tail);
}

static double lognormal_quantile(const law *self, double log_p, bool lower_tail) {
  return exp(normal_quantile(self, log_p, lower_tail));
}

static double lognormal_chart(const law *self, double y, double *x) {
  const double log_density = normal_chart(self, y, x);
  *x = exp(*x);
  return log_density;
}

static const law *lognormal_affine(const law *self, double shift, double scale) {
  if (shift != 0 || scale < 0) return affine_law(self, shift, scale);
  return lognormal_law(self->param[MEAN] + log(scale), self->param[SD]);
}

const family lognormal_family = {.affine = lognormal_affine,
                                 .sample = lognormal_sample,
                                 .from_scores = lognormal_from_scores,
                                 .log_densities = lognormal_log_densities,
                                 .log_tail = lognormal_log_tail,
                                 .quantile = lognormal_quantile,
                                 .chart = lognormal_chart};

const law *lognormal_law(double meanlog, double sdlog) {
  if (!isfinite(meanlog) || !is_positive(sdlog)) return NULL;
  law *const self = new_normal(&lognormal_family, 0, meanlog, sdlog);
  self->twist_max = 0;
  return self;
}
