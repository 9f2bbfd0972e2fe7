// Conditional estimators: a run's indicator is replaced by the event's probability given all inputs
// but one. Its log joins the log weight, so that it cannot underflow.
#ifndef TAILTILT_CONDITIONAL_H
#define TAILTILT_CONDITIONAL_H

#include "dist.h"
#include "program.h"

typedef enum {
  GIVEN_ALL,    // no conditioning
  GIVEN_BOUND,  // the g-method, where `code` gives the bound that the input must pass
  GIVEN_SEARCH, // the g-method by bisection on the event; `code` gives the input's location
  GIVEN_LARGEST // Asmussen and Kroese (2006); `code` gives the sum's shortfall, then its terms
} conditioning;

// The values that bisection may try: the atoms if any, or else all whole numbers or all doubles.
typedef struct {
  const double *atoms;
  int32_t n_atoms;
  double lower, upper;
  bool is_whole;
} search_range;

typedef struct {
  conditioning kind;
  const program *code;
  const law *const *laws; // of the input, or of each term
  int32_t column;
  bool lower_tail;
  search_range range;
} conditional;

// Evaluates the event on the block as it stands.
typedef struct {
  void (*evaluate)(const void *context, const double *log_weight, double *holds);
  const void *context;
} event_probe;

// `helper` runs `code` on the columns `x`. A run whose event proves not to be monotone gets NaN.
void conditional_apply(const conditional *self, const machine *helper, event_probe event, double *x,
                       double *log_weight, double *value);

bool conditional_runs_on_host(const conditional *self);

#endif
