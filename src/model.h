// An R function of many runs. Main thread only.
#ifndef TAILTILT_MODEL_H
#define TAILTILT_MODEL_H

#include <stdint.h>

// Matrices are by columns, `stride` apart. `runs` numbers the rows, and may be NULL.
typedef struct {
  void (*evaluate)(void *context, const double *x, int32_t rows, int32_t stride, const double *runs,
                   double *values);
  void *context;
} batch_model;

#endif
