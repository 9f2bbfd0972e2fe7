// The triangular law: a mixture of two ramps that rise from its ends to its mode.
#include "dist_families.h"
#include "vec.h"

// The ramp has the density 2 x on (0, 1).

static void ramp_sample(const law *self, rng *stream, double *out, int32_t n) {
  vec->uniform(stream, out, n, 0, 1);
  for (int32_t i = 0; i < n; i++) out[i] = sqrt(out[i]);
  keep_inside(self, out, n);
}

// The two ramps meet at the mode, where each gives half of the density.
static double ramp_log_density(const law *self, double x) {
  return x == self->upper ? 0 : log(2 * x);
}

static double ramp_log_tail(const law *self, double x, bool lower_tail) {
  (void)self;
  return as_tail(2 * log(x), true, lower_tail);
}

static double ramp_chart(const law *self, double y, double *x) {
  (void)self;
  *x = exp(-softplus(-y));
  return LOG_TWO - 2 * softplus(-y) - softplus(y);
}

static const family ramp_family = {.sample = ramp_sample,
                                   .log_density = ramp_log_density,
                                   .log_tail = ramp_log_tail,
                                   .chart = ramp_chart};

const law *triangular_law(double min, double max, double mode) {
  if (!is_positive(max - min) || !(mode >= min && mode <= max)) return NULL;
  const law *const ramp = law_new(&ramp_family, 0, 1);
  const law *const sides[] = {law_affine(ramp, min, mode - min), law_affine(ramp, max, mode - max)};
  return mixture_law(sides, (double[]){log(mode - min), log(max - mode)}, 2);
}
