// The multinomial law. Given the cells before it, each cell is binomial.
#include "alias.h"
#include "dist_families.h"
#include "host.h"
#include "sampler.h"
#include "scores.h"

// With more trials than this to a cell, one binomial quantile is quicker than drawing them singly.
static const double most_trials_per_cell = 300;
// Beyond this score, rounding in a sum of masses would start to matter beside the upper tail.
static const double most_walked_mean = 100, most_walked_score = 4.5;

typedef struct {
  double *log_prob;
  double *log_odds; // of each cell against those after it; a share near 1 would lose their chance
  alias_table alias;
  size_t *offsets; // of the column for each of its values
  // Where all the counts fit in one word: the packed counts of each outcome of `group` trials.
  alias_table grouped;
  uint64_t *packed;
  int32_t group, bits;
} cells;

enum { MOST_OUTCOMES = 1024 }; // of a group; a larger table would fall out of the cache

// It is made in `room`, so that any thread may.
static const law *cell_law(double log_odds, double trials, char *room) {
  host_lend(room);
  const law *const own = binomial_from_logs(trials, -softplus(-log_odds), -softplus(log_odds));
  host_lend(NULL);
  return own;
}

// Turns a cell's scores into counts. A small one in the bulk is found by adding up its masses from
// zero, which is some twenty times as quick as the general method.
static void counts_at_scores(double log_odds, const double *trials, double *x, int32_t n) {
  const double odds = exp(log_odds);
  _Alignas(64) double left[BLOCK], none[BLOCK];
  _Alignas(double) char room[LENT_BYTES];
  bool is_walked[BLOCK];
  vec->normal_tail(left, x, n);
  vec->affine(none, trials, n, 0, odds < 1 ? -log1p(odds) : 0);
  vec->exp(none, none, n);
  for (int32_t i = 0; i < n; i++) {
    is_walked[i] =
        trials[i] * odds < most_walked_mean && odds < 1 && fabs(x[i]) < most_walked_score;
    left[i] = is_walked[i] ? 1 - left[i] : 0;
  }
  if (odds < 1) vec->binomial_walk(left, none, trials, n, odds);
  for (int32_t i = 0; i < n; i++) {
    if (is_walked[i])
      x[i] = left[i];
    else if (trials[i] == 0 || isnan(x[i]))
      x[i] = trials[i];
    else
      x[i] = quantile_at_score(cell_law(log_odds, trials[i], room), x[i]);
  }
}

static void multinomial_from_scores(const law *self, double *x, int32_t n) {
  double left[BLOCK];
  fill_column(left, self->upper);
  for (int32_t j = 0; j < self->dim - 1; j++) {
    counts_at_scores(((const cells *)self->data)->log_odds[j], left, column_at(x, j), n);
    vec->add_scaled(left, column_at(x, j), n, -1);
  }
  vec->affine(column_at(x, self->dim - 1), left, n, 0, 1);
}

static void multinomial_to_scores(const law *self, rng *stream, double *x) {
  _Alignas(double) char room[LENT_BYTES];
  for (int32_t i = 0; i < BLOCK; i++) {
    double left = self->upper;
    for (int32_t j = 0; j < self->dim; j++) {
      double *const at = column_at(x, j) + i;
      const double count = *at >= 0 ? fmin(floor(*at), left) : 0;
      *at = random_score(cell_law(((const cells *)self->data)->log_odds[j], left, room), count,
                         stream);
      if (!isfinite(*at)) *at = 0;
      left -= count;
    }
  }
}

// Draws all the whole groups of trials, and returns the number of trials in them.
static int32_t draw_groups(const law *self, rng *stream, double *out, int32_t n) {
  const cells *const table = self->data;
  const int32_t groups = table->group > 0 ? (int32_t)self->upper / table->group : 0;
  const alias_table alias = table->grouped; // spares a reload after every store
  const uint64_t *const packed = table->packed, field = (UINT64_C(1) << table->bits) - 1;
  uint64_t bits[BLOCK], counts[BLOCK] = {0};
  for (int32_t turn = 0; turn < groups; turn++) {
    vec->bits(stream, bits, n);
#pragma GCC unroll 8
    for (intptr_t i = 0; i < n; i++) counts[i] += packed[alias_place(&alias, bits[i])];
  }
  for (int32_t j = 0; j < self->dim; j++) {
    double *const column = column_at(out, j);
    const int32_t shift = j * table->bits;
#pragma GCC unroll 8
    for (intptr_t i = 0; i < n; i++) column[i] = (int32_t)(counts[i] >> shift & field);
  }
  return groups * table->group;
}

static void multinomial_sample(const law *self, rng *stream, double *out, int32_t n) {
  const cells *const table = self->data;
  if (self->upper > most_trials_per_cell * self->dim) {
    for (int32_t j = 0; j < self->dim; j++) vec->normal(stream, column_at(out, j), n, 0, 1);
    multinomial_from_scores(self, out, n);
    return;
  }
  uint64_t bits[BLOCK];
  const alias_table alias = table->alias;
  const size_t *const offsets = table->offsets;
  for (int32_t trial = draw_groups(self, stream, out, n); trial < self->upper; trial++) {
    vec->bits(stream, bits, n);
#pragma GCC unroll 8
    for (intptr_t i = 0; i < n; i++) out[offsets[alias_place(&alias, bits[i])] + i]++;
  }
}

typedef struct {
  uint64_t packed[MOST_OUTCOMES];
  double log_prob[MOST_OUTCOMES];
  int32_t n;
} outcomes;

// Lists the ways to put the trials that are `left` into the cells from j on.
static void list_outcomes(const cells *table, int32_t j, int32_t left, uint64_t packed,
                          double log_prob, outcomes *list) {
  for (int32_t count = 0; count <= left; count++) {
    if (count > 0) log_prob += table->log_prob[j] - log(count);
    const uint64_t own = packed + ((uint64_t)count << j * table->bits);
    if (count == left) {
      list->packed[list->n] = own;
      list->log_prob[list->n++] = log_prob;
    } else if (j > 0) {
      list_outcomes(table, j - 1, left - count, own, log_prob, list);
    }
  }
}

static void group_trials(cells *table, double size, int32_t dim) {
  int32_t bits = 1;
  while (ldexp(1, bits) <= size) bits++;
  if (size < 2 || bits * (double)dim > 64 || bits > 30) return;
  table->bits = bits;
  for (int32_t n = dim; n <= MOST_OUTCOMES && table->group < size;) {
    table->group++;
    n = n * (dim + table->group) / (table->group + 1); // the outcomes of one trial more
  }
  outcomes *const list = host_alloc(1, sizeof *list);
  list_outcomes(table, dim - 1, table->group, 0, 0, list);
  table->grouped = alias_build(list->log_prob, NULL, list->n);
  table->packed = host_alloc(table->grouped.mask + 2, sizeof *table->packed);
  for (size_t k = 0; k <= table->grouped.mask + 1; k++)
    table->packed[k] = list->packed[(size_t)table->grouped.values[k]];
}

// Independent Poisson counts, given their total, which keeps the digits that factorials would lose.
// NOLINTNEXTLINE(readability-non-const-parameter): the table of a family fixes the type
static void multinomial_log_density(const law *self, const double *x, double *work, double *out,
                                    int32_t n) {
  (void)work;
  const cells *const table = self->data;
  for (int32_t i = 0; i < n; i++) {
    double total = 0, log_mass = -poisson_log_mass(self->upper, self->upper);
    for (size_t j = 0; j < (size_t)self->dim; j++) {
      total += x[j * BLOCK + i];
      log_mass += poisson_log_mass(x[j * BLOCK + i], self->upper * exp(table->log_prob[j]));
    }
    out[i] = total == self->upper ? log_mass : -INFINITY;
  }
}

static const law *multinomial_twist(const law *self, const double *theta, double *log_normaliser) {
  const cells *const table = self->data;
  double *const log_weights = host_alloc(self->dim, sizeof *log_weights);
  for (int32_t j = 0; j < self->dim; j++) log_weights[j] = table->log_prob[j] + theta[j];
  *log_normaliser = self->upper * log_normalise(log_weights, self->dim);
  return multinomial_law(self->upper, log_weights, self->dim);
}

static const family multinomial_family = {.sample = multinomial_sample,
                                          .from_scores = multinomial_from_scores,
                                          .joint_log_density = multinomial_log_density,
                                          .to_scores = multinomial_to_scores,
                                          .joint_twist = multinomial_twist};

const law *multinomial_law(double size, const double *log_weights, int32_t dim) {
  if (dim < 2 || !(size >= 0 && size <= 1e15 && size == floor(size))) return NULL;
  cells *const table = host_alloc(1, sizeof *table);
  table->log_prob = host_alloc(dim, 2 * sizeof(double));
  table->log_odds = table->log_prob + dim;
  for (int32_t j = 0; j < dim; j++) table->log_prob[j] = log_weights[j];
  if (!isfinite(log_normalise(table->log_prob, dim))) return NULL;
  double log_rest = -INFINITY;
  for (int32_t j = dim - 1; j >= 0; j--) {
    table->log_odds[j] =
        table->log_prob[j] == -INFINITY ? -INFINITY : table->log_prob[j] - log_rest;
    log_rest = log_add(log_rest, table->log_prob[j]);
  }
  table->alias = alias_build(table->log_prob, NULL, dim);
  table->offsets = host_alloc(table->alias.mask + 2, sizeof *table->offsets);
  for (size_t k = 0; k <= table->alias.mask + 1; k++)
    table->offsets[k] = (size_t)table->alias.values[k] * BLOCK;
  group_trials(table, size, dim);

  law *const self = law_new(&multinomial_family, 0, size);
  self->dim = dim;
  self->data = table;
  self->has_density = false;
  self->has_mass = self->is_whole = true;
  return self;
}
