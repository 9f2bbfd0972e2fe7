#include "plan.h"

#include "host.h"
#include "quasi.h"

#include <string.h>

workspace workspace_new(const plan *self) {
  double *const x = host_alloc(self->dim, BLOCK * sizeof *x);
  void *const room = self->source.prepare ? self->source.prepare(self->source.data, x) : NULL;
  // A conditional estimator changes the columns after they are drawn.
  const bool has_sum = self->source.sum && self->given.kind == GIVEN_ALL;
  const known_sum sum = has_sum ? self->source.sum(room) : (known_sum){0};
  return (workspace){self, x, room, self->code ? machine_with_sum(self->code, x, sum) : NULL,
                     self->given.code ? machine_new(self->given.code, x) : NULL};
}

void plan_draw(const workspace *room, uint64_t key, uint64_t block, double *log_weight) {
  const sampler *const source = &room->what->source;
  rng stream;
  rng_seed(&stream, key, block);
  if (room->what->is_quasi) quasi_start(&stream, key, block);
  source->draw(source->data, room->sampler_room, &stream, room->x, log_weight);
}

batch batch_new(const plan *what, int32_t blocks) {
  const size_t column = (size_t)blocks * BLOCK * sizeof(double);
  return (batch){what,
                 0,
                 blocks * BLOCK,
                 host_alloc(what->dim, column),
                 host_alloc(1, column),
                 host_alloc(what->width, column)};
}

static int32_t rows_with_weight(const double *log_weight, int32_t *rows) {
  int32_t n = 0;
  for (int32_t i = 0; i < BLOCK; i++)
    if (log_weight[i] > -INFINITY) rows[n++] = i;
  return n;
}

void batch_add(batch *self, const double *x, const double *log_weight, uint64_t first_run) {
  int32_t rows[BLOCK];
  const int32_t n = rows_with_weight(log_weight, rows);
  for (size_t j = 0; j < (size_t)self->what->dim; j++) {
    double *const packed = self->x + j * self->stride + self->rows;
    if (n == BLOCK) memcpy(packed, x + j * BLOCK, BLOCK * sizeof *packed);
    for (int32_t i = 0; n < BLOCK && i < n; i++) packed[i] = x[j * BLOCK + rows[i]];
  }
  for (int32_t i = 0; i < n; i++) self->runs[self->rows + i] = (double)first_run + rows[i];
  self->rows += n;
}

int32_t batch_evaluate(batch *self) {
  const batch_model model = self->what->model;
  const int32_t rows = self->rows;
  self->rows = 0;
  if (rows > 0)
    model.evaluate(model.context, self->x, rows, self->stride, self->runs, self->values);
  return rows;
}

static void weigh_likelihood(const plan *what, double *log_weight, double *values) {
  double *const last = column_at(values, what->width - 1);
  for (int32_t i = 0; what->is_observed && i < BLOCK; i++) {
    if (last[i] < INFINITY) log_weight[i] += last[i];
    last[i] = last[i] < INFINITY ? 1 : NAN;
  }
}

static int32_t take_values(const batch *self, int32_t from, const double *log_weight,
                           double *values) {
  int32_t rows[BLOCK];
  const int32_t n = rows_with_weight(log_weight, rows);
  for (size_t k = 0; k < (size_t)self->what->width; k++) {
    fill_column(values + k * BLOCK, 0);
    for (int32_t i = 0; i < n; i++)
      values[k * BLOCK + rows[i]] = self->values[k * self->stride + from + i];
  }
  return from + n;
}

int32_t batch_take(const batch *self, int32_t from, double *log_weight, double *values) {
  const int32_t next = take_values(self, from, log_weight, values);
  weigh_likelihood(self->what, log_weight, values);
  return next;
}

typedef struct {
  const workspace *room;
  batch *runs;
  double *calls;
} evaluation;

static void evaluate(const void *context, const double *log_weight, double *values) {
  const evaluation *const self = context;
  const workspace *const room = self->room;
  if (room->evaluator) {
    machine_run(room->evaluator);
    for (int32_t k = 0; k < room->what->width; k++)
      machine_result(room->evaluator, k, column_at(values, k));
    return;
  }
  batch_add(self->runs, room->x, log_weight, 0);
  *self->calls += batch_evaluate(self->runs);
  take_values(self->runs, 0, log_weight, values);
}

void plan_evaluate(const workspace *room, batch *runs, double *log_weight, double *values,
                   double *calls) {
  evaluation context = {room, runs, NULL};
  context.calls = calls;
  if (room->what->given.kind == GIVEN_ALL)
    evaluate(&context, log_weight, values);
  else
    conditional_apply(&room->what->given, room->helper, (event_probe){evaluate, &context}, room->x,
                      log_weight, values);
  weigh_likelihood(room->what, log_weight, values);
}

bool plan_runs_on_host(const plan *self) {
  return !self->code || self->code->runs_on_host || self->source.runs_on_host ||
         conditional_runs_on_host(&self->given);
}
