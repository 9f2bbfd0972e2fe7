#include "numeric.h"

#include <string.h>

const double gauss_nodes[GAUSS_POINTS] = {
    0.0198550717512319, 0.1016667612931866, 0.2372337950418355, 0.4082826787521751,
    0.5917173212478249, 0.7627662049581645, 0.8983332387068134, 0.9801449282487682};
const double gauss_weights[GAUSS_POINTS] = {
    0.05061426814518815, 0.11119051722668725, 0.15685332293894366, 0.18134189168918100,
    0.18134189168918100, 0.15685332293894366, 0.11119051722668725, 0.05061426814518815};

double log_normalise(double *log_weights, int32_t n) {
  double top = -INFINITY, total = 0;
  for (int32_t i = 0; i < n; i++) top = fmax(top, log_weights[i]);
  for (int32_t i = 0; i < n; i++) total += exp(log_weights[i] - top);
  const double log_total = log(total);
  for (int32_t i = 0; i < n; i++) log_weights[i] = (log_weights[i] - top) - log_total;
  return top + log_total;
}

void moments_include(running_moments *sum, double log_weight, double mean, double variance) {
  if (log_weight == -INFINITY) return;
  double before = sum->weight, added = 1;
  if (log_weight > sum->log_scale) {
    before *= exp(sum->log_scale - log_weight);
    sum->log_scale = log_weight;
  } else {
    added = exp(log_weight - sum->log_scale);
  }
  sum->weight = before + added;
  const double old_share = before / sum->weight, new_share = added / sum->weight;
  const double gap = mean - sum->mean;
  if (new_share == 0) return;
  sum->mean = old_share < new_share ? mean - old_share * gap : sum->mean + new_share * gap;
  sum->variance = old_share * (sum->variance + new_share * gap * gap) + new_share * variance;
}

static const uint64_t sign_bit = UINT64_C(1) << 63;

uint64_t rank_of(double x) {
  uint64_t bits;
  memcpy(&bits, &x, sizeof bits);
  return (bits & sign_bit) ? ~bits : bits | sign_bit;
}

double at_rank(uint64_t rank) {
  const uint64_t bits = (rank & sign_bit) ? rank & ~sign_bit : ~rank;
  double x;
  memcpy(&x, &bits, sizeof x);
  return x;
}

double first_true(predicate holds, const void *context, double lower, double upper) {
  uint64_t low = rank_of(lower), high = rank_of(upper);
  while (low < high) {
    const uint64_t middle = low + (high - low) / 2;
    if (holds(context, at_rank(middle)))
      high = middle;
    else
      low = middle + 1;
  }
  return at_rank(high) + 0.0; // the sum turns -0 into 0
}

double deviance(double x, double mean) {
  if (x == 0) return mean;
  const double v = (x - mean) / (x + mean);
  if (!(fabs(v) < 0.1)) return x * (log(x) - log(mean)) + mean - x;

  // Terms of the series for atanh(v) shrink a hundredfold, so eight reach full precision.
  double series = 0;
  for (int32_t odd = 17; odd >= 3; odd -= 2) series = (series + 1.0 / odd) * v * v;
  return (x - mean) * v + 2 * x * v * series;
}

double stirling_error(double n) {
  if (n < 16) {
    // n! is (n + k)! over the k factors between, and the series holds from 16 on.
    double top = n, factors = 1;
    while (top < 16) factors *= ++top;
    return stirling_error(top) + (top + 0.5) * log(top) - (n + 0.5) * log(n) - (top - n) -
           log(factors);
  }
  const double t = 1 / (n * n);
  return (1.0 / 12 - t * (1.0 / 360 - t * (1.0 / 1260 - t * (1.0 / 1680 - t / 1188)))) / n;
}
