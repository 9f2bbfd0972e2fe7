// The log likelihood ratio of a list of changes, bound to one thread's columns.
#ifndef TAILTILT_WEIGHTS_H
#define TAILTILT_WEIGHTS_H

#include "change.h"

typedef struct {
  int32_t n;
  const change *changes;
} change_list;

typedef struct weigher weigher;

weigher *weigher_new(change_list list, const double *columns);
void weigher_run(const weigher *self, double *log_weight);

// True if weighing calls back into R.
bool weighs_on_host(change_list list);

#endif
