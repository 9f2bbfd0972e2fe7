// A round computes a stretch of runs, on threads, through R or elsewhere,
// for the engine to tally in order.
#ifndef TAILTILT_ROUND_H
#define TAILTILT_ROUND_H

#include "moments.h"
#include "plan.h"
#include "threads.h"

#include <stdatomic.h>

typedef struct {
  double *log_weight, *values;
  moments summary;  // of the whole block
  bool has_summary; // false if some run is unsound
  bool lacks_rows;  // until round_need_rows()
} block_result;

// Runs that are made elsewhere. `fetch` gives the number of calls that they took, then their log
// weights and each column of their values, all valid until its next call.
typedef struct {
  const double *(*fetch)(void *context, uint64_t from, uint64_t to);
  void *context;
  int32_t workers;
} run_source;

typedef struct {
  const plan *what;
  uint64_t key;
  run_source elsewhere;
  int32_t threads, least_blocks, capacity, allocated; // the last two count blocks too
  double block_time;                                  // in seconds, on one thread
  crew *helpers;                                      // once blocks are worth sharing
  block_result *blocks;                               // a ring, that has room for two rounds
  uint64_t origin;                                    // the number of a block at its start
  workspace *rooms;                                   // one a thread
  double **work, **own_rows;
  atomic_bool spares_rows; // whether threads hand over summaries alone
  int32_t rows_needed;     // by the tally: a count of blocks in this round
  batch runs;
} round_state;

round_state round_new(const plan *what, uint64_t key, int32_t threads, run_source elsewhere);

// Computes runs `from` to `to` - 1, which span at most `capacity` blocks, and returns the number of
// runs given to an R model. While they are tallied, threads go on towards run `ahead`.
double round_compute(round_state *self, uint64_t from, uint64_t to, double ahead);

// Makes sure of the log weights and values of a run's block, by computing it again if need be.
void round_need_rows(round_state *self, uint64_t run);

// The block of a run of the last round.
static inline block_result *round_block(const round_state *self, uint64_t run) {
  return &self->blocks[(run / BLOCK - self->origin) % (2 * (uint64_t)self->capacity)];
}

#endif
