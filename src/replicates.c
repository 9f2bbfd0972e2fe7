#include "replicates.h"

#include "host.h"

#include <math.h>

replicate_sum *replicates_new(int32_t width) {
  return host_alloc(width, REPLICATES * sizeof(replicate_sum));
}

static double sum_on_scale(replicate_sum own, double log_scale) {
  return own.sum == 0 ? 0 : own.sum * exp(own.log_scale - log_scale);
}

static void add_sum(replicate_sum *self, replicate_sum more) {
  const bool is_greater = self->sum == 0 || (more.sum != 0 && more.log_scale > self->log_scale);
  const double log_scale = is_greater ? more.log_scale : self->log_scale;
  *self = (replicate_sum){self->n + more.n, log_scale,
                          sum_on_scale(*self, log_scale) + sum_on_scale(more, log_scale)};
}

void replicates_add(replicate_sum *self, double before, const moments *block) {
  self += (size_t)fmod(floor(before / BLOCK), REPLICATES) * block->width;
  for (int32_t k = 0; k < block->width; k++) {
    const column_moments *const own = &block->columns[k];
    add_sum(&self[k], (replicate_sum){block->n, own->log_scale, block->n * own->mean});
  }
}

void replicates_merge(replicate_sum *self, const replicate_sum *other, int32_t width) {
  for (int32_t at = 0; at < REPLICATES * width; at++) add_sum(&self[at], other[at]);
}

// The least share of the plain variance that is left. Even points can give every replicate the same
// number of runs beyond a jump, though the number due to each is not whole. So the error is at
// least that of two of the terms that make up the variance.
static double least_share(const moments *all, int32_t column) {
  const double squares = all->comoments[(size_t)column * (all->width + 1)];
  return squares > 0 ? fmin(4 * all->columns[column].fourth / squares / squares, 1) : 0;
}

estimate replicates_estimate(const replicate_sum *self, const moments *all, int32_t column,
                             bool is_ratio) {
  estimate whole = moments_estimate(all, column, is_ratio);
  if (!self || self[(size_t)(REPLICATES - 1) * all->width].n == 0) return whole;
  const int32_t last = all->width - 1;
  double tops[REPLICATES], bottoms[REPLICATES], top = 0, bottom = 0, n = 0, squares = 0;
  for (int32_t r = 0; r < REPLICATES; r++, self += all->width) {
    top += tops[r] = sum_on_scale(self[column], all->columns[column].log_scale);
    bottom += bottoms[r] =
        is_ratio ? sum_on_scale(self[last], all->columns[last].log_scale) : self->n;
    n += self->n;
  }
  for (int32_t r = 0; r < REPLICATES; r++) {
    const double residual = (tops[r] - top / bottom * bottoms[r]) * n / bottom;
    squares += residual * residual;
  }
  // With the variance of Student's t in it, a normal interval covers about as Student's would.
  const double inflation = (double)REPLICATES / (REPLICATES - 3);
  const double least =
      whole.variance * fmax(least_share(all, column), is_ratio ? least_share(all, last) : 0);
  if (bottom > 0)
    whole.variance = fmax((inflation * squares + (all->n - n) * whole.variance) / all->n, least);
  return whole;
}
