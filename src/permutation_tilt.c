// Sequential importance sampling of permutations (Chen, Diaconis, Holmes and Liu, 2005). Each slot
// in turn takes one of the items that are left, in proportion to its odds. The weight is the
// product of the ratios of those chances, so it is exact whatever the odds. Slots with no score are
// never filled, so a small set costs as little among many items as among few.
#include "host.h"
#include "permutation.h"
#include "threads.h"

#include <string.h>

static const double vast = 1e150; // a product of ratios joins the log weight beyond this

typedef struct {
  const permutation_tilt *tilts;
  int32_t n_tilts, n;
} tilted_tails;

static int32_t pick_bin(const tilted_block *block, const double *odds, const double *left,
                        double u) {
  int32_t b = 0;
  for (; b < block->n_bins - 1; b++)
    if ((u -= odds[b] * left[b]) < 0) break;
  while (b > 0 && left[b] == 0) b--; // rounding may carry a draw past the last bin with items
  return b;
}

// Returns the block's part of the sum. `items` is shuffled within its bins, and `order` gets the
// item of each slot that is drawn.
static double draw_block(const permutation_tilt *tilt, int32_t number, int32_t *items,
                         int32_t *order, rng *stream, double *log_weight) {
  const tilted_block *const block = &tilt->blocks[number];
  double left[MOST_BINS], sum = 0, ratio = 1, n_left = block->first[block->n_bins] - *block->first;
  memset(left, 0, (size_t)block->stride * sizeof *left);
  for (int32_t b = 0; b < block->n_bins; b++) left[b] = block->first[b + 1] - block->first[b];
  const double *odds = block->odds;
  for (int32_t slot = *block->first; slot < *block->first + block->drawn;
       slot++, odds += block->stride) {
    const double total = block->n_bins <= 2 ? odds[0] * left[0] + odds[1] * left[1]
                                            : vec->inner(odds, left, block->stride);
    const int32_t b = pick_bin(block, odds, left, total * rng_uniform(stream));
    int32_t *const bin = items + block->first[b];
    const int32_t last = (int32_t)--left[b], taken = rng_below(stream, last + 1);
    order[slot] = bin[taken];
    bin[taken] = bin[last];
    bin[last] = order[slot];
    sum += tilt->tail.scores[slot] * tilt->tail.values[order[slot]];
    ratio *= total / (odds[b] * n_left--);
    if (ratio < vast && ratio > 1 / vast) continue;
    *log_weight += log(ratio);
    ratio = 1;
  }
  *log_weight += log(ratio);
  return sum;
}

double draw_tilted_order(const permutation_tilt *tilt, rng *stream, int32_t *items, int32_t *order,
                         double *log_weight) {
  double sum = 0;
  for (int32_t b = 0; b < tilt->tail.n_blocks; b++)
    sum += draw_block(tilt, b, items, order, stream, log_weight);
  return sum;
}

static void *prepare(const void *data, const double *x) {
  (void)x;
  const tilted_tails *const self = data;
  return host_alloc((size_t)self->n_tilts + 1, (size_t)self->n * sizeof(int32_t));
}

// A run aims at one of the tails, by lot, and counts only for that.
static void draw_tilted(const void *data, void *room, rng *stream, double *x, double *log_weight) {
  const tilted_tails *const self = data;
  const size_t n = (size_t)self->n;
  int32_t *const order = room, *const items = order + n;
  for (size_t at = 0; at < self->n_tilts * n; at++) items[at] = (int32_t)(at % n);
  for (int32_t i = 0; i < BLOCK; i++) {
    const int32_t k = rng_below(stream, self->n_tilts);
    const permutation_tilt *const tilt = &self->tilts[k];
    const linear_tail *const tail = &tilt->tail;
    log_weight[i] = log(self->n_tilts);
    const double sum = draw_tilted_order(tilt, stream, items + k * n, order, &log_weight[i]);
    column_at(x, PERMUTATION_HIT)[i] = sum >= tail->threshold;
    column_at(x, PERMUTATION_STATISTIC)[i] = tail->shift + tail->side * sum;
    column_at(x, PERMUTATION_TILT)[i] = tilt->theta * (sum - tail->threshold);
    if (i % 32 == 0) poll_interrupt();
  }
}

sampler tilted_sampler(const permutation_tilt *tilts, int32_t n_tilts) {
  tilted_tails *const data = host_alloc(1, sizeof *data);
  *data = (tilted_tails){tilts, n_tilts, tilts->tail.starts[tilts->tail.n_blocks]};
  return (sampler){.data = data, .prepare = prepare, .draw = draw_tilted, .work = UNKNOWN_WORK};
}
