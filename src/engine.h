// The run loop. Blocks are tallied and the rule is consulted in the order of the runs, so threads
// never change a result.
#ifndef TAILTILT_ENGINE_H
#define TAILTILT_ENGINE_H

#include "plan.h"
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
  void (*report)(void *context, double n, double expected_n);
  void *context;
} observer;

stop_reason engine_run(const plan *what, const stop_rule *rule, uint64_t key, int32_t threads,
                       observer watcher, tally *runs);

#endif
