// Samplers that simulate a system with memory, and fill their columns with what each run yields. A
// run that fails has one of these faults in its first column.
#ifndef TAILTILT_SYSTEM_H
#define TAILTILT_SYSTEM_H

#include "sampler.h"
#include "weights.h"

#define FAULT_MISSING NAN        // a value was NA, or overflowed
#define FAULT_ENDLESS INFINITY   // the run met its limit on steps
#define FAULT_ADRIFT (-INFINITY) // a cycle ended away from its start

// Formulas of a step's inputs and the state: compiled, or else evaluated by R.
typedef struct {
  const program *code;
  batch_model model;
  int32_t width;
} path_stage;

// The columns that each mode fills. The final state always follows them.
typedef enum {
  PATH_FIRST,  // whether the event came before the end
  PATH_STEADY, // weighted steps in the event, in units of exp(log_unit); a plain cycle's length
  PATH_PILOT   // whether `level` was reached; the best margin; each regime's steps and features;
               // and the draws in each cell
} path_mode;

// The n cells into which a pilot sorts one input's draws. Inputs may share cells.
typedef struct {
  const double *cuts;
  int32_t n, first;
} input_cells;

// The paths are shared out among ways, each with one proposal or else one for each regime, and are
// weighed by the balance heuristic. A pilot may weigh by the first few ways alone, and counts a
// path only if the margin `pilot_way` is the greatest when it meets the event.
typedef struct {
  path_mode mode;
  int32_t n_inputs, n_state, n_regimes, n_ways, n_weighed, first_regime, pilot_way;
  const double *start, *log_shares, *log_weighed_shares;
  const int32_t *first_of_way; // and last, where the unbiased proposal follows them
  const proposal *proposals;
  path_stage update; // the new state, then the features
  path_stage test;   // the event, the end and the next regime
  path_stage margins;
  const input_cells *cells; // one for each input, or NULL
  int32_t n_cells;
  double horizon, level, log_unit;
  double limit; // on one path's steps; a tenth of it is the limit on their mean
} path_model;

int32_t path_columns(const path_model *model);
sampler path_sampler(path_model model);

// The jump chain of an M/M/1 queue, from one customer. In steady state the columns are the weighted
// steps at `size` or more, in units of the weight of an overflow, and a plain cycle's length.
sampler queue_sampler(double arrival, double service, int64_t size, bool is_steady);

// `demand` is by classes, each with one number a link. `log_prices` has a column of links for each
// link's sampler and a last for the feasible states. The columns say which classes are blocked, and
// then whether the state is feasible.
typedef struct {
  int32_t n_links, n_classes;
  const double *load, *log_prices;
  const int32_t *demand, *capacity;
} loss_network;

sampler loss_sampler(loss_network network);

// Error paths are drawn with probability proportional to exp(log_gain) to the power of their
// weight; `log_future` sums that over the ways back to state 0. The column counts wrong bits.
typedef struct {
  int32_t n_outputs, n_states, warm_up;
  const int32_t *patterns; // the coded bits for each content of the shift register
  const double *log_future;
  double sd, log_gain, plain_share;
} trellis;

sampler viterbi_sampler(trellis code);

// The column is 1: the conditional error rate is in the weight.
typedef struct {
  int32_t n_channel, n_taps, delay, training;
  const double *channel;
  double sd, step;
} equaliser;

sampler equaliser_sampler(equaliser receiver);

#endif
