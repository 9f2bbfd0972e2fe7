// The beta law and Student's t, both ratios of gamma variates.
#include "beta_tail.h"
#include "dist_families.h"
#include "vec.h"

#include <Rmath.h>

enum { SHAPE1, SHAPE2, LOG_NORMALISER };
enum { FREEDOM };

static void beta_sample(const law *self, rng *stream, double *out, int32_t n) {
  double other[BLOCK];
  log_gamma_sample(stream, out, n, self->param[SHAPE1]);
  log_gamma_sample(stream, other, n, self->param[SHAPE2]);
  for (int32_t i = 0; i < n; i++) out[i] = other[i] - out[i];
  vec->exp(out, out, n);
  for (int32_t i = 0; i < n; i++)
    out[i] = out[i] < 1 ? 1 - out[i] / (1 + out[i]) : 1 / (1 + out[i]);
  keep_inside(self, out, n);
}

static double beta_log_density(const law *self, double x) {
  const double a = self->param[SHAPE1] - 1, b = self->param[SHAPE2] - 1;
  return (a == 0 ? 0 : a * log(x)) + (b == 0 ? 0 : b * log1p(-x)) - self->param[LOG_NORMALISER];
}

static double beta_tail(const law *self, double x, bool lower_tail) {
  return one_log_tail(TAIL_BETA, x, self->param[SHAPE1], self->param[SHAPE2], lower_tail);
}

static double beta_chart(const law *self, double y, double *x) {
  const double log_x = -softplus(-y), log_rest = -softplus(y);
  *x = exp(log_x);
  return self->param[SHAPE1] * log_x + self->param[SHAPE2] * log_rest - self->param[LOG_NORMALISER];
}

static const family beta_family = {.sample = beta_sample,
                                   .log_density = beta_log_density,
                                   .log_tail = beta_tail,
                                   .chart = beta_chart};

const law *beta_law(double shape1, double shape2) {
  if (!is_positive(shape1) || !is_positive(shape2)) return NULL;
  law *const self = law_new(&beta_family, 0, 1);
  self->param[SHAPE1] = shape1;
  self->param[SHAPE2] = shape2;
  self->param[LOG_NORMALISER] = lbeta(shape1, shape2);
  return self;
}

static void student_sample(const law *self, rng *stream, double *out, int32_t n) {
  const double half = self->param[FREEDOM] / 2;
  double spread[BLOCK];
  log_gamma_sample(stream, spread, n, half);
  vec->affine(spread, spread, n, log(half) / 2, -0.5);
  vec->exp(spread, spread, n);
  vec->normal(stream, out, n, 0, 1);
  for (int32_t i = 0; i < n; i++) out[i] *= spread[i];
  keep_inside(self, out, n);
}

static double student_log_density(const law *self, double x) {
  const double freedom = self->param[FREEDOM];
  const double log_base =
      fabs(x) < 1e100 ? log1p(x * x / freedom) : 2 * log(fabs(x)) - log(freedom);
  return -(freedom + 1) / 2 * log_base - self->param[LOG_NORMALISER];
}

static double student_log_tail(const law *self, double x, bool lower_tail) {
  return one_log_tail(TAIL_T, x, self->param[FREEDOM], 0, lower_tail);
}

static double student_chart(const law *self, double y, double *x) {
  *x = sinh(y);
  return student_log_density(self, *x) + log_add(y, -y) - LOG_TWO;
}

static const family student_family = {.sample = student_sample,
                                      .log_density = student_log_density,
                                      .log_tail = student_log_tail,
                                      .chart = student_chart};

const law *student_law(double freedom) {
  if (freedom == INFINITY) return normal_law(0, 1);
  if (!is_positive(freedom)) return NULL;
  law *const self = law_new(&student_family, -INFINITY, INFINITY);
  self->param[FREEDOM] = freedom;
  self->param[LOG_NORMALISER] = lbeta(freedom / 2, 0.5) + log(freedom) / 2;
  self->twist_min = self->twist_max = 0;
  return self;
}
