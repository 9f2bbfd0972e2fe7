// All that is remembered of the runs so far. Its size does not grow with their number.
#ifndef TAILTILT_TALLY_H
#define TAILTILT_TALLY_H

#include "moments.h"

enum {
  LARGEST_TERMS = 512, // of each column, for the fit of the tail
  HISTORY_POINTS = 448 // eight to a doubling, up to 2^53 runs
};

typedef struct {
  moments sums;
  bool is_ratio; // the last column divides the others
  double calls;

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

// Adds the next runs, given as for moments_of_runs() along with their summary, which is used up.
void tally_add(tally *self, moments *summary, const double *log_weight, const double *values);

#endif
