// A Markov recursion, run for a block of paths at a time.
#ifndef TAILTILT_PATH_H
#define TAILTILT_PATH_H

#include "system.h"

// Formulas of a step's inputs and the state: compiled, or else evaluated by R. One of no width is
// absent.
typedef struct {
  const program *code;
  batch_model model;
  int32_t width;
} path_stage;

enum { EVENT, END, REGIME, TEST_WIDTH }; // the results of a path's test

// The columns that each mode fills. The same follow for each other law in `ratios`, and then comes
// the final state.
typedef enum {
  PATH_FIRST,  // whether the event came before the end
  PATH_STEADY, // weighted steps in the event, in units of exp(log_unit); a plain cycle's length
  PATH_PILOT,  // whether `level` was reached; the best margin; each regime's steps and features;
               // and the draws in each cell
  PATH_CYCLES, // a plain cycle's time; the weight of the event in one, in units of exp(log_unit)
  PATH_TIME    // the time to the event or the end
} path_mode;

// The n cells into which a pilot sorts one input's draws. Inputs may share cells.
typedef struct {
  const double *cuts;
  int32_t n, first;
} input_cells;

typedef struct guide guide;

// The paths are shared out among ways, each with one proposal or else one for each regime, and are
// weighed by the balance heuristic. A pilot may weigh by the first few ways alone, and counts a
// path only if the margin `pilot_way` is the greatest when it meets the event.
typedef struct {
  path_mode mode;
  int32_t n_inputs, n_state, n_regimes, n_ways, n_weighed, first_regime, pilot_way;
  const double *start, *log_shares, *log_weighed_shares;
  const double *entries;       // if not NULL, columns of a start for each path, in place of `start`
  const int32_t *first_of_way; // and last, where the unbiased proposal follows them
  const proposal *proposals;
  const guide *guide; // if not NULL, it takes the place of the ways
  path_stage update;  // the new state, then the features
  path_stage test;
  path_stage margins;
  path_stage duration;      // of a step, which is otherwise 1
  path_stage ratios;        // the log of each other law's density of a step, over this one's
  const input_cells *cells; // one for each input, or NULL
  int32_t n_cells;
  int32_t burn_in; // cycles before the one that counts
  int32_t repeats; // plain cycles of a run, which are cheap, and whose times may vary much
  double horizon, level, log_unit;
  double limit; // on one path's steps; a tenth of it is the limit on their mean
} path_model;

static inline int32_t plain_proposal(const path_model *model) {
  return model->first_of_way[model->n_ways];
}

static inline int32_t regime_columns(const path_model *model) {
  return 1 + model->update.width - model->n_state;
}

static inline int32_t first_cell_column(const path_model *model) {
  return 2 + model->n_regimes * regime_columns(model);
}

static inline bool is_endless(const path_model *model, double steps, double total_steps) {
  return steps >= model->limit || total_steps >= model->limit * BLOCK / 10;
}

int32_t path_columns(const path_model *model);
sampler path_sampler(path_model model);

// A stage with one thread's columns. It reads the inputs and then the state from `x`.
typedef struct {
  path_stage stage;
  const machine *bound;
  const double *x;
  double *out;
} bound_stage;

bound_stage bind_stage(path_stage stage, const double *x);
void run_stage(const bound_stage *self, int32_t n);

// One stretch of a block's paths. Those that start with a weight go on from `states`, and each of
// these fields is brought up to date. `hits` may hold a fault instead.
typedef struct {
  double *states, *log_ratios; // columns
  double hits[BLOCK], log_weight[BLOCK], time[BLOCK];
  int32_t regime[BLOCK];
  bool has_ended[BLOCK];
} leg;

// A leg lasts until the end has come `ends` times. The event stops it too, unless it `counts` them.
typedef struct {
  bool is_biased, counts;
  int32_t ends;
} leg_rule;

typedef struct walker walker;
walker *walker_new(const path_model *model);
// A pilot's sums go to `out`.
void walk_leg(walker *self, leg_rule rule, rng *stream, leg *paths, double *out);

#endif
