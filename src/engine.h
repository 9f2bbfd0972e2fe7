// The run loop. Blocks are tallied and the rule is consulted in the order of the runs, so threads
// never change a result.
#ifndef TAILTILT_ENGINE_H
#define TAILTILT_ENGINE_H

#include "round.h"
#include "stopping.h"

typedef enum {
  RUNNING,
  STOP_PRECISE,
  STOP_MAX_N,
  STOP_MAX_TIME,
  STOP_UNSOUND // the next run's value or weight is not a finite number
} stop_reason;

// Told of the progress a few times a second.
typedef struct {
  void (*report)(void *context, const tally *runs, double expected_n);
  void *context;
} observer;

// Goes on from the runs that the tally already holds. The caller stops the round's helpers.
stop_reason engine_run(round_state *round, const stop_rule *rule, observer watcher, tally *runs);

#endif
