// A normal law in the centred coordinates of a hierarchy (Papaspiliopoulos, Roberts and Skold,
// 2007). A dependent input's score z becomes v = m + s z, where m and s follow from the scores that
// stay as they are. Precise data pin v down, while z lies on a thin curved ridge.
#include "host.h"
#include "sampler_inputs.h"
#include "vec.h"

#include <string.h>

typedef struct {
  centring map;
  component inner;
} centred_law;

centring_room *centring_room_new(const centring *map) {
  centring_room *const room = host_alloc(1, sizeof *room);
  const size_t column = BLOCK * sizeof(double);
  double *const x = host_alloc((size_t)map->dim + map->join.n, column);
  *room = (centring_room){x, host_alloc(map->dim, column), machine_new(map->code, x)};
  return room;
}

void change_centring(const centring *map, const centring_room *room, const double *from,
                     bool is_inverse, double *log_ratio) {
  const size_t bytes = (size_t)map->dim * BLOCK * sizeof(double);
  memcpy(room->to, from, bytes);
  memcpy(room->x, from, bytes);
  inputs_from_scores(map->inputs, map->join, room->x, column_at(room->x, map->dim));
  machine_run(room->evaluator);
  for (int32_t k = 0; k < map->n; k++) {
    double shift[BLOCK], scale[BLOCK], *const own = column_at(room->to, map->columns[k]);
    machine_result(room->evaluator, k, shift);
    machine_result(room->evaluator, map->n + k, scale);
    for (int32_t i = 0; i < BLOCK; i++) {
      // Where parameters are invalid or extreme, the score stays as it is.
      if (!(fabs(shift[i]) < 1 / DBL_EPSILON && fabs(log(scale[i])) < -log(DBL_EPSILON))) continue;
      const double z = is_inverse ? (own[i] - shift[i]) / scale[i] : own[i];
      const double v = is_inverse ? own[i] : shift[i] + scale[i] * z;
      log_ratio[i] += log(scale[i]) + (z - v) * (z + v) / 2;
      own[i] = is_inverse ? z : v;
    }
  }
}

static void add_log_ratio(const void *data, void *own, const double *scores, const score_room *room,
                          double *out) {
  const centred_law *const self = data;
  const centring_room *const held = own;
  double jacobian[BLOCK] = {0}, inner[BLOCK] = {0};
  change_centring(&self->map, held, scores, false, jacobian);
  self->inner.add_log_ratio(self->inner.data, NULL, held->to, room, inner);
  for (int32_t i = 0; i < BLOCK; i++) out[i] += jacobian[i] + inner[i];
}

static void draw(const void *data, void *own, rng *stream, const int32_t *rows, int32_t n,
                 double *scores) {
  const centred_law *const self = data;
  const centring_room *const held = own;
  double unused[BLOCK] = {0};
  self->inner.draw(self->inner.data, NULL, stream, rows, n, scores);
  change_centring(&self->map, held, scores, true, unused);
  for (int32_t k = 0; k < self->map.n; k++) {
    const int32_t j = self->map.columns[k];
    for (int32_t i = 0; i < n; i++) column_at(scores, j)[rows[i]] = column_at(held->to, j)[rows[i]];
  }
}

static void *prepare(const void *data, const score_room *whole) {
  (void)whole;
  return centring_room_new(&((const centred_law *)data)->map);
}

component centred_component(centring map, component inner) {
  centred_law *const data = host_alloc(1, sizeof *data);
  *data = (centred_law){map, inner};
  bool runs_on_host = map.code->runs_on_host;
  for (int32_t k = 0; k < map.inputs.n; k++)
    runs_on_host |= map.inputs.changes[k].original->tails_on_host;
  return (component){.data = data,
                     .draw = draw,
                     .add_log_ratio = add_log_ratio,
                     .prepare = prepare,
                     .runs_on_host = runs_on_host};
}
