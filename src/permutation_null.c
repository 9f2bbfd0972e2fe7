// A test's statistic, and its draws under the null hypothesis.
#include "host.h"
#include "permutation.h"
#include "threads.h"

#include <string.h>

static double welch(const double *cells, const double *sizes) {
  double gap = 0, variance = 0;
  for (int32_t g = 0; g < 2; g++) {
    const double mean = cells[g] / sizes[g];
    gap += g == 0 ? mean : -mean;
    variance += (cells[2 + g] - cells[g] * mean) / (sizes[g] * (sizes[g] - 1));
  }
  return gap == 0 ? 0 : gap / sqrt(gap * gap + (variance > 0 ? variance : 0));
}

// In whole numbers, times the product of the sizes.
static double smirnov(const double *cells, const double *weights, int32_t n_rows) {
  double gap = 0, most = 0, least = 0;
  for (size_t r = 0; r < (size_t)n_rows; r++) {
    gap += cells[2 * r] * weights[1] - cells[2 * r + 1] * weights[0];
    most = gap > most ? gap : most;
    least = gap < least ? gap : least;
  }
  return fmax(weights[2] * most, -weights[3] * least);
}

double statistic_of_cells(const permutation_test *test, const double *cells) {
  if (test->kind == CELL_WELCH) return welch(cells, test->weights);
  if (test->kind == CELL_SMIRNOV) return smirnov(cells, test->weights, test->n_rows);
  double total = 0;
  for (int32_t c = 0; c < test->n_cells; c++) total += cell_term(test, c, cells[c]);
  return total;
}

void cells_of_order(const permutation_test *test, const int32_t *order, double *cells) {
  memcpy(cells, test->cells, (size_t)test->n_cells * sizeof *cells);
  for (int32_t b = 0; b < test->n_blocks; b++) {
    const int32_t rest = test->labels[test->starts[b + 1] - 1];
    for (int32_t slot = test->starts[b]; slot < test->starts[b] + test->drawn[b]; slot++) {
      add_item(test, cells, order[slot], rest, -1);
      add_item(test, cells, order[slot], test->labels[slot], 1);
    }
  }
}

void draw_null_cells(const permutation_test *test, rng *stream, int32_t *order, double *cells) {
  for (int32_t b = 0; b < test->n_blocks; b++)
    for (int32_t slot = test->starts[b]; slot < test->starts[b] + test->drawn[b]; slot++) {
      const int32_t other = slot + rng_below(stream, test->starts[b + 1] - slot);
      const int32_t item = order[other];
      order[other] = order[slot];
      order[slot] = item;
    }
  cells_of_order(test, order, cells);
}

typedef struct {
  int32_t *order;
  double *cells;
} null_room;

static void *prepare(const void *data, const double *x) {
  (void)x;
  const permutation_test *const test = data;
  null_room *const room = host_alloc(1, sizeof *room);
  *room =
      (null_room){host_alloc(test->n, sizeof(int32_t)), host_alloc(test->n_cells, sizeof(double))};
  return room;
}

static void draw_null(const void *data, void *own, rng *stream, double *x, double *log_weight) {
  const permutation_test *const test = data;
  const null_room *const room = own;
  for (int32_t slot = 0; slot < test->n; slot++) room->order[slot] = slot;
  for (int32_t i = 0; i < BLOCK; i++) {
    draw_null_cells(test, stream, room->order, room->cells);
    const double statistic = statistic_of_cells(test, room->cells);
    column_at(x, PERMUTATION_STATISTIC)[i] = statistic;
    column_at(x, PERMUTATION_HIT)[i] = permutation_margin(test, statistic) >= 0;
    if (i % 32 == 0) poll_interrupt();
  }
  fill_column(log_weight, 0);
}

sampler null_sampler(const permutation_test *test) {
  return (sampler){.data = test, .prepare = prepare, .draw = draw_null, .work = UNKNOWN_WORK};
}

tail_count count_tail(const permutation_test *test, counting_rule rule, rng *stream, int32_t *order,
                      double *cells) {
  // A tail that is not asked for is never the one with fewer hits.
  double above = test->upper < INFINITY ? 0 : INFINITY,
         below = test->lower > -INFINITY ? 0 : INFINITY;
  for (int32_t slot = 0; slot < test->n; slot++) order[slot] = slot;
  for (int64_t run = 1;; run++) {
    draw_null_cells(test, stream, order, cells);
    const double statistic = statistic_of_cells(test, cells), runs = (double)run;
    above += statistic >= test->upper;
    below += statistic <= test->lower;
    const double hits = above < below ? above : below, noise = 2 * sqrt(hits);
    const bool is_done = hits >= rule.least_hits &&
                         (hits - noise > rule.precise_below * runs || hits >= rule.most_hits);
    if (is_done || !(hits + noise + 2 > rule.hopeless * runs && hits < INFINITY))
      return (tail_count){is_done ? hits : NAN, runs, above < below ? 1 : -1};
    if (run % BLOCK == 0) poll_interrupt();
  }
}
