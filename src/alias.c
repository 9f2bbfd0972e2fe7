#include "alias.h"

#include "host.h"
#include "numeric.h"
#include "vec.h"

// Each outcome's probability in units of one slot. Returns the likeliest outcome.
static int32_t fill_shares(double *share, int32_t size, const double *log_weights, int32_t n) {
  int32_t mode = 0;
  for (int32_t i = 1; i < n; i++)
    if (log_weights[i] > log_weights[mode]) mode = i;
  double total = 0;
  for (int32_t i = 0; i < n; i++) total += share[i] = exp(log_weights[i] - log_weights[mode]);
  for (int32_t i = 0; i < n; i++) share[i] *= size / total;
  return mode;
}

alias_table alias_build(const double *log_weights, const double *values, int32_t n) {
  int32_t size = 1;
  while (size < n) size *= 2;
  const uint64_t low_bits = 2 * (uint64_t)size - 1;
  uint64_t *const cuts = host_alloc(size, 2 * sizeof *cuts);
  double(*const slots)[2] = host_alloc(size, sizeof *slots);
  double *const share = host_alloc(size, sizeof *share);
  const int32_t mode = fill_shares(share, size, log_weights, n);

  // Two stacks in one array: short outcomes grow from the front, tall ones from the back.
  int32_t *const stack = host_alloc(size, sizeof *stack);
  int32_t shorts = 0, talls = size;
  for (int32_t i = 0; i < size; i++) {
    const int32_t outcome = i < n && share[i] > 0 ? i : mode; // rounding must not admit the others
    slots[i][0] = slots[i][1] = values ? values[outcome] : outcome;
    stack[share[i] < 1 ? shorts++ : --talls] = i;
  }
  while (shorts > 0 && talls < size) {
    const int32_t filled = stack[--shorts], donor = stack[talls];
    cuts[2 * (size_t)filled] = (uint64_t)(share[filled] * 0x1p64) & ~low_bits;
    slots[filled][0] = slots[donor][1];
    share[donor] = (share[donor] - 1) + share[filled];
    if (share[donor] < 1) {
      talls++;
      stack[shorts++] = donor;
    }
  }
  return (alias_table){low_bits - 1, cuts, (const double *)slots};
}

void alias_sample(const alias_table *table, rng *stream, double *out, int32_t n) {
  _Alignas(64) uint64_t bits[BLOCK];
  vec->bits(stream, bits, n);
  const alias_table local = *table; // spares a reload after every store
#pragma GCC unroll 8
  for (intptr_t i = 0; i < n; i++) out[i] = alias_pick(&local, bits[i]);
}
