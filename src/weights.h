// The log likelihood ratio of a proposal, bound to one thread's columns.
#ifndef TAILTILT_WEIGHTS_H
#define TAILTILT_WEIGHTS_H

#include "change.h"
#include "model.h"
#include "program.h"

// A way to draw every input. Inputs whose change is not weighed are weighed further on, at
// variables that `points` computes from them, or else by the user's own densities.
typedef struct {
  change_list changes;
  const program *points; // its first result is a log ratio; `point_changes` weighs the others
  change_list point_changes;
  batch_model supplied;
} proposal;

typedef struct weigher weigher;

weigher *weigher_new(const proposal *what, const double *columns);
// Only the first n of the block's weights are sure to be right.
void weigher_run(const weigher *self, double *log_weight, int32_t n);

// The sum that a common twist is weighed by. It has no terms if there is none.
known_sum weigher_sum(const weigher *self);

// True if drawing or weighing calls back into R.
bool proposal_runs_on_host(const proposal *what);

#endif
