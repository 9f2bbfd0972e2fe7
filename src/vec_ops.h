// Kernels for the instructions of a compiled formula, with R's rules for NA.
#ifndef TAILTILT_VEC_OPS_H
#define TAILTILT_VEC_OPS_H

#include "vec_math.h"

#include <stddef.h>

// NaN is all ones in the lanes marked missing.
LANE_FN doubles logical(mask holds, mask missing) {
  return (doubles)((words)keep(holds, splat(1)) | missing);
}

LANE_FN mask is_true(doubles x) { return (mask)(magnitude(x) > 0.0); }

// Knuth's two-sum.
LANE_FN doubles sum_error(doubles a, doubles b) {
  const doubles sum = a + b, b_part = sum - a;
  return keep(is_finite(sum), (a - (sum - b_part)) + (b - b_part));
}

LANE_FN doubles both(doubles a, doubles b) {
  const mask is_false = (mask)(a == 0.0) | (mask)(b == 0.0);
  return keep(~is_false, (doubles)((words)splat(1) | either_nan(a, b)));
}

LANE_FN doubles either(doubles a, doubles b) {
  const mask holds = is_true(a) | is_true(b);
  return logical(holds, either_nan(a, b) & ~holds);
}

// `op` is a constant wherever this is inlined, so the switch compiles away.
LANE_FN doubles combine(opcode op, doubles a, doubles b) {
  switch (op) {
  case OP_SUM: return a + b;
  case OP_PRODUCT: return a * b;
  // As in R, the first of 0 and -0 wins.
  case OP_MIN: return (doubles)((words)smaller(b, a) | is_nan(b));
  case OP_MAX: return (doubles)((words)larger(b, a) | is_nan(b));
  case OP_AND: return both(a, b);
  case OP_OR: return either(a, b);
  case OP_SUBTRACT: return a - b;
  case OP_DIVIDE: return a / b;
  case OP_SUM_ERROR: return sum_error(a, b);
  case OP_LESS: return logical((mask)(a < b), either_nan(a, b));
  case OP_AT_MOST: return logical((mask)(a <= b), either_nan(a, b));
  case OP_EQUAL: return logical((mask)(a == b), either_nan(a, b));
  case OP_UNEQUAL: return logical((mask)(a != b), either_nan(a, b));
  case OP_NOT: return logical((mask)(a == 0.0), is_nan(a));
  case OP_ABS: return magnitude(a);
  default: return square_root(a);
  }
}

LANE_FN void over_block(opcode op, double *out, operand a, operand b) {
  const doubles first = load(a.at), second = load(b.at);
#pragma GCC unroll 4
  for (intptr_t i = 0; i < BLOCK; i += WIDTH)
    store(out + i, combine(op, a.mask ? load(a.at + i) : first, b.mask ? load(b.at + i) : second));
}

// Each usual kind of operands has its own loop.
LANE_FN void pairwise(opcode op, double *out, operand a, operand b) {
  if (!a.mask && !b.mask)
    for (intptr_t i = 0; i < BLOCK; i += WIDTH) store(out + i, combine(op, load(a.at), load(b.at)));
  else if (!a.mask)
    over_block(op, out, (operand){a.at, 0}, column_operand(b.at));
  else if (!b.mask)
    over_block(op, out, column_operand(a.at), (operand){b.at, 0});
  else
    over_block(op, out, column_operand(a.at), column_operand(b.at));
}

// Long reductions go a strip of rows at a time, whose totals stay in registers. A pass takes
// few enough columns for the prefetcher to follow.
enum { PASS_OPERANDS = 12, STRIP = 8, STRIP_ROWS = STRIP * WIDTH };

typedef struct {
  doubles at[STRIP];
} strip;

LANE_FN strip splat_strip(double value) {
  strip x;
#pragma GCC unroll 8
  for (intptr_t j = 0; j < STRIP; j++) x.at[j] = splat(value);
  return x;
}

LANE_FN strip fetch_strip(operand from, intptr_t row) {
  if (!from.mask) return splat_strip(*from.at);
  strip x;
#pragma GCC unroll 8
  for (intptr_t j = 0; j < STRIP; j++) x.at[j] = load(from.at + row + j * WIDTH);
  return x;
}

LANE_FN void store_strip(double *to, const strip *x) {
#pragma GCC unroll 8
  for (intptr_t j = 0; j < STRIP; j++) store(to + j * WIDTH, x->at[j]);
}

// Combines `factor` times a column into the totals, or the column itself if `factor` is NULL.
LANE_FN void take_column(opcode op, strip *total, const double *column, const doubles *factor) {
#pragma GCC unroll 8
  for (intptr_t j = 0; j < STRIP; j++) {
    const doubles x = load(column + j * WIDTH);
    total->at[j] = combine(op, total->at[j], factor ? x * *factor : x);
  }
}

LANE_FN void take_constant(opcode op, strip *total, doubles x) {
#pragma GCC unroll 8
  for (intptr_t j = 0; j < STRIP; j++) total->at[j] = combine(op, total->at[j], x);
}

// Left to right.
LANE_FN void fold(opcode op, double *out, const operand *x, int32_t count) {
  if (count == 2) {
    pairwise(op, out, x[0], x[1]);
    return;
  }
  for (int32_t first = 1; first < count; first += PASS_OPERANDS) {
    const int32_t end = count - first > PASS_OPERANDS ? first + PASS_OPERANDS : count;
    for (intptr_t row = 0; row < BLOCK; row += STRIP_ROWS) {
      strip total = fetch_strip(first == 1 ? x[0] : column_operand(out), row);
      for (int32_t k = first; k < end; k++) {
        if (x[k].mask)
          take_column(op, &total, x[k].at + row, NULL);
        else
          take_constant(op, &total, load(x[k].at));
      }
      store_strip(out + row, &total);
    }
  }
}

LANE_FN void take_product(strip *total, operand a, operand b, intptr_t row) {
  if (a.mask && b.mask) {
#pragma GCC unroll 8
    for (intptr_t j = 0; j < STRIP; j++)
      total->at[j] += load(a.at + row + j * WIDTH) * load(b.at + row + j * WIDTH);
  } else if (a.mask || b.mask) {
    const doubles factor = load(a.mask ? b.at : a.at);
    take_column(OP_SUM, total, (a.mask ? a.at : b.at) + row, &factor);
  } else {
    take_constant(OP_SUM, total, load(a.at) * load(b.at));
  }
}

// A sum that starts from -0 keeps the sign of any first term.
KERNEL void dot(double *out, const operand *x, int32_t count) {
  for (int32_t first = 0; first < count; first += 2 * PASS_OPERANDS) {
    const int32_t end = count - first > 2 * PASS_OPERANDS ? first + 2 * PASS_OPERANDS : count;
    for (intptr_t row = 0; row < BLOCK; row += STRIP_ROWS) {
      strip total = first == 0 ? splat_strip(-0.0) : fetch_strip(column_operand(out), row);
      for (int32_t k = first; k < end; k += 2) take_product(&total, x[k], x[k + 1], row);
      store_strip(out + row, &total);
    }
  }
}

// Each load of x serves TILE sums.
KERNEL void add_tile(double *sums, const double *x, const double *const *weights, int32_t n) {
  for (intptr_t first = 0; first < n; first += PASS_OPERANDS) {
    const intptr_t end = n - first > PASS_OPERANDS ? first + PASS_OPERANDS : n;
    for (intptr_t row = 0; row < BLOCK; row += (intptr_t)2 * WIDTH) {
      doubles total[TILE][2];
#pragma GCC unroll 8
      for (intptr_t t = 0; t < (intptr_t)2 * TILE; t++)
        total[t / 2][t % 2] = load(sums + t / 2 * BLOCK + row + t % 2 * WIDTH);
      for (intptr_t k = first; k < end; k++) {
        const doubles near = load(x + k * BLOCK + row), far = load(x + k * BLOCK + row + WIDTH);
#pragma GCC unroll 4
        for (intptr_t t = 0; t < TILE; t++) {
          total[t][0] += weights[t][k] * near;
          total[t][1] += weights[t][k] * far;
        }
      }
#pragma GCC unroll 8
      for (intptr_t t = 0; t < (intptr_t)2 * TILE; t++)
        store(sums + t / 2 * BLOCK + row + t % 2 * WIDTH, total[t / 2][t % 2]);
    }
  }
}

// The sum in twice the precision, divided by a whole number and rounded once.
KERNEL void exact_quotient(double *out, const operand *x, int32_t count, double divisor) {
  double dropped[BLOCK] = {0};
  for (intptr_t i = 0; i < BLOCK; i += WIDTH) store(out + i, fetch(x[0], i));
  for (int32_t next = 1; next < count; next++) {
    const operand term = x[next];
    for (intptr_t i = 0; i < BLOCK; i += WIDTH) {
      const doubles a = load(out + i), b = fetch(term, i);
      store(dropped + i, load(dropped + i) + sum_error(a, b));
      store(out + i, a + b);
    }
  }
  for (intptr_t i = 0; i < BLOCK; i += WIDTH) {
    // Halving the quotient's mantissa makes both of its products with the divisor exact.
    const doubles sum = load(out + i), quotient = sum / divisor;
    const doubles high = (doubles)((words)quotient & (UINT64_MAX << 27));
    const doubles rest = (sum - high * divisor) - (quotient - high) * divisor + load(dropped + i);
    store(out + i, quotient + keep(is_finite(sum), rest / divisor));
  }
}

KERNEL void copy_column(double *out, operand from) {
  for (intptr_t row = 0; row < BLOCK; row += STRIP_ROWS) {
    const strip x = fetch_strip(from, row);
    store_strip(out + row, &x);
  }
}

KERNEL void select_lanes(double *out, operand test, operand yes, operand no) {
  for (intptr_t i = 0; i < BLOCK; i += CONSTANT_COPIES) {
    const double *const tests = test.at + (i & test.mask);
    const double *const yeses = yes.at + (i & yes.mask), *const noes = no.at + (i & no.mask);
#pragma GCC unroll 4
    for (intptr_t j = 0; j < CONSTANT_COPIES; j += WIDTH) {
      const doubles holds = load(tests + j);
      const doubles picked = choose((mask)(holds == 0.0), load(noes + j), load(yeses + j));
      store(out + i + j, (doubles)((words)picked | is_nan(holds)));
    }
  }
}

KERNEL void take_where(double *x, const double *other, const double *is_taken) {
#pragma GCC unroll 4
  for (intptr_t i = 0; i < BLOCK; i += WIDTH)
    store(x + i, choose((mask)(load(is_taken + i) == 0.0), load(x + i), load(other + i)));
}

KERNEL void map_operand(void (*map)(double *, const double *, int32_t), double *out, operand x) {
  if (x.mask == 0) copy_column(out, x);
  map(out, x.mask == 0 ? out : x.at, BLOCK);
}

KERNEL bool apply(opcode op, double *out, const operand *x, int32_t count) {
  switch (op) {
  case OP_SUM: fold(OP_SUM, out, x, count); break;
  case OP_EXACT_SUM: exact_quotient(out, x, count, 1); break;
  case OP_EXACT_MEAN: exact_quotient(out, x, count, count); break;
  case OP_DOT: dot(out, x, count); break;
  case OP_PRODUCT: fold(OP_PRODUCT, out, x, count); break;
  case OP_MIN: fold(OP_MIN, out, x, count); break;
  case OP_MAX: fold(OP_MAX, out, x, count); break;
  case OP_AND: fold(OP_AND, out, x, count); break;
  case OP_OR: fold(OP_OR, out, x, count); break;
  case OP_SELECT: select_lanes(out, x[0], x[1], x[2]); break;
  case OP_SUBTRACT: pairwise(OP_SUBTRACT, out, x[0], x[1]); break;
  case OP_DIVIDE: pairwise(OP_DIVIDE, out, x[0], x[1]); break;
  case OP_SUM_ERROR: pairwise(OP_SUM_ERROR, out, x[0], x[1]); break;
  case OP_LESS: pairwise(OP_LESS, out, x[0], x[1]); break;
  case OP_AT_MOST: pairwise(OP_AT_MOST, out, x[0], x[1]); break;
  case OP_EQUAL: pairwise(OP_EQUAL, out, x[0], x[1]); break;
  case OP_UNEQUAL: pairwise(OP_UNEQUAL, out, x[0], x[1]); break;
  case OP_NOT: pairwise(OP_NOT, out, x[0], x[0]); break;
  case OP_ABS: pairwise(OP_ABS, out, x[0], x[0]); break;
  case OP_SQRT: pairwise(OP_SQRT, out, x[0], x[0]); break;
  case OP_FAST_EXP: map_operand(map_exp, out, x[0]); break;
  case OP_FAST_LOG: map_operand(map_log, out, x[0]); break;
  default: return false;
  }
  return true;
}

#endif
