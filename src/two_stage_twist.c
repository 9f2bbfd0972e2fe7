// Solves K'(theta) = needed for each run of a block, by Newton's method within a bracket.
#include "host.h"
#include "two_stage.h"

#include <Rmath.h>

enum { MOST_STEPS = 40 };
static const double near_enough = 0.1; // standard deviations of the twisted sum

inner_twist *inner_twist_new(const factor_model *model) {
  const size_t column = BLOCK * sizeof(double);
  inner_twist *const self = host_alloc(1, sizeof *self);
  self->model = model;
  self->factors = host_alloc(model->n_factors, column);
  self->work = host_alloc(model->join.n, column);
  self->means = host_alloc(model->n_groups, column);
  self->parameters = machine_new(model->code, self->factors);
  return self;
}

// A run whose parameter is not valid is left as it is, for the event to report.
static void find_means(inner_twist *self) {
  machine_run(self->parameters);
  machine_result(self->parameters, 0, self->needed);
  for (int32_t g = 0; g < self->model->n_groups; g++) {
    double *const mean = column_at(self->means, g);
    const bool is_cut = self->model->groups[g].kind == TERM_BELOW;
    machine_result(self->parameters, g + 1, mean);
    for (int32_t i = 0; i < BLOCK; i++) {
      if (is_cut ? isnan(mean[i]) : !(mean[i] >= 0 && mean[i] < 1e14)) {
        self->needed[i] = -INFINITY;
        mean[i] = 0;
      }
      if (is_cut) mean[i] = copysign(erfc(fabs(mean[i]) * M_SQRT1_2) / 2, -mean[i]);
    }
  }
}

// Adds a group's part of the twisted sum's mean and variance, and of its K(theta) if that is asked.
static void add_group(const inner_twist *self, int32_t g, double *restrict mean,
                      double *restrict variance, double *cgf) {
  const term_group group = self->model->groups[g];
  const double *const own = column_at(self->means, g), a = group.coefficient;
  double factor[BLOCK], scale[BLOCK];
  vec->affine(factor, self->theta, BLOCK, 0, a);
  vec->clamp(factor, BLOCK, -MOST_LOG_TWIST, MOST_LOG_TWIST);
  vec->exp(factor, factor, BLOCK);
  for (int32_t i = 0; group.kind == TERM_POISSON && i < BLOCK; i++) {
    mean[i] += group.copies * a * own[i] * factor[i];
    variance[i] += group.copies * a * a * own[i] * factor[i];
    scale[i] = own[i] * (factor[i] - 1);
  }
  for (int32_t i = 0; group.kind == TERM_BELOW && i < BLOCK; i++) {
    const double yes = chance_below(own[i]) * factor[i], no = chance_below(-own[i]);
    scale[i] = yes + no;
    const double inverse = 1 / scale[i];
    mean[i] += group.copies * a * yes * inverse;
    variance[i] += group.copies * a * a * (yes * inverse) * (no * inverse);
  }
  if (cgf && group.kind == TERM_BELOW) vec->log(scale, scale, BLOCK);
  if (cgf) vec->add_scaled(cgf, scale, BLOCK, group.copies);
}

static void add_groups(const inner_twist *self, double *mean, double *variance, double *cgf) {
  fill_column(mean, 0);
  fill_column(variance, 0);
  for (int32_t g = 0; g < self->model->n_groups; g++) add_group(self, g, mean, variance, cgf);
}

// The mean of rare counts grows exponentially, so the step is taken on its log where it can be.
static double newton_step(double mean, double variance, double needed) {
  return (mean > 0 && needed > 0 ? mean * log(needed / mean) : needed - mean) / variance;
}

void inner_twist_solve(inner_twist *self) {
  double mean[BLOCK], variance[BLOCK], low[BLOCK] = {0}, high[BLOCK], least = INFINITY;
  for (int32_t g = 0; g < self->model->n_groups; g++)
    least = fmin(least, fabs(self->model->groups[g].coefficient));
  find_means(self);
  fill_column(self->theta, 0);
  fill_column(high, MOST_LOG_TWIST / least);
  for (int32_t step = 0, n_open = BLOCK; step < MOST_STEPS && n_open > 0; step++) {
    add_groups(self, mean, variance, NULL);
    n_open = 0;
    for (int32_t i = 0; i < BLOCK; i++) {
      const double shortfall = self->needed[i] - mean[i], theta = self->theta[i];
      const bool is_near = fabs(shortfall) <= near_enough * sqrt(variance[i]);
      if (is_near || (theta == 0 && !(shortfall > 0)) || high[i] - low[i] < 1e-3 * high[i])
        continue;
      *(shortfall > 0 ? &low[i] : &high[i]) = theta;
      const double next = theta + newton_step(mean[i], variance[i], self->needed[i]);
      self->theta[i] = next > low[i] && next < high[i] ? next : (low[i] + high[i]) / 2;
      n_open++;
    }
  }
  fill_column(self->cgf, 0);
  add_groups(self, mean, variance, self->cgf);
}
