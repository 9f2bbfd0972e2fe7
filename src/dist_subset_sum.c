// The sum of a sample that is drawn without replacement, for finding the twist of a permutation.
#include "dist_families.h"
#include "host.h"
#include "subsets.h"

enum { ITEMS, SIZE };

// The value is exact. The moments are those of the double saddlepoint (Skovgaard, 1987), which is
// near enough to aim by.
static cumulants subset_cumulants(const law *self, double theta) {
  const double *const values = self->data;
  const int32_t n = (int32_t)self->param[ITEMS];
  void *const mark = host_mark();
  double *const log_odds = host_alloc(n, sizeof *log_odds), mean = 0, taken = 0;
  for (int32_t i = 0; i < n; i++) log_odds[i] = theta * values[i];
  const subsets twisted = subsets_new(log_odds, n, (int32_t)self->param[SIZE]);
  running_moments open = no_moments();
  for (int32_t i = 0; i < n; i++) {
    mean += twisted.prob[i] * values[i];
    taken += twisted.prob[i];
    moments_include(&open, log(twisted.prob[i] * twisted.rest[i]), values[i], 0);
  }
  host_release(mark);
  return (cumulants){twisted.log_mean_odds, mean + (self->param[SIZE] - taken) * open.mean,
                     exp(moments_log_weight(&open)) * open.variance};
}

static double no_density(const law *self, double x) {
  (void)self;
  (void)x;
  host_abort("abort_convolution");
}

static double no_tail(const law *self, double x, bool lower_tail) {
  (void)lower_tail;
  return no_density(self, x);
}

static void no_sample(const law *self, rng *stream, double *out, int32_t n) {
  (void)stream;
  *out = no_density(self, n);
}

static const family subset_sum_family = {.sample = no_sample,
                                         .log_density = no_density,
                                         .log_tail = no_tail,
                                         .cumulants = subset_cumulants};

const law *subset_sum_law(const double *values, int32_t n, int32_t size) {
  if (size < 1 || size >= n) return NULL;
  law *const self = law_new(&subset_sum_family, 0, 0);
  for (int32_t k = 0; k < size; k++) {
    self->lower += values[k];
    self->upper += values[n - 1 - k];
  }
  self->data = values;
  self->param[ITEMS] = n;
  self->param[SIZE] = size;
  self->has_density = false;
  self->has_mass = self->draws_on_host = self->density_on_host = self->tails_on_host = true;
  return self;
}
