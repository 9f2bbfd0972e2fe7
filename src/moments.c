#include "moments.h"

#include "host.h"
#include "numeric.h"
#include "vec.h"

#include <string.h>

static const column_moments no_hits = {0, -INFINITY, -INFINITY, 0, 0, 0, 0, 0};

static double *comoment(const moments *self, int32_t j, int32_t k) {
  return &self->comoments[(size_t)j * (size_t)self->width + (size_t)k];
}

moments moments_new(int32_t width) {
  const moments self = {width, 0, host_alloc(width, sizeof(column_moments)),
                        host_alloc((size_t)width * (size_t)width, sizeof(double))};
  for (int32_t k = 0; k < width; k++) self.columns[k] = no_hits;
  return self;
}

void moments_copy(moments *to, const moments *from) {
  const size_t width = (size_t)from->width;
  to->n = from->n;
  memcpy(to->columns, from->columns, width * sizeof *to->columns);
  memcpy(to->comoments, from->comoments, width * width * sizeof *to->comoments);
}

// Leaves the terms, less their mean, in `y`, and the sum of their squares in `second`.
static column_moments summarise_column(const double *log_weight, const double *value, int32_t n,
                                       double *y, double *second) {
  *second = 0;
  const hit_scan scan = vec->scan_hits(log_weight, value, padded(n));
  if (scan.hits == 0) return no_hits;
  const term_sums sums = vec->terms(y, log_weight, value, padded(n), scan.top_log_weight);
  const double log_largest = sums.largest == 1 ? 0 : log(sums.largest);

  // Very large or small values would overflow or underflow when squared.
  const double log_unit = fabs(log_largest) > 100 ? clamp(log_largest, -700, 700) : 0;
  const double factor = log_unit == 0 ? 1 : exp(-log_unit), mean = sums.sum * factor / n;
  if (factor != 1) vec->affine(y, y, padded(n), 0, factor);
  for (int32_t i = n; i < padded(n); i++) y[i] = mean;
  const power_sums powers = vec->centre(y, padded(n), mean);
  *second = powers.second;
  return (column_moments){.hits = scan.hits,
                          .log_scale = scan.top_log_weight + log_unit,
                          .log_largest = scan.top_log_weight + log_largest,
                          .mean = mean,
                          .absolute_sum = sums.absolute_sum * factor,
                          .third = powers.third,
                          .fourth = powers.fourth,
                          .value_sum = sums.value_sum * factor};
}

void moments_of_runs(moments *out, const double *log_weight, const double *values, int32_t n,
                     double *work) {
  out->n = n;
  for (int32_t j = 0; j < out->width; j++) {
    double *const y = work + (size_t)j * BLOCK;
    out->columns[j] =
        summarise_column(log_weight, values + (size_t)j * BLOCK, n, y, comoment(out, j, j));
    for (int32_t k = 0; k < j; k++) {
      const bool both_hit = out->columns[j].hits > 0 && out->columns[k].hits > 0;
      *comoment(out, j, k) = *comoment(out, k, j) =
          both_hit ? vec->inner(y, work + (size_t)k * BLOCK, padded(n)) : 0;
    }
  }
}

static void rescale(moments *self, int32_t j, double log_scale) {
  column_moments *const column = &self->columns[j];
  if (column->log_scale == log_scale) return;
  const double factor = exp(column->log_scale - log_scale);
  column->log_scale = log_scale;
  column->mean *= factor;
  column->absolute_sum *= factor;
  column->third *= factor * factor * factor;
  column->fourth *= (factor * factor) * (factor * factor);
  column->value_sum *= factor;
  for (int32_t k = 0; k < self->width; k++) {
    *comoment(self, j, k) *= factor;
    *comoment(self, k, j) *= factor;
  }
}

// Moves a column's higher sums to a centre that lies `by` below its mean.
static void recentre_powers(moments *self, int32_t j, double by) {
  column_moments *const column = &self->columns[j];
  const double second = *comoment(self, j, j);
  column->fourth += by * (4 * column->third + by * (6 * second + by * by * self->n));
  column->third += by * (3 * second + by * by * self->n);
}

// The pairwise update of Chan, Golub and LeVeque (1979).
void moments_merge(moments *self, moments *other) {
  const double share = other->n / (self->n + other->n);
  for (int32_t j = 0; j < self->width; j++) {
    const double log_scale = fmax(self->columns[j].log_scale, other->columns[j].log_scale);
    rescale(self, j, log_scale);
    rescale(other, j, log_scale);
    const double gap = other->columns[j].mean -= self->columns[j].mean;
    recentre_powers(self, j, -share * gap);
    recentre_powers(other, j, (1 - share) * gap);
  }
  for (int32_t j = 0; j < self->width; j++) {
    column_moments *const into = &self->columns[j];
    const column_moments *const from = &other->columns[j];
    for (int32_t k = 0; k < self->width; k++)
      *comoment(self, j, k) +=
          *comoment(other, j, k) + self->n * share * (from->mean * other->columns[k].mean);
    into->hits += from->hits;
    into->log_largest = fmax(into->log_largest, from->log_largest);
    into->mean += share * from->mean;
    into->absolute_sum += from->absolute_sum;
    into->third += from->third;
    into->fourth += from->fourth;
    into->value_sum += from->value_sum;
  }
  self->n += other->n;
}

// Variances have divisor n, as in Bucklew's rule.
estimate moments_estimate(const moments *self, int32_t column, bool is_ratio) {
  const column_moments *const top = &self->columns[column];
  const double spread = *comoment(self, column, column);
  if (!is_ratio) return (estimate){top->log_scale, top->mean, spread / self->n};

  const int32_t last = self->width - 1;
  const column_moments *const bottom = &self->columns[last];
  const double ratio = top->mean / bottom->mean;
  const double gross = spread + ratio * ratio * *comoment(self, last, last);
  // What the subtraction cannot resolve is counted as variance, never as certainty.
  const double net = fmax(gross - 2 * ratio * *comoment(self, column, last), DBL_EPSILON * gross);
  return (estimate){top->log_scale - bottom->log_scale, ratio,
                    net / (self->n * bottom->mean * bottom->mean)};
}

double moments_effective_size(const moments *self, int32_t column) {
  const column_moments *const one = &self->columns[column];
  if (one->hits == 0) return 0;
  const double squares = *comoment(self, column, column) + self->n * one->mean * one->mean;
  return one->absolute_sum * one->absolute_sum / squares;
}
