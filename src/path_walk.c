// A leg of paths under biases that are the same at each step, or in each regime. There is one path
// a lane, and the live ones are packed at the front of the block.
#include "cells.h"
#include "host.h"
#include "path.h"
#include "sampler_inputs.h"
#include "threads.h"

#include <string.h>

typedef struct {
  int32_t row, way, ends;
  double log_weight, best;
} path;

struct walker {
  const path_model *model;
  double *x, *draws;  // the first has the inputs, then the state
  double *log_ratios; // of share times density, a column for each way that is weighed
  bound_stage update, test, margins, duration, ratios;
  weigher **weighers;
  leg_rule rule;
  leg *paths;
  path live[BLOCK];
  int32_t n;
  double total_steps;
};

bound_stage bind_stage(path_stage stage, const double *x) {
  return (bound_stage){stage, stage.code ? machine_new(stage.code, x) : NULL, x,
                       new_columns(stage.width)};
}

void run_stage(const bound_stage *self, int32_t n) {
  if (self->bound) {
    machine_run(self->bound);
    for (int32_t k = 0; k < self->stage.width; k++)
      machine_result(self->bound, k, column_at(self->out, k));
  } else if (self->stage.width > 0) {
    self->stage.model.evaluate(self->stage.model.context, self->x, n, BLOCK, NULL, self->out);
  }
}

walker *walker_new(const path_model *model) {
  walker *const self = host_alloc(1, sizeof *self);
  self->model = model;
  self->x = new_columns(model->n_inputs + model->n_state);
  self->draws = new_columns(model->n_inputs);
  self->log_ratios = new_columns(model->n_weighed);
  self->update = bind_stage(model->update, self->x);
  self->test = bind_stage(model->test, self->x);
  self->margins = bind_stage(model->margins, self->x);
  self->duration = bind_stage(model->duration, self->x);
  self->ratios = bind_stage(model->ratios, self->x);
  self->weighers = host_alloc(plain_proposal(model) + 1, sizeof(weigher *));
  for (int32_t k = 0; k <= plain_proposal(model); k++)
    self->weighers[k] = weigher_new(&model->proposals[k], self->draws);
  return self;
}

static double *state_column(const walker *self, int32_t j) {
  return column_at(self->x, self->model->n_inputs + j);
}

static int32_t proposal_on(const walker *self, int32_t way, int32_t lane) {
  const int32_t *const first = self->model->first_of_way + way;
  return *first + (first[1] - *first > 1 ? self->paths->regime[self->live[lane].row] : 0);
}

// Moves the lanes that share the proposal of lane `first` into `rows`, and returns their number.
static int32_t take_alike(int32_t *proposal_of, int32_t first, int32_t lanes, int32_t *rows) {
  const int32_t k = proposal_of[first];
  int32_t n = 0;
  for (int32_t i = first; i < lanes; i++)
    if (proposal_of[i] == k) proposal_of[rows[n++] = i] = -1;
  return n;
}

static void draw_step(walker *self, rng *stream) {
  const path_model *const model = self->model;
  int32_t proposal_of[BLOCK], rows[BLOCK];
  double log_ratio[BLOCK];
  for (int32_t i = 0; i < self->n; i++) proposal_of[i] = proposal_on(self, self->live[i].way, i);
  for (int32_t first = 0; first < self->n; first++) {
    const int32_t k = proposal_of[first];
    if (k < 0) continue;
    const int32_t n = take_alike(proposal_of, first, self->n, rows);
    draw_columns(model->proposals[k].changes, true, stream, self->draws, n);
    for (int32_t j = 0; j < model->n_inputs; j++)
      for (int32_t i = 0; i < n; i++) column_at(self->x, j)[rows[i]] = column_at(self->draws, j)[i];
    if (k >= model->first_of_way[model->n_weighed]) continue;
    weigher_run(self->weighers[k], log_ratio, padded(n));
    for (int32_t i = 0; i < n; i++) self->live[rows[i]].log_weight += log_ratio[i];
  }
}

// Adds a way's ratio for this step to the paths that other ways drew.
static void weigh_others(walker *self, int32_t way) {
  int32_t proposal_of[BLOCK], rows[BLOCK];
  double log_ratio[BLOCK];
  for (int32_t i = 0; i < self->n; i++)
    proposal_of[i] = self->live[i].way != way ? proposal_on(self, way, i) : -1;
  for (int32_t first = 0; first < self->n; first++) {
    const int32_t k = proposal_of[first];
    if (k < 0) continue;
    const int32_t n = take_alike(proposal_of, first, self->n, rows);
    for (int32_t j = 0; j < self->model->n_inputs; j++)
      for (int32_t i = 0; i < n; i++) column_at(self->draws, j)[i] = column_at(self->x, j)[rows[i]];
    weigher_run(self->weighers[k], log_ratio, padded(n));
    for (int32_t i = 0; i < n; i++)
      column_at(self->log_ratios, way)[self->live[rows[i]].row] -= log_ratio[i];
  }
}

static bool leads(const walker *self, int32_t lane) {
  double *const margins = self->margins.out;
  int32_t best = 0;
  for (int32_t k = 1; k < self->model->margins.width; k++)
    if (column_at(margins, k)[lane] > column_at(margins, best)[lane]) best = k;
  return best == self->model->pilot_way;
}

// Returns whether the path has reached the level.
static bool note_pilot_step(walker *self, int32_t lane, double *out) {
  const path_model *const model = self->model;
  path *const one = &self->live[lane];
  const int32_t regime = self->paths->regime[one->row];
  double *const sums = column_at(out, 2 + regime * regime_columns(model)) + one->row;
  *sums += 1;
  for (int32_t k = 1; k < regime_columns(model); k++)
    *column_at(sums, k) += column_at(self->update.out, model->n_state + k - 1)[lane];
  for (int32_t j = 0; model->cells && j < model->n_inputs; j++) {
    const input_cells own = model->cells[j];
    const int32_t cell = own.first + cell_of(own.cuts, own.n, column_at(self->x, j)[lane]);
    column_at(out, first_cell_column(model) + cell)[one->row] += 1;
  }
  one->best = fmax(one->best, column_at(self->margins.out, model->pilot_way)[lane]);
  column_at(out, 1)[one->row] = one->best;
  return one->best >= model->level;
}

static bool is_adrift(const walker *self, int32_t lane) {
  const path_model *const model = self->model;
  for (int32_t j = 0; model->mode == PATH_STEADY && j < model->n_state; j++)
    if (state_column(self, j)[lane] != model->start[j]) return true;
  return false;
}

// Takes in the outcome of a step, and returns whether the path is over.
static bool judge(walker *self, int32_t lane, double steps, double *out) {
  const path_model *const model = self->model;
  path *const one = &self->live[lane];
  double *const hits = &self->paths->hits[one->row];
  const double event = column_at(self->test.out, EVENT)[lane];
  const double end = column_at(self->test.out, END)[lane];
  const double regime = column_at(self->test.out, REGIME)[lane];
  const double duration = model->duration.width > 0 ? self->duration.out[lane] : 1;
  if (isnan(event) || isnan(end) || !(duration >= 0 && duration < INFINITY)) {
    *hits = FAULT_MISSING;
    return true;
  }
  self->paths->time[one->row] += duration;
  if (event != 0 && model->mode == PATH_PILOT && !leads(self, lane)) return true;
  *hits += event != 0;
  if (model->mode == PATH_PILOT && note_pilot_step(self, lane, out)) *hits = 1;
  one->ends += end != 0;
  self->paths->has_ended[one->row] = one->ends >= self->rule.ends || steps >= model->horizon;
  if (end != 0 && is_adrift(self, lane)) *hits = FAULT_ADRIFT;
  const bool has_regime = regime >= 1 && regime <= model->n_regimes && regime == floor(regime);
  if (has_regime) self->paths->regime[one->row] = (int32_t)regime - 1;
  if (self->paths->has_ended[one->row] || (*hits > 0 && !self->rule.counts)) return true;
  if (!has_regime || is_endless(model, steps, self->total_steps))
    *hits = has_regime ? FAULT_ENDLESS : FAULT_MISSING;
  return !isfinite(*hits);
}

// Records a path, and moves the last live one into its lane.
static void retire(walker *self, int32_t lane) {
  const path_model *const model = self->model;
  const path one = self->live[lane];
  const int32_t last = --self->n;
  for (int32_t j = 0; j < model->n_state; j++)
    column_at(self->paths->states, j)[one.row] = state_column(self, j)[lane];
  if (one.way < model->n_weighed) column_at(self->log_ratios, one.way)[one.row] -= one.log_weight;
  if (one.log_weight == -INFINITY) self->paths->log_weight[one.row] = -INFINITY;
  self->live[lane] = self->live[last];
  for (int32_t j = 0; j < model->n_inputs + model->n_state; j++)
    column_at(self->x, j)[lane] = column_at(self->x, j)[last];
}

static void start_paths(walker *self, rng *stream) {
  const path_model *const model = self->model;
  int32_t way[BLOCK];
  draw_parts(model->log_shares, model->n_ways, stream, way);
  for (int32_t k = 0; k < model->n_weighed; k++)
    fill_column(column_at(self->log_ratios, k), model->log_weighed_shares[k]);
  self->n = 0;
  self->total_steps = 0;
  for (int32_t i = 0; i < BLOCK; i++) {
    if (self->paths->log_weight[i] == -INFINITY) continue;
    for (int32_t j = 0; j < model->n_state; j++)
      state_column(self, j)[self->n] = column_at(self->paths->states, j)[i];
    self->live[self->n++] =
        (path){i, self->rule.is_biased ? way[i] : model->n_ways, 0, 0, -INFINITY};
  }
}

static void take_step(walker *self) {
  const path_model *const model = self->model;
  run_stage(&self->duration, self->n);
  run_stage(&self->ratios, self->n);
  for (int32_t k = 0; k < model->ratios.width; k++)
    for (int32_t i = 0; i < self->n; i++)
      column_at(self->paths->log_ratios, k)[self->live[i].row] += column_at(self->ratios.out, k)[i];
  run_stage(&self->update, self->n);
  memcpy(state_column(self, 0), self->update.out, (size_t)model->n_state * BLOCK * sizeof(double));
  run_stage(&self->test, self->n);
  if (model->mode == PATH_PILOT) run_stage(&self->margins, self->n);
}

void walk_leg(walker *self, leg_rule rule, rng *stream, leg *paths, double *out) {
  const path_model *const model = self->model;
  self->rule = rule;
  self->paths = paths;
  start_paths(self, stream);
  for (int64_t step = 1; self->n > 0; step++) {
    self->total_steps += self->n;
    draw_step(self, stream);
    for (int32_t way = 0; rule.is_biased && model->n_ways > 1 && way < model->n_weighed; way++)
      weigh_others(self, way);
    for (int32_t i = self->n - 1; i >= 0; i--)
      if (self->live[i].log_weight == -INFINITY) retire(self, i);
    if (self->n > 0) take_step(self);
    for (int32_t i = self->n - 1; i >= 0; i--)
      if (judge(self, i, (double)step, out)) retire(self, i);
    if (step % 256 == 0) poll_interrupt();
  }
  if (!rule.is_biased) return;
  double log_weight[BLOCK];
  balance_weights(self->log_ratios, model->n_weighed, log_weight);
  for (int32_t i = 0; i < BLOCK; i++)
    if (paths->log_weight[i] > -INFINITY) paths->log_weight[i] += log_weight[i];
}
