#include "host.h"
#include "sampler_inputs.h"

#include "vec.h"

typedef struct {
  const proposal *parts;
  const double *log_shares;
  int32_t n, dim;
  copula join;
  allocator allocate;
} proposal_mixture;

typedef struct {
  weigher **weighers, *after_logs;
  double *draws, *log_ratios;
} mixture_room;

static const proposal *without_logs(const proposal *whole) {
  change *const changes = host_alloc(whole->changes.n, sizeof *changes);
  for (int32_t k = 0; k < whole->changes.n; k++) {
    changes[k] = whole->changes.changes[k];
    if (is_weighed_as_log(&changes[k])) changes[k].is_weighed = false;
  }
  proposal *const rest = host_alloc(1, sizeof *rest);
  *rest = *whole;
  rest->changes.changes = changes;
  return rest;
}

static void *prepare(const void *data, const double *x) {
  const proposal_mixture *const mix = data;
  mixture_room *const room = host_alloc(1, sizeof *room);
  room->weighers = host_alloc(mix->n, sizeof(weigher *));
  for (int32_t k = 0; k < mix->n; k++) room->weighers[k] = weigher_new(&mix->parts[k], x);
  if (mix->n == 1 && mix->join.n == 0) {
    room->after_logs = weigher_new(without_logs(mix->parts), x);
    return room;
  }
  room->draws = host_alloc(mix->dim, BLOCK * sizeof(double));
  room->log_ratios = host_alloc(mix->n, BLOCK * sizeof(double));
  return room;
}

// A lognormal is weighed while it is still a log, which spares taking the log again.
static void draw_one(const void *data, void *room, rng *stream, double *x, double *log_weight) {
  const change_list list = ((const proposal_mixture *)data)->parts->changes;
  double of_logs[BLOCK];
  int32_t n_logs = 0;
  for (int32_t k = 0; k < list.n; k++) {
    if (is_weighed_as_log(&list.changes[k])) {
      if (n_logs++ == 0) fill_column(of_logs, 0);
      draw_weighed_logs(&list.changes[k], stream, x, of_logs);
    } else {
      draw_columns((change_list){1, &list.changes[k]}, true, stream, x, BLOCK);
    }
  }
  weigher_run(((const mixture_room *)room)->after_logs, log_weight, BLOCK);
  if (n_logs > 0) vec->add_scaled(log_weight, of_logs, BLOCK, 1);
}

static known_sum sum_of_one(const void *room) {
  return weigher_sum(((const mixture_room *)room)->after_logs);
}

// Only what a part changes is drawn again, since the parts for a maximum change one input each.
static void redraw_rows(change_list list, const int32_t *rows, int32_t n, rng *stream,
                        double *draws, double *x) {
  for (int32_t k = 0; k < list.n; k++) {
    const change *const one = &list.changes[k];
    for (int32_t j = 0; one->biased != one->original && j < one->columns; j++) {
      const int32_t component = j % one->biased->dim;
      if (component == 0) law_sample(one->biased, stream, draws, n);
      double *const to = column_at(x, one->first + j);
      for (int32_t i = 0; i < n; i++) to[rows[i]] = column_at(draws, component)[i];
    }
  }
}

static void draw_joined(const proposal_mixture *mix, const int32_t *part_of_run, rng *stream,
                        double *scores, double *x) {
  law_sample(mix->join.joint, stream, scores, BLOCK);
  int32_t rows[BLOCK];
  for (int32_t k = 0; k < mix->n; k++) {
    const int32_t n = runs_of_part(part_of_run, k, rows);
    for (int32_t j = 0; n > 0 && j < mix->join.n; j++) {
      const int32_t column = mix->join.columns[j];
      double own[BLOCK] = {0};
      for (int32_t i = 0; i < n; i++) own[i] = column_at(scores, j)[rows[i]];
      law_from_scores(change_of_column(mix->parts[k].changes, column)->biased, own, padded(n));
      for (int32_t i = 0; i < n; i++) column_at(x, column)[rows[i]] = own[i];
    }
  }
}

// Adds the ratio of the copula's densities under the two sets of margins, where both have the run.
static void weigh_joined(copula join, change_list list, double *x, double *scores,
                         double *log_weight) {
  double extra[BLOCK] = {0};
  for (int32_t is_biased = 0; is_biased < 2; is_biased++) {
    for (int32_t j = 0; j < join.n; j++) {
      const change *const one = change_of_column(list, join.columns[j]);
      const double *const drawn = column_at(x, join.columns[j]);
      for (int32_t i = 0; i < BLOCK; i++)
        column_at(scores, j)[i] = law_score(is_biased ? one->biased : one->original, drawn[i]);
    }
    copula_weigh(join, scores, is_biased ? -1 : 1, extra);
  }
  for (int32_t i = 0; i < BLOCK; i++)
    if (isfinite(log_weight[i]) && isfinite(extra[i])) log_weight[i] += extra[i];
}

void balance_weights(const double *log_ratios, int32_t n, double *log_weight) {
  vec->log_sum_exp(log_weight, log_ratios, n, BLOCK, BLOCK);
  vec->affine(log_weight, log_weight, BLOCK, 0, -1);
}

static void weigh_mixture(const void *data, void *own, double *x, double *log_weight) {
  const proposal_mixture *const mix = data;
  const mixture_room *const room = own;
  if (!room->log_ratios) {
    weigher_run(room->weighers[0], log_weight, BLOCK);
    return;
  }
  for (int32_t k = 0; k < mix->n; k++) {
    double *const one = column_at(room->log_ratios, k);
    weigher_run(room->weighers[k], one, BLOCK);
    if (mix->join.n > 0) weigh_joined(mix->join, mix->parts[k].changes, x, room->draws, one);
    vec->affine(one, one, BLOCK, mix->log_shares[k], -1);
  }
  balance_weights(room->log_ratios, mix->n, log_weight);
}

static void draw_mixture(const void *data, void *own, rng *stream, double *x, double *log_weight) {
  const proposal_mixture *const mix = data;
  const mixture_room *const room = own;
  int32_t part_of_run[BLOCK], rows[BLOCK];
  mix->allocate(mix->log_shares, mix->n, stream, part_of_run);
  draw_columns(mix->parts->changes, false, stream, x, BLOCK);
  for (int32_t k = 0; k < mix->n; k++) {
    const int32_t n = runs_of_part(part_of_run, k, rows);
    if (n > 0) redraw_rows(mix->parts[k].changes, rows, n, stream, room->draws, x);
  }
  if (mix->join.n > 0) draw_joined(mix, part_of_run, stream, room->draws, x);
  weigh_mixture(data, own, x, log_weight);
}

sampler proposal_sampler(const proposal *parts, const double *log_shares, int32_t n, int32_t dim,
                         copula join, allocator allocate) {
  proposal_mixture *const mix = host_alloc(1, sizeof *mix);
  *mix = (proposal_mixture){parts, log_shares, n, dim, join, allocate};
  const bool is_one = n == 1 && join.n == 0;
  sampler self = {.data = mix,
                  .prepare = prepare,
                  .draw = is_one ? draw_one : draw_mixture,
                  .work = (3.0 + n) * dim + 200.0 * n * join.n,
                  .weigh = weigh_mixture,
                  .sum = is_one ? sum_of_one : NULL};
  for (int32_t k = 0; k < n; k++) {
    self.runs_on_host |= proposal_runs_on_host(&parts[k]);
    for (int32_t j = 0; j < join.n; j++) {
      const change *const one = change_of_column(parts[k].changes, join.columns[j]);
      self.runs_on_host |= one->original->tails_on_host || one->biased->tails_on_host;
    }
  }
  return self;
}
