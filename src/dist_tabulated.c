// A law whose quantiles are slow to find, with a table of them at evenly spaced scores. It is
// interpolated wherever its differences show that to be exact but for rounding.
#include "dist_families.h"
#include "host.h"
#include "scores.h"

enum { ORDER = 10 }; // nodes of the polynomial, half of them on each side
enum { STRIP = RNG_LANES };
static const double most_error = 1e-11; // in scores

typedef struct {
  const law *base;
  const double *nodes;
  const bool *is_smooth; // for the interval after each node
  int32_t n;
  double reach, unit, weights[ORDER]; // binomial coefficients of alternate signs, and their scale
} quantile_table;

// The error is about the next difference over 2^ORDER, and more where the nodes have rounded.
static bool is_smooth(const double *node, const double *weights) {
  double difference = 0;
  for (int32_t k = 0; k < ORDER; k++)
    difference += weights[k] / (1 << ORDER) * (node[k + 1 - ORDER / 2] - node[k - ORDER / 2]);
  return fabs(difference) + fabs(*node) * DBL_EPSILON < most_error * (node[1] - node[0]);
}

// Lagrange's formula on the rises from each score's node, `along` the way to the next.
static void interpolate(const quantile_table *table, const int32_t *restrict at,
                        const double *restrict along, double *restrict out) {
  double product[STRIP], rise[STRIP], sum[STRIP] = {0};
  for (int32_t i = 0; i < STRIP; i++) product[i] = table->unit;
  for (int32_t k = 0; k < ORDER; k++) {
    const int32_t offset = k + 1 - ORDER / 2;
    const double weight = table->weights[k];
    for (int32_t i = 0; i < STRIP; i++) rise[i] = table->nodes[at[i] + offset] - out[i];
    for (int32_t i = 0; i < STRIP; i++) {
      sum[i] = sum[i] * (along[i] - offset) + weight * product[i] * rise[i];
      product[i] *= along[i] - offset;
    }
  }
  for (int32_t i = 0; i < STRIP; i++) out[i] += sum[i];
}

static void tabulated_from_scores(const law *self, double *x, int32_t n) {
  const quantile_table *const table = self->data;
  const double middle = (table->n - 1) / 2.0, density = middle / table->reach;
  double far[BLOCK] = {0};
  int32_t rows[BLOCK], n_far = 0;
  for (int32_t from = 0; from < n; from += STRIP) {
    double along[STRIP], guess[STRIP];
    int32_t at[STRIP];
    bool is_near[STRIP];
    for (int32_t i = 0; i < STRIP; i++) {
      is_near[i] = fabs(x[from + i]) * density < middle - ORDER;
      const double position = middle + (is_near[i] ? x[from + i] * density : 0);
      at[i] = (int32_t)position;
      along[i] = position - at[i];
      guess[i] = table->nodes[at[i]];
    }
    if (table->base->has_density) interpolate(table, at, along, guess);
    for (int32_t i = 0; i < STRIP; i++) {
      const double *const node = table->nodes + at[i], score = x[from + i];
      if (!is_near[i]) {
        rows[n_far] = from + i;
        far[n_far++] = score;
      } else if (table->is_smooth[at[i]]) {
        x[from + i] = guess[i];
      } else if (node[0] == node[1] || along[i] == 0) {
        x[from + i] = node[0];
      } else {
        x[from + i] = quantile_within(table->base, log_nearer_tail(score), score < 0,
                                      (bracket){node[0], node[1], guess[i]});
      }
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

static double tabulated_quantile(const law *self, double log_p, bool lower_tail) {
  return law_quantile(((const quantile_table *)self->data)->base, log_p, lower_tail);
}

static const family tabulated_family = {.sample = tabulated_sample,
                                        .log_densities = tabulated_log_densities,
                                        .log_tail = tabulated_log_tail,
                                        .quantile = tabulated_quantile,
                                        .from_scores = tabulated_from_scores};

const law *tabulated_law(const law *base, const double *nodes, int32_t n, double reach) {
  if (n < 4 * ORDER || !is_positive(reach)) return NULL;
  quantile_table *const table = host_alloc(1, sizeof *table);
  bool *const flags = host_alloc(n, sizeof *flags);
  *table = (quantile_table){base, nodes, flags, n, reach, 1, {1}};
  for (int32_t k = 1; k < ORDER; k++) {
    table->weights[k] = -table->weights[k - 1] * (ORDER - k) / k;
    table->unit /= -k;
  }
  for (int32_t k = ORDER / 2; k < n - ORDER / 2 && base->has_density; k++)
    flags[k] = is_smooth(nodes + k, table->weights);
  law *const self = law_derive(&tabulated_family, base, table);
  self->twist_min = self->twist_max = 0;
  return self;
}
