// The logistic law: the log of the ratio of two exponential variates.
#include "dist_families.h"
#include "vec.h"

#include <Rmath.h>

enum { LOCATION, SCALE };

static double standardised(const law *self, double x) {
  return (x - self->param[LOCATION]) / self->param[SCALE];
}

static void logistic_sample(const law *self, rng *stream, double *out, int32_t n) {
  double other[BLOCK];
  vec->exponential(stream, out, n, 1);
  vec->exponential(stream, other, n, 1);
  for (int32_t i = 0; i < n; i++) out[i] /= other[i];
  vec->log(out, out, n);
  vec->affine(out, out, n, self->param[LOCATION], self->param[SCALE]);
  keep_inside(self, out, n);
}

static double logistic_chart(const law *self, double y, double *x) {
  *x = self->param[LOCATION] + self->param[SCALE] * y;
  return -softplus(y) - softplus(-y);
}

static double logistic_log_density(const law *self, double x) {
  return logistic_chart(self, standardised(self, x), &x) - log(self->param[SCALE]);
}

static double logistic_log_tail(const law *self, double x, bool lower_tail) {
  return -softplus(lower_tail ? -standardised(self, x) : standardised(self, x));
}

static double logistic_quantile(const law *self, double log_p, bool lower_tail) {
  const double logit = log_p - log_complement(log_p);
  return self->param[LOCATION] + self->param[SCALE] * (lower_tail ? logit : -logit);
}

static cumulants logistic_cumulants(const law *self, double theta) {
  const double location = self->param[LOCATION], scale = self->param[SCALE], t = theta * scale;
  return (cumulants){theta * location + lgamma1p(t) + lgamma1p(-t),
                     location + scale * (digamma(1 + t) - digamma(1 - t)),
                     scale * scale * (trigamma(1 + t) + trigamma(1 - t))};
}

static const family logistic_family = {.sample = logistic_sample,
                                       .log_density = logistic_log_density,
                                       .log_tail = logistic_log_tail,
                                       .quantile = logistic_quantile,
                                       .cumulants = logistic_cumulants,
                                       .chart = logistic_chart};

const law *logistic_law(double location, double scale) {
  if (!isfinite(location) || !is_positive(scale)) return NULL;
  law *const self = law_new(&logistic_family, -INFINITY, INFINITY);
  self->param[LOCATION] = location;
  self->param[SCALE] = scale;
  self->twist_min = -1 / scale;
  self->twist_max = 1 / scale;
  return self;
}
