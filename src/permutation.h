// Permutation tests with built-in statistics. Items are dealt to labelled slots, within blocks.
// Each adds its value to one cell of a table, by its own row and its slot's label, and the
// statistic is a function of those cells.
#ifndef TAILTILT_PERMUTATION_H
#define TAILTILT_PERMUTATION_H

#include "numeric.h"
#include "sampler.h"

typedef enum {
  CELL_SUM,     // of weight * cell: a difference of means, or a correlation
  CELL_SQUARES, // of weight * cell^2: F, or Pearson's chi-square
  CELL_FISHER,  // of log(cell!)
  // These have two labels, whose sizes are the first weights.
  CELL_WELCH,  // t / sqrt(1 + t^2); a second row has the sums of squares
  CELL_SMIRNOV // a row for each value; two more weights say whether D+ and D- count
} cell_statistic;

// Cells are numbered row by row. A table may have no items, and only its `cells`: it is then made
// from scores, and has none of the samplers below.
typedef struct {
  cell_statistic kind;
  int32_t n, n_blocks, n_rows, n_labels, n_cells;
  const double *values, *weights;
  const int32_t *rows, *labels; // of each item, and of each slot
  const int32_t *starts;        // of each block, and then n
  const int32_t *drawn;         // in each block; its later slots share a label, and take the rest
  const double *cells;          // were every item to have that label
  double lower, upper;          // the event is a statistic at or beyond either
  double tolerance;             // within which two statistics tie
  const double *log_factorials;
  int32_t n_factorials;
} permutation_test;

// The columns that a test's samplers fill. A tilt's log weight is near linear in the last.
enum { PERMUTATION_HIT, PERMUTATION_STATISTIC, PERMUTATION_TILT, PERMUTATION_COLUMNS };

static inline double log_factorial(const permutation_test *test, double x) {
  if (x < test->n_factorials) return test->log_factorials[(int32_t)x];
  return (x + 0.5) * log(x) - x + LOG_SQRT_TWO_PI + 1 / (12 * x);
}

static inline bool is_additive(const permutation_test *test) { return test->kind < CELL_WELCH; }

static inline double cell_term(const permutation_test *test, int32_t cell, double x) {
  if (test->kind == CELL_FISHER) return log_factorial(test, x);
  return test->weights[cell] * (test->kind == CELL_SQUARES ? x * x : x);
}

static inline void add_item(const permutation_test *test, double *cells, int32_t item,
                            int32_t label, double sign) {
  const double value = sign * test->values[item];
  cells[test->rows[item] * test->n_labels + label] += value;
  if (test->kind == CELL_WELCH) cells[test->n_labels + label] += value * test->values[item];
}

// How far a statistic lies within the event, or short of it if negative.
static inline double permutation_margin(const permutation_test *test, double statistic) {
  const double above = statistic - test->upper, below = test->lower - statistic;
  return above > below ? above : below;
}

double statistic_of_cells(const permutation_test *test, const double *cells);
// `order` has the item in each slot.
void cells_of_order(const permutation_test *test, const int32_t *order, double *cells);
// Shuffles `order`, which may be any, as far as the cells need.
void draw_null_cells(const permutation_test *test, rng *stream, int32_t *order, double *cells);
// There is a score for each cell outside the last row and column. They lie `stride` apart.
void table_at_scores(const permutation_test *test, const double *scores, size_t stride,
                     double *cells);
sampler null_sampler(const permutation_test *test);

// Besag and Clifford's (1991) rule, on the tail that has the fewer hits. It takes `least_hits`, or
// `most_hits` while the share may be `precise_below`. It gives up once a share is `hopeless`.
typedef struct {
  double least_hits, most_hits, precise_below, hopeless;
} counting_rule;

typedef struct {
  double hits, runs, side;
} tail_count;

tail_count count_tail(const permutation_test *test, counting_rule rule, rng *stream, int32_t *order,
                      double *cells);

// The log of the chance of the event, for CELL_SMIRNOV without blocks.
double smirnov_log_tail(const permutation_test *test);

// One tail of a sum: sum(scores * values) >= threshold. Within each block, values increase, and
// scores that are 0 come last. The test's statistic is `shift` + `side` times that sum.
typedef struct {
  int32_t n_blocks;
  const int32_t *starts;
  const double *values, *scores;
  double threshold, aim, most_theta, shift, side;
} linear_tail;

// For a tilt, each block's values are put in bins. `odds` has a row of `stride` for each slot.
typedef struct {
  int32_t n_bins, stride, drawn;
  int32_t *first; // item of each bin, and then the block's end
  double *odds;
} tilted_block;

typedef struct {
  linear_tail tail;
  tilted_block *blocks;
  double theta;
} permutation_tilt;

enum { MOST_BINS = BLOCK };

permutation_tilt fit_permutation_tilt(linear_tail tail);
// Returns the sum, and adds to the log weight. `items` has each bin's own, in any order. `order`
// gets the item of each slot that has a score.
double draw_tilted_order(const permutation_tilt *tilt, rng *stream, int32_t *items, int32_t *order,
                         double *log_weight);
// The tails must not overlap.
sampler tilted_sampler(const permutation_tilt *tilts, int32_t n_tilts);

// The `values` in the order in which they are dealt, and the groups' `sizes`. Sums are standardised
// by `sd`, and aimed at this `radius`: in any direction, or for two groups to one `side`.
typedef struct {
  const double *values, *sizes;
  double radius, sd, skew, side; // the skew is the third moment over the second
} group_tilt;

sampler spread_sampler(const permutation_test *test, group_tilt tilt);

// One step up: `blocks` of particles make `moves` above the level before, and go on if their margin
// reaches `level`.
typedef struct {
  double level, moves, blocks, passed, memory;
} swap_stage;

enum { MOST_SWAPPED = UINT16_MAX + 1 }; // items

// Fills in all but the blocks, and returns the number of stages. The last level is 0.
int32_t tune_swaps(const permutation_test *test, int32_t most_stages, double seconds, rng *stream,
                   swap_stage *stages);
sampler swap_sampler(const permutation_test *test, const swap_stage *stages, int32_t n_stages);

#endif
