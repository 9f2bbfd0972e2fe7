// Samplers of different kinds, joined by the balance heuristic. A mixture for the scores has no
// density for inputs with atoms, so every run is given scores, and is weighed as that pair.
#include "host.h"
#include "sampler_inputs.h"
#include "vec.h"

#include <string.h>

typedef struct {
  void **rooms; // the members', which all fill the sampler's own columns
  double *inputs, *scores, *drawn, *log_ratios;
  score_room *weighing;
} mixed_room;

static void *prepare(const void *data, const double *x) {
  const sampler_mixture *const mix = data;
  const size_t column = BLOCK * sizeof(double), dim = (size_t)mix->scores.dim;
  mixed_room *const room = host_alloc(1, sizeof *room);
  *room = (mixed_room){host_alloc(mix->n, sizeof(void *)),
                       host_alloc(dim, column),
                       host_alloc(dim, column),
                       host_alloc(dim, column),

                       host_alloc((size_t)mix->n + 1, column),
                       score_room_new(&mix->scores)};
  for (int32_t k = 0; k < mix->n; k++) {
    const sampler *const member = &mix->members[k];
    room->rooms[k] = member->prepare ? member->prepare(member->data, x) : NULL;
  }
  return room;
}

static void copy_part(const int32_t *part_of_run, int32_t part, size_t dim, const double *from,
                      double *to) {
  int32_t rows[BLOCK];
  const int32_t n = runs_of_part(part_of_run, part, rows);
  for (size_t j = 0; j < dim; j++)
    for (int32_t i = 0; i < n; i++) to[j * BLOCK + rows[i]] = from[j * BLOCK + rows[i]];
}

// Finds the scores of the members' runs, draws those of the rest, and weighs them all.
static void add_score_runs(const sampler_mixture *mix, const mixed_room *room,
                           const int32_t *part_of_run, rng *stream, double *x) {
  const size_t dim = (size_t)mix->scores.dim;
  memcpy(room->scores, x, dim * BLOCK * sizeof *x);
  scores_from_inputs(mix->inputs, mix->join, stream, room->scores, room->weighing->work);
  draw_score_mixture(&mix->scores, room->weighing, stream, room->drawn);
  copy_part(part_of_run, mix->n, dim, room->drawn, room->scores);
  inputs_from_scores(mix->inputs, mix->join, room->drawn, room->weighing->work);
  copy_part(part_of_run, mix->n, dim, room->drawn, x);
  weigh_score_mixture(&mix->scores, room->scores, room->weighing,
                      column_at(room->log_ratios, mix->n));
}

static void draw_mixed(const void *data, void *own, rng *stream, double *x, double *log_weight) {
  const sampler_mixture *const mix = data;
  const mixed_room *const room = own;
  const int32_t n_parts = mix->n + (mix->scores.n > 0);
  const size_t dim = (size_t)mix->scores.dim;
  int32_t part_of_run[BLOCK];
  draw_parts(mix->log_shares, n_parts, stream, part_of_run);
  for (int32_t k = 0; k < mix->n; k++) {
    mix->members[k].draw(mix->members[k].data, room->rooms[k], stream, x, log_weight);
    if (k == 0)
      memcpy(room->inputs, x, dim * BLOCK * sizeof *x);
    else
      copy_part(part_of_run, k, dim, x, room->inputs);
  }
  memcpy(x, room->inputs, dim * BLOCK * sizeof *x);
  if (mix->scores.n > 0) add_score_runs(mix, room, part_of_run, stream, x);
  for (int32_t k = 0; k < n_parts; k++) {
    double *const one = column_at(room->log_ratios, k);
    if (k < mix->n) mix->members[k].weigh(mix->members[k].data, room->rooms[k], x, one);
    vec->affine(one, one, BLOCK, mix->log_shares[k], -1);
  }
  balance_weights(room->log_ratios, n_parts, log_weight);
}

sampler mixed_sampler(sampler_mixture mix) {
  sampler_mixture *const data = host_alloc(1, sizeof *data);
  *data = mix;
  const sampler scores = score_sampler(mix.scores, mix.inputs, mix.join);
  sampler self = {.data = data,
                  .prepare = prepare,
                  .draw = draw_mixed,
                  .work = 2 * scores.work,
                  .runs_on_host = scores.runs_on_host};
  for (int32_t k = 0; k < mix.n; k++) {
    self.work += mix.members[k].work;
    self.runs_on_host |= mix.members[k].runs_on_host;
  }
  return self;
}
