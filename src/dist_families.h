// The constructors of all families.
#ifndef TAILTILT_DIST_FAMILIES_H
#define TAILTILT_DIST_FAMILIES_H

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
const law *binomial_law(double size, double prob);
const law *poisson_law(double lambda);
const law *geometric_law(double prob);
const law *point_law(double value);

// Values increase. Weights need not be normalised.
const law *discrete_law(const double *values, const double *log_weights, int32_t n);
const law *mixture_law(const law *const *parts, const double *log_weights, int32_t n);

// `root` is the upper Cholesky factor of the covariance, by columns.
const law *mvnormal_law(const double *mean, const double *root, int32_t dim);
// `work` has room for `dim` columns, and may be `x`. It is left with the independent scores.
void mvnormal_log_density(const law *self, const double *x, double *work, double *out, int32_t n);
// Scales, then shifts, each component by its own amount. Either may be NULL.
const law *mvnormal_affine(const law *self, const double *shift, const double *scale);
const law *mvnormal_twist(const law *self, const double *theta, double *log_normaliser);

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
  int32_t n;
  const double *cuts, *log_factors;
} cell_factors;

cell_factors reweighted_factors(const law *self);

// `base`, with its quantiles at n even steps from the score -reach to reach.
const law *tabulated_law(const law *base, const double *nodes, int32_t n, double reach);

extern const family normal_family, lognormal_family; // param: mean, sd
extern const family gamma_family;                    // param: shape, rate

// In place, for logs that were drawn from the law.
void lognormal_from_logs(const law *self, double *x, int32_t n);

double standard_normal_quantile(double log_p, bool lower_tail);

// Logs of standard gamma variates, which stay finite for shapes near zero.
void log_gamma_sample(rng *stream, double *out, int32_t n, double shape);

// log P(X <= x) or log P(X > x) for a beta law, with y = 1 - x. Main thread only.
double beta_log_tail(double a, double b, double x, double y, bool lower_tail);

#endif
