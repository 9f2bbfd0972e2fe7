// Independent scores, each with new probabilities for the cells of its axis.
#include "dist_families.h"
#include "host.h"
#include "sampler_inputs.h"

typedef struct {
  const law *const *laws;
  int32_t dim;
  component rest;
} margins;

static void add_log_ratio(const void *data, void *own, const double *scores, const score_room *room,
                          double *out) {
  const margins *const each = data;
  if (each->rest.data) each->rest.add_log_ratio(each->rest.data, own, scores, room, out);
  for (size_t j = 0; j < (size_t)each->dim; j++) {
    if (!each->laws[j]) continue;
    const cell_factors table = reweighted_factors(each->laws[j]);
    int32_t *const cells = room->cells + j * BLOCK;
    if (room->cuts[j] != table.cells) find_cells(table.cells, scores + j * BLOCK, BLOCK, cells);
    room->cuts[j] = table.cells;
#pragma GCC unroll 8
    for (int32_t i = 0; i < BLOCK; i++) out[i] += table.log_factors[cells[i]];
  }
}

static void draw(const void *data, void *own, rng *stream, const int32_t *rows, int32_t n,
                 double *scores) {
  const margins *const each = data;
  double draws[BLOCK];
  if (each->rest.data) each->rest.draw(each->rest.data, own, stream, rows, n, scores);
  for (int32_t j = 0; j < each->dim; j++) {
    if (!each->laws[j]) continue;
    law_sample(each->laws[j], stream, draws, n);
    for (int32_t i = 0; i < n; i++) column_at(scores, j)[rows[i]] = draws[i];
  }
}

component separable_component(const law *const *laws, int32_t dim, component rest) {
  margins *const data = host_alloc(1, sizeof *data);
  *data = (margins){laws, dim, rest};
  return (component){.data = data, .draw = draw, .add_log_ratio = add_log_ratio};
}
