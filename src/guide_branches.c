// The branches of a step: stratified draws of its inputs, and where each leads.
#include "cells.h"
#include "guide.h"
#include "host.h"
#include "scores.h"

#include <string.h>

#include <Rmath.h>

// Each input has the normal probabilities below and above each edge of its strata, in a column.
brancher *brancher_new(const path_model *model, const branch_design *design) {
  brancher *const self = host_alloc(1, sizeof *self);
  self->model = model;
  self->design = design;
  self->x = new_columns(model->n_inputs + model->n_state + 2);
  self->position = column_at(self->x, model->n_inputs);
  self->gaps = bind_stage(design->gaps, self->x);
  self->update = bind_stage(model->update, self->x);
  self->test = bind_stage(model->test, self->x);
  self->duration = bind_stage(model->duration, self->x);
  for (int32_t a = 0; a < model->guide->nodes.n_axes; a++)
    if (model->guide->nodes.axes[a].coordinate > model->n_state)
      self->margins = bind_stage(model->margins, self->x);
  self->at_zero = new_columns(design->gaps.width);
  self->signs = new_columns(1);
  self->below = new_columns(model->n_inputs);
  self->above = new_columns(model->n_inputs);
  for (int32_t j = 0; j < model->n_inputs; j++) {
    const input_strata own = design->strata[j];
    double *const below = column_at(self->below, j), *const above = column_at(self->above, j);
    above[0] = below[own.n] = 1;
    for (int32_t k = 1; own.scores && k < own.n; k++) {
      below[k] = pnorm(own.scores[k - 1], 0, 1, 1, 0);
      above[k] = pnorm(own.scores[k - 1], 0, 1, 0, 0);
    }
  }
  return self;
}

static void measure_gaps(brancher *self, int32_t lanes) {
  for (int32_t at = 0; at < 2 && self->gaps.stage.width > 0; at++) {
    memcpy(self->at_zero, self->gaps.out, (size_t)self->gaps.stage.width * BLOCK * sizeof(double));
    for (int32_t j = 0; j < self->model->n_inputs; j++) fill_column(column_at(self->x, j), at);
    run_stage(&self->gaps, lanes);
  }
}

// Sets the edges of an input's strata for the state in one lane.
static void cut_at_roots(brancher *self, int32_t j, int32_t lane) {
  const input_strata own = self->design->strata[j];
  const law *const of = change_of_column(self->design->laws, j)->original;
  double *const below = column_at(self->below, j), *const above = column_at(self->above, j);
  for (int32_t k = 1; k < own.n; k++) {
    const double first = column_at(self->at_zero, own.first_gap + k - 1)[lane];
    const double root = first / (first - column_at(self->gaps.out, own.first_gap + k - 1)[lane]);
    int32_t at = k;
    for (; at > 1 && !(below[at - 1] <= root); at--) below[at] = below[at - 1];
    below[at] = isnan(root) ? -INFINITY : root;
  }
  for (int32_t k = 1; k < own.n; k++) {
    const double log_below = law_log_tail(of, below[k], true);
    const bool is_far = log_below > -1e-3;
    above[k] = is_far ? exp(law_log_tail(of, below[k], false)) : 1 - exp(log_below);
    below[k] = 1 - above[k] > 0.5 ? 1 - above[k] : exp(log_below);
  }
}

static double stratum_mass(const double *below, const double *above, int32_t k) {
  return fmax(above[k] < below[k + 1] ? above[k] - above[k + 1] : below[k + 1] - below[k], 0);
}

// Without a product, a branch takes about one input from any stratum alike, and the others as they
// come. Returns a stratum, and its `chance`.
static int32_t random_stratum(const brancher *self, int32_t j, rng *stream, double *chance) {
  const double *const below = column_at(self->below, j), *const above = column_at(self->above, j);
  const int32_t n = self->design->strata[j].n;
  const double alike = 1.0 / (1 + self->model->n_inputs);
  const int32_t k = rng_uniform(stream) < alike ? rng_below(stream, n)
                                                : cell_of(below + 1, n, rng_uniform(stream));
  *chance = alike / n + (1 - alike) * stratum_mass(below, above, k);
  return k;
}

// Leaves the lane with a draw's nearer tail and its side, and returns the draw's mass.
static double draw_in_stratum(brancher *self, int32_t j, int32_t k, double u, int32_t lane) {
  const double *const below = column_at(self->below, j), *const above = column_at(self->above, j);
  const input_strata own = self->design->strata[j];
  const bool is_upper = above[k] < below[k + 1];
  const double whole = stratum_mass(below, above, k), power = self->design->tail_power;
  const bool is_tail = own.has_tails && (k == 0 || k == own.n - 1);
  const double part = is_tail ? pow(u, power) : u;
  column_at(self->x, j)[lane] = (is_upper ? above[k + 1] : below[k]) + part * whole;
  self->signs[lane] = is_upper ? 1 : -1;
  return is_tail ? whole * power * part / u : whole;
}

// `period` is the number of combinations of the earlier inputs' strata.
static void draw_scores(brancher *self, int32_t j, int32_t period, rng *stream, int32_t lanes) {
  const branch_design *const design = self->design;
  const input_strata own = design->strata[j];
  double *const column = column_at(self->x, j), draws[BLOCK];
  if (own.n == 1) {
    vec->normal(stream, draws, padded(lanes / design->n), 0, 1);
    for (int32_t i = 0, p = 0; i < lanes; p++)
      for (int32_t k = 0; k < design->n; k++) column[i++] = draws[p];
    return;
  }
  vec->uniform(stream, draws, padded(lanes), 0, 1);
  for (int32_t first = 0; first < lanes; first += design->n) {
    if (!own.scores) cut_at_roots(self, j, first);
    for (int32_t k = 0, i = first; k < design->n; k++, i++) {
      double chance = 1;
      const int32_t stratum =
          design->is_product ? k / period % own.n : random_stratum(self, j, stream, &chance);
      self->mass[i] *= draw_in_stratum(self, j, stratum, draws[i], i) / chance;
    }
  }
  vec->normal_score(column, column, padded(lanes));
  for (int32_t i = 0; i < lanes; i++) column[i] *= self->signs[i];
}

static void draw_inputs(brancher *self, rng *stream, int32_t lanes) {
  const branch_design *const design = self->design;
  fill_column(self->mass, design->is_product ? 1 : 1.0 / design->n);
  for (int32_t j = 0, period = 1; j < self->model->n_inputs; j++) {
    draw_scores(self, j, period, stream, lanes);
    if (design->is_product) period *= design->strata[j].n;
    for (int32_t i = lanes; i < BLOCK; i++) column_at(self->x, j)[i] = 0;
  }
  for (int32_t k = 0; k < design->laws.n; k++) {
    const change *const one = &design->laws.changes[k];
    for (int32_t j = 0; j < one->columns; j += one->original->dim)
      law_from_scores(one->original, column_at(self->x, one->first + j),
                      one->original->dim > 1 ? BLOCK : padded(lanes));
  }
}

void find_margins(brancher *self, int32_t lanes) {
  if (!self->margins.out) return;
  run_stage(&self->margins, lanes);
  double *const margin = column_at(self->position, self->model->n_state + 1);
  fill_column(margin, -DBL_MAX);
  for (int32_t k = 0; k < self->margins.stage.width; k++)
    for (int32_t i = 0; i < lanes; i++)
      margin[i] = fmax(margin[i], column_at(self->margins.out, k)[i]);
}

void branch_out(brancher *self, rng *stream, const double *const *parents, int32_t n_parents) {
  const int32_t n = self->design->n, lanes = n * n_parents, n_state = self->model->n_state;
  for (int32_t j = 0; j <= n_state; j++) {
    double *lane = column_at(self->position, j);
    for (int32_t p = 0; p < n_parents; p++)
      for (int32_t k = 0; k < n; k++) *lane++ = parents[p][j] + (j == n_state);
  }
  measure_gaps(self, lanes);
  draw_inputs(self, stream, lanes);
  run_stage(&self->duration, lanes);
  run_stage(&self->update, lanes);
  memcpy(self->position, self->update.out, (size_t)n_state * BLOCK * sizeof(double));
  run_stage(&self->test, lanes);
  find_margins(self, lanes);
}

branch_fate fate_of(const brancher *self, int32_t lane) {
  const double event = column_at(self->test.out, EVENT)[lane];
  const double end = column_at(self->test.out, END)[lane];
  if (isnan(event) || isnan(end)) return FAILS;
  if (event != 0) return HITS;
  const double steps = column_at(self->position, self->model->n_state)[lane];
  return end != 0 || steps >= self->model->horizon ? ENDS : GOES_ON;
}
