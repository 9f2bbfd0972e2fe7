// A change of measure for some columns: the law to draw from and the form of its likelihood ratio.
#ifndef TAILTILT_CHANGE_H
#define TAILTILT_CHANGE_H

#include "dist.h"
#include "vec.h"

typedef enum { BIAS_NONE, BIAS_TWIST, BIAS_SHIFT, BIAS_SCALE, BIAS_LAW } bias_kind;

// A draw that was clamped to an end of its support stands for all the mass beyond that point.
typedef struct {
  double at, log_ratio;
} clamped_end;

typedef struct {
  const law *original, *biased; // biased is NULL if the change is not valid
  int32_t first, columns;       // independent copies of a scalar law, or one vector law
  // With slopes, one for each dimension of the law, a copy's log ratio is offset + slopes . x.
  const double *slopes;
  double offset;
  // Between two normal laws the log ratio is a parabola, and between lognormal ones it is in log x.
  bool has_parabola;
  parabola curve;
  clamped_end ends[2];
  bool is_weighed; // false if these columns are integrated out, or weighed further on
} change;

typedef struct {
  int32_t n;
  const change *changes;
} change_list;

// `by` has one amount for each dimension of the law. `replacement` serves BIAS_LAW.
change change_new(const law *original, bias_kind kind, const double *by, const law *replacement);

const change *change_of_column(change_list list, int32_t column);

// Adds the log ratio of a change without slopes. `x` is its first column; `work` is as wide.
void change_weigh(const change *self, const double *x, double *work, double *log_weight, int32_t n);

// Fills the first n rows of the columns from the biased laws, or from the original ones.
void draw_columns(change_list list, bool is_biased, rng *stream, double *x, int32_t n);

// For a change between lognormal laws: draws a block, and adds its log ratio.
bool is_weighed_as_log(const change *self);
void draw_weighed_logs(const change *self, rng *stream, double *x, double *log_weight);

#endif
