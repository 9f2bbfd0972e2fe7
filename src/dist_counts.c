// The binomial, Poisson and geometric laws. Masses follow Loader (2000).
#include "dist_families.h"
#include "tilt.h"
#include "vec.h"

#include <Rmath.h>

// Beyond this, neighbouring counts are too close to be told apart as doubles.
static const double largest_count = 1e15;

static law *new_count(const family *kind, double upper) {
  law *const self = law_new(kind, 0, upper);
  self->has_density = false;
  self->has_mass = self->is_whole = true;
  return self;
}

static const law *with_staircase(law *self) {
  self->tails_on_host = true;
  self->data = staircase_build(&(tilt){self, 0, self->upper, 0});
  return self;
}

static void count_sample(const law *self, rng *stream, double *out, int32_t n) {
  staircase_sample(self->data, stream, out, n);
}

// Binomial. Both logs are kept, since a twist can take either chance very near 1.

enum { LOG_SUCCESS, LOG_FAILURE };

static const law *binomial_from_logs(double size, double log_success, double log_failure);

static double binomial_log_density(const law *self, double x) {
  const double n = self->upper, log_p = self->param[LOG_SUCCESS], log_q = self->param[LOG_FAILURE];
  if (x == 0 || x == n) return n * (x == 0 ? log_q : log_p);
  return stirling_error(n) - stirling_error(x) - stirling_error(n - x) -
         deviance(x, n * exp(log_p)) - deviance(n - x, n * exp(log_q)) - LOG_SQRT_TWO_PI -
         0.5 * log(x * ((n - x) / n));
}

static double binomial_log_tail(const law *self, double x, bool lower_tail) {
  return beta_log_tail(x + 1, self->upper - x, exp(self->param[LOG_SUCCESS]),
                       exp(self->param[LOG_FAILURE]), !lower_tail);
}

static double twisted_log_odds(const law *self, double theta) {
  return self->param[LOG_SUCCESS] - self->param[LOG_FAILURE] + theta;
}

static cumulants binomial_cumulants(const law *self, double theta) {
  const double n = self->upper, log_odds = twisted_log_odds(self, theta);
  const double p = exp(-softplus(-log_odds)), q = exp(-softplus(log_odds));
  const double one = log_add(self->param[LOG_FAILURE], self->param[LOG_SUCCESS] + theta);
  return (cumulants){n * one, n * p, n * p * q};
}

static const law *binomial_twist(const law *self, double theta) {
  const double log_odds = twisted_log_odds(self, theta);
  return binomial_from_logs(self->upper, -softplus(-log_odds), -softplus(log_odds));
}

static const family binomial_family = {.sample = count_sample,
                                       .log_density = binomial_log_density,
                                       .log_tail = binomial_log_tail,
                                       .cumulants = binomial_cumulants,
                                       .twist = binomial_twist};

static const law *binomial_from_logs(double size, double log_success, double log_failure) {
  law *const self = new_count(&binomial_family, size);
  self->param[LOG_SUCCESS] = log_success;
  self->param[LOG_FAILURE] = log_failure;
  return with_staircase(self);
}

const law *binomial_law(double size, double prob) {
  if (!(size >= 0 && size <= largest_count && size == floor(size) && prob >= 0 && prob <= 1))
    return NULL;
  if (size == 0 || prob == 0 || prob == 1) return point_law(size * prob);
  return binomial_from_logs(size, log(prob), log1p(-prob));
}

// Poisson.

enum { LAMBDA };

static double poisson_log_density(const law *self, double x) {
  if (x == 0) return -self->param[LAMBDA];
  return -stirling_error(x) - deviance(x, self->param[LAMBDA]) - LOG_SQRT_TWO_PI - 0.5 * log(x);
}

static double poisson_log_tail(const law *self, double x, bool lower_tail) {
  return ppois(x, self->param[LAMBDA], lower_tail, 1);
}

static cumulants poisson_cumulants(const law *self, double theta) {
  const double mean = self->param[LAMBDA] * exp(theta);
  return (cumulants){self->param[LAMBDA] * expm1(theta), mean, mean};
}

static const law *poisson_twist(const law *self, double theta) {
  return poisson_law(self->param[LAMBDA] * exp(theta));
}

static const family poisson_family = {.sample = count_sample,
                                      .log_density = poisson_log_density,
                                      .log_tail = poisson_log_tail,
                                      .cumulants = poisson_cumulants,
                                      .twist = poisson_twist};

const law *poisson_law(double lambda) {
  if (!(lambda >= 0 && lambda <= largest_count)) return NULL;
  if (lambda == 0) return point_law(0);
  law *const self = new_count(&poisson_family, INFINITY);
  self->param[LAMBDA] = lambda;
  return with_staircase(self);
}

// Geometric: the whole part of an exponential variate with this rate.

enum { DECAY };

static const law *geometric_from_decay(double decay);

static void geometric_sample(const law *self, rng *stream, double *out, int32_t n) {
  vec->exponential(stream, out, n, 1 / self->param[DECAY]);
  for (int32_t i = 0; i < n; i++) out[i] = floor(out[i]);
}

static double geometric_log_density(const law *self, double x) {
  return log_complement(-self->param[DECAY]) - self->param[DECAY] * x;
}

static double geometric_log_tail(const law *self, double x, bool lower_tail) {
  return as_tail(-self->param[DECAY] * (x + 1), false, lower_tail);
}

static cumulants geometric_cumulants(const law *self, double theta) {
  const double decay = self->param[DECAY], mean = 1 / expm1(decay - theta);
  return (cumulants){log_complement(-decay) - log_complement(theta - decay), mean,
                     mean * (1 + mean)};
}

static const law *geometric_twist(const law *self, double theta) {
  return geometric_from_decay(self->param[DECAY] - theta);
}

static const family geometric_family = {.sample = geometric_sample,
                                        .log_density = geometric_log_density,
                                        .log_tail = geometric_log_tail,
                                        .cumulants = geometric_cumulants,
                                        .twist = geometric_twist};

static const law *geometric_from_decay(double decay) {
  if (!is_positive(decay) || !isfinite(1e3 / decay)) return NULL;
  law *const self = new_count(&geometric_family, INFINITY);
  self->param[DECAY] = self->twist_max = decay;
  return self;
}

const law *geometric_law(double prob) {
  return prob == 1 ? point_law(0) : geometric_from_decay(-log1p(-prob));
}
