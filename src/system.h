// Samplers that simulate a system with memory, and fill their columns with what each run yields. A
// run that fails has one of these faults in its first column.
#ifndef TAILTILT_SYSTEM_H
#define TAILTILT_SYSTEM_H

#include "sampler.h"
#include "weights.h"

#define FAULT_MISSING NAN        // a value was NA, or overflowed
#define FAULT_ENDLESS INFINITY   // the run met its limit on steps
#define FAULT_ADRIFT (-INFINITY) // a cycle ended away from its start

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
