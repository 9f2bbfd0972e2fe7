// Sampling importance resampling within each run (Rubin, 1987). A run draws many points from a
// mixture for the scores, and picks one in proportion to its weight times a cheap guess of its
// value. Its weight then undoes the guess, so a poor guess costs only precision.
#include "host.h"
#include "sampler_inputs.h"

typedef struct {
  score_room *weighing;
  double *points;
} resampling_room;

static void *prepare(const void *data, const double *x) {
  (void)x;
  resampling_room *const room = host_alloc(1, sizeof *room);
  const resampling *const how = data;
  room->weighing = score_room_new(&how->mix);
  room->points = host_alloc(how->mix.dim, BLOCK * sizeof(double));
  return room;
}

static void draw_resampled(const void *data, void *own, rng *stream, double *x,
                           double *log_weight) {
  const resampling *const how = data;
  const resampling_room *const room = own;
  double log_total[BLOCK], point_weight[BLOCK], log_guess[BLOCK];
  fill_column(log_total, -INFINITY);
  fill_column(log_weight, -INFINITY);
  for (int32_t turn = 0; turn < how->points; turn++) {
    draw_score_mixture(&how->mix, room->weighing, stream, room->points);
    weigh_score_mixture(&how->mix, room->points, room->weighing, point_weight);
    how->guess.evaluate(how->guess.context, room->points, BLOCK, BLOCK, NULL, log_guess);
    for (int32_t i = 0; i < BLOCK; i++) {
      const double log_odds = log_add(point_weight[i] + log_guess[i], how->log_floor);
      log_total[i] = log_add(log_total[i], log_odds);
      if (log(rng_uniform(stream)) > log_odds - log_total[i]) continue;
      for (int32_t j = 0; j < how->mix.dim; j++) column_at(x, j)[i] = column_at(room->points, j)[i];
      log_weight[i] = point_weight[i] - log_odds;
    }
  }
  for (int32_t i = 0; i < BLOCK; i++) log_weight[i] += log_total[i] - log(how->points);
  inputs_from_scores(how->inputs, how->join, x, room->weighing->work);
}

sampler resampled_sampler(resampling how) {
  resampling *const data = host_alloc(1, sizeof *data);
  *data = how;
  return (sampler){.data = data,
                   .prepare = prepare,
                   .draw = draw_resampled,
                   .work = UNKNOWN_WORK,
                   .runs_on_host = true};
}
