#include "operations.h"

#include "rounding.h"

#include <float.h>
#include <math.h>

#include <Rmath.h>

static double power(double x, double y) {
  if (x == 0 && y < 0) return INFINITY; // R ignores the sign of zero
  return x < 0 && y != floor(y) ? NAN : pow(x, y);
}

// The result takes the sign of the divisor, as in R.
static double modulo(double x, double y) {
  const double rest = fmod(x, y);
  if (rest == 0 || (rest < 0) == (y < 0)) return rest + 0.0;
  return rest + y;
}

static double quotient(double x, double y) {
  const double plain = x / y;
  if (!(fabs(plain) < 0x1p52)) return plain;
  const double rest = fmod(x, y);
  return nearbyint((x - rest) / y) - (rest != 0 && (rest < 0) != (y < 0));
}

static double is_missing(double x) { return isnan(x) != 0; }
static double signum(double x) { return isnan(x) ? x : (double)(x > 0) - (double)(x < 0); }
static double normal_cdf(double x) { return pnorm(x, 0, 1, 1, 0); }
static double normal_density(double x) { return dnorm(x, 0, 1, 0); }
static double normal_quantile(double p) { return qnorm(p, 0, 1, 1, 0); }
static double logistic(double x) { return 1 / (1 + exp(-x)); }
static double logit(double p) { return log(p / (1 - p)); }

#define ANY_NUMBER -INFINITY, INFINITY

const operation operations[] = {
    [OP_SUM] = {.name = "sum"},
    [OP_EXACT_SUM] = {.name = "exact_sum"},
    [OP_EXACT_MEAN] = {.name = "exact_mean"},
    [OP_DOT] = {.name = "dot"},
    [OP_PRODUCT] = {.name = "product"},
    [OP_MIN] = {.name = "min"},
    [OP_MAX] = {.name = "max"},
    [OP_AND] = {.name = "and"},
    [OP_OR] = {.name = "or"},
    [OP_SELECT] = {.name = "select", .arity = 3},
    [OP_SUBTRACT] = {.name = "subtract", .arity = 2},
    [OP_DIVIDE] = {.name = "divide", .arity = 2},
    [OP_SUM_ERROR] = {.name = "sum_error", .arity = 2},
    [OP_LESS] = {.name = "less", .arity = 2},
    [OP_AT_MOST] = {.name = "at_most", .arity = 2},
    [OP_EQUAL] = {.name = "equal", .arity = 2},
    [OP_UNEQUAL] = {.name = "unequal", .arity = 2},
    [OP_POWER] = {.name = "power", .arity = 2, .binary = power},
    [OP_MODULO] = {.name = "modulo", .arity = 2, .binary = modulo},
    [OP_QUOTIENT] = {.name = "quotient", .arity = 2, .binary = quotient},
    [OP_ATAN2] = {.name = "atan2", .arity = 2, .binary = atan2},
    [OP_NOT] = {.name = "not", .arity = 1},
    [OP_ABS] = {"abs", 1, fabs, 0, VALLEY, ANY_NUMBER, false},
    [OP_SQRT] = {"sqrt", 1, sqrt, 0, RISING, 0, INFINITY, false},
    [OP_FAST_EXP] = {"fast_exp", 1, exp, 0, RISING, ANY_NUMBER, false},
    [OP_FAST_LOG] = {"fast_log", 1, log, 0, RISING, 0, INFINITY, false},
    [OP_MATH] = {"exp", 1, exp, 0, RISING, ANY_NUMBER, false},
    {"expm1", 1, expm1, 0, RISING, ANY_NUMBER, false},
    {"log", 1, log, 0, RISING, 0, INFINITY, false},
    {"log2", 1, log2, 0, RISING, 0, INFINITY, false},
    {"log10", 1, log10, 0, RISING, 0, INFINITY, false},
    {"log1p", 1, log1p, 0, RISING, -1, INFINITY, false},
    {"sin", 1, sin, 0, WAVE, ANY_NUMBER, false},
    {"cos", 1, cos, 0, WAVE, ANY_NUMBER, false},
    {"tan", 1, tan, 0, IRREGULAR, ANY_NUMBER, false},
    {"asin", 1, asin, 0, RISING, -1, 1, false},
    {"acos", 1, acos, 0, FALLING, -1, 1, false},
    {"atan", 1, atan, 0, RISING, ANY_NUMBER, false},
    {"sinh", 1, sinh, 0, RISING, ANY_NUMBER, false},
    {"cosh", 1, cosh, 0, VALLEY, ANY_NUMBER, false},
    {"tanh", 1, tanh, 0, RISING, ANY_NUMBER, false},
    {"asinh", 1, asinh, 0, RISING, ANY_NUMBER, false},
    {"acosh", 1, acosh, 0, RISING, 1, INFINITY, false},
    {"atanh", 1, atanh, 0, RISING, -1, 1, false},
    {"floor", 1, floor, 0, RISING, ANY_NUMBER, false},
    {"ceiling", 1, ceil, 0, RISING, ANY_NUMBER, false},
    {"trunc", 1, trunc, 0, RISING, ANY_NUMBER, false},
    {"round", 1, nearbyint, 0, RISING, ANY_NUMBER, false},
    {"sign", 1, signum, 0, RISING, ANY_NUMBER, false},
    {"pnorm", 1, normal_cdf, 0, RISING, ANY_NUMBER, false},
    {"dnorm", 1, normal_density, 0, HILL, ANY_NUMBER, false},
    {"qnorm", 1, normal_quantile, 0, RISING, 0, 1, false},
    {"plogis", 1, logistic, 0, RISING, ANY_NUMBER, false},
    {"qlogis", 1, logit, 0, RISING, 0, 1, false},
    {"gamma", 1, gammafn, 0, IRREGULAR, DBL_MIN, INFINITY, true},
    {"lgamma", 1, lgammafn, 0, IRREGULAR, ANY_NUMBER, true},
    [OP_PICK] = {.name = "pick"},
    [OP_TABULATE] = {.name = "tabulate"},
    [OP_BIN] = {.name = "bin", .arity = 2},
    [OP_DISTRIBUTION] = {.name = "distribution", .arity = 6},
    [OP_QUANTILE] = {.name = "quantile", .arity = LAW_OPERANDS + 1},
    [OP_ORDERED_SUM] = {.name = "ordered_sum"},
    [OP_IS_NA] = {.name = "is_na", .arity = 1, .unary = is_missing},
    [OP_SCORE] = {.name = "score", .arity = LAW_OPERANDS + 1},
    [OP_LOG_DENSITY] = {.name = "log_density", .arity = LAW_OPERANDS + 1},
};

const int32_t operation_count = sizeof operations / sizeof operations[0];
