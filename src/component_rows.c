// Independent rows of scores, which share one mixture.
#include "host.h"
#include "sampler_inputs.h"
#include "vec.h"

typedef struct {
  score_mixture row;
  int32_t n_rows;
} row_law;

typedef struct {
  score_room *inner;
  double *scores; // of one row
} row_room;

static size_t column_of(const row_law *self, int32_t row, int32_t part) {
  return ((size_t)part * self->n_rows + row) * BLOCK;
}

static void add_log_ratio(const void *data, void *own, const double *scores, const score_room *room,
                          double *out) {
  const row_law *const self = data;
  const row_room *const held = own;
  double log_weight[BLOCK];
  (void)room;
  for (int32_t row = 0; row < self->n_rows; row++) {
    for (int32_t j = 0; j < self->row.dim; j++)
      vec->copy(column_at(held->scores, j), column_operand(scores + column_of(self, row, j)));
    weigh_score_mixture(&self->row, held->scores, held->inner, log_weight);
    vec->add_scaled(out, log_weight, BLOCK, -1);
  }
}

// One block of the mixture's draws serves as many rows as it can.
static void draw(const void *data, void *own, rng *stream, const int32_t *runs, int32_t n,
                 double *scores) {
  const row_law *const self = data;
  const row_room *const held = own;
  const bool was_quasi = stream->quasi.is_on;
  stream->quasi.is_on = false;
  for (int32_t i = 0, used = BLOCK; i < n; i++)
    for (int32_t row = 0; row < self->n_rows; row++, used++) {
      if (used == BLOCK) {
        draw_score_mixture(&self->row, held->inner, stream, held->scores);
        used = 0;
      }
      for (int32_t j = 0; j < self->row.dim; j++)
        scores[column_of(self, row, j) + runs[i]] = column_at(held->scores, j)[used];
    }
  stream->quasi.is_on = was_quasi;
}

static void *prepare(const void *data, const score_room *whole) {
  (void)whole;
  const row_law *const self = data;
  row_room *const room = host_alloc(1, sizeof *room);
  *room = (row_room){score_room_new(&self->row), host_alloc(self->row.dim, BLOCK * sizeof(double))};
  return room;
}

component rows_component(score_mixture row, int32_t n_rows) {
  row_law *const self = host_alloc(1, sizeof *self);
  *self = (row_law){row, n_rows};
  return (component){
      .data = self, .draw = draw, .add_log_ratio = add_log_ratio, .prepare = prepare};
}
