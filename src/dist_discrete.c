// Laws on finitely many values.
#include "alias.h"
#include "dist_families.h"
#include "host.h"

typedef struct {
  int32_t n;
  double *values, *log_prob;
  double *log_lower, *log_upper; // log P(X <= value) and log P(X > value)
  cell_index by_score;           // cut at the normal score up to which each value is taken
  alias_table alias;
} atoms;

// The last value that is at most x, or else the first.
static int32_t locate(const atoms *table, double x) {
  int32_t first = 0;
  for (int32_t span = table->n; span > 1; span -= span / 2)
    first += (span / 2) * (table->values[first + span / 2] <= x);
  return first;
}

static void discrete_from_scores(const law *self, double *x, int32_t n) {
  const atoms *const table = self->data;
  int32_t cells[BLOCK];
  find_cells(&table->by_score, x, n, cells);
  for (int32_t i = 0; i < n; i++) x[i] = table->values[cells[i]];
}

static void discrete_sample(const law *self, rng *stream, double *out, int32_t n) {
  const atoms *const table = self->data;
  alias_sample(&table->alias, stream, out, n);
}

static double discrete_log_density(const law *self, double x) {
  const atoms *const table = self->data;
  const int32_t i = locate(table, x);
  return table->values[i] == x ? table->log_prob[i] : -INFINITY;
}

static double discrete_log_tail(const law *self, double x, bool lower_tail) {
  const atoms *const table = self->data;
  const int32_t i = locate(table, x);
  const bool is_lower = table->log_lower[i] < table->log_upper[i];
  return as_tail((is_lower ? table->log_lower : table->log_upper)[i], is_lower, lower_tail);
}

static cumulants discrete_cumulants(const law *self, double theta) {
  const atoms *const table = self->data;
  running_moments sum = no_moments();
  for (int32_t i = 0; i < table->n; i++)
    moments_include(&sum, table->log_prob[i] + theta * table->values[i], table->values[i], 0);
  return (cumulants){moments_log_weight(&sum), sum.mean, sum.variance};
}

static const law *discrete_twist(const law *self, double theta) {
  const atoms *const table = self->data;
  double *const log_weights = host_alloc(table->n, sizeof *log_weights);
  for (int32_t i = 0; i < table->n; i++)
    log_weights[i] = table->log_prob[i] + theta * table->values[i];
  return discrete_law(table->values, log_weights, table->n);
}

static const law *discrete_truncate(const law *self, double lower, double upper) {
  const atoms *const table = self->data;
  int32_t first = locate(table, lower);
  if (table->values[first] < lower) first++;
  return discrete_law(table->values + first, table->log_prob + first,
                      locate(table, upper) - first + 1);
}

static const law *discrete_affine(const law *self, double shift, double scale) {
  const atoms *const table = self->data;
  double *const values = host_alloc(table->n, sizeof *values);
  double *const log_weights = host_alloc(table->n, sizeof *log_weights);
  for (int32_t i = 0; i < table->n; i++) {
    const int32_t from = scale > 0 ? i : table->n - 1 - i;
    values[i] = shift + scale * table->values[from];
    log_weights[i] = table->log_prob[from];
  }
  return discrete_law(values, log_weights, table->n);
}

static const family discrete_family = {.sample = discrete_sample,
                                       .from_scores = discrete_from_scores,
                                       .log_density = discrete_log_density,
                                       .log_tail = discrete_log_tail,
                                       .cumulants = discrete_cumulants,
                                       .twist = discrete_twist,
                                       .truncate = discrete_truncate,
                                       .affine = discrete_affine};

// Drops values without weight and pools equal ones. False if nothing valid is left.
static bool collect(atoms *table, const double *values, const double *log_weights, int32_t n) {
  for (int32_t i = 0; i < n; i++) {
    if (!isfinite(values[i]) || !(log_weights[i] < INFINITY)) return false;
    if (i > 0 && values[i] < values[i - 1]) return false;
    if (log_weights[i] == -INFINITY) continue;
    if (table->n == 0 || values[i] != table->values[table->n - 1]) {
      table->values[table->n] = values[i];
      table->log_prob[table->n++] = -INFINITY;
    }
    table->log_prob[table->n - 1] = log_add(table->log_prob[table->n - 1], log_weights[i]);
  }
  return table->n > 0;
}

const law *discrete_law(const double *values, const double *log_weights, int32_t n) {
  if (n < 1) return NULL;
  atoms *const table = host_alloc(1, sizeof *table);
  double *const columns = host_alloc(n, 5 * sizeof *columns);
  const size_t rows = (size_t)n;
  *table = (atoms){.values = columns,
                   .log_prob = columns + rows,
                   .log_lower = columns + 2 * rows,
                   .log_upper = columns + 3 * rows};
  if (!collect(table, values, log_weights, n)) return NULL;

  log_normalise(table->log_prob, table->n);
  double lower = -INFINITY, upper = -INFINITY;
  bool is_whole = true;
  for (int32_t i = 0, j = table->n - 1; j >= 0; i++, j--) {
    table->log_lower[i] = lower = log_add(lower, table->log_prob[i]);
    table->log_upper[j] = upper;
    upper = log_add(upper, table->log_prob[j]);
    is_whole = is_whole && table->values[i] == floor(table->values[i]);
  }
  double *const last_score = columns + 4 * rows;
  for (int32_t i = 0; i < table->n - 1; i++) {
    const double below = table->log_lower[i], above = table->log_upper[i];
    last_score[i] = standard_normal_quantile(fmin(below, above), below < above);
  }
  table->by_score = cell_index_new(last_score, table->n);
  table->alias = alias_build(table->log_prob, table->values, table->n);

  law *const self = law_new(&discrete_family, table->values[0], table->values[table->n - 1]);
  self->data = table;
  self->has_density = false;
  self->has_mass = true;
  self->is_whole = is_whole;
  return self;
}

const law *point_law(double value) { return discrete_law(&value, &(double){0}, 1); }
