// The constructors of all families.
#ifndef TAILTILT_DIST_FAMILIES_H
#define TAILTILT_DIST_FAMILIES_H

#include "cells.h"
#include "dist.h"

const law *normal_law(double mean, double sd);
const law *lognormal_law(double meanlog, double sdlog);
const law *gamma_law(double shape, double rate);
const law *beta_law(double shape1, double shape2);
const law *student_law(double freedom);
const law *uniform_law(double min, double max);
const law *laplace_law(double location, double scale);
const law *weibull_law(double shape, double scale);
const law *gumbel_law(double location, double scale);
const law *pareto_law(double shape, double scale);
const law *logistic_law(double location, double scale);
const law *gev_law(double location, double scale, double shape);
const law *gpd_law(double location, double scale, double shape);
const law *triangular_law(double min, double max, double mode);
const law *geometric_law(double prob);
const law *noncentral_chisq_law(double freedom, double ncp);
const law *noncentral_beta_law(double shape1, double shape2, double ncp);
const law *noncentral_f_law(double freedom1, double freedom2, double ncp);
const law *noncentral_t_law(double freedom, double ncp);

// These are quick to make, and cannot draw until they have been given their sampler.
const law *binomial_law(double size, double prob);
const law *binomial_from_logs(double size, double log_success, double log_failure);
const law *poisson_law(double lambda);
const law *nbinom_law(double size, double prob);
const law *nbinom_law_with_mean(double size, double mean);
const law *with_count_sampler(const law *self); // leaves any other law, or NULL, as it is

// It has draws, cumulants and twists. To ask it for a density or a tail is an error.
const law *compound_law(const law *count, const law *size);

const law *point_law(double value);

// Values increase. Weights need not be normalised.
const law *discrete_law(const double *values, const double *log_weights, int32_t n);
const law *mixture_law(const law *const *parts, const double *log_weights, int32_t n);

// `root` is the upper Cholesky factor of the covariance, by columns.
const law *mvnormal_law(const double *mean, const double *root, int32_t dim);
// Scales, then shifts, each component by its own amount. Either may be NULL.
const law *mvnormal_affine(const law *self, const double *shift, const double *scale);

const law *multinomial_law(double size, const double *log_weights, int32_t dim);

// `dim` of n increasing values, in random order. With `log_odds`, one for each value, the chance of
// an order is multiplied by the odds of the values that fall in the `is_favoured` components.
enum { MOST_PERMUTED = 250000 };
typedef struct {
  const double *values, *log_odds;
  const bool *is_favoured;
  int32_t n, dim;
} permutation_design;
const law *permutation_law(permutation_design design);

// The sum of `size` of n increasing values, drawn without replacement. It has only cumulants.
const law *subset_sum_law(const double *values, int32_t n, int32_t size);

// The general forms behind law_truncate(), law_twist() and law_affine().
const law *restricted_law(const law *base, double lower, double upper, double theta);
const law *affine_law(const law *base, double shift, double scale);

// `base` within each of n cells, which have new probabilities. A cell includes its upper cut.
const law *reweighted_law(const law *base, const double *cuts, const double *log_weights,
                          int32_t n);
// The same law with other probabilities, which is quicker to make.
const law *reweighted_again(const law *other, const double *log_weights);

// The log of such a law's density over its base's, cell by cell.
typedef struct {
  const cell_index *cells;
  const double *log_factors;
} cell_factors;

cell_factors reweighted_factors(const law *self);

// `base`, with its quantiles at n even steps from the score -reach to reach. If `steps` has
// cuts, they are the greatest scores that give one less than the first node, that node, and so on.
const law *tabulated_law(const law *base, const double *nodes, int32_t n, double reach,
                         cell_index steps);

extern const family normal_family, lognormal_family; // param: mean, sd
extern const family mvnormal_family;
extern const family gamma_family; // param: shape, rate

// In place, for logs that were drawn from the law.
void lognormal_from_logs(const law *self, double *x, int32_t n);

double poisson_log_mass(double count, double mean);

double standard_normal_quantile(double log_p, bool lower_tail);

// Logs of standard gamma variates, which stay finite for shapes near zero.
void log_gamma_sample(rng *stream, double *out, int32_t n, double shape);

// A family, as a function of its parameters. Only one of the functions is set.
typedef struct {
  const law *(*from_one)(double);
  const law *(*from_two)(double, double);
  const law *(*from_three)(double, double, double);
  bool runs_on_host;
} law_maker;

static inline const law *make_law(law_maker maker, const double *p) {
  if (maker.from_one) return maker.from_one(p[0]);
  return maker.from_two ? maker.from_two(p[0], p[1]) : maker.from_three(p[0], p[1], p[2]);
}

#endif
