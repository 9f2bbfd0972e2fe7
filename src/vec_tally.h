// Kernels that reduce a block of weights and values.
#ifndef TAILTILT_VEC_TALLY_H
#define TAILTILT_VEC_TALLY_H

#include "vec_math.h"

// Every reduction keeps eight partial sums, whatever the vector width, so all paths round alike.
enum { PARTIALS = 8 };

LANE_FN double total(const double *partial) {
  return ((partial[0] + partial[1]) + (partial[2] + partial[3])) +
         ((partial[4] + partial[5]) + (partial[6] + partial[7]));
}

LANE_FN double greatest(const double *partial) {
  double top = partial[0];
  for (int32_t k = 1; k < PARTIALS; k++) top = partial[k] > top ? partial[k] : top;
  return top;
}

LANE_FN mask is_hit(doubles log_weight, doubles value) {
  return (mask)(log_weight > -INFINITY) & (mask)(value != 0.0);
}

KERNEL bool all_sound(const double *log_weight, const double *value, int32_t n) {
  doubles sums[2] = {{0}, {0}};
  for (intptr_t i = 0; i < n; i += WIDTH) {
    sums[0] += load(log_weight + i);
    sums[1] += load(value + i);
  }
  if (!any(~is_finite(sums[0] + sums[1]))) return true;
  mask unsound = {0};
  for (intptr_t i = 0; i < n; i += WIDTH) {
    const doubles w = load(log_weight + i);
    unsound |= (mask)(w != -INFINITY) & ~(is_finite(w) & is_finite(load(value + i)));
  }
  return !any(unsound);
}

KERNEL hit_scan scan_hits(const double *log_weight, const double *value, int32_t n) {
  double hits[PARTIALS], top[PARTIALS];
  for (int32_t part = 0; part < PARTIALS; part += WIDTH) {
    doubles count = {0}, best = splat(-INFINITY);
    for (intptr_t i = part; i < n; i += PARTIALS) {
      const doubles w = load(log_weight + i);
      const mask hit = is_hit(w, load(value + i));
      count += keep(hit, splat(1));
      best = larger(best, choose(hit, w, splat(-INFINITY)));
    }
    store(hits + part, count);
    store(top + part, best);
  }
  return (hit_scan){total(hits), greatest(top)};
}

KERNEL term_sums terms(double *y, const double *log_weight, const double *value, int32_t n,
                       double log_scale) {
  double sums[PARTIALS], absolute_sums[PARTIALS], value_sums[PARTIALS], largests[PARTIALS];
  _Alignas(64) double weights[BLOCK], counted[BLOCK];
  for (intptr_t i = 0; i < n; i += WIDTH) {
    const doubles w = load(log_weight + i) - log_scale;
    // Terms below exp(-600) of the scale cannot count, and subnormals would be slow.
    const mask counts = (mask)(load(value + i) != 0.0) & (mask)(w > -600.0);
    store(counted + i, keep(counts, load(value + i)));
    store(weights + i, keep(counts, w));
  }
  exp_ordinary(weights, weights, n);
  for (int32_t part = 0; part < PARTIALS; part += WIDTH) {
    doubles sum = {0}, absolute_sum = {0}, value_sum = {0}, largest = {0};
    for (intptr_t i = part; i < n; i += PARTIALS) {
      const doubles v = load(counted + i), term = v * load(weights + i);
      store(y + i, term);
      sum += term;
      absolute_sum += magnitude(term);
      value_sum += term * v;
      largest = larger(largest, magnitude(term));
    }
    store(sums + part, sum);
    store(absolute_sums + part, absolute_sum);
    store(value_sums + part, value_sum);
    store(largests + part, largest);
  }
  return (term_sums){total(sums), total(absolute_sums), total(value_sums), greatest(largests)};
}

KERNEL power_sums centre(double *y, int32_t n, double mean) {
  double seconds[PARTIALS], thirds[PARTIALS], fourths[PARTIALS];
  for (int32_t part = 0; part < PARTIALS; part += WIDTH) {
    doubles second = {0}, third = {0}, fourth = {0};
    for (intptr_t i = part; i < n; i += PARTIALS) {
      const doubles term = load(y + i) - mean, square = term * term;
      store(y + i, term);
      second += square;
      third += square * term;
      fourth += square * square;
    }
    store(seconds + part, second);
    store(thirds + part, third);
    store(fourths + part, fourth);
  }
  return (power_sums){total(seconds), total(thirds), total(fourths)};
}

KERNEL double inner(const double *a, const double *b, int32_t n) {
  double sums[PARTIALS];
  for (int32_t part = 0; part < PARTIALS; part += WIDTH) {
    doubles sum = {0};
    for (intptr_t i = part; i < n; i += PARTIALS) sum += load(a + i) * load(b + i);
    store(sums + part, sum);
  }
  return total(sums);
}

#endif
