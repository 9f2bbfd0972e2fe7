// The Laplace law and its twists, which fall at different rates on the two sides.
#include "dist_families.h"
#include "vec.h"

enum { LOCATION, LEFT_RATE, RIGHT_RATE };

static const law *skewed_law(double location, double left_rate, double right_rate);

static void laplace_sample(const law *self, rng *stream, double *out, int32_t n) {
  double left[BLOCK];
  vec->exponential(stream, left, n, 1 / self->param[LEFT_RATE]);
  vec->exponential(stream, out, n, 1 / self->param[RIGHT_RATE]);
  for (int32_t i = 0; i < n; i++) out[i] = self->param[LOCATION] + (out[i] - left[i]);
}

static double side_rate(const law *self, bool left) {
  return self->param[left ? LEFT_RATE : RIGHT_RATE];
}

// log of the mass beyond x, on its own side of the location.
static double log_outer_mass(const law *self, double x) {
  const double offset = x - self->param[LOCATION], rate = side_rate(self, offset < 0);
  return -log1p(rate / side_rate(self, offset >= 0)) - rate * fabs(offset);
}

static double laplace_log_density(const law *self, double x) {
  return log_outer_mass(self, x) + log(side_rate(self, x < self->param[LOCATION]));
}

static double laplace_log_tail(const law *self, double x, bool lower_tail) {
  return as_tail(log_outer_mass(self, x), x < self->param[LOCATION], lower_tail);
}

static cumulants laplace_cumulants(const law *self, double theta) {
  const double location = self->param[LOCATION];
  const double left = self->param[LEFT_RATE], right = self->param[RIGHT_RATE];
  const double left_scale = 1 / (left + theta), right_scale = 1 / (right - theta);
  return (cumulants){theta * location - log1p(theta / left) - log1p(-theta / right),
                     location + right_scale - left_scale,
                     left_scale * left_scale + right_scale * right_scale};
}

static const law *laplace_twist(const law *self, double theta) {
  return skewed_law(self->param[LOCATION], self->param[LEFT_RATE] + theta,
                    self->param[RIGHT_RATE] - theta);
}

static double laplace_chart(const law *self, double y, double *x) {
  *x = self->param[LOCATION] + y / self->param[LEFT_RATE];
  return laplace_log_density(self, *x) - log(self->param[LEFT_RATE]);
}

static const family laplace_family = {.sample = laplace_sample,
                                      .log_density = laplace_log_density,
                                      .log_tail = laplace_log_tail,
                                      .cumulants = laplace_cumulants,
                                      .twist = laplace_twist,
                                      .chart = laplace_chart};

static const law *skewed_law(double location, double left_rate, double right_rate) {
  if (!isfinite(location) || !is_positive(left_rate) || !is_positive(right_rate)) return NULL;
  law *const self = law_new(&laplace_family, -INFINITY, INFINITY);
  self->param[LOCATION] = location;
  self->param[LEFT_RATE] = left_rate;
  self->param[RIGHT_RATE] = right_rate;
  self->twist_min = -left_rate;
  self->twist_max = right_rate;
  return self;
}

const law *laplace_law(double location, double scale) {
  return skewed_law(location, 1 / scale, 1 / scale);
}
