// The exact tail of the two-sample Kolmogorov-Smirnov statistic, ties allowed (Nikiforov, 1994). It
// follows the law of the first sample's count along the sorted values. What crosses the boundary is
// added up, so no digits are lost to a complement.
#include "host.h"
#include "permutation.h"

// Chances are held times the first, and dropped below the second. The third is then still exact.
static const double unit = 1e300, negligible = 1e-290, least_exact = 1e-250;

// The chances of the counts from `low` to `high`, among the paths that have not crossed.
typedef struct {
  double *chance, none, crossed;
  int32_t low, high;
  bool is_log;
} count_law;

// The first sample has `size` of the items, of which `left` are still to come.
static void take_item(count_law *self, double size, double left) {
  double *const chance = self->chance, carried = self->none;
  const double share = 1 / left;
  for (int32_t k = self->low; k <= self->high; k++) {
    const double up = size - k, stay = left > up ? left - up : 0, own = chance[k];
    chance[k] =
        self->is_log ? log_add(carried, own + log(stay * share)) : carried + own * share * stay;
    carried = self->is_log ? own + log(up * share) : own * share * up;
  }
  if (self->high < size) chance[++self->high] = carried;
}

static void drop_end(count_law *self, bool is_high, bool has_crossed) {
  const double own = self->chance[is_high ? self->high-- : self->low++];
  if (has_crossed) self->crossed = self->is_log ? log_add(self->crossed, own) : self->crossed + own;
}

static double crossing_chance(const permutation_test *test, bool is_log) {
  const double size = test->weights[0], n = test->n, none = is_log ? -INFINITY : 0;
  count_law self = {host_alloc((size_t)size + 1, sizeof(double)), none, none, 0, 0, is_log};
  self.chance[0] = is_log ? 0 : unit;
  double seen = 0;
  for (size_t r = 0; r < (size_t)test->n_rows; r++) {
    for (int32_t tie = (int32_t)(test->cells[2 * r] + test->cells[2 * r + 1]); tie > 0; tie--) {
      if (self.low > self.high) return self.crossed;
      take_item(&self, size, n - seen++);
      const double least = is_log ? -DBL_MAX : negligible;
      while (self.low < self.high && self.chance[self.low] < least) drop_end(&self, false, false);
      while (self.low < self.high && self.chance[self.high] < least) drop_end(&self, true, false);
      if ((int32_t)seen % BLOCK == 0) host_check_interrupt();
    }
    while (self.low <= self.high && test->weights[2] * (self.high * n - seen * size) >= test->upper)
      drop_end(&self, true, true);
    while (self.low <= self.high && test->weights[3] * (seen * size - self.low * n) >= test->upper)
      drop_end(&self, false, true);
  }
  return self.crossed;
}

double smirnov_log_tail(const permutation_test *test) {
  if (test->upper <= 0) return 0;
  const double chance = crossing_chance(test, false);
  return fmin(chance > least_exact ? log(chance) - log(unit) : crossing_chance(test, true), 0);
}
