#include "linear_sum.h"

cumulants sum_cumulants(linear_sum sum, double theta) {
  cumulants total = {0, 0, 0};
  for (int32_t k = 0; k < sum.n; k++) {
    const double a = sum.terms[k].coefficient, copies = sum.terms[k].copies;
    const cumulants one = law_cumulants(sum.terms[k].of, a * theta);
    total.value += copies * one.value;
    total.mean += copies * a * one.mean;
    total.variance += copies * a * a * one.variance;
  }
  return total;
}

// How far the sum can be twisted upwards (direction 1) or downwards (-1).
static double twist_room(linear_sum sum, double direction) {
  double room = INFINITY;
  for (int32_t k = 0; k < sum.n; k++) {
    const double a = direction * sum.terms[k].coefficient;
    room = fmin(room, fabs((a > 0 ? sum.terms[k].of->twist_max : sum.terms[k].of->twist_min) / a));
  }
  return room;
}

// Newton's method on the size of the twist, kept inside a bracket.
double sum_saddlepoint(linear_sum sum, double target) {
  cumulants at = sum_cumulants(sum, 0);
  const double direction = target < at.mean ? -1 : 1;
  double size = 0, low = 0, high = twist_room(sum, direction), last_step = INFINITY;
  for (int32_t attempt = 0; attempt < 400 && low < high; attempt++) {
    const double shortfall = direction * (target - at.mean);
    if (fabs(shortfall) <= fmax(1e-8 * sqrt(at.variance), 8 * DBL_EPSILON * fabs(target)) &&
        isfinite(at.variance))
      return direction * size;
    *(shortfall > 0 ? &low : &high) = size;
    double next = size + shortfall / at.variance;
    const bool is_slow = isfinite(high) && fabs(next - size) > last_step / 2;
    if (!(next > low && next < high) || is_slow) {
      if (isinf(high))
        next = fmax(4 * low, 1);
      else
        next = low > 0 && high > 4 * low ? sqrt(low) * sqrt(high) : low + (high - low) / 2;
    }
    if (next == low || next == high) break;
    last_step = fabs(next - size);
    size = next;
    at = sum_cumulants(sum, direction * size);
  }
  // Noise in the mean can keep the test above from passing; a tenth of a deviation still serves.
  return fabs(target - at.mean) <= 0.1 * sqrt(at.variance) && size > 0 ? direction * size : NAN;
}
