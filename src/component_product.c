// Independent factors, each for some of the scores.
#include "host.h"
#include "sampler_inputs.h"
#include "vec.h"

typedef struct {
  const factor *factors;
  int32_t n;
} product;

typedef struct {
  void *own;
  double *scores; // the factor's columns, side by side
} factor_room;

static void gather(const factor *one, const double *scores, double *own) {
  for (int32_t j = 0; j < one->dim; j++)
    vec->copy(column_at(own, j), column_operand(scores + (size_t)one->columns[j] * BLOCK));
}

static void add_log_ratio(const void *data, void *own, const double *scores, const score_room *room,
                          double *out) {
  const product *const self = data;
  const factor_room *const held = own;
  for (int32_t k = 0; k < self->n; k++) {
    const factor *const one = &self->factors[k];
    gather(one, scores, held[k].scores);
    one->law.add_log_ratio(one->law.data, held[k].own, one->dim ? held[k].scores : scores, room,
                           out);
  }
}

static void draw(const void *data, void *own, rng *stream, const int32_t *rows, int32_t n,
                 double *scores) {
  const product *const self = data;
  const factor_room *const held = own;
  for (int32_t k = 0; k < self->n; k++) {
    const factor *const one = &self->factors[k];
    gather(one, scores, held[k].scores);
    one->law.draw(one->law.data, held[k].own, stream, rows, n, one->dim ? held[k].scores : scores);
    for (int32_t j = 0; j < one->dim; j++)
      vec->copy(column_at(scores, one->columns[j]), column_operand(column_at(held[k].scores, j)));
  }
}

static void *prepare(const void *data, const score_room *room) {
  const product *const self = data;
  factor_room *const held = host_alloc(self->n, sizeof *held);
  for (int32_t k = 0; k < self->n; k++) {
    const factor *const one = &self->factors[k];
    held[k] = (factor_room){one->law.prepare ? one->law.prepare(one->law.data, room) : NULL,
                            host_alloc(one->dim, BLOCK * sizeof(double))};
  }
  return held;
}

component product_component(const factor *factors, int32_t n) {
  product *const data = host_alloc(1, sizeof *data);
  *data = (product){factors, n};
  return (component){
      .data = data, .draw = draw, .add_log_ratio = add_log_ratio, .prepare = prepare};
}
