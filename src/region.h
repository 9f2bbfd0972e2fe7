// Linear constraints on normal inputs: lower * s < y < upper * s. Each y is a standard normal
// variate. The divisor s is 1 or, for t inputs, the root of a gamma variate with mean 1.
#ifndef TAILTILT_REGION_H
#define TAILTILT_REGION_H

#include "matrix.h"
#include "program.h"
#include "sampler.h"
#include "scores.h"

typedef struct {
  int32_t dim, n; // inputs, and constraints
  change_list inputs;
  copula join;
  const program *forms; // y, from the inputs
  const double *lower, *upper;
  const double *directions; // a unit vector in normal space for each constraint
  int32_t divisor;          // the column of the gamma variate, or -1
  double freedom;
} region;

// Rounding may take a run that was drawn inside so far outside.
static const double region_slack = 1e-7;

// The input in `column` is shift + scale * y.
typedef struct {
  int32_t column;
  double shift, scale;
} solved_form;

// Minimax tilting (Botev, 2017; Botev and L'Ecuyer, 2015), for all the constraints together. The
// directions are orthonormal, and y is `root` times the coordinates along them. Each coordinate in
// turn is drawn from a normal law about its `shift`, cut to what its constraint allows.
typedef struct {
  region within;
  const double *root, *shifts;
  const double *transposed;  // of the directions
  double radial_shift;       // for s times the root of the degrees of freedom
  const solved_form *solved; // if each input has a constraint to itself, and otherwise NULL
} tilted_box;

sampler box_sampler(tilted_box box);

// For any of the constraints, which have lower bounds only (Owen, Maximov and Chertkov, 2019). One
// is picked by its probability and made to hold. The weight is their total over how many do.
sampler union_sampler(region any, const double *log_prob);

static inline bool region_runs_on_host(const region *self) {
  bool on_host = self->divisor >= 0;
  for (int32_t k = 0; k < self->inputs.n; k++)
    on_host |= self->inputs.changes[k].original->tails_on_host;
  return on_host;
}

static inline void find_divisors(const region *self, double *x, double *divisors) {
  for (int32_t i = 0; i < BLOCK; i++)
    divisors[i] = self->divisor < 0 ? 1 : sqrt(column_at(x, self->divisor)[i]);
}

#endif
