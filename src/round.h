// A round computes a stretch of runs, on threads or through R, for the engine to tally in order.
#ifndef TAILTILT_ROUND_H
#define TAILTILT_ROUND_H

#include "moments.h"
#include "plan.h"

typedef struct {
  double *log_weight, *values;
  moments summary;  // of the whole block
  bool has_summary; // false if some run is unsound
} block_result;

typedef struct {
  const plan *what;
  uint64_t key;
  int32_t threads, capacity, allocated; // the last two count blocks
  block_result *blocks;
  workspace *rooms; // one a thread
  double **work;
  double *batch_x, *batch_values;
} round_state;

round_state round_new(const plan *what, uint64_t key, int32_t threads);

// Computes runs `from` to `to` - 1, which span at most `capacity` blocks, into blocks[0] onwards.
// Returns the number of runs given to an R model.
double round_compute(round_state *self, uint64_t from, uint64_t to);

#endif
