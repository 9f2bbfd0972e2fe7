// All that is remembered of the runs so far. Its size does not grow with their number.
#ifndef TAILTILT_TALLY_H
#define TAILTILT_TALLY_H

#include "replicates.h"

enum {
  LARGEST_TERMS = 512, // of each column, for the fit of the tail
  HISTORY_POINTS = 448 // eight to a doubling, up to 2^53 runs
};

typedef struct {
  moments sums;
  bool is_ratio; // the last column divides the others
  double calls;
  replicate_sum *replicates; // NULL unless the runs are quasi-random

  // The runs of an unfinished block, and the sums before them. Summarising such runs afresh each
  // time makes the sums the same wherever a run paused or was checked.
  int32_t n_open;
  double *open; // log weights, then values
  moments closed, piece;
  double *work;

  double *largest; // for each column, a min-heap of log |weight * value|

  // The first runs that hit: each one's number, log weight and values.
  double *kept;
  int32_t n_kept, keep;

  // The path of the estimates: n, then the fields of each `estimate`.
  double *history;
  int32_t n_history;
} tally;

tally tally_new(int32_t width, bool is_ratio, int32_t keep);

static inline int32_t tally_quantities(const tally *self) {
  return self->sums.width - self->is_ratio;
}

static inline int32_t kept_fields(const tally *self) { return 2 + self->sums.width; }
static inline int32_t history_fields(const tally *self) { return 1 + 3 * tally_quantities(self); }

static inline estimate tally_estimate(const tally *self, int32_t quantity) {
  return replicates_estimate(self->replicates, &self->sums, quantity, self->is_ratio);
}

// Whether tally_add_block() will read more than the summary.
bool tally_needs_rows(const tally *self, const moments *summary);

// Adds a whole block, given as for moments_of_runs() along with its summary.
void tally_add_block(tally *self, const moments *summary, const double *log_weight,
                     const double *values);

// Adds the next n runs, which lie within one block.
void tally_add_rows(tally *self, const double *log_weight, const double *values, int32_t n);

// Adds the runs of another stream, and uses that tally up.
void tally_pool(tally *self, tally *other);

#endif
