// The generalised extreme value and Pareto laws. Each is location + scale (exp(shape Y) - 1) /
// shape, where Y is a standard Gumbel variate for the first and an exponential one for the second.
#include "dist_families.h"

enum { LOCATION, SCALE, SHAPE };

static double from_standard(const law *self, double y) {
  const double shape = self->param[SHAPE];
  return self->param[LOCATION] + self->param[SCALE] * (shape == 0 ? y : expm1(shape * y) / shape);
}

static double to_standard(const law *self, double x) {
  const double shape = self->param[SHAPE], z = (x - self->param[LOCATION]) / self->param[SCALE];
  return shape == 0 ? z : log1p(fmax(shape * z, -1)) / shape;
}

static void generalised_sample(const law *self, rng *stream, double *out, int32_t n) {
  law_sample(self->data, stream, out, n);
  for (int32_t i = 0; i < n; i++) out[i] = from_standard(self, out[i]);
  keep_inside(self, out, n);
}

static double generalised_log_density(const law *self, double x) {
  const double y = to_standard(self, x);
  if (isinf(y)) return self->param[SHAPE] < -1 ? INFINITY : -INFINITY;
  return law_log_density_at(self->data, y) - self->param[SHAPE] * y - log(self->param[SCALE]);
}

static double generalised_log_tail(const law *self, double x, bool lower_tail) {
  return law_log_tail(self->data, to_standard(self, x), lower_tail);
}

static double generalised_quantile(const law *self, double log_p, bool lower_tail) {
  return from_standard(self, law_quantile(self->data, log_p, lower_tail));
}

static double generalised_chart(const law *self, double y, double *x) {
  const law *const standard = self->data;
  const double log_density = standard->family->chart(standard, y, x);
  *x = from_standard(self, *x);
  return log_density;
}

static const family generalised_family = {.sample = generalised_sample,
                                          .log_density = generalised_log_density,
                                          .log_tail = generalised_log_tail,
                                          .quantile = generalised_quantile,
                                          .chart = generalised_chart};

static law *new_generalised(const law *standard, double location, double scale, double shape) {
  if (!isfinite(location) || !is_positive(scale) || !isfinite(shape)) return NULL;
  law *const self = law_new(&generalised_family, 0, 0);
  self->data = standard;
  self->param[LOCATION] = location;
  self->param[SCALE] = scale;
  self->param[SHAPE] = shape;
  self->lower = from_standard(self, standard->lower);
  self->upper = from_standard(self, standard->upper);
  if (shape >= 0) self->twist_max = shape > 0 ? 0 : 1 / scale;
  return self;
}

// For a negative shape, the lower tail is a Weibull law's with the shape -1 / shape.
const law *gev_law(double location, double scale, double shape) {
  law *const self = new_generalised(gumbel_law(0, 1), location, scale, shape);
  if (self && shape <= -1) self->twist_min = shape < -1 ? 0 : -1 / scale;
  return self;
}

const law *gpd_law(double location, double scale, double shape) {
  return new_generalised(gamma_law(1, 1), location, scale, shape);
}
