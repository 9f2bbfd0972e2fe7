// A block of particles, and their moves.
#include "dist_families.h"
#include "host.h"
#include "splitting.h"
#include "threads.h"
#include "vec.h"

#include <string.h>

// A normal input is moved on its own scale.
bool has_own_score(const swarm *self, int32_t j) {
  return !self->model->is_redrawn[j] &&
         (self->model->is_linked || self->laws[j]->family != &normal_family);
}

swarm *swarm_new(const splitting_model *model, int32_t most_blocks) {
  const size_t dim = (size_t)model->dim, column = BLOCK * sizeof(double);
  swarm *const self = host_alloc(1, sizeof *self);
  *self = (swarm){.model = model,
                  .x = host_alloc(dim, column),
                  .scores = host_alloc(dim, column),
                  .saved = host_alloc(2 * dim, column),
                  .work = host_alloc(model->join.n, column),
                  .columns = host_alloc(dim, sizeof(int32_t)),
                  .components = host_alloc(dim, sizeof(int32_t)),
                  .laws = host_alloc(dim, sizeof(const law *)),
                  .failure = {host_alloc(particle_size(model), sizeof(double)), 0},
                  .before = {host_alloc(most_blocks * particle_size(model), column), 0},
                  .after = {host_alloc(most_blocks * particle_size(model), column), 0}};
  for (int32_t k = 0; k < model->inputs.n; k++) {
    const change *const one = &model->inputs.changes[k];
    for (int32_t j = one->first; j < one->first + one->columns; j++) {
      self->laws[j] = one->original;
      self->has_scores |= !model->is_redrawn[j];
      self->has_redrawn |= model->is_redrawn[j];
      self->keeps_scores |= has_own_score(self, j);
    }
  }
  if (model->code) self->evaluator = machine_new(model->code, self->x);
  return self;
}

static void add_particle(const swarm *self, size_t i, survivors *set) {
  const size_t dim = (size_t)self->model->dim;
  double *const row = set->rows + set->n++ * particle_size(self->model);
#pragma GCC unroll 4
  for (size_t j = 0; j < dim; j++) row[j] = self->x[j * BLOCK + i];
  for (size_t j = 0; self->keeps_scores && j < dim; j++) row[dim + j] = self->scores[j * BLOCK + i];
  row[2 * dim] = self->progress[i];
  row[2 * dim + 1] = self->root[i];
}

static void evaluate(swarm *self, double *progress) {
  _Alignas(64) double found[2 * BLOCK];
  const batch_model model = self->model->model;
  if (self->evaluator) {
    machine_run(self->evaluator);
    for (int32_t k = 0; k < 2; k++) machine_result(self->evaluator, k, column_at(found, k));
  } else {
    model.evaluate(model.context, self->x, BLOCK, BLOCK, NULL, found);
  }
  vec->clamp(column_at(found, 1), BLOCK, -DBL_MAX, DBL_MAX); // which takes NaN to the lower end
  double copies[CONSTANT_COPIES];
  const operand choice[] = {column_operand(found), constant_operand(copies, INFINITY),
                            column_operand(column_at(found, 1))};
  vec->apply(OP_SELECT, progress, choice, 3);
  if (!isnan(vec->inner(found, found, BLOCK))) return;
  for (int32_t i = 0; i < BLOCK; i++) {
    if (!isnan(found[i])) continue;
    progress[i] = found[BLOCK + i];
    if (self->failure.n == 0) add_particle(self, i, &self->failure);
  }
}

// The components of a vector that are among the first n of `columns` are drawn together.
static void redraw_vectors(swarm *self, int32_t n, rng *stream) {
  for (int32_t v = 0; v < self->model->inputs.n; v++) {
    const change *const one = &self->model->inputs.changes[v];
    const law *const of = one->original;
    int32_t count = 0;
    for (int32_t k = 0; of->dim > 1 && k < n; k++) {
      const int32_t component = self->columns[k] - one->first;
      if (component >= 0 && component < of->dim) self->components[count++] = component;
    }
    if (count == of->dim)
      law_sample(of, stream, column_at(self->x, one->first), BLOCK);
    else if (count > 0)
      of->family->redraw(of, stream, column_at(self->x, one->first), self->components, count);
  }
}

// Preconditioned Crank-Nicolson on the first n of `columns`; a step of 1 draws them afresh.
static void propose(swarm *self, int32_t n, double step, rng *stream) {
  const splitting_model *const model = self->model;
  for (int32_t k = 0; k < n; k++) {
    const int32_t j = self->columns[k];
    double *const x = column_at(self->x, j), *const scores = column_at(self->scores, j);
    if (model->is_redrawn[j]) {
      if (self->laws[j]->dim == 1) law_sample(self->laws[j], stream, x, BLOCK);
      continue;
    }
    const double kept = sqrt(1 - step * step), *const normal = self->laws[j]->param;
    if (!has_own_score(self, j)) {
      vec->normal(stream, x, BLOCK, (1 - kept) * normal[0], step * normal[1]);
      if (step < 1) vec->add_scaled(x, column_at(self->saved, 2 * k), BLOCK, kept);
      continue;
    }
    vec->normal(stream, x, BLOCK, 0, step);
    if (step < 1) vec->add_scaled(x, scores, BLOCK, kept);
    vec->copy(scores, column_operand(x));
    if (!self->model->is_linked) law_from_scores(self->laws[j], x, BLOCK);
  }
  if (!self->model->is_linked) {
    redraw_vectors(self, n, stream);
    return;
  }
  memcpy(self->x, self->scores, (size_t)model->dim * BLOCK * sizeof(double));
  inputs_from_scores(model->inputs, model->join, self->x, self->work);
}

void swarm_start(swarm *self, rng *stream) {
  for (int32_t j = 0; j < self->model->dim; j++) self->columns[j] = j;
  propose(self, self->model->dim, 1, stream);
  evaluate(self, self->progress);
  for (int32_t i = 0; i < BLOCK; i++) self->root[i] = i;
}

// Systematic resampling: each survivor gets its due number of copies, to within one.
void swarm_copy(swarm *self, int32_t block, int32_t blocks, double offset) {
  const size_t dim = (size_t)self->model->dim;
  const double *rows[BLOCK];
  for (int32_t i = 0; i < BLOCK; i++) {
    const double place = ((double)i * blocks + block + offset) / ((double)blocks * BLOCK);
    const int32_t parent = (int32_t)fmin(place * self->before.n, self->before.n - 1);
    rows[i] = self->before.rows + parent * particle_size(self->model);
    self->progress[i] = rows[i][2 * dim];
    self->root[i] = rows[i][2 * dim + 1];
  }
  for (size_t j = 0; j < (self->keeps_scores ? 2 : 1) * dim; j++) {
    double *const column = j < dim ? self->x + j * BLOCK : self->scores + (j - dim) * BLOCK;
#pragma GCC unroll 8
    for (size_t i = 0; i < BLOCK; i++) column[i] = rows[i][j];
  }
}

// Puts the columns that a move changes first, and returns their number. All lanes share them.
static int32_t choose_columns(swarm *self, bool is_nudge, double share, rng *stream) {
  const int32_t dim = self->model->dim;
  int32_t n = 0;
  if (is_nudge) {
    for (int32_t j = 0, last = dim; j < dim; j++)
      self->columns[self->model->is_redrawn[j] ? --last : n++] = j;
    return n;
  }
  n = (int32_t)clamp(share * dim + rng_uniform(stream), 1, dim);
  for (int32_t k = 0; k < n; k++) {
    const int32_t other = k + (int32_t)(rng_bits(stream) % (uint64_t)(dim - k));
    const int32_t column = self->columns[other];
    self->columns[other] = self->columns[k];
    self->columns[k] = column;
  }
  return n;
}

static double share_true(const double *flags) { return vec->inner(flags, flags, BLOCK) / BLOCK; }

enum { FEW_COLUMNS = 8 }; // so many discrete inputs may well be redrawn just as they were

static double share_changed(const swarm *self, int32_t n) {
  double has_changed[BLOCK] = {0}, differs[BLOCK];
  for (int32_t k = 0; k < n; k++) {
    const operand sides[] = {column_operand(column_at(self->x, self->columns[k])),
                             column_operand(column_at(self->saved, 2 * k))};
    vec->apply(OP_UNEQUAL, differs, sides, 2);
    vec->add_scaled(has_changed, differs, BLOCK, 1);
  }
  vec->clamp(has_changed, BLOCK, 0, 1);
  return share_true(has_changed);
}

move_outcome swarm_move(swarm *self, const stage *tuning, int32_t turn, double level, rng *stream) {
  const bool is_nudge = turn % 2 == 0 && self->has_scores;
  const int32_t n = choose_columns(self, is_nudge, tuning->share, stream);
  const int32_t n_changed = self->model->is_linked ? self->model->dim : n;
  for (int32_t k = 0; k < n_changed; k++) {
    const int32_t j = self->columns[k];
    vec->copy(column_at(self->saved, 2 * k), column_operand(column_at(self->x, j)));
    if (has_own_score(self, j))
      vec->copy(column_at(self->saved, 2 * k + 1), column_operand(column_at(self->scores, j)));
  }
  propose(self, n, is_nudge ? tuning->step : 1, stream);
  double progress[BLOCK];
  evaluate(self, progress);
  _Alignas(64) double is_refused[BLOCK];
  double copies[CONSTANT_COPIES];
  const operand sides[] = {column_operand(progress), constant_operand(copies, level)};
  vec->apply(OP_LESS, is_refused, sides, 2);
  vec->take_where(progress, self->progress, is_refused);
  vec->copy(self->progress, column_operand(progress));
  for (int32_t k = 0; k < n_changed; k++) {
    const int32_t j = self->columns[k];
    vec->take_where(column_at(self->x, j), column_at(self->saved, 2 * k), is_refused);
    if (has_own_score(self, j))
      vec->take_where(column_at(self->scores, j), column_at(self->saved, 2 * k + 1), is_refused);
  }
  poll_interrupt();
  const double accepted = 1 - share_true(is_refused);
  return (move_outcome){accepted, n > FEW_COLUMNS ? accepted : share_changed(self, n)};
}

void swarm_keep(swarm *self, double level) {
  for (size_t i = 0; i < BLOCK; i++)
    if (self->progress[i] >= level) add_particle(self, i, &self->after);
}

void swarm_advance(swarm *self) {
  const survivors spare = {self->before.rows, 0};
  self->before = self->after;
  self->after = spare;
}
