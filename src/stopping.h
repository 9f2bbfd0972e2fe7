// When to stop: Bucklew's sequential rule behind guards on the number of runs and hits.
#ifndef TAILTILT_STOPPING_H
#define TAILTILT_STOPPING_H

#include "tally.h"

typedef struct {
  double max_n, max_time;
  double rel_error; // 0 to go on to max_n regardless
  double level, quantile;
  double min_n, min_hits, min_effective, check_every;
  bool is_binomial; // the interval is Clopper and Pearson's
  bool is_doubling; // the rule is consulted only where the points of quasi.h are balanced
} stop_rule;

// The first number of runs above n at which the rule is consulted; at most max_n.
double next_check(const stop_rule *rule, double n);

// Main thread only.
bool is_precise(const stop_rule *rule, const tally *runs);

// False if the rule cannot be met before the end of the block that `next` summarises.
bool may_stop_within(const stop_rule *rule, const tally *runs, const moments *next);

// A guess at the number of runs at which the rule will be met. It may be Inf.
double expected_length(const stop_rule *rule, const tally *runs);

#endif
