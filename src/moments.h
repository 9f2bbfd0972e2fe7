// Means and co-moments of the terms weight * value. Each column is held on a scale of its own and
// about its own mean, so neither 1e-5000 nor a variance of zero loses digits.
#ifndef TAILTILT_MOMENTS_H
#define TAILTILT_MOMENTS_H

#include <stdbool.h>
#include <stdint.h>

// All but `hits` and the logs are in units of exp(log_scale).
typedef struct {
  double hits, log_scale, log_largest;
  double mean, absolute_sum;
  double third, fourth; // central sums of powers, which say how well the variance is known
  double value_sum;     // of weight * value^2, which estimates the second moment of crude sampling
} column_moments;

typedef struct {
  int32_t width;
  double n;
  column_moments *columns;
  double *comoments; // width by width: sums of products of deviations from the means
} moments;

moments moments_new(int32_t width);

// Summarises n runs, whose values are in columns BLOCK apart. The arrays are padded to a whole
// number of lanes by runs of weight zero. `work` has room for `width` columns.
void moments_of_runs(moments *out, const double *log_weight, const double *values, int32_t n,
                     double *work);

void moments_copy(moments *to, const moments *from);

// Uses up `other`, which is left rescaled.
void moments_merge(moments *self, moments *other);

// One estimate, on the scale exp(log_scale), with the variance of a single run.
typedef struct {
  double log_scale, mean, variance;
} estimate;

// The mean of a column or, for a ratio, that mean over the last column's (by the delta method).
estimate moments_estimate(const moments *self, int32_t column, bool is_ratio);

// Kish's effective number of terms in a column.
double moments_effective_size(const moments *self, int32_t column);

#endif
