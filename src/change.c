#include "change.h"

#include "dist_families.h"
#include "host.h"
#include "threads.h"

// The ratio for a twist by theta is exp(K(theta) - theta x).
static void set_twist(change *self, const double *theta, double log_normaliser) {
  double *const slopes = host_alloc(self->original->dim, sizeof *slopes);
  for (int32_t j = 0; j < self->original->dim; j++) slopes[j] = -theta[j];
  self->slopes = slopes;
  self->offset = log_normaliser;
  if (!isfinite(log_normaliser)) self->biased = NULL;
}

// A shifted normal and a scaled gamma are twists too, and need no densities.
static void recognise_twist(change *self) {
  const law *const p = self->original, *const q = self->biased;
  double theta = NAN;
  if (p->family == &normal_family && q->family == p->family && p->param[1] == q->param[1])
    theta = (q->param[0] - p->param[0]) / (p->param[1] * p->param[1]);
  if (p->family == &gamma_family && q->family == p->family && p->param[0] == q->param[0])
    theta = p->param[1] - q->param[1];
  if (law_can_twist(p, theta)) set_twist(self, &theta, law_cumulants(p, theta).value);
}

static void recognise_parabola(change *self) {
  const law *const p = self->original, *const q = self->biased;
  if (p->family != q->family || (p->family != &normal_family && p->family != &lognormal_family))
    return;
  const double gap = (q->param[0] - p->param[0]) / p->param[1];
  self->curve =
      (parabola){q->param[0], log(q->param[1] / p->param[1]) - gap * gap / 2, -gap / p->param[1],
                 0.5 / (q->param[1] * q->param[1]) - 0.5 / (p->param[1] * p->param[1])};
  self->has_parabola = isfinite(self->curve.height + self->curve.slope + self->curve.bend) &&
                       fmax(p->param[1], q->param[1]) < 1e100;
}

static clamped_end find_clamped_end(const law *p, const law *q, bool lower) {
  const double end = lower ? q->lower : q->upper;
  if (!isfinite(end) || q->has_mass || p->has_mass || q->density_on_host || !q->family->log_tail ||
      law_log_density_at(q, end) < INFINITY)
    return (clamped_end){NAN, 0};
  const double at = lower ? (end == 0 ? DBL_MIN : just_above(end)) : just_below(end);
  return (clamped_end){at,
                       law_log_mass(p, fmin(at, end), fmax(at, end)) - law_log_tail(q, at, lower)};
}

static void change_vector(change *self, bias_kind kind, const double *by) {
  if (kind == BIAS_SHIFT) self->biased = mvnormal_affine(self->original, by, NULL);
  if (kind == BIAS_SCALE) self->biased = mvnormal_affine(self->original, NULL, by);
  if (kind != BIAS_TWIST) return;
  double log_normaliser = 0;
  self->biased = self->original->family->joint_twist(self->original, by, &log_normaliser);
  set_twist(self, by, log_normaliser);
}

static void change_scalar(change *self, bias_kind kind, const double *by) {
  const law *const p = self->original;
  if (kind == BIAS_SHIFT) self->biased = law_affine(p, *by, 1);
  if (kind == BIAS_SCALE) self->biased = law_affine(p, 0, *by);
  if (kind == BIAS_TWIST) self->biased = law_twist(p, *by);
  if (!self->biased || self->biased == p) return;
  if (kind == BIAS_TWIST) {
    set_twist(self, by, law_cumulants(p, *by).value);
    return;
  }
  recognise_twist(self);
  if (self->slopes || !self->biased) return;
  recognise_parabola(self);
  self->ends[0] = find_clamped_end(p, self->biased, true);
  self->ends[1] = find_clamped_end(p, self->biased, false);
}

change change_new(const law *original, bias_kind kind, const double *by, const law *replacement) {
  change self = {.original = original,
                 .biased = kind == BIAS_LAW ? replacement : original,
                 .columns = original->dim,
                 .ends = {{NAN, 0}, {NAN, 0}},
                 .is_weighed = true};
  if (kind == BIAS_LAW && replacement->dim != original->dim)
    self.biased = NULL;
  else
    (original->dim > 1 ? change_vector : change_scalar)(&self, kind, by);
  return self;
}

// A draw on an atom of either law is weighed by masses, and any other draw by densities.
static void log_densities_of_draws(const change *self, const double *x, double *p, double *q,
                                   int32_t n) {
  const law_part first = self->biased->has_mass || self->original->has_mass ? MASS : DENSITY;
  law_log_part(self->original, first, x, p, n);
  law_log_part(self->biased, first, x, q, n);
  if (first == DENSITY || !self->biased->has_density) return;
  double p_density[BLOCK], q_density[BLOCK];
  law_log_part(self->original, DENSITY, x, p_density, n);
  law_log_part(self->biased, DENSITY, x, q_density, n);
  for (int32_t i = 0; i < n; i++) {
    if (q[i] > -INFINITY || p[i] > -INFINITY) continue;
    p[i] = p_density[i];
    q[i] = q_density[i];
  }
}

static void weigh_by_parabola(const change *self, const double *x, double *work, double *log_weight,
                              int32_t n) {
  const bool takes_logs = self->original->family == &lognormal_family;
  for (int32_t j = 0; j < self->columns; j++, x += BLOCK) {
    if (takes_logs) vec->log(work, x, n);
    vec->add_parabola(log_weight, takes_logs ? work : x, n, self->curve);
  }
  // Another part of a mixture may have drawn a run that has no log.
  for (int32_t i = 0; takes_logs && i < n; i++)
    log_weight[i] = isnan(log_weight[i]) ? -INFINITY : log_weight[i];
}

void change_weigh(const change *self, const double *x, double *work, double *log_weight,
                  int32_t n) {
  if (self->has_parabola) {
    weigh_by_parabola(self, x, work, log_weight, n);
    return;
  }
  double p[BLOCK], q[BLOCK];
  for (int32_t j = 0; j < self->columns; j += self->original->dim, x += BLOCK) {
    if (self->original->dim > 1) {
      self->original->family->joint_log_density(self->original, x, work, p, n);
      self->biased->family->joint_log_density(self->biased, x, work, q, n);
    } else {
      log_densities_of_draws(self, x, p, q, n);
    }
    for (int32_t i = 0; i < n; i++) {
      double log_ratio = p[i] == -INFINITY ? p[i] : p[i] - q[i];
      if (x[i] == self->ends[0].at) log_ratio = self->ends[0].log_ratio;
      if (x[i] == self->ends[1].at) log_ratio = self->ends[1].log_ratio;
      // Outside the original support the weight is zero, even if another input made it infinite.
      const bool is_outside = log_ratio == -INFINITY || log_weight[i] == -INFINITY;
      log_weight[i] = is_outside ? -INFINITY : log_weight[i] + log_ratio;
    }
  }
}

const change *change_of_column(change_list list, int32_t column) {
  const change *one = list.changes;
  while (one->first + one->columns <= column) one++;
  return one;
}

void draw_columns(change_list list, bool is_biased, rng *stream, double *x, int32_t n) {
  for (int32_t k = 0; k < list.n; k++) {
    const change *const one = &list.changes[k];
    const law *const from = is_biased ? one->biased : one->original;
    for (int32_t j = 0; j < one->columns; j += from->dim) {
      law_sample(from, stream, x + (size_t)(one->first + j) * BLOCK, n);
      if ((one->first + j) % 4096 == 4095) poll_interrupt();
    }
  }
}

bool is_weighed_as_log(const change *self) {
  return self->is_weighed && self->has_parabola && self->biased->family == &lognormal_family;
}

void draw_weighed_logs(const change *self, rng *stream, double *x, double *log_weight) {
  for (int32_t j = 0; j < self->columns; j++) {
    double *const column = x + (size_t)(self->first + j) * BLOCK;
    vec->normal(stream, column, BLOCK, self->biased->param[0], self->biased->param[1]);
    vec->add_parabola(log_weight, column, BLOCK, self->curve);
    lognormal_from_logs(self->biased, column, BLOCK);
  }
}
