// The operations on laws: boundary cases, then the family's method or a general one.
#include "dist_families.h"
#include "host.h"
#include "tilt.h"
#include "vec.h"

law *law_new(const family *kind, double lower, double upper) {
  law *const self = host_alloc(1, sizeof *self);
  *self = (law){.family = kind,
                .lower = lower,
                .upper = upper,
                .twist_min = -INFINITY,
                .twist_max = INFINITY,
                .dim = 1,
                .has_density = true};
  return self;
}

law *law_derive(const family *kind, const law *base, const void *data) {
  law *const self = host_alloc(1, sizeof *self);
  *self = *base;
  self->family = kind;
  self->data = data;
  return self;
}

void law_sample(const law *self, rng *stream, double *out, int32_t n) {
  self->family->sample(self, stream, out, padded(n));
}

void keep_inside(const law *self, double *x, int32_t n) {
  vec->clamp(x, n, self->lower == 0 ? DBL_MIN : just_above(self->lower), just_below(self->upper));
}

void law_log_part(const law *self, law_part part, const double *x, double *out, int32_t n) {
  const bool has_part = part == MASS ? self->has_mass : self->has_density;
  if (has_part && self->family->log_densities) {
    self->family->log_densities(self, part, x, out, n);
    return;
  }
  for (int32_t i = 0; i < n; i++) {
    const bool inside = has_part && x[i] >= self->lower && x[i] <= self->upper && isfinite(x[i]) &&
                        (!self->is_whole || x[i] == floor(x[i]));
    out[i] = inside ? self->family->log_density(self, x[i]) : -INFINITY;
  }
}

void law_log_density(const law *self, const double *x, double *out, int32_t n) {
  law_log_part(self, self->has_mass ? MASS : DENSITY, x, out, n);
  if (!self->has_mass || !self->has_density) return;
  double density[BLOCK];
  law_log_part(self, DENSITY, x, density, n);
  for (int32_t i = 0; i < n; i++)
    if (out[i] == -INFINITY) out[i] = density[i];
}

double law_log_density_at(const law *self, double x) {
  double out = 0;
  law_log_density(self, &x, &out, 1);
  return out;
}

double law_log_tail(const law *self, double x, bool lower_tail) {
  if (isnan(x)) return x;
  if (x >= self->upper) return lower_tail ? 0 : -INFINITY;
  if (x < self->lower || (x == self->lower && !self->has_mass)) return lower_tail ? -INFINITY : 0;
  return self->family->log_tail(self, self->is_whole ? floor(x) : x, lower_tail);
}

double law_log_mass(const law *self, double from, double to) {
  from = fmax(from, self->lower);
  to = fmin(to, self->upper);
  if (from > to) return -INFINITY;

  // The difference of the smaller tails keeps its digits.
  const double before = self->has_mass ? just_below(from) : from;
  const bool use_lower = law_log_tail(self, to, true) < law_log_tail(self, before, false);
  const double outer = law_log_tail(self, use_lower ? to : before, use_lower);
  const double inner = law_log_tail(self, use_lower ? before : to, use_lower);
  if (self->has_mass || !(outer - inner < 1e-6)) return log_subtract(outer, inner);
  return log(to - from) + law_log_density_at(self, from + (to - from) / 2); // too thin to subtract
}

bool law_can_twist(const law *self, double theta) {
  return theta == 0 || (theta > self->twist_min && theta < self->twist_max);
}

cumulants law_cumulants(const law *self, double theta) {
  if (!law_can_twist(self, theta)) return (cumulants){isnan(theta) ? NAN : INFINITY, NAN, NAN};
  cumulants result = {NAN, NAN, NAN};
  if (self->family->cumulants)
    result = self->family->cumulants(self, theta);
  else if (self->family->chart)
    result = tilt_cumulants(&(tilt){self, self->lower, self->upper, theta});
  if (theta == 0) result.value = 0;
  return result;
}

const law *law_twist(const law *self, double theta) {
  if (theta == 0) return self;
  if (!law_can_twist(self, theta)) return NULL;
  if (self->family->twist) return self->family->twist(self, theta);
  return restricted_law(self, self->lower, self->upper, theta);
}

const law *law_truncate(const law *self, double lower, double upper) {
  if (lower <= self->lower && upper >= self->upper) return self;
  lower = fmax(self->is_whole ? ceil(lower) : lower, self->lower);
  upper = fmin(self->is_whole ? floor(upper) : upper, self->upper);
  if (!(lower < upper || (lower == upper && self->has_mass))) return NULL;
  if (self->family->truncate) return self->family->truncate(self, lower, upper);
  return restricted_law(self, lower, upper, 0);
}

const law *law_affine(const law *self, double shift, double scale) {
  if (shift == 0 && scale == 1) return self;
  if (!isfinite(shift) || !is_positive(fabs(scale))) return NULL;
  return (self->family->affine ? self->family->affine : affine_law)(self, shift, scale);
}
