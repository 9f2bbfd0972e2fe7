// Finite mixtures of scalar laws. A twist, truncation or affine map acts on each part.
#include "alias.h"
#include "dist_families.h"
#include "host.h"

typedef struct {
  int32_t n;
  const law **parts;
  double *log_prob;
  alias_table alias;
} blend;

static void mixture_sample(const law *self, rng *stream, double *out, int32_t n) {
  const blend *const mix = self->data;
  double picked[BLOCK], draws[BLOCK];
  int32_t rows[BLOCK] = {0};
  alias_sample(&mix->alias, stream, picked, n);
  for (int32_t k = 0; k < mix->n; k++) {
    int32_t count = 0;
    for (int32_t i = 0; i < n; i++) {
      rows[count] = i;
      count += picked[i] == k;
    }
    if (count > 0) law_sample(mix->parts[k], stream, draws, count);
    for (int32_t j = 0; j < count; j++) out[rows[j]] = draws[j];
  }
}

static void mixture_log_densities(const law *self, law_part part, const double *x, double *out,
                                  int32_t n) {
  const blend *const mix = self->data;
  double one[BLOCK];
  for (int32_t i = 0; i < n; i++) out[i] = -INFINITY;
  for (int32_t k = 0; k < mix->n; k++) {
    law_log_part(mix->parts[k], part, x, one, n);
    for (int32_t i = 0; i < n; i++) out[i] = log_add(out[i], mix->log_prob[k] + one[i]);
  }
}

static double sum_of_tails(const blend *mix, double x, bool lower_tail) {
  double sum = -INFINITY;
  for (int32_t k = 0; k < mix->n; k++)
    sum = log_add(sum, mix->log_prob[k] + law_log_tail(mix->parts[k], x, lower_tail));
  return sum;
}

static double mixture_log_tail(const law *self, double x, bool lower_tail) {
  const double sum = sum_of_tails(self->data, x, lower_tail);
  return sum < -0.01 ? sum : log_complement(sum_of_tails(self->data, x, !lower_tail));
}

static cumulants mixture_cumulants(const law *self, double theta) {
  const blend *const mix = self->data;
  running_moments sum = no_moments();
  for (int32_t k = 0; k < mix->n; k++) {
    const cumulants one = law_cumulants(mix->parts[k], theta);
    moments_include(&sum, mix->log_prob[k] + one.value, one.mean, one.variance);
  }
  return (cumulants){moments_log_weight(&sum), sum.mean, sum.variance};
}

static blend *copy_blend(const law *const *parts, const double *log_weights, int32_t n) {
  blend *const mix = host_alloc(1, sizeof *mix);
  mix->parts = host_alloc(n, sizeof(const law *));
  mix->log_prob = host_alloc(n, sizeof *mix->log_prob);
  for (int32_t k = 0; k < n; k++) {
    if (log_weights[k] == -INFINITY) continue;
    mix->parts[mix->n] = parts[k];
    mix->log_prob[mix->n++] = log_weights[k];
  }
  return mix;
}

static blend *editable(const law *self) {
  const blend *const mix = self->data;
  return copy_blend(mix->parts, mix->log_prob, mix->n);
}

static const law *mixture_twist(const law *self, double theta) {
  blend *const mix = editable(self);
  for (int32_t k = 0; k < mix->n; k++) {
    mix->log_prob[k] += law_cumulants(mix->parts[k], theta).value;
    mix->parts[k] = law_twist(mix->parts[k], theta);
  }
  return mixture_law(mix->parts, mix->log_prob, mix->n);
}

static const law *mixture_truncate(const law *self, double lower, double upper) {
  blend *const mix = editable(self);
  for (int32_t k = 0; k < mix->n; k++) {
    const law *const kept = law_truncate(mix->parts[k], lower, upper);
    mix->log_prob[k] += kept ? law_log_mass(mix->parts[k], lower, upper) : -INFINITY;
    mix->parts[k] = kept;
  }
  return mixture_law(mix->parts, mix->log_prob, mix->n);
}

static const law *mixture_affine(const law *self, double shift, double scale) {
  blend *const mix = editable(self);
  for (int32_t k = 0; k < mix->n; k++) mix->parts[k] = law_affine(mix->parts[k], shift, scale);
  return mixture_law(mix->parts, mix->log_prob, mix->n);
}

static const family mixture_family = {.sample = mixture_sample,
                                      .log_densities = mixture_log_densities,
                                      .log_tail = mixture_log_tail,
                                      .cumulants = mixture_cumulants,
                                      .twist = mixture_twist,
                                      .truncate = mixture_truncate,
                                      .affine = mixture_affine};

static void widen(law *self, const law *part) {
  self->lower = fmin(self->lower, part->lower);
  self->upper = fmax(self->upper, part->upper);
  self->twist_min = fmax(self->twist_min, part->twist_min);
  self->twist_max = fmin(self->twist_max, part->twist_max);
  self->has_density |= part->has_density;
  self->has_mass |= part->has_mass;
  self->is_whole &= part->is_whole;
  self->draws_on_host |= part->draws_on_host;
  self->density_on_host |= part->density_on_host;
  self->tails_on_host |= part->tails_on_host;
}

const law *mixture_law(const law *const *parts, const double *log_weights, int32_t n) {
  blend *const mix = copy_blend(parts, log_weights, n);
  for (int32_t k = 0; k < mix->n; k++)
    if (!mix->parts[k] || mix->parts[k]->dim != 1 || !isfinite(mix->log_prob[k])) return NULL;
  if (mix->n <= 1) return mix->n ? mix->parts[0] : NULL;
  log_normalise(mix->log_prob, mix->n);
  mix->alias = alias_build(mix->log_prob, NULL, mix->n);
  law *const self = law_derive(&mixture_family, mix->parts[0], mix);
  for (int32_t k = 1; k < mix->n; k++) widen(self, mix->parts[k]);
  return self;
}
