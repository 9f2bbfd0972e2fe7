// The shape k of a generalised Pareto law fitted to the largest terms of an estimator.
#ifndef TAILTILT_PARETO_H
#define TAILTILT_PARETO_H

#include <stdint.h>

// From the logs of the n largest of `hits` terms, which it uses up. NaN where too few differ.
double pareto_shape(double *log_terms, int32_t n, double hits);

#endif
