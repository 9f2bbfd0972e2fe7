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

// Runs that lie side by side are counted in a table that fits the cache, where there is one.
static void tabulate(double *out, const operand *x, int32_t count) {
  const intptr_t bins = (intptr_t)*x[0].at;
  int32_t small[FEW_BINS * STRIP];
  if (bins > FEW_BINS) memset(out, 0, (size_t)bins * BLOCK * sizeof *out);
  for (intptr_t from = 0; from < BLOCK; from += STRIP) {
    if (bins <= FEW_BINS) memset(small, 0, (size_t)bins * STRIP * sizeof *small);
    for (int32_t k = 1; k < count; k++)
      for (intptr_t i = 0; i < STRIP; i++) {
        const double value = element(x[k], from + i);
        if (!(value >= 1 && value < (double)bins + 1)) continue;
        if (bins <= FEW_BINS)
          small[((intptr_t)value - 1) * STRIP + i]++;
        else
          out[((intptr_t)value - 1) * BLOCK + from + i]++;
      }
    for (intptr_t bin = 0; bins <= FEW_BINS && bin < bins; bin++)
      for (intptr_t i = 0; i < STRIP; i++) out[bin * BLOCK + from + i] = small[bin * STRIP + i];
  }
}

void apply_lookup(int32_t op, double *out, const operand *x, int32_t count) {
  if (op == OP_PICK) pick(out, x, count);
  if (op == OP_TABULATE) tabulate(out, x, count);
  if (op == OP_DISTRIBUTION) apply_distribution(out, x);
}
