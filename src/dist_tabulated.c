// A law whose quantiles are slow to find, with a table of them at evenly spaced scores. It is
// interpolated wherever its differences show that to be exact but for rounding. A count may
// also have the scores at which it steps from each value to the next.
#include "dist_families.h"
#include "host.h"
#include "scores.h"
#include "vec.h"

static const double most_error = 1e-11; // in scores

typedef struct {
  const law *base;
  const double *nodes;
  const bool *is_smooth; // for the interval after each node
  int32_t n;
  double reach;
  cell_index steps; // its first and last cells lie beyond the table
} quantile_table;

// The error is about the next difference over 2^NODES, and more where the nodes have rounded.
static bool is_smooth(const double *node) {
  double difference = 0;
  for (int32_t k = 0; k < NODES; k++)
    difference +=
        lagrange_weights[k] / (1 << NODES) * (node[k + 1 - NODES / 2] - node[k - NODES / 2]);
  return fabs(difference) + fabs(*node) * DBL_EPSILON < most_error * (node[1] - node[0]);
}

// These two leave the scores that are beyond the table, and list their `rows`.
static int32_t look_up_steps(const quantile_table *table, double *x, int32_t n, int32_t *rows) {
  int32_t cells[BLOCK], n_far = 0;
  find_cells(&table->steps, x, n, cells);
  for (int32_t i = 0; i < n; i++)
    if (cells[i] == 0 || cells[i] == table->steps.n - 1)
      rows[n_far++] = i;
    else
      x[i] = table->nodes[0] + (cells[i] - 1);
  return n_far;
}

static int32_t look_up_nodes(const quantile_table *table, double *x, int32_t n, int32_t *rows) {
  const double middle = (table->n - 1) / 2.0, density = middle / table->reach;
  double position[BLOCK], guess[BLOCK];
  int32_t n_far = 0;
  vec->affine(position, x, n, middle, density);
  vec->clamp(position, n, NODES, 2 * middle - NODES);
  const bool has_density = table->base->has_density;
  if (has_density) vec->interpolate(guess, position, n, table->nodes);
  for (int32_t i = 0; i < n; i++) {
    const int32_t at = (int32_t)position[i];
    const double *const node = table->nodes + at, score = x[i];
    if (!(fabs(score) * density < middle - NODES)) {
      rows[n_far++] = i;
    } else if (has_density && table->is_smooth[at]) {
      x[i] = guess[i];
    } else if (node[0] == node[1] || position[i] == at) {
      x[i] = node[0];
    } else {
      const bracket within = {node[0], node[1], has_density ? guess[i] : node[0]};
      x[i] = quantile_within(table->base, log_nearer_tail(score), score < 0, within);
    }
  }
  return n_far;
}

static void tabulated_from_scores(const law *self, double *x, int32_t n) {
  const quantile_table *const table = self->data;
  int32_t rows[BLOCK];
  const int32_t n_far = (table->steps.n > 1 ? look_up_steps : look_up_nodes)(table, x, n, rows);
  if (n_far == 0) return;
  double far[BLOCK] = {0};
  for (int32_t i = 0; i < n_far; i++) far[i] = x[rows[i]];
  law_from_scores(table->base, far, padded(n_far));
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

const law *tabulated_law(const law *base, const double *nodes, int32_t n, double reach,
                         cell_index steps) {
  if (n < 4 * NODES || !is_positive(reach)) return NULL;
  quantile_table *const table = host_alloc(1, sizeof *table);
  bool *const flags = host_alloc(n, sizeof *flags);
  *table = (quantile_table){base, nodes, flags, n, reach, steps};
  for (int32_t k = NODES / 2; k < n - NODES / 2 && base->has_density; k++)
    flags[k] = is_smooth(nodes + k);
  law *const self = law_derive(&tabulated_family, base, table);
  self->twist_min = self->twist_max = 0;
  return self;
}
