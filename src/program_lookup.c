// Instructions that go run by run: indexing, and counting into bins.
#include "program.h"

#include <string.h>

// R drops the fraction of an index. One that would change the result's length gives NA.
static void pick(double *out, const operand *x, int32_t count) {
  for (intptr_t i = 0; i < BLOCK; i++) {
    const double index = element(x[0], i);
    out[i] = index >= 1 && index < count ? element(x[(int32_t)index], i) : NAN;
  }
}

enum { FEW_BINS = 1024, STRIP = 32 };

// Bin 0 takes what lies outside the others.
static intptr_t bin_of(double value, intptr_t bins) {
  return value >= 1 && value < (double)bins + 1 ? (intptr_t)value : 0;
}

static void widen_counts(double *restrict out, const uint16_t *restrict counts) {
  for (intptr_t i = 0; i < STRIP; i++) out[i] = counts[i];
}

// Runs that lie side by side are counted in a table that fits the cache.
static void tabulate_few(double *out, const operand *x, int32_t count, intptr_t bins) {
  uint16_t counts[(FEW_BINS + 1) * STRIP];
  for (intptr_t from = 0; from < BLOCK; from += STRIP) {
    memset(counts, 0, (size_t)(bins + 1) * STRIP * sizeof *counts);
    for (int32_t k = 1; k < count; k++) {
      const operand own = x[k];
#pragma GCC unroll 8
      for (intptr_t i = 0; i < STRIP; i++)
        counts[bin_of(element(own, from + i), bins) * STRIP + i]++;
    }
    for (intptr_t bin = 1; bin <= bins; bin++)
      widen_counts(out + (bin - 1) * BLOCK + from, counts + bin * STRIP);
  }
}

static void tabulate(double *out, const operand *x, int32_t count) {
  const intptr_t bins = (intptr_t)*x[0].at;
  if (bins <= FEW_BINS && count <= UINT16_MAX) {
    tabulate_few(out, x, count, bins);
    return;
  }
  memset(out, 0, (size_t)bins * BLOCK * sizeof *out);
  for (int32_t k = 1; k < count; k++)
    for (intptr_t i = 0; i < BLOCK; i++) {
      const intptr_t bin = bin_of(element(x[k], i), bins);
      if (bin > 0) out[(bin - 1) * BLOCK + i]++;
    }
}

void apply_lookup(int32_t op, double *out, const operand *x, int32_t count) {
  if (op == OP_PICK) pick(out, x, count);
  if (op == OP_TABULATE) tabulate(out, x, count);
  if (op == OP_DISTRIBUTION) apply_distribution(out, x);
}
