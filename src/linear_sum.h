// A weighted sum of independent scalar laws.
#ifndef TAILTILT_LINEAR_SUM_H
#define TAILTILT_LINEAR_SUM_H

#include "dist.h"

// The sum of `copies` independent draws, times a non-zero coefficient.
typedef struct {
  const law *of;
  double coefficient, copies;
} summand;

typedef struct {
  int32_t n;
  const summand *terms;
} linear_sum;

cumulants sum_cumulants(linear_sum sum, double theta);

// The twist under which the sum's mean is `target`; NaN if there is none.
double sum_saddlepoint(linear_sum sum, double target);

#endif
