// Fits the exponential tilt of sum(scores * values) over permutations. Slot i takes an item of bin
// b with a chance in proportion to exp(theta s_i x_b + v_b), where the v_b make each bin's expected
// total right (Sinkhorn, 1964). Theta moves the mean onto the threshold. A bin is split while the
// spread of its values would add much to the variance.
#include "host.h"
#include "permutation.h"

#include <string.h>

static const double least_odds = 1e-100;   // beside a slot's greatest, so that all can be drawn
static const double ample_loss = 0.3;      // the variance that bins may add to the log weights
static const double ample_balance = 0.003; // items, that a bin's expected total may be off by
static const double ample_bracket = 1.03;  // about theta; a closer aim gains nothing
static const double most_odds = 8e6;       // in one block's table
enum { MOST_SWEEPS = 100, MOST_TRIALS = 200 };

typedef struct {
  linear_tail tail;
  bool *is_first;  // of a bin, for each item
  double *prices;  // v / theta, for each item
  double *losses;  // of the bin that an item is first in
  double *chances; // room for a row for each run of equal scores in a block
} tilt_fit;

// One block's bins, with their sizes and the mean and variance of their values.
typedef struct {
  int32_t n, stride, first[MOST_BINS + 1];
  double size[MOST_BINS], mean[MOST_BINS], variance[MOST_BINS], price[MOST_BINS];
} bins;

static void find_bins(const tilt_fit *fit, int32_t block, bins *own) {
  const int32_t end = fit->tail.starts[block + 1];
  own->n = 0;
  for (int32_t i = fit->tail.starts[block]; i < end; i++)
    if (fit->is_first[i]) own->first[own->n++] = i;
  own->first[own->n] = end;
  own->stride = padded(own->n);
  for (int32_t b = 0; b < own->n; b++) {
    const double size = own->size[b] = own->first[b + 1] - own->first[b];
    const double least = fit->tail.values[own->first[b]];
    double sum = 0, squares = 0, price = 0;
    for (int32_t i = own->first[b]; i < own->first[b + 1]; i++) {
      sum += fit->tail.values[i] - least;
      squares += (fit->tail.values[i] - least) * (fit->tail.values[i] - least);
      price += fit->prices[i];
    }
    own->mean[b] = least + sum / size;
    own->variance[b] = (squares - sum * sum / size) / size;
    own->price[b] = price / size;
  }
}

static int32_t run_length(const double *scores, int32_t slot, int32_t end) {
  int32_t n = 1;
  while (slot + n < end && scores[slot + n] == scores[slot]) n++;
  return n;
}

static void fill_kernel(const tilt_fit *fit, const bins *own, double theta) {
  const int32_t end = own->first[own->n];
  double *row = fit->chances;
  for (int32_t slot = own->first[0]; slot < end; row += own->stride) {
    double top = -INFINITY;
    for (int32_t b = 0; b < own->n; b++) {
      row[b] = theta * (fit->tail.scores[slot] * own->mean[b] + own->price[b]);
      top = row[b] > top ? row[b] : top;
    }
    for (int32_t b = 0; b < own->stride; b++)
      row[b] = b < own->n ? clamp(row[b] - top, log(least_odds), 0) : 0;
    vec->exp(row, row, own->stride);
    slot += run_length(fit->tail.scores, slot, end);
  }
}

// Leaves in `chances` each run's chance of each bin, and updates the prices.
static void balance(const tilt_fit *fit, bins *own, double theta) {
  const int32_t end = own->first[own->n];
  const size_t bytes = (size_t)own->stride * sizeof(double);
  double scale[MOST_BINS], taken[MOST_BINS];
  fill_kernel(fit, own, theta);
  for (int32_t b = 0; b < own->stride; b++) scale[b] = b < own->n ? own->size[b] : 0;
  double error = INFINITY, *row = NULL;
  for (int32_t sweep = 0; sweep < MOST_SWEEPS && error > ample_balance; sweep++) {
    memset(taken, 0, bytes);
    row = fit->chances;
    for (int32_t slot = own->first[0], n = 0; slot < end; slot += n, row += own->stride) {
      n = run_length(fit->tail.scores, slot, end);
      vec->add_scaled(taken, row, own->stride, n / vec->inner(row, scale, own->stride));
    }
    error = 0;
    for (int32_t b = 0; b < own->n; b++) {
      error = fmax(error, fabs(taken[b] * scale[b] - own->size[b]));
      scale[b] = clamp(own->size[b] / taken[b], least_odds, 1 / least_odds);
    }
  }
  for (double *one = fit->chances; one < row; one += own->stride) {
    const double share = 1 / vec->inner(one, scale, own->stride);
    for (int32_t b = 0; b < own->n; b++) one[b] *= scale[b] * share;
  }
  for (int32_t b = 0; b < own->n; b++) own->price[b] += log(scale[b] / own->size[b]) / theta;
}

// The block's part of the tilted mean. Prices make up for what is left of the imbalance, but only
// roughly, so it errs low by that much. Beside a vast outlier it would otherwise stop theta short.
static double assess_block(const tilt_fit *fit, int32_t block, double theta) {
  bins own;
  find_bins(fit, block, &own);
  balance(fit, &own, theta);
  double moments[3][MOST_BINS], mean = 0, correction = 0;
  for (int32_t k = 0; k < 3; k++) memset(moments[k], 0, (size_t)own.stride * sizeof(double));
  const double *row = fit->chances;
  for (int32_t slot = own.first[0], n = 0; slot < own.first[own.n]; slot += n, row += own.stride) {
    n = run_length(fit->tail.scores, slot, own.first[own.n]);
    const double score = fit->tail.scores[slot], powers[] = {n, n * score, n * score * score};
    for (int32_t k = 0; k < 3; k++) vec->add_scaled(moments[k], row, own.stride, powers[k]);
  }
  for (int32_t b = 0; b < own.n; b++) {
    const double score = moments[1][b] / fmax(moments[0][b], DBL_MIN);
    mean += moments[1][b] * own.mean[b];
    correction += (moments[0][b] - own.size[b]) * own.price[b];
    fit->losses[own.first[b]] =
        theta * theta * own.variance[b] * fmax(moments[2][b] - score * moments[1][b], 0);
    for (int32_t i = own.first[b]; i < own.first[b + 1]; i++)
      fit->prices[i] = own.price[b] - score * (fit->tail.values[i] - own.mean[b]);
  }
  return mean + correction - fabs(correction);
}

static int32_t most_bins(const linear_tail *tail, int32_t block) {
  const int32_t end = tail->starts[block + 1];
  double rows = 1;
  for (int32_t slot = tail->starts[block]; slot < end; slot++) rows += tail->scores[slot] != 0;
  return (int32_t)clamp(fmin(most_odds / rows, end - tail->starts[block]), 1, MOST_BINS);
}

// Splits, at their means, the bins that lose more than most. Returns whether there were any.
static bool split_bins(const tilt_fit *fit) {
  const linear_tail *const tail = &fit->tail;
  double total = 0, worst = 0;
  for (int32_t i = 0; i < tail->starts[tail->n_blocks]; i++) {
    total += fit->losses[i];
    worst = fmax(worst, fit->losses[i]);
  }
  bool has_split = false;
  for (int32_t block = 0; total > ample_loss && block < tail->n_blocks; block++) {
    bins own;
    find_bins(fit, block, &own);
    for (int32_t b = 0, room = most_bins(tail, block) - own.n; b < own.n && room > 0; b++) {
      int32_t i = own.first[b] + 1;
      while (i < own.first[b + 1] && tail->values[i] <= own.mean[b]) i++;
      if (i == own.first[b + 1] || !(fit->losses[own.first[b]] > worst / 4)) continue;
      fit->is_first[i] = has_split = true;
      room--;
    }
  }
  return has_split;
}

// The null mean of the sum, and its variance.
static void null_moments(const linear_tail *tail, double *mean, double *variance) {
  for (int32_t block = 0; block < tail->n_blocks; block++) {
    running_moments x = no_moments(), s = no_moments();
    for (int32_t i = tail->starts[block]; i < tail->starts[block + 1]; i++) {
      moments_include(&x, 0, tail->values[i], 0);
      moments_include(&s, 0, tail->scores[i], 0);
    }
    const double n = tail->starts[block + 1] - tail->starts[block];
    *mean += n * x.mean * s.mean;
    *variance += n * n / fmax(n - 1, 1) * x.variance * s.variance;
  }
}

// Theta at most doubles from trial to trial, so that the prices of one are a good start for the
// next.
static double find_theta(const tilt_fit *fit) {
  const linear_tail *const tail = &fit->tail;
  double null_mean = 0, variance = 0, low = 0, high = INFINITY, stride = ample_bracket;
  null_moments(tail, &null_mean, &variance);
  if (!(variance > 0)) return 1;
  double theta = 1 / sqrt(variance) / 4;
  for (int32_t trial = 0; trial < MOST_TRIALS && tail->aim > null_mean; trial++) {
    double mean = 0;
    for (int32_t block = 0; block < tail->n_blocks; block++)
      mean += assess_block(fit, block, theta);
    host_check_interrupt();
    if (split_bins(fit)) {
      low = 0;
      continue;
    }
    *(mean < tail->aim ? &low : &high) = theta;
    if (high < ample_bracket * low || low >= tail->most_theta) break;
    const double wanted = (tail->aim - null_mean) / fmax(mean - null_mean, DBL_MIN);
    if (wanted > 0.5 && wanted < 2) stride = fmin(stride * stride, 2);
    if (low > 0 && high < INFINITY)
      theta = sqrt(low * high);
    else
      theta *= mean < tail->aim ? clamp(wanted, stride, 2) : clamp(wanted, 0.5, 1 / stride);
  }
  return theta;
}

// A slot's odds for one item are its chance of the bin, over what later slots should leave there.
static tilted_block tilt_block(const tilt_fit *fit, int32_t block, double theta) {
  bins own;
  find_bins(fit, block, &own);
  balance(fit, &own, theta);
  const int32_t start = own.first[0], end = own.first[own.n];
  const double *const scores = fit->tail.scores;
  tilted_block self = {own.n, own.stride, end - start, host_alloc(own.n + 1, sizeof(int32_t)),
                       NULL};
  memcpy(self.first, own.first, ((size_t)own.n + 1) * sizeof(int32_t));
  while (self.drawn > 0 && scores[start + self.drawn - 1] == 0) self.drawn--;
  self.odds = host_alloc(self.drawn, (size_t)own.stride * sizeof(double));
  const double *row = fit->chances;
  for (int32_t slot = start + 1; slot < end; slot++)
    if (scores[slot] != scores[slot - 1]) row += own.stride;
  double expected[MOST_BINS] = {0};
  for (int32_t slot = end - 1; slot >= start; slot--) {
    if (slot + 1 < end && scores[slot] != scores[slot + 1]) row -= own.stride;
    vec->add_scaled(expected, row, own.stride, 1);
    for (int32_t b = 0; slot < start + self.drawn && b < own.n; b++)
      self.odds[(size_t)(slot - start) * own.stride + b] = fmax(row[b] / expected[b], least_odds);
  }
  return self;
}

permutation_tilt fit_permutation_tilt(linear_tail tail) {
  const int32_t n = tail.starts[tail.n_blocks];
  tilt_fit fit = {tail, host_alloc(n, sizeof(bool)), host_alloc(n, sizeof(double)),
                  host_alloc(n, sizeof(double)), NULL};
  size_t room = 0;
  for (int32_t block = 0; block < tail.n_blocks; block++) {
    const int32_t end = tail.starts[block + 1];
    size_t runs = 0;
    for (int32_t slot = tail.starts[block]; slot < end; runs++)
      slot += run_length(tail.scores, slot, end);
    if (runs * padded(most_bins(&tail, block)) > room)
      room = runs * padded(most_bins(&tail, block));
    fit.is_first[tail.starts[block]] = true;
  }
  fit.chances = host_alloc(room, sizeof(double));
  const permutation_tilt self = {tail, host_alloc(tail.n_blocks, sizeof(tilted_block)),
                                 find_theta(&fit)};
  for (int32_t block = 0; block < tail.n_blocks; block++)
    self.blocks[block] = tilt_block(&fit, block, self.theta);
  return self;
}
