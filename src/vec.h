// Vector kernels. One source is compiled for AVX-512, AVX2 and any processor; all do the same
// arithmetic in the same order, so they give the same bits. Every length n is a multiple of
// RNG_LANES and at most BLOCK.
#ifndef TAILTILT_VEC_H
#define TAILTILT_VEC_H

#include "opcode.h"
#include "rng.h"

#include <stdbool.h>

// MinGW does not align the stack for AVX.
#if defined(__x86_64__) && !defined(_WIN32)
#define TAILTILT_HAS_AVX 1
#endif

enum { CONSTANT_COPIES = 8, TILE = 4 };

// A column of a block, or a constant: CONSTANT_COPIES of one value, read with a zero mask.
typedef struct {
  const double *at;
  intptr_t mask;
} operand;

static inline operand column_operand(const double *column) { return (operand){column, -1}; }

static inline operand constant_operand(double *copies, double value) {
  for (int32_t i = 0; i < CONSTANT_COPIES; i++) copies[i] = value;
  return (operand){copies, 0};
}

// The `total` of some columns, which another part of a run has already computed.
typedef struct {
  const operand *terms;
  int32_t count;
  const double *total;
} known_sum;

// height + slope t + bend t^2, with t = x - centre.
typedef struct {
  double centre, height, slope, bend;
} parabola;

// A polynomial through evenly spaced nodes, half of them on each side. Its weights are binomial
// coefficients of alternate signs.
enum { NODES = 10 };
static const double lagrange_weights[NODES] = {1, -9, 36, -84, 126, -126, 84, -36, 9, -1};

// 2^(j / EXP_STEPS).
enum { EXP_BITS = 8, EXP_STEPS = 1 << EXP_BITS };
extern const double powers_of_two[EXP_STEPS];

// Points as in beta_tail.h, none of them far above the mean.
typedef struct {
  const double *a, *b, *x, *y, *bx, *ay, *gap;
} beta_columns;

// What one pass over weights and values finds. A hit has non-zero weight and value.
typedef struct {
  double hits, top_log_weight;
} hit_scan;

typedef struct {
  double sum, absolute_sum, value_sum, largest; // of y, |y| and y * value; the largest |y|
} term_sums;

typedef struct {
  double second, third, fourth;
} power_sums;

typedef struct {
  const char *name;

  void (*bits)(rng *stream, uint64_t *out, int32_t n);
  void (*uniform)(rng *stream, double *out, int32_t n, double min, double width);
  void (*normal)(rng *stream, double *out, int32_t n, double mean, double sd);
  void (*exponential)(rng *stream, double *out, int32_t n, double scale);
  void (*gamma)(rng *stream, double *out, int32_t n, double shape, double scale); // shape >= 1

  // These may work in place.
  void (*exp)(double *out, const double *x, int32_t n);
  void (*log)(double *out, const double *x, int32_t n);
  // Of k columns that lie `stride` apart, row by row.
  void (*log_sum_exp)(double *out, const double *columns, int32_t k, intptr_t stride, int32_t n);
  void (*normal_tail)(double *out, const double *scores, int32_t n); // the upper one
  void (*normal_score)(double *out, const double *tails, int32_t n); // its inverse, within 38 of 0
  // For a block of intervals of the standard normal law: their probabilities, and the least of
  // those. With any `shares`, `z` takes the points that have those shares of them above. `to` may
  // be NULL for Inf.
  double (*normal_cut)(double *mass, double *z, const double *shares, const double *from,
                       const double *to);
  void (*affine)(double *out, const double *x, int32_t n, double shift, double scale);
  void (*add_scaled)(double *sum, const double *x, int32_t n, double scale);
  void (*add_parabola)(double *sum, const double *x, int32_t n, parabola curve);
  // Adds to each of TILE columns its own weighted sum of n columns, which lie BLOCK apart.
  void (*add_tile)(double *sums, const double *x, const double *const *weights, int32_t n);
  void (*clamp)(double *x, int32_t n, double lower, double upper);
  // Positions count the nodes from 0, and lie at least NODES from either end.
  void (*interpolate)(double *out, const double *positions, int32_t n, const double *nodes);

  // The incomplete beta function, as factor * exp(-deviance). It adds to the deviance.
  void (*incomplete_beta)(double *factor, double *deviance, const beta_columns *at, int32_t n);

  // Turns lower tails into binomial quantiles, by adding up the masses from that of `none`.
  void (*binomial_walk)(double *x, const double *none, const double *trials, int32_t n,
                        double odds);

  void (*copy)(double *out, operand from);
  void (*take_where)(double *x, const double *other, const double *is_taken); // that is not 0
  // One instruction over a block; false if it has no kernel. `out` is none of the operands,
  // unless there are just two.
  bool (*apply)(opcode op, double *out, const operand *operands, int32_t count);

  // False if a run with weight has a value that is not finite, or a weight is NaN or infinite.
  bool (*all_sound)(const double *log_weight, const double *value, int32_t n);
  hit_scan (*scan_hits)(const double *log_weight, const double *value, int32_t n);
  // y = value * exp(log_weight - log_scale) on hits, and 0 elsewhere.
  term_sums (*terms)(double *y, const double *log_weight, const double *value, int32_t n,
                     double log_scale);
  power_sums (*centre)(double *y, int32_t n, double mean); // in place
  double (*inner)(const double *a, const double *b, int32_t n);
} vec_kernels;

extern const vec_kernels *vec;
extern const vec_kernels vec_portable;
#ifdef TAILTILT_HAS_AVX
extern const vec_kernels vec_avx2, vec_avx512;
#endif

// Picks the widest kernels that the processor runs, up to so many doubles.
void vec_choose(int32_t most_lanes);

#endif
