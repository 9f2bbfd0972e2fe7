// The uniform law and its twists: densities proportional to exp(slope * x) on an interval.
#include "dist_families.h"
#include "scores.h"
#include "vec.h"

enum { SLOPE };

static const law *sloped_law(double min, double max, double slope);

static double width(const law *self) { return self->upper - self->lower; }

// log of the mean of exp(s u) for u uniform on (0, 1).
static double log_mean_exp(double s) {
  if (fabs(s) < 1e-2) return s / 2 + s * s / 24 * (1 - s * s / 120);
  return fmax(s, 0) + log(-expm1(-fabs(s)) / fabs(s));
}

// Distances are measured from the denser end, where they need their digits.
static double from_dense_end(const law *self, double x) {
  return self->param[SLOPE] > 0 ? self->upper - x : x - self->lower;
}

static void uniform_sample(const law *self, rng *stream, double *out, int32_t n) {
  const double slope = self->param[SLOPE], fall = fabs(slope) * width(self);
  if (fall == 0) {
    vec->uniform(stream, out, n, 0, 1);
  } else if (fall < 0.01) {
    const double span = expm1(-fall);
    vec->uniform(stream, out, n, 0, 1);
    for (int32_t i = 0; i < n; i++) out[i] = -log1p(out[i] * span) / fall;
  } else {
    // The fractional part of an exponential is that exponential cut off at 1.
    vec->exponential(stream, out, n, 1 / fall);
    for (int32_t i = 0; i < n; i++) out[i] -= (double)(int32_t)out[i];
  }
  vec->affine(out, out, n, slope > 0 ? self->upper : self->lower,
              slope > 0 ? -width(self) : width(self));
  keep_inside(self, out, n);
}

static double uniform_log_density(const law *self, double x) {
  const double decay = fabs(self->param[SLOPE]);
  return -decay * from_dense_end(self, x) - log_mean_exp(-decay * width(self)) - log(width(self));
}

static double uniform_log_tail(const law *self, double x, bool lower_tail) {
  const double decay = fabs(self->param[SLOPE]);
  const double from = lower_tail ? self->lower : x, to = lower_tail ? x : self->upper;
  const double densest = self->param[SLOPE] > 0 ? to : from;
  return fmin(0, uniform_log_density(self, densest) + log(to - from) +
                     log_mean_exp(-decay * (to - from)));
}

static cumulants uniform_cumulants(const law *self, double theta) {
  const double w = width(self), before = self->param[SLOPE] * w, s = before + theta * w;
  const bool is_flat = fabs(s) < 1e-2;
  const double mean = is_flat ? 0.5 + s / 12 * (1 - s * s / 60) : -1 / expm1(-s) - 1 / s;
  const double variance =
      is_flat ? (1 - s * s / 20) / 12 : 1 / (s * s) - 1 / (4 * sinh(s / 2) * sinh(s / 2));
  return (cumulants){theta * self->lower + log_mean_exp(s) - log_mean_exp(before),
                     self->lower + w * mean, w * w * variance};
}

static const law *uniform_twist(const law *self, double theta) {
  return sloped_law(self->lower, self->upper, self->param[SLOPE] + theta);
}

static const law *uniform_truncate(const law *self, double lower, double upper) {
  return sloped_law(lower, upper, self->param[SLOPE]);
}

static const law *uniform_affine(const law *self, double shift, double scale) {
  const double a = shift + scale * self->lower, b = shift + scale * self->upper;
  return sloped_law(fmin(a, b), fmax(a, b), self->param[SLOPE] / scale);
}

static double uniform_quantile(const law *self, double log_p, bool lower_tail) {
  const double end = lower_tail ? self->lower : self->upper, inward = lower_tail ? 1 : -1;
  const double growth = inward * self->param[SLOPE];
  const double log_length = log_p - uniform_log_density(self, end); // if the density stayed flat
  if (growth == 0) return end + inward * exp(log_p) * width(self);
  const double scaled = log_length + log(fabs(growth));
  return end + inward * (growth > 0 ? softplus(scaled) : log_complement(scaled)) / growth;
}

static void uniform_from_scores(const law *self, double *x, int32_t n) {
  double tails[BLOCK] = {0};
  for (int32_t i = 0; i < n; i++) tails[i] = fabs(x[i]);
  vec->normal_tail(tails, tails, n);
  for (int32_t i = 0; i < n; i++)
    if (self->param[SLOPE] != 0 || tails[i] == 0)
      x[i] = quantile_at_score(self, x[i]);
    else
      x[i] = x[i] < 0 ? self->lower + tails[i] * width(self) : self->upper - tails[i] * width(self);
  keep_inside(self, x, n);
}

static const family uniform_family = {.sample = uniform_sample,
                                      .from_scores = uniform_from_scores,
                                      .log_density = uniform_log_density,
                                      .log_tail = uniform_log_tail,
                                      .quantile = uniform_quantile,
                                      .cumulants = uniform_cumulants,
                                      .twist = uniform_twist,
                                      .truncate = uniform_truncate,
                                      .affine = uniform_affine};

static const law *sloped_law(double min, double max, double slope) {
  if (!is_positive(max - min) || !isfinite(slope * (max - min))) return NULL;
  law *const self = law_new(&uniform_family, min, max);
  self->param[SLOPE] = slope;
  return self;
}

const law *uniform_law(double min, double max) { return sloped_law(min, max, 0); }
