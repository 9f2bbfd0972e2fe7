// A law's density times exp(theta x), cut to an interval. This one form gives every truncation,
// and every twist that has no closed form, an exact sampler and its cumulants.
#ifndef TAILTILT_TILT_H
#define TAILTILT_TILT_H

#include "dist.h"

typedef struct {
  const law *base;
  double lower, upper, theta;
} tilt;

// For a base with a chart.
typedef struct grid grid;
const grid *grid_build(const tilt *target); // NULL if the target has no mass
void grid_sample(const grid *cells, rng *stream, double *out, int32_t n);
cumulants grid_cumulants(const tilt *target);

// For a base on the whole numbers that has one mode under every twist.
typedef struct staircase staircase;
const staircase *staircase_build(const tilt *target);
void staircase_sample(const staircase *steps, rng *stream, double *out, int32_t n);
cumulants staircase_cumulants(const tilt *target);

// The log of the target's total mass, with its mean and variance. Safe on any thread.
static inline cumulants tilt_cumulants(const tilt *target) {
  return target->base->is_whole ? staircase_cumulants(target) : grid_cumulants(target);
}

#endif
