// A law whose quantiles are slow to find, with a table of them at evenly spaced scores. Where the
// table is smooth it is interpolated, which is near enough for a search but not for an estimate.
#include "dist_families.h"
#include "host.h"
#include "scores.h"

#include <Rmath.h>

static const double most_bend = 0.1; // change of slope from one interval to the next, relative

typedef struct {
  const law *base;
  const double *nodes;
  int32_t n;
  double reach;
} quantile_table;

static bool is_smooth(const double *node) {
  const double rise = node[1] - node[0];
  return fabs(node[0] - node[-1] - rise) < most_bend * rise &&
         fabs(node[2] - node[1] - rise) < most_bend * rise;
}

static double look_up(const quantile_table *table, double score) {
  const double position = (score / table->reach + 1) / 2 * (table->n - 1);
  const double *const node = table->nodes + (int32_t)position;
  const double guess = node[0] + (position - floor(position)) * (node[1] - node[0]);
  if (guess == node[0]) return node[0]; // on a step, or at a node, as the padding of a block is
  if (!table->base->has_mass && is_smooth(node)) return guess;
  return quantile_within(table->base, pnorm(-fabs(score), 0, 1, 1, 1), score < 0,
                         (bracket){node[0], node[1], guess});
}

static void tabulated_from_scores(const law *self, double *x, int32_t n) {
  const quantile_table *const table = self->data;
  const double inner_reach = table->reach * (1 - 6.0 / table->n); // leaves a node on either side
  double far[BLOCK] = {0};
  int32_t rows[BLOCK], n_far = 0;
  for (int32_t i = 0; i < n; i++) {
    if (fabs(x[i]) < inner_reach) {
      x[i] = look_up(table, x[i]);
    } else {
      rows[n_far] = i;
      far[n_far++] = x[i];
    }
  }
  if (n_far > 0) law_from_scores(table->base, far, padded(n_far));
  for (int32_t i = 0; i < n_far; i++) x[rows[i]] = far[i];
}

static void tabulated_sample(const law *self, rng *stream, double *out, int32_t n) {
  law_sample(((const quantile_table *)self->data)->base, stream, out, n);
}

static void tabulated_log_densities(const law *self, law_part part, const double *x, double *out,
                                    int32_t n) {
  law_log_part(((const quantile_table *)self->data)->base, part, x, out, n);
}

static double tabulated_log_tail(const law *self, double x, bool lower_tail) {
  return law_log_tail(((const quantile_table *)self->data)->base, x, lower_tail);
}

static const family tabulated_family = {.sample = tabulated_sample,
                                        .log_densities = tabulated_log_densities,
                                        .log_tail = tabulated_log_tail,
                                        .from_scores = tabulated_from_scores};

const law *tabulated_law(const law *base, const double *nodes, int32_t n, double reach) {
  if (n < 8 || !is_positive(reach)) return NULL;
  quantile_table *const table = host_alloc(1, sizeof *table);
  *table = (quantile_table){base, nodes, n, reach};
  law *const self = law_derive(&tabulated_family, base, table);
  self->twist_min = self->twist_max = 0;
  return self;
}
