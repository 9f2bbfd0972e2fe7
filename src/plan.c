#include "plan.h"

#include "host.h"

workspace workspace_new(const plan *self) {
  double *const x = host_alloc(self->dim, BLOCK * sizeof *x);
  return (workspace){x, weigher_new(self->changes, x),
                     self->code ? machine_new(self->code, x) : NULL};
}

void plan_draw(const plan *self, const workspace *room, uint64_t key, uint64_t block,
               double *log_weight) {
  rng stream;
  rng_seed(&stream, key, block);
  for (int32_t k = 0; k < self->changes.n; k++) {
    const change *const one = &self->changes.changes[k];
    for (int32_t j = 0; j < one->columns; j += one->biased->dim)
      law_sample(one->biased, &stream, room->x + (size_t)(one->first + j) * BLOCK, BLOCK);
  }
  weigher_run(room->weights, log_weight);
}

void plan_evaluate(const plan *self, const workspace *room, double *values) {
  machine_run(room->evaluator);
  for (int32_t k = 0; k < self->width; k++)
    machine_result(room->evaluator, k, values + (size_t)k * BLOCK);
}

bool plan_runs_on_host(const plan *self) {
  for (int32_t k = 0; k < self->changes.n; k++)
    if (self->changes.changes[k].biased->draws_on_host) return true;
  return !self->code || self->code->runs_on_host || weighs_on_host(self->changes);
}
