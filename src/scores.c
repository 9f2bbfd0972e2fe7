#include "scores.h"

#include "dist_families.h"
#include "sampler.h"
#include "vec.h"

#include <Rmath.h>

static double quantile_at_score(const law *self, double score) {
  return law_quantile(self, pnorm(-fabs(score), 0, 1, 1, 1), score < 0);
}

// A quantile takes a search, so each one found serves all the scores that share its atom.
static void atoms_from_scores(const law *self, double *x, int32_t n) {
  bool is_done[BLOCK] = {0};
  for (int32_t i = 0; i < n; i++) {
    if (is_done[i]) continue;
    const double atom = x[i] = quantile_at_score(self, x[i]);
    const double low = law_score(self, just_below(atom)), high = law_score(self, atom);
    for (int32_t j = i + 1; j < n; j++) {
      if (is_done[j] || !(x[j] > low && x[j] <= high)) continue;
      x[j] = atom;
      is_done[j] = true;
    }
  }
}

void law_from_scores(const law *self, double *x, int32_t n) {
  if (self->family->from_scores) {
    self->family->from_scores(self, x, n);
    return;
  }
  if (self->has_density)
    for (int32_t i = 0; i < n; i++) x[i] = quantile_at_score(self, x[i]);
  else
    atoms_from_scores(self, x, n);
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

void inputs_from_scores(change_list inputs, copula join, double *x, double *work) {
  for (int32_t j = 0; j < join.n; j++)
    vec->copy(column_at(work, j), column_operand(column_at(x, join.columns[j])));
  if (join.n > 0) law_from_scores(join.joint, work, BLOCK);
  for (int32_t j = 0; j < join.n; j++)
    vec->copy(column_at(x, join.columns[j]), column_operand(column_at(work, j)));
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
  mvnormal_log_density(join.joint, scores, scores, joint, BLOCK);
  vec->add_scaled(log_weight, joint, BLOCK, sign);
}
