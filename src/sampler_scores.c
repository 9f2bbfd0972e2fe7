// Mixtures in standard normal space.
#include "host.h"
#include "sampler_inputs.h"
#include "vec.h"

typedef struct {
  score_mixture mix;
  change_list inputs;
  copula join;
} score_source;

// Householder's reflection, which turns the first column onto the axis.
static void turn_to_axis(const score_mixture *mix, double *scores) {
  const double sign = mix->axis[0] < 0 ? -1 : 1;
  double along[BLOCK];
  vec->copy(along, column_operand(scores));
  for (int32_t j = 0; j < mix->dim; j++)
    vec->add_scaled(along, column_at(scores, j), BLOCK, sign * mix->axis[j]);
  for (int32_t j = 0; j < mix->dim; j++)
    vec->add_scaled(column_at(scores, j), along, BLOCK,
                    -((j == 0) + sign * mix->axis[j]) / (1 + sign * mix->axis[0]));
}

static void start_block(const score_mixture *mix, const score_room *room) {
  for (int32_t j = 0; j < mix->dim; j++) room->cuts[j] = NULL;
  room->coordinates->key = NULL;
  room->gathered->dim = 0;
}

void draw_score_mixture(const score_mixture *mix, const score_room *room, rng *stream,
                        double *scores) {
  int32_t part_of_run[BLOCK], rows[BLOCK];
  draw_parts(mix->log_shares, mix->n, stream, part_of_run);
  for (int32_t j = 0; j < mix->dim; j++) vec->normal(stream, column_at(scores, j), BLOCK, 0, 1);
  if (mix->axis && stream->quasi.is_on) turn_to_axis(mix, scores);
  start_block(mix, room);
  for (int32_t turn = 0; turn < mix->n; turn++) {
    const int32_t k = mix->order[turn], n = runs_of_part(part_of_run, k, rows);
    if (n > 0) mix->parts[k].draw(mix->parts[k].data, room->own[k], stream, rows, n, scores);
  }
}

score_room *score_room_new(const score_mixture *mix) {
  score_room *const room = host_alloc(1, sizeof *room);
  *room = (score_room){new_columns(mix->dim),
                       new_columns(mix->n),
                       host_alloc(mix->dim, BLOCK * sizeof(int32_t)),
                       host_alloc(mix->dim, sizeof(const cell_index *)),
                       host_alloc(mix->n, sizeof(void *)),
                       host_alloc(1, sizeof(block_coordinates)),
                       host_alloc(1, sizeof(gathered_scores))};
  room->gathered->scores = new_columns(mix->dim);
  *room->coordinates =
      (block_coordinates){NULL, new_columns(mix->dim), new_columns(mix->dim), new_columns(1)};
  for (int32_t k = 0; k < mix->n; k++)
    if (mix->parts[k].prepare) room->own[k] = mix->parts[k].prepare(mix->parts[k].data, room);
  return room;
}

void component_log_ratios(const score_mixture *mix, const double *scores, const score_room *room) {
  start_block(mix, room);
  for (int32_t turn = 0; turn < mix->n; turn++) {
    const int32_t k = mix->order[turn];
    double *const log_ratio = column_at(room->log_ratios, k);
    fill_column(log_ratio, mix->log_shares[k]);
    mix->parts[k].add_log_ratio(mix->parts[k].data, room->own[k], scores, room, log_ratio);
  }
}

void weigh_score_mixture(const score_mixture *mix, const double *scores, const score_room *room,
                         double *log_weight) {
  component_log_ratios(mix, scores, room);
  balance_weights(room->log_ratios, mix->n, log_weight);
}

static void *prepare(const void *data, const double *x) {
  (void)x;
  return score_room_new(&((const score_source *)data)->mix);
}

static void draw_scores(const void *data, void *room, rng *stream, double *x, double *log_weight) {
  const score_source *const source = data;
  draw_score_mixture(&source->mix, room, stream, x);
  weigh_score_mixture(&source->mix, x, room, log_weight);
  inputs_from_scores(source->inputs, source->join, x, ((const score_room *)room)->work);
}

sampler score_sampler(score_mixture mix, change_list inputs, copula join) {
  score_source *const source = host_alloc(1, sizeof *source);
  *source = (score_source){mix, inputs, join};
  sampler self = {.data = source,
                  .prepare = prepare,
                  .draw = draw_scores,
                  .work = (20.0 + 4 * mix.n) * mix.dim};
  for (int32_t k = 0; k < inputs.n; k++)
    self.runs_on_host |= inputs.changes[k].original->tails_on_host;
  for (int32_t k = 0; k < mix.n; k++) self.runs_on_host |= mix.parts[k].runs_on_host;
  return self;
}
