// The sum of a random count of independent sizes. Its cumulant function is the count's, taken at
// the size's, so a twist by theta twists each size by theta and the count by K(theta).
#include "dist_families.h"
#include "host.h"
#include "threads.h"

enum { COUNT_BITS = 63 };

typedef struct {
  const law *count, *size;
  const law *totals[COUNT_BITS]; // of 2^k sizes, where those have a law of their own
} portfolio;

// Two partial sums, so that each addition need not wait for the last.
static double sum_of(const double *x, int32_t n) {
  double even = n % 2 == 1 ? x[n - 1] : 0, odd = 0;
  for (int32_t i = 1; i < n; i += 2) {
    even += x[i - 1];
    odd += x[i];
  }
  return even + odd;
}

static void add_sizes(const law *size, rng *stream, const int64_t *counts, double *totals,
                      int32_t n) {
  double sizes[BLOCK];
  int32_t used = BLOCK;
  int64_t refills = 0;
  for (int32_t i = 0; i < n; i++) {
    for (int64_t left = counts[i]; left > 0;) {
      if (used == BLOCK) {
        law_sample(size, stream, sizes, BLOCK);
        if (++refills % 16384 == 0) poll_interrupt();
        used = 0;
      }
      const int32_t taken = left < BLOCK - used ? (int32_t)left : BLOCK - used;
      totals[i] += sum_of(sizes + used, taken);
      used += taken;
      left -= taken;
    }
  }
}

// Adds a draw to each total whose count has this bit. No branch depends on a count.
static void add_for_bit(const law *total, rng *stream, const int64_t *counts, int32_t bit,
                        double *totals, int32_t n) {
  int32_t rows[BLOCK + 1], n_rows = 0;
  double draws[BLOCK];
  for (int32_t i = 0; i < n; i++) {
    rows[n_rows] = i;
    n_rows += (int32_t)(counts[i] >> bit & 1);
  }
  if (n_rows > 0) law_sample(total, stream, draws, n_rows);
  for (int32_t k = 0; k < n_rows; k++) totals[rows[k]] += draws[k];
}

static void compound_sample(const law *self, rng *stream, double *out, int32_t n) {
  const portfolio *const parts = self->data;
  int64_t counts[BLOCK], all_bits = 0;
  law_sample(parts->count, stream, out, n);
  for (int32_t i = 0; i < n; i++) {
    all_bits |= counts[i] = out[i] < 0x1p62 ? (int64_t)out[i] : INT64_MAX;
    out[i] = 0;
  }
  // One run takes many sizes of a block, so they must be independent.
  const bool was_quasi = stream->quasi.is_on;
  stream->quasi.is_on = false;
  if (!parts->totals[COUNT_BITS - 1]) add_sizes(parts->size, stream, counts, out, n);
  for (int32_t bit = 0; parts->totals[COUNT_BITS - 1] && all_bits >> bit > 0; bit++)
    add_for_bit(parts->totals[bit], stream, counts, bit, out, n);
  stream->quasi.is_on = was_quasi;
}

static double compound_log_density(const law *self, double x) {
  (void)self;
  (void)x;
  host_abort("abort_compound_law");
}

static double compound_log_tail(const law *self, double x, bool lower_tail) {
  (void)lower_tail;
  return compound_log_density(self, x);
}

static cumulants compound_cumulants(const law *self, double theta) {
  const portfolio *const parts = self->data;
  const cumulants size = law_cumulants(parts->size, theta);
  const cumulants count = law_cumulants(parts->count, size.value);
  return (cumulants){count.value, count.mean * size.mean,
                     count.mean * size.variance + count.variance * size.mean * size.mean};
}

static const law *compound_twist(const law *self, double theta) {
  const portfolio *const parts = self->data;
  const law *const count = law_twist(parts->count, law_cumulants(parts->size, theta).value);
  const law *const size = law_twist(parts->size, theta);
  return count && size ? compound_law(count, size) : NULL;
}

static const family compound_family = {.sample = compound_sample,
                                       .log_density = compound_log_density,
                                       .log_tail = compound_log_tail,
                                       .cumulants = compound_cumulants,
                                       .twist = compound_twist};

typedef struct {
  const portfolio *parts;
  double direction;
} twist_probe;

static bool is_too_far(const void *context, double amount) {
  const twist_probe *const probe = context;
  const double log_factor = law_cumulants(probe->parts->size, probe->direction * amount).value;
  return !(log_factor < probe->parts->count->twist_max);
}

static double twist_end(const portfolio *parts, double direction) {
  const double own = fabs(direction > 0 ? parts->size->twist_max : parts->size->twist_min);
  const bool never_grows =
      direction * (direction > 0 ? parts->size->upper : parts->size->lower) <= 0;
  if (never_grows || parts->count->twist_max == INFINITY) return direction * own;
  return direction * first_true(is_too_far, &(twist_probe){parts, direction}, 0, own);
}

// The least or greatest sum, given that end of the sizes.
static double sum_end(const law *count, double end, double direction) {
  const double terms = direction * end > 0 ? count->upper : count->lower;
  return terms == 0 || end == 0 ? 0 : terms * end;
}

// The law of a sum of n such sizes, if it has one that is as quick to draw.
static const law *law_of_total(const law *size, double n) {
  const double *const p = size->param;
  if (size->family == &gamma_family) return gamma_law(n * p[0], p[1]);
  return size->family == &normal_family ? normal_law(n * p[0], sqrt(n) * p[1]) : NULL;
}

const law *compound_law(const law *count, const law *size) {
  if (count->dim != 1 || size->dim != 1 || !count->is_whole || count->lower < 0) return NULL;
  portfolio *const parts = host_alloc(1, sizeof *parts);
  *parts = (portfolio){.count = count, .size = size};
  for (int32_t bit = 0; bit < COUNT_BITS; bit++)
    parts->totals[bit] = law_of_total(size, ldexp(1, bit));
  law *const self = law_derive(&compound_family, size, parts);
  self->lower = sum_end(count, size->lower, -1);
  self->upper = sum_end(count, size->upper, 1);
  self->twist_min = twist_end(parts, -1);
  self->twist_max = twist_end(parts, 1);
  self->has_mass |= count->lower == 0;
  self->draws_on_host |= count->draws_on_host;
  self->density_on_host = self->tails_on_host = true;
  return self;
}
