// A law that is cut into cells, which keep their shapes and get new probabilities.
#include "alias.h"
#include "dist_families.h"
#include "host.h"
#include "scores.h"

typedef struct {
  const law *base;
  int32_t n;
  const double *cuts;
  const cell_index *index;
  double *log_factors;
  score_cell *cells;
  alias_table alias;
} reweighting;

static double cut_before(const reweighting *table, int32_t cell) {
  if (cell == table->n) return INFINITY;
  return cell == 0 ? -INFINITY : table->cuts[cell - 1];
}

static void reweighted_sample(const law *self, rng *stream, double *out, int32_t n) {
  const reweighting *const table = self->data;
  alias_sample(&table->alias, stream, out, n);
  draw_in_cells(table->cells, stream, out, n);
  law_from_scores(table->base, out, n);
}

cell_factors reweighted_factors(const law *self) {
  const reweighting *const table = self->data;
  return (cell_factors){table->index, table->log_factors};
}

static void reweighted_log_densities(const law *self, law_part part, const double *x, double *out,
                                     int32_t n) {
  const reweighting *const table = self->data;
  law_log_part(table->base, part, x, out, n);
  for (int32_t i = 0; i < n; i++) out[i] += table->log_factors[find_cell(table->index, x[i])];
}

static double reweighted_log_tail(const law *self, double x, bool lower_tail) {
  const reweighting *const table = self->data;
  const int32_t own = find_cell(table->index, x), step = lower_tail ? -1 : 1;
  const score_cell part = lower_tail ? law_cell(table->base, cut_before(table, own), x)
                                     : law_cell(table->base, x, cut_before(table, own + 1));
  double log_p = part.log_mass + table->log_factors[own];
  for (int32_t cell = own + step; cell >= 0 && cell < table->n; cell += step)
    log_p = log_add(log_p, table->cells[cell].log_mass + table->log_factors[cell]);
  return fmin(log_p, 0);
}

static const family reweighted_family = {.sample = reweighted_sample,
                                         .log_densities = reweighted_log_densities,
                                         .log_tail = reweighted_log_tail};

static const law *with_weights(reweighting cells, const double *log_weights) {
  reweighting *const table = host_alloc(1, sizeof *table);
  *table = cells;
  table->log_factors = host_alloc(table->n, sizeof(double));
  for (int32_t cell = 0; cell < table->n; cell++) table->log_factors[cell] = log_weights[cell];
  if (!isfinite(log_normalise(table->log_factors, table->n))) return NULL;
  table->alias = alias_build(table->log_factors, NULL, table->n);
  for (int32_t cell = 0; cell < table->n; cell++) {
    table->log_factors[cell] -= table->cells[cell].log_mass;
    if (!(table->log_factors[cell] < INFINITY)) return NULL;
  }
  law *const self = law_derive(&reweighted_family, table->base, table);
  self->twist_min = self->twist_max = 0;
  self->draws_on_host |= table->base->tails_on_host;
  return self;
}

const law *reweighted_law(const law *base, const double *cuts, const double *log_weights,
                          int32_t n) {
  cell_index *const index = host_alloc(1, sizeof *index);
  const reweighting table = {.base = base,
                             .n = n,
                             .cuts = cuts,
                             .index = index,
                             .cells = host_alloc(n, sizeof(score_cell))};
  for (int32_t cell = 0; cell < n; cell++) {
    if (!(cut_before(&table, cell) < cut_before(&table, cell + 1))) return NULL;
    table.cells[cell] = law_cell(base, cut_before(&table, cell), cut_before(&table, cell + 1));
  }
  *index = cell_index_new(cuts, n);
  return with_weights(table, log_weights);
}

const law *reweighted_again(const law *other, const double *log_weights) {
  return with_weights(*(const reweighting *)other->data, log_weights);
}
