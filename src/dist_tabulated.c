// A law whose quantiles are slow to find, with a table of them at evenly spaced scores. It is
// interpolated wherever its differences show that to be exact but for rounding.
#include "dist_families.h"
#include "host.h"
#include "scores.h"

enum { ORDER = 10 };                    // nodes of the polynomial, half of them on each side
static const double most_error = 1e-11; // in scores

typedef struct {
  const law *base;
  const double *nodes;
  const bool *is_smooth; // for the interval after each node
  int32_t n;
  double reach, weights[ORDER];
} quantile_table;

// The error is about the next difference over 2^ORDER, and more where the nodes have rounded.
static bool is_smooth(const double *node, const double *weights) {
  double difference = 0;
  for (int32_t k = 0; k < ORDER; k++)
    difference += weights[k] / (1 << ORDER) * (node[k + 1 - ORDER / 2] - node[k - ORDER / 2]);
  return fabs(difference) + fabs(*node) * DBL_EPSILON < most_error * (node[1] - node[0]);
}

// Lagrange's formula in barycentric form, on the rises from the node.
static double interpolate(const double *node, const double *weights, double along) {
  double top = 0, bottom = 0, product = 1;
  for (int32_t k = 0; k < ORDER; k++) {
    const int32_t offset = k + 1 - ORDER / 2;
    const double gap = along - offset, part = weights[k] * product;
    top = top * gap + part * (node[offset] - *node);
    bottom = bottom * gap + part;
    product *= gap;
  }
  return *node + top / bottom;
}

static double look_up(const quantile_table *table, double score) {
  const double position = (score / table->reach + 1) / 2 * (table->n - 1);
  const int32_t k = (int32_t)position;
  const double *const node = table->nodes + k, along = position - k;
  if (node[0] == node[1] || along == 0) return node[0];
  const double guess = interpolate(node, table->weights, along);
  if (table->is_smooth[k]) return guess;
  return quantile_within(table->base, log_nearer_tail(score), score < 0,
                         (bracket){node[0], node[1], guess});
}

static void tabulated_from_scores(const law *self, double *x, int32_t n) {
  const quantile_table *const table = self->data;
  const double inner_reach = table->reach * (1 - (ORDER + 4.0) / table->n);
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
  if (n < 2 * ORDER || !is_positive(reach)) return NULL;
  quantile_table *const table = host_alloc(1, sizeof *table);
  bool *const flags = host_alloc(n, sizeof *flags);
  *table = (quantile_table){base, nodes, flags, n, reach, {1}};
  for (int32_t k = 1; k < ORDER; k++) table->weights[k] = -table->weights[k - 1] * (ORDER - k) / k;
  for (int32_t k = ORDER / 2; k < n - ORDER / 2 && base->has_density; k++)
    flags[k] = is_smooth(nodes + k, table->weights);
  law *const self = law_derive(&tabulated_family, base, table);
  self->twist_min = self->twist_max = 0;
  return self;
}
