// Scalar helpers that stay accurate on the log scale. Safe on any thread.
#ifndef TAILTILT_NUMERIC_H
#define TAILTILT_NUMERIC_H

#include "rounding.h"

#include <float.h>
#include <math.h>
#include <stdbool.h>
#include <stdint.h>

#define LOG_TWO 0.69314718055994530942
#define LOG_SQRT_TWO_PI 0.91893853320467274178

static inline double clamp(double x, double lower, double upper) {
  return x < lower ? lower : (x > upper ? upper : x);
}

static inline double just_below(double x) { return nextafter(x, -INFINITY); }
static inline double just_above(double x) { return nextafter(x, INFINITY); }

// log(1 - exp(x)) for x <= 0.
static inline double log_complement(double x) {
  return x > -LOG_TWO ? log(-expm1(fmin(x, 0))) : log1p(-exp(x));
}

// log(1 + exp(x)).
static inline double softplus(double x) { return fmax(x, 0) + log1p(exp(-fabs(x))); }

// log(exp(a) + exp(b)).
static inline double log_add(double a, double b) {
  if (a == -INFINITY) return b;
  return b == -INFINITY ? a : fmax(a, b) + log1p(exp(-fabs(a - b)));
}

// log(exp(a) - exp(b)), or -Inf where b >= a.
static inline double log_subtract(double a, double b) {
  return b >= a ? -INFINITY : a + log_complement(b - a);
}

// Shifts log weights so that the weights sum to 1, and returns the log of their former sum.
double log_normalise(double *log_weights, int32_t n);

// The mean and variance of a weighted collection of parts, whatever the size of the weights.
typedef struct {
  double log_scale, weight, mean, variance;
} running_moments;

static inline running_moments no_moments(void) { return (running_moments){-INFINITY, 0, 0, 0}; }
void moments_include(running_moments *sum, double log_weight, double mean, double variance);
static inline double moments_log_weight(const running_moments *sum) {
  return sum->log_scale + log(sum->weight);
}

// Gauss-Legendre quadrature on (0, 1).
enum { GAUSS_POINTS = 8 };
extern const double gauss_nodes[GAUSS_POINTS], gauss_weights[GAUSS_POINTS];

// Numbers the doubles in order, so that bisection ends on neighbours within 64 steps.
uint64_t rank_of(double x);
double at_rank(uint64_t rank);

typedef bool (*predicate)(const void *context, double x);

// The least double in [lower, upper] where an increasing predicate holds; upper if none.
double first_true(predicate holds, const void *context, double lower, double upper);

// x log(x / mean) + mean - x without cancellation (Loader, 2000).
double deviance(double x, double mean);

// log(n!) less Stirling's approximation to it, for n > 0.
double stirling_error(double n);

#endif
