// Probability laws. Constructors run on the main thread and return NULL for invalid parameters.
// A finished law is read-only; any thread may use it unless its `*_host` flags say otherwise.
#ifndef TAILTILT_DIST_H
#define TAILTILT_DIST_H

#include "numeric.h"
#include "rng.h"

#include <stddef.h>

typedef struct law law;

// The cumulant function at some theta, and the mean and variance of the law twisted by theta.
typedef struct {
  double value, mean, variance;
} cumulants;

// A law may have both parts, like a lifetime that is zero at times.
typedef enum { DENSITY, MASS } law_part;

// What a family implements. Call the law_* functions below, which handle the boundary cases first
// and supply a general method for each optional entry.
typedef struct {
  // n is a multiple of RNG_LANES, at most BLOCK. Vector laws fill columns BLOCK apart.
  void (*sample)(const law *self, rng *stream, double *out, int32_t n);
  // One of these two: at a point within the bounds, or at any n <= BLOCK points.
  double (*log_density)(const law *self, double x);
  void (*log_densities)(const law *self, law_part part, const double *x, double *out, int32_t n);
  // log P(X <= x), or log P(X > x), for lower <= x < upper.
  double (*log_tail)(const law *self, double x, bool lower_tail);

  // Optional.
  double (*quantile)(const law *self, double log_p, bool lower_tail); // for p <= 1/2
  cumulants (*cumulants)(const law *self, double theta);
  const law *(*twist)(const law *self, double theta);
  const law *(*truncate)(const law *self, double lower, double upper);
  const law *(*affine)(const law *self, double shift, double scale);
  // In place: the quantiles at the normal probabilities of these scores. As for `sample`.
  void (*from_scores)(const law *self, double *x, int32_t n);
  // Continuous families: x as an increasing function of a real y that has its bulk near 0 and
  // resolves both ends of the support. Returns the log density of y.
  double (*chart)(const law *self, double y, double *x);

  // Laws of vectors. `work` has room for all the columns, and may be `x`.
  void (*joint_log_density)(const law *self, const double *x, double *work, double *out, int32_t n);
  // The inverse of `from_scores`, on a whole block. It draws lots among the scores of an atom.
  void (*to_scores)(const law *self, rng *stream, double *x);
  // By an amount for each component. NULL if there is no such twist.
  const law *(*joint_twist)(const law *self, const double *theta, double *log_normaliser);
  // Optional: draws n of the components of a block afresh, given the others.
  void (*redraw)(const law *self, rng *stream, double *x, const int32_t *components, int32_t n);
} family;

struct law {
  const family *family;
  double param[4];
  const void *data;
  double lower, upper;         // the bounds of the support
  double twist_min, twist_max; // twists exist strictly between these, and at 0
  int32_t dim;
  bool has_density, has_mass, is_whole;
  bool draws_on_host, density_on_host, tails_on_host;
  bool has_slow_tails; // so that its quantiles take a search
};

static inline bool has_quick_quantile(const law *self) {
  return self->family->quantile && !self->tails_on_host && !self->has_slow_tails;
}

// A continuous scalar law with every twist, for a constructor to adjust.
law *law_new(const family *kind, double lower, double upper);
// The same with the nature of `base`: its parts, twist range and need for the host.
law *law_derive(const family *kind, const law *base, const void *data);

void law_sample(const law *self, rng *stream, double *out, int32_t n);
void law_log_part(const law *self, law_part part, const double *x, double *out, int32_t n);
// The mass at an atom, the density elsewhere.
void law_log_density(const law *self, const double *x, double *out, int32_t n);
double law_log_density_at(const law *self, double x);
double law_log_tail(const law *self, double x, bool lower_tail);
// log P(from <= X <= to).
double law_log_mass(const law *self, double from, double to);
double law_quantile(const law *self, double log_p, bool lower_tail);

// The general method for a continuous law.
double smooth_quantile(const law *self, double log_p, bool lower_tail);

// The general method for a law on the whole numbers, which walks out from a guess.
double whole_quantile_near(const law *self, double log_p, bool lower_tail, double guess);

// A quantile that is known to lie between two others. The guess may be NaN.
typedef struct {
  double lower, upper, guess;
} bracket;

double quantile_within(const law *self, double log_p, bool lower_tail, bracket within);

bool law_can_twist(const law *self, double theta);
// The value is Inf where no twist exists, and NaN where it cannot be computed.
cumulants law_cumulants(const law *self, double theta);
const law *law_twist(const law *self, double theta);
const law *law_truncate(const law *self, double lower, double upper);
const law *law_affine(const law *self, double shift, double scale);

// Keeps draws that underflowed or overflowed strictly inside the support.
void keep_inside(const law *self, double *x, int32_t n);

static inline bool is_positive(double x) { return x > 0 && isfinite(x); }

// Turns the log of one tail into the log of the tail that was asked for.
static inline double as_tail(double log_p, bool is_lower, bool want_lower) {
  return is_lower == want_lower ? log_p : log_complement(log_p);
}

#endif
