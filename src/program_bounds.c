// Interval arithmetic over a program. Rounding is monotone, so the same operations on the ends of
// the ranges bound what a run computes. An infinite end stands for large finite values.
#include "numeric.h"
#include "operations.h"
#include "program.h"

static const interval unknown = {NAN, NAN}, anything = {-INFINITY, INFINITY};

static bool is_unknown(interval x) { return isnan(x.lower) || isnan(x.upper); }
static bool is_point(interval x) { return x.lower == x.upper; }
static bool spans_zero(interval x) { return x.lower <= 0 && x.upper >= 0; }
static bool is_false(interval x) { return x.lower == 0 && x.upper == 0; }
static bool is_true(interval x) { return x.lower > 0 || x.upper < 0; }
static interval truth(bool always, bool never) { return (interval){always, !never}; }

static interval hull(interval a, interval b) {
  if (is_unknown(a) || is_unknown(b)) return unknown;
  return (interval){fmin(a.lower, b.lower), fmax(a.upper, b.upper)};
}

static interval magnitude(interval x) {
  const double a = fabs(x.lower), b = fabs(x.upper);
  return (interval){spans_zero(x) ? 0 : fmin(a, b), fmax(a, b)};
}

// For a function that is monotone in each argument. Corners such as Inf / Inf are skipped.
static interval corners(double (*f)(double, double), interval a, interval b) {
  const double p = f(a.lower, b.lower), q = f(a.lower, b.upper);
  const double r = f(a.upper, b.lower), s = f(a.upper, b.upper);
  return (interval){fmin(fmin(p, q), fmin(r, s)), fmax(fmax(p, q), fmax(r, s))};
}

static double times(double a, double b) { return a == 0 || b == 0 ? 0 : a * b; }
static double over(double a, double b) { return a / b; }

static interval product(const interval *a, const interval *b) {
  return a == b ? corners(times, magnitude(*a), magnitude(*a)) : corners(times, *a, *b);
}

static interval power(interval base, interval exponent) {
  const bool is_whole = is_point(exponent) && exponent.lower == floor(exponent.lower);
  if (is_whole && fmod(exponent.lower, 2) == 0) base = magnitude(base);
  if (base.lower < 0 && !is_whole) return unknown;
  if (base.lower < 0 && spans_zero(base) && exponent.lower < 0) return anything;
  return corners(operations[OP_POWER].binary, base, exponent);
}

// The vector exp() and log() may differ from the C library's in the last places.
static double loosen(double x, double direction) {
  return isfinite(x) ? x + direction * 4 * DBL_EPSILON * fabs(x) : x;
}

static interval function_of(int32_t op, interval x) {
  const operation *const f = &operations[op];
  if (x.lower < f->domain_min || x.upper > f->domain_max) return unknown;
  if (f->shape == WAVE) return (interval){-1, 1};
  if (f->shape == IRREGULAR) return anything;
  if (f->shape == VALLEY || f->shape == HILL) x = magnitude(x);
  const double a = f->unary(x.lower), b = f->unary(x.upper);
  if (op == OP_FAST_EXP || op == OP_FAST_LOG) return (interval){loosen(a, -1), loosen(b, 1)};
  return (interval){fmin(a, b), fmax(a, b)};
}

static double dropped(double a, double b) {
  const double sum = a + b, b_part = sum - a;
  return isfinite(sum) ? (a - (sum - b_part)) + (b - b_part) : 0;
}

static double exact_end(const instruction *step, const interval *ranges, bool upper) {
  double sum = 0, rest = 0;
  for (int32_t k = 0; k < step->count; k++) {
    const double term = upper ? ranges[step->operands[k]].upper : ranges[step->operands[k]].lower;
    rest += dropped(sum, term);
    sum += term;
  }
  const double divisor = step->op == OP_EXACT_MEAN ? step->count : 1, quotient = sum / divisor;
  return isfinite(sum) ? quotient + (fma(-quotient, divisor, sum) + rest) / divisor : sum;
}

static interval fold(const instruction *step, const interval *ranges) {
  const int32_t stride = step->op == OP_DOT ? 2 : 1;
  interval total = unknown;
  for (int32_t k = 0; k < step->count; k += stride) {
    const interval *const at = &ranges[step->operands[k]];
    const interval x = stride == 2 ? product(at, &ranges[step->operands[k + 1]]) : *at;
    if (k == 0)
      total = x;
    else if (step->op == OP_PRODUCT)
      total = product(k == 1 ? &ranges[step->operands[0]] : &total, at);
    else if (step->op == OP_MIN)
      total = (interval){fmin(total.lower, x.lower), fmin(total.upper, x.upper)};
    else if (step->op == OP_MAX)
      total = (interval){fmax(total.lower, x.lower), fmax(total.upper, x.upper)};
    else
      total = (interval){total.lower + x.lower, total.upper + x.upper};
  }
  return total;
}

// One deciding operand settles `and` or `or`, even beside an NA.
static interval connective(const instruction *step, const interval *ranges) {
  const bool decider = step->op == OP_OR;
  bool may_be_missing = false, may_be_decided = false;
  for (int32_t k = 0; k < step->count; k++) {
    const interval x = ranges[step->operands[k]];
    if (decider ? is_true(x) : is_false(x)) return (interval){decider, decider};
    may_be_missing |= is_unknown(x);
    may_be_decided |= !(decider ? is_false(x) : is_true(x));
  }
  if (may_be_missing) return unknown;
  return may_be_decided ? (interval){0, 1} : (interval){!decider, !decider};
}

static interval selection(interval test, interval yes, interval no) {
  if (is_unknown(test)) return unknown;
  return is_true(test) ? yes : (is_false(test) ? no : hull(yes, no));
}

static interval binary(int32_t op, interval a, interval b) {
  const bool are_equal = is_point(a) && is_point(b) && a.lower == b.lower;
  const bool are_apart = a.upper < b.lower || b.upper < a.lower;
  switch (op) {
  case OP_SUBTRACT: return (interval){a.lower - b.upper, a.upper - b.lower};
  case OP_DIVIDE:
    if (!spans_zero(b)) return corners(over, a, b);
    return spans_zero(a) ? unknown : anything;
  case OP_SUM_ERROR: {
    const double most = DBL_EPSILON * (magnitude(a).upper + magnitude(b).upper);
    return (interval){-most, most};
  }
  case OP_LESS: return truth(a.upper < b.lower, a.lower >= b.upper);
  case OP_AT_MOST: return truth(a.upper <= b.lower, a.lower > b.upper);
  case OP_EQUAL: return truth(are_equal, are_apart);
  case OP_UNEQUAL: return truth(are_apart, are_equal);
  case OP_POWER: return power(a, b);
  case OP_MODULO: return spans_zero(b) ? unknown : hull(b, (interval){0, 0});
  case OP_QUOTIENT: return spans_zero(b) ? unknown : corners(operations[op].binary, a, b);
  default: return (interval){-3.1416, 3.1416};
  }
}

static interval lookup(const instruction *step, const interval *ranges) {
  const int32_t *const at = step->operands;
  const interval first = ranges[at[0]];
  if (step->op == OP_TABULATE) return (interval){0, step->count - 1};
  if (step->op == OP_BIN) return first;
  if (step->op == OP_DISTRIBUTION) return distribution_bounds(step, ranges);
  if (step->op == OP_SCORE || step->op == OP_LOG_DENSITY) return anything;
  if (step->op == OP_QUANTILE) return hull(ranges[at[1]], ranges[at[2]]);
  if (step->op == OP_ORDERED_SUM)
    return (interval){ranges[at[1]].lower >= 0 ? 0 : -INFINITY, INFINITY};
  if (step->op != OP_PICK || !(first.lower >= 1 && first.upper < step->count)) return unknown;
  interval range = ranges[at[(int32_t)first.lower]];
  for (int32_t k = (int32_t)first.lower; k <= (int32_t)first.upper; k++)
    range = hull(range, ranges[at[k]]);
  return range;
}

static interval bound(const instruction *step, const interval *ranges) {
  const int32_t *const at = step->operands;
  if (step->op == OP_IS_NA) return truth(false, !is_unknown(ranges[at[0]]));
  if (step->op >= OP_PICK) return lookup(step, ranges);
  if (step->op == OP_AND || step->op == OP_OR) return connective(step, ranges);
  if (step->op == OP_SELECT) return selection(ranges[at[0]], ranges[at[1]], ranges[at[2]]);
  for (int32_t k = 0; k < step->count; k++)
    if (is_unknown(ranges[at[k]])) return unknown;
  if (step->op == OP_NOT) return truth(is_false(ranges[at[0]]), is_true(ranges[at[0]]));
  if (step->op == OP_EXACT_SUM || step->op == OP_EXACT_MEAN)
    return (interval){exact_end(step, ranges, false), exact_end(step, ranges, true)};
  switch (operations[step->op].arity) {
  case 1: return function_of(step->op, ranges[at[0]]);
  case 2: return binary(step->op, ranges[at[0]], ranges[at[1]]);
  default: return fold(step, ranges);
  }
}

// Whether a run may give a true infinity, from which NaN can follow.
static bool may_hit_pole(const instruction *step, const interval *ranges) {
  const operation *const f = &operations[step->op];
  const interval x = ranges[step->operands[0]], last = ranges[step->operands[step->count - 1]];
  if (step->op == OP_DIVIDE) return spans_zero(last);
  if (step->op == OP_POWER) return spans_zero(x) && last.lower < 0;
  return f->unary && ((x.lower == f->domain_min && isfinite(x.lower) && isinf(f->unary(x.lower))) ||
                      (x.upper == f->domain_max && isfinite(x.upper) && isinf(f->unary(x.upper))));
}

// With no atom at a pole, even 0 / 0 has no chance.
static interval bound_by_atoms(const instruction *step, const interval *ranges, bool is_atomless) {
  if (!is_atomless) return may_hit_pole(step, ranges) ? unknown : bound(step, ranges);
  if (step->op != OP_DIVIDE) return bound(step, ranges);
  const interval a = ranges[step->operands[0]];
  interval b = ranges[step->operands[1]];
  if (is_unknown(a) || is_unknown(b)) return unknown;
  if (b.lower == 0) b.lower = DBL_MIN;
  return spans_zero(b) ? anything : corners(over, a, b);
}

void program_bounds(const program *code, interval *ranges) {
  for (int32_t c = 0; c < code->n_constants; c++)
    ranges[first_constant(code) + c] = (interval){code->constants[c], code->constants[c]};
  for (int32_t i = 0; i < code->n_instructions; i++) {
    const instruction *const step = &code->instructions[i];
    const interval range = code->is_atomless ? bound_by_atoms(step, ranges, code->is_atomless[i])
                                             : bound(step, ranges);
    ranges[code->n_inputs + i] = is_unknown(range) ? unknown : range;
  }
}
