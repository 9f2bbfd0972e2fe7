// Two-stage biasing as a component of a mixture for the scores.
#include "host.h"
#include "two_stage.h"

#include <Rmath.h>

typedef struct {
  factor_model model;
  score_mixture of_factors;
} two_stage;

typedef struct {
  inner_twist *twist;
  score_room *of_factors;
} stage_room;

static void *prepare(const void *data, const score_room *whole) {
  (void)whole;
  const two_stage *const self = data;
  stage_room *const room = host_alloc(1, sizeof *room);
  *room = (stage_room){inner_twist_new(&self->model), score_room_new(&self->of_factors)};
  return room;
}

// The twist's `factors` hold scores on entry.
static void solve_at_scores(inner_twist *twist) {
  inputs_from_scores(twist->model->factors, twist->model->join, twist->factors, twist->work);
  inner_twist_solve(twist);
}

static double log_twist(const inner_twist *twist, const term *one, int32_t i) {
  const double coefficient = twist->model->groups[one->group].coefficient;
  return clamp(twist->theta[i] * coefficient, -MOST_LOG_TWIST, MOST_LOG_TWIST);
}

static double poisson_at_score(double mean, double score) {
  void *const mark = host_mark();
  const law *const count = poisson_law(mean);
  const double found = count ? quantile_at_score(count, score) : mean;
  host_release(mark);
  return found;
}

// A score of the twisted count: at random among those that give that count without the twist.
static double twisted_score(term_kind kind, double mean, double factor, double score, rng *stream) {
  if (kind == TERM_POISSON) {
    void *const mark = host_mark();
    score = random_score(poisson_law(mean), poisson_at_score(mean * factor, score), stream);
    host_release(mark);
    return score;
  }
  const double yes = chance_below(mean), no = chance_below(-mean);
  const bool is_below = rng_uniform(stream) * (yes * factor + no) < yes * factor;
  return qnorm((is_below ? yes : no) * rng_uniform(stream), 0, 1, is_below, 0);
}

static void draw(const void *data, void *own, rng *stream, const int32_t *rows, int32_t n,
                 double *scores) {
  const two_stage *const self = data;
  const stage_room *const room = own;
  inner_twist *const twist = room->twist;
  draw_score_mixture(&self->of_factors, room->of_factors, stream, twist->factors);
  for (int32_t j = 0; j < self->model.n_factors; j++)
    for (int32_t k = 0; k < n; k++)
      column_at(scores, self->model.factor_columns[j])[rows[k]] =
          column_at(twist->factors, j)[rows[k]];
  solve_at_scores(twist);
  for (const term *one = self->model.terms; one < self->model.terms + self->model.n_terms; one++) {
    double *const column = column_at(scores, one->column);
    for (int32_t k = 0; k < n; k++) {
      const int32_t i = rows[k];
      if (twist->theta[i] == 0) continue;
      column[i] = one->direction * twisted_score(self->model.groups[one->group].kind,
                                                 column_at(twist->means, one->group)[i],
                                                 exp(log_twist(twist, one, i)), column[i], stream);
    }
  }
}

static void add_log_ratio(const void *data, void *own, const double *scores,
                          const score_room *whole, double *out) {
  (void)whole;
  const two_stage *const self = data;
  const stage_room *const room = own;
  inner_twist *const twist = room->twist;
  double column[BLOCK];
  for (int32_t j = 0; j < self->model.n_factors; j++)
    vec->copy(column_at(twist->factors, j),
              column_operand(scores + (size_t)self->model.factor_columns[j] * BLOCK));
  weigh_score_mixture(&self->of_factors, twist->factors, room->of_factors, column);
  solve_at_scores(twist);
  for (int32_t i = 0; i < BLOCK; i++) out[i] -= column[i] + twist->cgf[i];
  for (const term *one = self->model.terms; one < self->model.terms + self->model.n_terms; one++) {
    const double *const score = scores + (size_t)one->column * BLOCK;
    const bool is_cut = self->model.groups[one->group].kind == TERM_BELOW;
    machine_result(twist->parameters, one->group + 1, column);
    for (int32_t i = 0; i < BLOCK; i++) {
      if (twist->theta[i] == 0) continue;
      out[i] += log_twist(twist, one, i) * (is_cut ? one->direction * score[i] < column[i]
                                                   : poisson_at_score(column[i], score[i]));
    }
  }
}

component two_stage_component(factor_model model, score_mixture of_factors) {
  two_stage *const data = host_alloc(1, sizeof *data);
  *data = (two_stage){model, of_factors};
  component self = {data, draw, add_log_ratio, prepare, NULL, model.code->runs_on_host};
  for (int32_t g = 0; g < model.n_groups; g++)
    self.runs_on_host |= model.groups[g].kind == TERM_POISSON;
  return self;
}
