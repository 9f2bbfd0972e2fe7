// R's pt(), pf(), pbeta(), pchisq() and pgamma() over a block. Safe on any thread.
#ifndef TAILTILT_BETA_TAIL_H
#define TAILTILT_BETA_TAIL_H

#include "numeric.h"
#include "vec.h"

typedef enum { NO_TAIL, TAIL_T, TAIL_F, TAIL_BETA, TAIL_CHISQ, TAIL_GAMMA } tail_law;

// `x` holds the quantile and two parameters, as Rmath takes them. Fills the first n of `out`.
void block_tails(tail_law law, double *out, const operand *x, int32_t n, bool lower, bool as_log);

static inline double one_log_tail(tail_law law, double x, double a, double b, bool lower) {
  double copies[3][CONSTANT_COPIES], out[RNG_LANES];
  const operand at[] = {constant_operand(copies[0], x), constant_operand(copies[1], a),
                        constant_operand(copies[2], b)};
  block_tails(law, out, at, 1, lower, true);
  return out[0];
}

// The incomplete beta function I(x; a, b), with y = 1 - x. One shape may be infinite, which gives
// the incomplete gamma function at the finite limit of b x or a y.
typedef struct {
  double a, b, x, y, bx, ay;
  double gap;            // a y - b x, which is positive below the mean
  double log_bx, log_ay; // NaN, unless the products may have underflowed
} beta_point;

static inline double log_bx_of(beta_point at) { return isnan(at.log_bx) ? log(at.bx) : at.log_bx; }

// The log of I, for a below `small_shape` and x below (a + 1) / (a + b + 2). It stays accurate
// where I is close to 1.
static const double small_shape = 0.25; // from here on, 1 - I exceeds 0.05 and loses little
double small_shape_log_tail(beta_point at);

// The same, for shapes above `large_shape` and x within `central_width` standard deviations of the
// mean. The continued fraction would need more than 50 terms there.
static const double large_shape = 1000, central_width = 3;
double central_log_tail(beta_point at);

#endif
