// Zhang and Stephens (2009), with the tail and the prior of Vehtari et al. (2024), as in loo.
#include "pareto.h"

#include "numeric.h"
#include "vec.h"

#include <stdlib.h>

static int32_t ascending(const void *a, const void *b) {
  const double x = *(const double *)a, y = *(const double *)b;
  return (x > y) - (x < y);
}

static double mean_log(const double *excess, int32_t n, double ratio) {
  double sum = 0, logs[BLOCK];
  for (int32_t from = 0; from < n; from += BLOCK) {
    const int32_t rows = n - from < BLOCK ? n - from : BLOCK;
    for (int32_t i = 0; i < padded(rows); i++)
      logs[i] = i < rows ? 1 - ratio * excess[from + i] : 1;
    vec->log(logs, logs, padded(rows));
    for (int32_t i = 0; i < rows; i++) sum += logs[i];
  }
  return sum / n;
}

enum { PRIOR_TERMS = 10 }; // the worth of a prior at 0.5

// Averages minus shape over scale by its profile likelihood on a grid.
static double fit_shape(const double *excess, int32_t n) {
  const int32_t points = 30 + (int32_t)sqrt(n);
  const double quartile = excess[(n + 2) / 4 - 1];
  running_moments ratios = no_moments();
  for (int32_t j = 0; j < points; j++) {
    const double ratio = 1 / excess[n - 1] + (1 - sqrt(points / (j + 0.5))) / (3 * quartile);
    const double shape = mean_log(excess, n, ratio);
    const double profile = n * (log(-ratio / shape) - shape - 1);
    if (!isnan(profile)) moments_include(&ratios, profile, ratio, 0);
  }
  return (n * mean_log(excess, n, ratios.mean) + 0.5 * PRIOR_TERMS) / (n + PRIOR_TERMS);
}

double pareto_shape(double *log_terms, int32_t n, double hits) {
  int32_t finite = 0;
  for (int32_t i = 0; i < n; i++)
    if (isfinite(log_terms[i])) log_terms[finite++] = log_terms[i];
  const double wanted = ceil(fmin(hits / 5, 3 * sqrt(hits)));
  if (!(wanted >= 5) || finite < 6) return NAN;
  const int32_t size = (int32_t)fmin(wanted, finite - 1);
  qsort(log_terms, (size_t)finite, sizeof *log_terms, ascending);
  const double top = log_terms[finite - 1],
               base = exp(fmax(log_terms[finite - 1 - size] - top, -300));
  int32_t count = 0;
  for (int32_t i = finite - size; i < finite; i++) {
    const double term = exp(fmax(log_terms[i] - top, -300));
    if (term > base * (1 + 1e-9)) log_terms[count++] = term - base;
  }
  return count < 5 || log_terms[0] > 0.999 * log_terms[count - 1] ? NAN
                                                                  : fit_shape(log_terms, count);
}
