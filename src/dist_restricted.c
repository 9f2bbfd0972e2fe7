// A law cut to an interval, twisted, or both, where its family has no closed form for that.
#include "dist_families.h"
#include "host.h"
#include "tilt.h"

typedef struct {
  tilt target;
  double log_total;
  const grid *cells;      // for a continuous base
  const staircase *steps; // for counts; with neither, the base is a user's and is inverted
} restriction;

static double log_mass_between(const tilt *target, double from, double to) {
  if (from > to) return -INFINITY;
  if (target->theta == 0) return law_log_mass(target->base, from, to);
  return tilt_cumulants(&(tilt){target->base, from, to, target->theta}).value;
}

// Works in the base's nearer tail, where its quantile function is accurate.
static void sample_by_inversion(const restriction *cut, rng *stream, double *out, int32_t n) {
  const tilt *const target = &cut->target;
  const double below = law_log_tail(target->base, just_below(target->lower), true);
  const double above = law_log_tail(target->base, target->upper, false);
  for (int32_t i = 0; i < n; i++) {
    const double log_p = log_add(fmin(below, above), cut->log_total + log(rng_uniform(stream)));
    const double x = law_quantile(target->base, fmin(log_p, 0), below < above);
    out[i] = clamp(x, target->lower, target->upper);
  }
}

static void restricted_sample(const law *self, rng *stream, double *out, int32_t n) {
  const restriction *const cut = self->data;
  if (cut->steps)
    staircase_sample(cut->steps, stream, out, n);
  else if (cut->cells)
    grid_sample(cut->cells, stream, out, n);
  else
    sample_by_inversion(cut, stream, out, n);
  if (!self->has_mass) keep_inside(self, out, n);
}

static void restricted_log_densities(const law *self, law_part part, const double *x, double *out,
                                     int32_t n) {
  const restriction *const cut = self->data;
  law_log_part(cut->target.base, part, x, out, n);
  for (int32_t i = 0; i < n; i++) {
    const bool inside = x[i] >= self->lower && x[i] <= self->upper && isfinite(x[i]);
    out[i] = inside ? out[i] + cut->target.theta * x[i] - cut->log_total : -INFINITY;
  }
}

static double log_share(const law *self, double x, bool lower_tail) {
  const restriction *const cut = self->data;
  const double next = self->is_whole ? x + 1 : (self->has_mass ? just_above(x) : x);
  return log_mass_between(&cut->target, lower_tail ? self->lower : next,
                          lower_tail ? x : self->upper) -
         cut->log_total;
}

static double restricted_log_tail(const law *self, double x, bool lower_tail) {
  const double share = log_share(self, x, lower_tail);
  return share < -0.01 ? share : log_complement(log_share(self, x, !lower_tail));
}

static cumulants restricted_cumulants(const law *self, double theta) {
  const restriction *const cut = self->data;
  if (!cut->cells && !cut->steps) return (cumulants){NAN, NAN, NAN};
  tilt further = cut->target;
  further.theta += theta;
  cumulants result = tilt_cumulants(&further);
  result.value -= cut->log_total;
  return result;
}

static const law *restricted_twist(const law *self, double theta) {
  const restriction *const cut = self->data;
  return restricted_law(cut->target.base, self->lower, self->upper, cut->target.theta + theta);
}

static const law *restricted_truncate(const law *self, double lower, double upper) {
  const restriction *const cut = self->data;
  return restricted_law(cut->target.base, lower, upper, cut->target.theta);
}

static const family restricted_family = {.sample = restricted_sample,
                                         .log_densities = restricted_log_densities,
                                         .log_tail = restricted_log_tail,
                                         .cumulants = restricted_cumulants,
                                         .twist = restricted_twist,
                                         .truncate = restricted_truncate};

const law *restricted_law(const law *base, double lower, double upper, double theta) {
  const bool is_native = !base->density_on_host;
  if (!is_native && theta != 0) return NULL;
  restriction *const cut = host_alloc(1, sizeof *cut);
  cut->target = (tilt){base, lower, upper, theta};
  cut->log_total = log_mass_between(&cut->target, lower, upper);
  if (!isfinite(cut->log_total)) return NULL;

  law *const self = law_derive(&restricted_family, base, cut);
  self->lower = lower;
  self->upper = upper;
  if (!is_native) return self;
  self->twist_min = isfinite(lower) ? -INFINITY : base->twist_min - theta;
  self->twist_max = isfinite(upper) ? INFINITY : base->twist_max - theta;
  if (base->is_whole)
    cut->steps = staircase_build(&cut->target);
  else
    cut->cells = grid_build(&cut->target);
  return cut->steps || cut->cells ? self : NULL;
}
