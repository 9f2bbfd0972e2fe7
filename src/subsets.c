#include "subsets.h"

#include "host.h"
#include "numeric.h"

#include <Rmath.h>

// The table has the square of this. Items before the last are drawn freely, and drawn again unless
// the last are likely to make up the size.
enum { MOST_LAST = 1024 };
static const double negligible = 1e-40; // a chance of a count, beside that of the mean count

// The shift of the log odds at which `size` items are taken on average, near enough.
static double balancing_shift(const double *log_odds, int32_t n, int32_t size) {
  double low = INFINITY, high = -INFINITY;
  for (int32_t i = 0; i < n; i++) {
    low = fmin(low, -log_odds[i] - 40);
    high = fmax(high, -log_odds[i] + 40);
  }
  double shift = low + (high - low) / 2;
  for (int32_t step = 0; step < 200; step++) {
    double excess = -size, variance = 0;
    for (int32_t i = 0; i < n; i++) {
      const double p = 1 / (1 + exp(-log_odds[i] - shift));
      excess += p;
      variance += p * (1 - p);
    }
    if (fabs(excess) <= 1e-9 * (1 + variance)) break;
    *(excess > 0 ? &high : &low) = shift;
    const double newton = shift - excess / variance;
    shift = newton > low && newton < high ? newton : low + (high - low) / 2;
  }
  return shift;
}

// The chance that just `size` are taken. Only the counts that are at all likely are followed.
static double chance_of_size(const subsets *self) {
  double *const chance = host_alloc((size_t)self->size + 1, sizeof *chance);
  int32_t low = 0, high = 0;
  chance[0] = 1;
  for (int32_t i = 0; i < self->n; i++) {
    if (high < self->size) chance[++high] = 0;
    for (int32_t k = high; k > low; k--)
      chance[k] = self->rest[i] * chance[k] + self->prob[i] * chance[k - 1];
    chance[low] *= self->rest[i];
    while (low < high && chance[low] < negligible) low++;
    while (high > low && chance[high] < negligible) high--;
  }
  return high == self->size ? chance[high] : 0;
}

subsets subsets_new(const double *log_odds, int32_t n, int32_t size) {
  subsets self = {n, size, host_alloc(n, sizeof(double)), host_alloc(n, sizeof(double)), 0,
                  0, NULL};
  const double shift = balancing_shift(log_odds, n, size);
  // An item that is likely to be taken counts from its odds, so that a vast shift cancels exactly.
  double log_total = 0, likely = 0;
  for (int32_t i = 0; i < n; i++) {
    const double own = log_odds[i] + shift;
    self.prob[i] = 1 / (1 + exp(-own));
    self.rest[i] = 1 / (1 + exp(own));
    log_total += log1p(exp(-fabs(own))) + (own > 0 ? log_odds[i] : 0);
    likely += own > 0;
  }
  self.log_mean_odds =
      log_total + (likely - size) * shift + log(chance_of_size(&self)) - lchoose(n, size);
  return self;
}

// The last items are spread evenly among the others, so that their count can vary.
static int32_t last_item(const subsets *self, int32_t r) {
  return (int32_t)((int64_t)r * self->n / self->n_last);
}

// Row r has the chance of each count among the last items from r on, over the greatest in row 0.
void subsets_make_ready(subsets *self) {
  self->n_last = self->n < MOST_LAST ? self->n : MOST_LAST;
  const size_t width = (size_t)self->n_last + 1;
  double *const table = host_alloc(width, width * sizeof *table), top = 0;
  table[(width - 1) * width] = 1;
  for (int32_t r = self->n_last - 1; r >= 0; r--) {
    double *const row = table + r * width;
    const int32_t i = last_item(self, r);
    for (int32_t k = 0; k <= self->n_last - r && k <= self->size; k++) {
      row[k] = self->rest[i] * row[width + k] + (k > 0 ? self->prob[i] * row[width + k - 1] : 0);
      if (row[k] < negligible * negligible) row[k] = 0; // subnormal numbers are slow
    }
  }
  for (size_t k = 0; k < width; k++) top = fmax(top, table[k]);
  for (size_t at = 0; at < width * width; at++) table[at] /= top;
  self->chances = table;
}

// Returns how many the last items must then give.
static int32_t draw_first(const subsets *self, rng *stream, uint64_t *is_taken) {
  int32_t needed = self->size;
  clear_bits(is_taken, self->n);
  for (int32_t r = 0; r < self->n_last; r++)
    for (int32_t i = last_item(self, r) + 1, end = last_item(self, r + 1); i < end; i++) {
      if (rng_uniform(stream) >= self->prob[i]) continue;
      set_bit(is_taken, i);
      needed--;
    }
  return needed;
}

void subsets_draw(const subsets *self, rng *stream, uint64_t *is_taken) {
  const size_t width = (size_t)self->n_last + 1;
  int32_t needed = -1;
  while (needed < 0 || needed > self->n_last || rng_uniform(stream) >= self->chances[needed])
    needed = draw_first(self, stream, is_taken);
  for (int32_t r = 0; r < self->n_last && needed > 0; r++) {
    const double *const next = self->chances + (r + 1) * width + needed;
    const int32_t i = last_item(self, r);
    const double taken = self->prob[i] * next[-1], left = self->rest[i] * next[0];
    if (rng_uniform(stream) * (taken + left) >= taken) continue;
    set_bit(is_taken, i);
    needed--;
  }
}
