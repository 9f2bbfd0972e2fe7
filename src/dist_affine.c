// The law of shift + scale * X, for families that such a map leaves.
#include "dist_families.h"
#include "vec.h"

enum { SHIFT, SCALE };

static double image(const law *self, double x) {
  return self->param[SHIFT] + self->param[SCALE] * x;
}

// Division does not undo the map exactly, so a count is recognised by mapping it forward again.
static double source(const law *self, double x) {
  const law *const base = self->data;
  const double plain = (x - self->param[SHIFT]) / self->param[SCALE];
  if (!base->is_whole || !isfinite(plain)) return plain;
  const double count = nearbyint(plain), miss = (x - image(self, count)) / self->param[SCALE];
  return miss == 0 ? count : count + copysign(0.5, miss);
}

static void affine_sample(const law *self, rng *stream, double *out, int32_t n) {
  law_sample(self->data, stream, out, n);
  vec->affine(out, out, n, self->param[SHIFT], self->param[SCALE]);
  if (!self->has_mass) keep_inside(self, out, n);
}

static void affine_log_densities(const law *self, law_part part, const double *x, double *out,
                                 int32_t n) {
  double sources[BLOCK] = {0};
  for (int32_t i = 0; i < n; i++) sources[i] = source(self, x[i]);
  law_log_part(self->data, part, sources, out, n);
  const double log_stretch = part == DENSITY ? log(fabs(self->param[SCALE])) : 0;
  for (int32_t i = 0; i < n; i++) out[i] -= log_stretch;
}

static double affine_log_tail(const law *self, double x, bool lower_tail) {
  if (self->param[SCALE] > 0) return law_log_tail(self->data, source(self, x), lower_tail);
  return law_log_tail(self->data, just_below(source(self, x)), !lower_tail);
}

static cumulants affine_cumulants(const law *self, double theta) {
  const double scale = self->param[SCALE];
  const cumulants base = law_cumulants(self->data, theta * scale);
  return (cumulants){theta * self->param[SHIFT] + base.value, image(self, base.mean),
                     scale * scale * base.variance};
}

static const law *affine_twist(const law *self, double theta) {
  const law *const base = law_twist(self->data, theta * self->param[SCALE]);
  return base ? affine_law(base, self->param[SHIFT], self->param[SCALE]) : NULL;
}

static const law *affine_truncate(const law *self, double lower, double upper) {
  const double a = source(self, lower), b = source(self, upper);
  const law *const base = law_truncate(self->data, fmin(a, b), fmax(a, b));
  return base ? affine_law(base, self->param[SHIFT], self->param[SCALE]) : NULL;
}

static const family affine_family = {.sample = affine_sample,
                                     .log_densities = affine_log_densities,
                                     .log_tail = affine_log_tail,
                                     .cumulants = affine_cumulants,
                                     .twist = affine_twist,
                                     .truncate = affine_truncate};

const law *affine_law(const law *base, double shift, double scale) {
  law *const self = law_derive(&affine_family, base, base);
  self->param[SHIFT] = shift;
  self->param[SCALE] = scale;
  self->lower = image(self, scale > 0 ? base->lower : base->upper);
  self->upper = image(self, scale > 0 ? base->upper : base->lower);
  self->twist_min = (scale > 0 ? base->twist_min : base->twist_max) / scale;
  self->twist_max = (scale > 0 ? base->twist_max : base->twist_min) / scale;
  self->is_whole = base->is_whole && shift == floor(shift) && scale == floor(scale);
  return self;
}
