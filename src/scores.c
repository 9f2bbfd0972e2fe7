#include "scores.h"

#include "dist_families.h"
#include "sampler.h"
#include "vec.h"

#include <stdlib.h>

#include <Rmath.h>

typedef struct {
  double score, x;
  int32_t row;
} ranked_score;

static int32_t by_score(const void *a, const void *b) {
  const double x = ((const ranked_score *)a)->score, y = ((const ranked_score *)b)->score;
  return (x > y) - (x < y);
}

// C's erfc() is twice as quick as R's pnorm(), until it underflows.
double log_nearer_tail(double score) {
  const double tail = erfc(fabs(score) * M_SQRT1_2) / 2;
  return tail > DBL_MIN ? log(tail) : pnorm(-fabs(score), 0, 1, 1, 1);
}

double quantile_at_score(const law *self, double score) {
  return law_quantile(self, log_nearer_tail(score), score < 0);
}

// Given the quantiles at two sorted scores, finds those between: each one brackets the next.
static void fill_between(const law *self, const ranked_score *low, ranked_score *high) {
  if (high - low < 2) return;
  ranked_score *const middle = high - (high - low) / 2;
  const double along = (middle->score - low->score) / (high->score - low->score);
  const bracket within = {low->x, high->x, low->x + along * (high->x - low->x)};
  middle->x = quantile_within(self, log_nearer_tail(middle->score), middle->score < 0, within);
  fill_between(self, low, middle);
  fill_between(self, middle, high);
}

static void search_quantiles(const law *self, double *x, int32_t n) {
  ranked_score sorted[BLOCK];
  int32_t count = 0;
  for (int32_t i = 0; i < n; i++)
    if (!isnan(x[i])) sorted[count++] = (ranked_score){x[i], 0, i};
  if (count == 0) return;
  qsort(sorted, (size_t)count, sizeof *sorted, by_score);
  sorted[0].x = quantile_at_score(self, sorted[0].score);
  sorted[count - 1].x = quantile_at_score(self, sorted[count - 1].score);
  fill_between(self, sorted, sorted + count - 1);
  for (int32_t i = 0; i < count; i++) x[sorted[i].row] = sorted[i].x;
}

void law_from_scores(const law *self, double *x, int32_t n) {
  if (self->family->from_scores) {
    self->family->from_scores(self, x, n);
    return;
  }
  if (has_quick_quantile(self))
    for (int32_t i = 0; i < n; i++) x[i] = quantile_at_score(self, x[i]);
  else
    search_quantiles(self, x, n);
  if (self->has_mass)
    vec->clamp(x, n, -DBL_MAX, DBL_MAX);
  else
    keep_inside(self, x, n);
}

double law_score(const law *self, double x) {
  const double below = law_log_tail(self, x, true);
  const bool is_low = below < -LOG_TWO;
  return standard_normal_quantile(is_low ? below : law_log_tail(self, x, false), is_low);
}

score_cell law_cell(const law *self, double after, double up_to) {
  const double below = law_log_tail(self, up_to, true), above = law_log_tail(self, after, false);
  const bool is_low = below < above;
  const double log_beyond = law_log_tail(self, is_low ? after : up_to, is_low);
  const double log_mass = log_subtract(fmin(below, above), log_beyond);
  return (score_cell){log_beyond, log_mass, exp(log_beyond), exp(log_mass), is_low};
}

double score_in_cell(score_cell cell, double uniform) {
  const double log_p = log_add(cell.log_beyond, cell.log_mass + log(uniform));
  return standard_normal_quantile(fmin(log_p, -DBL_EPSILON), cell.is_low);
}

void draw_in_cells(const score_cell *cells, rng *stream, double *x, int32_t n) {
  const double least_ordinary_log = -650; // a rarer cell is drawn on the log scale
  double tails[BLOCK], scores[BLOCK];
  vec->uniform(stream, tails, padded(n), 0, 1);
  for (int32_t i = 0; i < n; i++)
    tails[i] = cells[(int32_t)x[i]].beyond + cells[(int32_t)x[i]].mass * tails[i];
  vec->normal_score(scores, tails, padded(n));
  for (int32_t i = 0; i < n; i++) {
    const score_cell *const cell = &cells[(int32_t)x[i]];
    const bool is_ordinary = cell->log_mass > least_ordinary_log && tails[i] < 1;
    x[i] = is_ordinary ? (1 - 2 * cell->is_low) * scores[i]
                       : score_in_cell(*cell, rng_uniform(stream));
  }
}

static bool is_first(const law *self, double x) {
  return x <= (self->lower == 0 ? DBL_MIN : just_above(self->lower));
}

static bool is_last(const law *self, double x) { return x >= just_below(self->upper); }

static score_cell cell_at(const law *self, double x) {
  return law_cell(self, is_first(self, x) ? -INFINITY : just_below(x),
                  is_last(self, x) ? INFINITY : x);
}

double random_score(const law *self, double x, rng *stream) {
  if (!self->has_mass && !is_first(self, x) && !is_last(self, x)) return law_score(self, x);
  return score_in_cell(cell_at(self, x), rng_uniform(stream));
}

// A column has few distinct atoms, as a rule.
static void atoms_to_scores(const law *self, rng *stream, double *x) {
  double atoms[BLOCK];
  score_cell cells[BLOCK];
  for (int32_t i = 0, n = 0; i < BLOCK; i++) {
    int32_t k = 0;
    while (k < n && atoms[k] != x[i]) k++;
    if (k == n) cells[n++] = cell_at(self, atoms[k] = x[i]);
    x[i] = k;
  }
  draw_in_cells(cells, stream, x, BLOCK);
}

static void column_to_scores(const law *self, rng *stream, double *x) {
  if (self->family == &normal_family) {
    vec->affine(x, x, BLOCK, -self->param[0] / self->param[1], 1 / self->param[1]);
    return;
  }
  if (self->has_mass)
    atoms_to_scores(self, stream, x);
  else
    for (int32_t i = 0; i < BLOCK; i++) x[i] = random_score(self, x[i], stream);
  // A run outside the support has no score, and no weight either.
  for (int32_t i = 0; i < BLOCK; i++) x[i] = isfinite(x[i]) ? x[i] : 0;
}

static void gather_joined(copula join, double *x, double *work) {
  for (int32_t j = 0; j < join.n; j++)
    vec->copy(column_at(work, j), column_operand(column_at(x, join.columns[j])));
}

static void scatter_joined(copula join, double *work, double *x) {
  for (int32_t j = 0; j < join.n; j++)
    vec->copy(column_at(x, join.columns[j]), column_operand(column_at(work, j)));
}

void input_to_scores(const change *one, rng *stream, double *x) {
  double *const first = column_at(x, one->first);
  if (one->original->dim > 1)
    one->original->family->to_scores(one->original, stream, first);
  else
    for (int32_t j = 0; j < one->columns; j++)
      column_to_scores(one->original, stream, column_at(first, j));
}

void scores_from_inputs(change_list inputs, copula join, rng *stream, double *x, double *work) {
  for (int32_t k = 0; k < inputs.n; k++) input_to_scores(&inputs.changes[k], stream, x);
  gather_joined(join, x, work);
  if (join.n > 0) join.joint->family->to_scores(join.joint, stream, work);
  scatter_joined(join, work, x);
}

void inputs_from_scores(change_list inputs, copula join, double *x, double *work) {
  gather_joined(join, x, work);
  if (join.n > 0) law_from_scores(join.joint, work, BLOCK);
  scatter_joined(join, work, x);
  for (int32_t k = 0; k < inputs.n; k++) {
    const change *const one = &inputs.changes[k];
    for (int32_t j = 0; j < one->columns; j += one->original->dim)
      law_from_scores(one->original, column_at(x, one->first + j), BLOCK);
  }
}

void copula_weigh(copula join, double *scores, double sign, double *log_weight) {
  double joint[BLOCK];
  for (int32_t j = 0; j < join.n; j++) {
    const double *const z = column_at(scores, j);
    for (int32_t i = 0; i < BLOCK; i++) log_weight[i] += sign * 0.5 * z[i] * z[i];
  }
  join.joint->family->joint_log_density(join.joint, scores, scores, joint, BLOCK);
  vec->add_scaled(log_weight, joint, BLOCK, sign);
}
