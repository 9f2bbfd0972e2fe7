// Values drawn without replacement. Each score picks, by its rank, among the values that are left.
#include "dist_families.h"
#include "host.h"
#include "sampler.h"
#include "subsets.h"

#include <Rmath.h>
#include <string.h>

enum { SET_WORDS = MOST_PERMUTED / 64 + 1 };
typedef uint64_t item_set[SET_WORDS];

typedef struct {
  permutation_design design;
  cell_index by_value; // its cells count the items below a value
  subsets favoured;
  int32_t *components; // the favoured ones first
  double log_orders;   // their number, were all the values different
} deck;

static const uint64_t each_byte = UINT64_MAX / 255;

// Each byte of the result counts the bits that are set up to and in that byte.
static uint64_t running_counts(uint64_t bits) {
  bits -= bits >> 1 & 0x55 * each_byte;
  bits = (bits & 0x33 * each_byte) + (bits >> 2 & 0x33 * each_byte);
  return ((bits + (bits >> 4)) & 0x0f * each_byte) * each_byte;
}

static int32_t count_bits(uint64_t bits) { return (int32_t)(running_counts(bits) >> 56); }

// How many bytes of some running counts are at most `rank`.
static int32_t counts_up_to(uint64_t counts, int32_t rank) {
  const uint64_t is_within = (((uint64_t)rank | 0x80) * each_byte - counts) >> 7 & each_byte;
  return (int32_t)(is_within * each_byte >> 56);
}

// The item that has `rank` free ones before it, without a branch within a word (Vigna, 2008).
static int32_t free_item(const uint64_t *is_taken, int32_t rank) {
  int32_t word = 0;
  uint64_t counts = running_counts(~is_taken[0]);
  for (; rank >= (int32_t)(counts >> 56); counts = running_counts(~is_taken[++word]))
    rank -= (int32_t)(counts >> 56);
  const int32_t skipped = 8 * counts_up_to(counts, rank);
  const uint64_t bits =
      (~is_taken[word] >> skipped & 255) * each_byte & UINT64_C(0x8040201008040201);
  const uint64_t is_free = (bits + 0x7f * each_byte) >> 7 & each_byte;
  return 64 * word + skipped +
         counts_up_to(is_free * each_byte, rank - (int32_t)(counts << 8 >> skipped & 255));
}

// The first free item from this one on.
static int32_t next_free(const uint64_t *is_taken, int32_t item) {
  int32_t word = item / 64;
  uint64_t is_free = ~is_taken[word] & UINT64_MAX << item % 64;
  while (is_free == 0) is_free = ~is_taken[++word];
  return 64 * word + __builtin_ctzll(is_free);
}

static int32_t free_before(const uint64_t *is_taken, int32_t item) {
  int32_t taken = count_bits(is_taken[item / 64] & ((UINT64_C(1) << item % 64) - 1));
  for (int32_t word = 0; word < item / 64; word++) taken += count_bits(is_taken[word]);
  return item - taken;
}

// Takes a free item with that value, whose rank is the first of `n_tied`. -1 if there is none.
static int32_t take_value(const deck *own, uint64_t *is_taken, double value, int32_t *rank,
                          int32_t *n_tied) {
  const int32_t first = find_cell(&own->by_value, value);
  *rank = free_before(is_taken, first);
  *n_tied = free_before(is_taken, find_cell(&own->by_value, just_above(value))) - *rank;
  if (*n_tied < 1) return -1;
  const int32_t item = next_free(is_taken, first);
  set_bit(is_taken, item);
  return item;
}

// Runs go abreast, as many as an item_set has room for, so that none waits for its own last step.
// Empties their sets, which lie `words` apart, and gives the end of those runs.
static int32_t start_runs(uint64_t *sets, size_t words, int32_t from, int32_t n) {
  const int32_t most = SET_WORDS / (int32_t)words, count = n - from < most ? n - from : most;
  memset(sets, 0, count * words * sizeof *sets);
  return from + count;
}

// Fisher and Yates, on some components of each of the `runs`. A step is taken in all runs at once,
// since the components of one run compete for a few places in the cache.
static void shuffle(double *x, const int32_t *components, int32_t n, int32_t runs, rng *stream) {
  uint64_t bits[BLOCK];
  for (int32_t k = 1; k < n; k++) {
    double *const own = column_at(x, components[k]);
    vec->bits(stream, bits, runs);
#pragma GCC unroll 4
    for (int32_t i = 0; i < runs; i++) {
      double *const other = column_at(x, components[word_below(bits[i], k + 1)]) + i,
                    value = own[i];
      own[i] = *other;
      *other = value;
    }
  }
}

// Fills some components from the `n_free` items that are not taken: in order, if that uses all.
static void deal_free(const permutation_design *design, uint64_t *is_taken, int32_t n_free,
                      double *run, const int32_t *components, int32_t n, rng *stream) {
  for (int32_t item = 0, k = 0; n == n_free && k < n; item++)
    if (!has_bit(is_taken, item)) *column_at(run, components[k++]) = design->values[item];
  for (int32_t k = 0; n < n_free && k < n; k++) {
    int32_t item = rng_below(stream, design->n);
    if (has_bit(is_taken, item)) item = free_item(is_taken, rng_below(stream, n_free - k));
    set_bit(is_taken, item);
    *column_at(run, components[k]) = design->values[item];
  }
}

static void permutation_sample(const law *self, rng *stream, double *out, int32_t n) {
  const deck *const own = self->data;
  const int32_t size = own->favoured.size, *const others = own->components + size;
  const bool uses_all = self->dim == own->design.n, is_plain = uses_all && size == 0;
  item_set is_taken = {0};
  for (int32_t j = 0; is_plain && j < self->dim; j++)
    fill_column(column_at(out, j), own->design.values[j]);
  for (int32_t i = 0; !is_plain && i < n; i++) {
    clear_bits(is_taken, own->design.n);
    if (size > 0) subsets_draw(&own->favoured, stream, is_taken);
    for (int32_t item = 0, k = 0; k < size; item++)
      if (has_bit(is_taken, item))
        column_at(out, own->components[k++])[i] = own->design.values[item];
    deal_free(&own->design, is_taken, own->design.n - size, out + i, others, self->dim - size,
              stream);
  }
  shuffle(out, own->components, size, n, stream);
  if (uses_all) shuffle(out, others, self->dim - size, n, stream);
}

static void permutation_from_scores(const law *self, double *x, int32_t n) {
  const permutation_design *const design = &((const deck *)self->data)->design;
  const size_t words = (size_t)design->n / 64 + 1;
  item_set sets;
  for (int32_t j = 0; j < self->dim; j++) {
    double *const rank = column_at(x, j);
    vec->affine(rank, rank, n, 0, -1);
    vec->normal_tail(rank, rank, n);
    vec->affine(rank, rank, n, 0, design->n - j);
    vec->clamp(rank, n, 0, design->n - j - 1);
  }
  for (int32_t from = 0, end = 0; from < n; from = end) {
    end = start_runs(sets, words, from, n);
    for (int32_t j = 0; j < self->dim; j++)
      for (int32_t i = from; i < end; i++) {
        uint64_t *const is_taken = sets + (i - from) * words;
        const int32_t item = free_item(is_taken, (int32_t)column_at(x, j)[i]);
        set_bit(is_taken, item);
        column_at(x, j)[i] = design->values[item];
      }
  }
}

static void permutation_to_scores(const law *self, rng *stream, double *x) {
  const deck *const own = self->data;
  const size_t words = (size_t)own->design.n / 64 + 1;
  item_set sets;
  for (int32_t from = 0, end = 0; from < BLOCK; from = end) {
    end = start_runs(sets, words, from, BLOCK);
    for (int32_t j = 0; j < self->dim; j++)
      for (int32_t i = from, rank = 0, n_tied = 0; i < end; i++) {
        double *const at = column_at(x, j) + i;
        const bool is_possible =
            take_value(own, sets + (i - from) * words, *at, &rank, &n_tied) >= 0;
        const double p = (rank + n_tied * rng_uniform(stream)) / (own->design.n - j);
        *at = is_possible ? fmin(p, just_below(1)) : 0.5;
      }
  }
  for (int32_t j = 0; j < self->dim; j++) {
    vec->normal_score(column_at(x, j), column_at(x, j), BLOCK);
    vec->affine(column_at(x, j), column_at(x, j), BLOCK, 0, -1);
  }
}

// NOLINTNEXTLINE(readability-non-const-parameter): the table of a family fixes the type
static void permutation_log_density(const law *self, const double *x, double *work, double *out,
                                    int32_t n) {
  (void)work;
  const deck *const own = self->data;
  item_set is_taken = {0};
  for (int32_t i = 0; i < n; i++) {
    clear_bits(is_taken, own->design.n);
    out[i] = -own->log_orders - own->favoured.log_mean_odds;
    for (int32_t k = 0, rank = 0, n_tied = 0; k < self->dim && out[i] > -INFINITY; k++) {
      const double value = x[(size_t)own->components[k] * BLOCK + i];
      const int32_t item = take_value(own, is_taken, value, &rank, &n_tied);
      if (n_tied != 1) out[i] += log(n_tied);
      if (item >= 0 && k < own->favoured.size) out[i] += own->design.log_odds[item];
    }
  }
}

// If all the values are in use, this swaps those of the components among themselves.
static void permutation_redraw(const law *self, rng *stream, double *x, const int32_t *components,
                               int32_t n) {
  const deck *const own = self->data;
  const permutation_design *const design = &own->design;
  if (self->dim == design->n) {
    shuffle(x, components, n, BLOCK, stream);
    return;
  }
  const size_t words = (size_t)design->n / 64 + 1;
  item_set sets;
  for (int32_t k = 0; k < n; k++) fill_column(column_at(x, components[k]), NAN);
  for (int32_t from = 0, end = 0; from < BLOCK; from = end) {
    end = start_runs(sets, words, from, BLOCK);
    for (int32_t j = 0; j < self->dim; j++) {
      if (isnan(column_at(x, j)[from])) continue;
      int32_t firsts[BLOCK];
      find_cells(&own->by_value, column_at(x, j) + from, end - from, firsts);
      for (int32_t i = 0; i < end - from; i++)
        set_bit(sets + i * words, next_free(sets + i * words, firsts[i]));
    }
    for (int32_t i = from; i < end; i++)
      deal_free(design, sets + (i - from) * words, design->n - self->dim + n, x + i, components, n,
                stream);
  }
}

// The components must fall into two groups, with the values that are left over in that of 0.
static const law *permutation_twist(const law *self, const double *theta, double *log_normaliser) {
  permutation_design design = ((const deck *)self->data)->design;
  const double plain = self->dim < design.n ? 0 : theta[0];
  double favoured = plain;
  bool *const is_favoured = host_alloc(self->dim, sizeof *is_favoured);
  for (int32_t j = 0; j < self->dim; j++) {
    is_favoured[j] = theta[j] != plain;
    if (is_favoured[j] && favoured != plain && favoured != theta[j]) return NULL;
    if (is_favoured[j]) favoured = theta[j];
  }
  if (design.log_odds) return NULL;
  double *const log_odds = host_alloc(design.n, sizeof *log_odds);
  *log_normaliser = 0;
  for (int32_t item = 0; item < design.n; item++) {
    log_odds[item] = (favoured - plain) * design.values[item];
    *log_normaliser += plain * design.values[item];
  }
  if (favoured == plain) return self;
  design.log_odds = log_odds;
  design.is_favoured = is_favoured;
  const law *const twisted = permutation_law(design);
  if (twisted) *log_normaliser += ((const deck *)twisted->data)->favoured.log_mean_odds;
  return twisted;
}

static const family permutation_family = {.sample = permutation_sample,
                                          .from_scores = permutation_from_scores,
                                          .joint_log_density = permutation_log_density,
                                          .to_scores = permutation_to_scores,
                                          .joint_twist = permutation_twist,
                                          .redraw = permutation_redraw};

static bool is_sound(const permutation_design *design) {
  if (design->dim < 2 || design->dim > design->n || design->n > MOST_PERMUTED) return false;
  for (int32_t item = 0; item < design->n; item++) {
    if (!isfinite(design->values[item] + (design->log_odds ? design->log_odds[item] : 0)))
      return false;
    if (item > 0 && design->values[item] < design->values[item - 1]) return false;
  }
  return true;
}

const law *permutation_law(permutation_design design) {
  if (!is_sound(&design)) return NULL;
  deck *const own = host_alloc(1, sizeof *own);
  *own = (deck){.design = design,
                .by_value = cell_index_new(design.values, design.n + 1),
                .components = host_alloc(design.dim, sizeof(int32_t)),
                .log_orders = lchoose(design.n, design.dim) + lgammafn(design.dim + 1.0)};
  int32_t size = 0;
  for (int32_t j = 0, last = design.dim; j < design.dim; j++)
    own->components[design.log_odds && design.is_favoured[j] ? size++ : --last] = j;
  if (size == design.n) return NULL;
  if (size > 0) {
    own->favoured = subsets_new(design.log_odds, design.n, size);
    if (!isfinite(own->favoured.log_mean_odds)) return NULL;
    subsets_make_ready(&own->favoured);
  }

  law *const self = law_new(&permutation_family, design.values[0], design.values[design.n - 1]);
  self->dim = design.dim;
  self->data = own;
  self->has_density = false;
  self->has_mass = self->is_whole = true;
  for (int32_t item = 0; item < design.n; item++)
    self->is_whole &= design.values[item] == floor(design.values[item]);
  return self;
}
