// Draws whole runs from a finite table, as the optimal law of a finite problem needs.
#include "alias.h"
#include "host.h"
#include "sampler.h"

#include <math.h>

typedef struct {
  const double *states, *log_weight;
  size_t n, dim;
  alias_table alias;
} state_table;

static void draw_states(const void *data, void *room, rng *stream, double *x, double *log_weight) {
  (void)room;
  const state_table *const table = data;
  double picked[BLOCK];
  alias_sample(&table->alias, stream, picked, BLOCK);
  for (size_t i = 0; i < BLOCK; i++) {
    const size_t row = (size_t)picked[i];
    log_weight[i] = table->log_weight[row];
    for (size_t j = 0; j < table->dim; j++) x[j * BLOCK + i] = table->states[j * table->n + row];
  }
}

// Negative if the state comes before the run.
static int32_t compare_state(const state_table *table, size_t row, const double *run) {
  for (size_t j = table->dim; j-- > 0;) {
    const double state = table->states[j * table->n + row];
    if (state != run[j * BLOCK]) return state < run[j * BLOCK] ? -1 : 1;
  }
  return 0;
}

static void weigh_states(const void *data, void *room, double *x, double *log_weight) {
  (void)room;
  const state_table *const table = data;
  for (size_t i = 0; i < BLOCK; i++) {
    size_t row = 0;
    for (size_t span = table->n; span > 1; span -= span / 2)
      if (compare_state(table, row + span / 2, x + i) <= 0) row += span / 2;
    log_weight[i] = compare_state(table, row, x + i) == 0 ? table->log_weight[row] : INFINITY;
  }
}

sampler table_sampler(const double *states, const double *log_prob, const double *log_weight,
                      int32_t n, int32_t dim) {
  state_table *const table = host_alloc(1, sizeof *table);
  *table = (state_table){states, log_weight, n, dim, alias_build(log_prob, NULL, n)};
  return (sampler){.data = table, .draw = draw_states, .work = 4.0 * dim, .weigh = weigh_states};
}
