// Independent factors, each for some of the scores.
#include "host.h"
#include "sampler_inputs.h"
#include "vec.h"

#include <string.h>

typedef struct {
  const factor *factors;
  int32_t n;
} product;

typedef struct {
  gathered_scores *gathered;
  void **own; // the factors' rooms
} product_room;

// The next component mostly wants the same columns.
static double *gather(const factor *one, const double *scores, gathered_scores *held) {
  if (held->dim != one->dim ||
      memcmp(held->columns, one->columns, (size_t)one->dim * sizeof *one->columns) != 0)
    for (int32_t j = 0; j < one->dim; j++)
      vec->copy(column_at(held->scores, j),
                column_operand(scores + (size_t)one->columns[j] * BLOCK));
  *held = (gathered_scores){one->columns, one->dim, held->scores};
  return held->scores;
}

static void add_log_ratio(const void *data, void *own, const double *scores, const score_room *room,
                          double *out) {
  const product *const self = data;
  const product_room *const held = own;
  for (int32_t k = 0; k < self->n; k++) {
    const factor *const one = &self->factors[k];
    one->law.add_log_ratio(one->law.data, held->own[k],
                           one->dim ? gather(one, scores, held->gathered) : scores, room, out);
  }
}

// A draw changes only its own rows, so the rest of what was gathered serves the next component.
static void draw(const void *data, void *own, rng *stream, const int32_t *rows, int32_t n,
                 double *scores) {
  const product *const self = data;
  const product_room *const held = own;
  for (int32_t k = 0; k < self->n; k++) {
    const factor *const one = &self->factors[k];
    double *const drawn = one->dim ? gather(one, scores, held->gathered) : scores;
    one->law.draw(one->law.data, held->own[k], stream, rows, n, drawn);
    for (int32_t j = 0; j < one->dim; j++)
      for (int32_t i = 0; i < n; i++)
        column_at(scores, one->columns[j])[rows[i]] = column_at(drawn, j)[rows[i]];
  }
}

static void *prepare(const void *data, const score_room *room) {
  const product *const self = data;
  product_room *const held = host_alloc(1, sizeof *held);
  *held = (product_room){room->gathered, host_alloc(self->n, sizeof(void *))};
  for (int32_t k = 0; k < self->n; k++) {
    const component *const one = &self->factors[k].law;
    if (one->prepare) held->own[k] = one->prepare(one->data, room);
  }
  return held;
}

component product_component(const factor *factors, int32_t n) {
  product *const data = host_alloc(1, sizeof *data);
  *data = (product){factors, n};
  component self = {.data = data, .draw = draw, .add_log_ratio = add_log_ratio, .prepare = prepare};
  for (int32_t k = 0; k < n && !self.key; k++) self.key = factors[k].law.key;
  return self;
}
