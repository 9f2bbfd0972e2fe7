// The binomial, Poisson, negative binomial and geometric laws. Masses follow Loader (2000).
#include "beta_tail.h"
#include "dist_families.h"
#include "tilt.h"
#include "vec.h"

// Beyond this, neighbouring counts are too close to be told apart as doubles.
static const double largest_count = 1e15;

static law *new_count(const family *kind, double upper) {
  law *const self = law_new(kind, 0, upper);
  self->has_density = false;
  self->has_mass = self->is_whole = true;
  self->has_slow_tails = kind->quantile != NULL;
  return self;
}

static void count_sample(const law *self, rng *stream, double *out, int32_t n) {
  staircase_sample(self->data, stream, out, n);
}

const law *with_count_sampler(const law *self) {
  if (!self || self->family->sample != count_sample) return self;
  law *const whole = law_derive(self->family, self, NULL);
  whole->data = staircase_build(&(tilt){whole, 0, whole->upper, 0});
  return whole;
}

// The masses of all these laws follow p(k + 1) = p(k) (a k + b) / (k + 1), as Panjer has it.
typedef struct {
  double log_first, a, b;
} recursion;

enum { LONGEST_WALK = 200 };
static const double walk_error = 1e-12; // the most that rounding adds to a sum of so many masses

// NaN if the quantile is too far from zero, or too near a step for the sum to tell.
static double walk_from_zero(recursion masses, double log_p, bool lower_tail) {
  if (masses.log_first < -LONGEST_WALK / 2.0) return NAN;
  double mass = exp(masses.log_first), left = lower_tail ? exp(log_p) : -expm1(log_p);
  for (int32_t k = 0; k < LONGEST_WALK && left > walk_error; k++) {
    left -= mass;
    if (left < -walk_error) return k;
    mass *= (masses.a * k + masses.b) / (k + 1);
  }
  return NAN;
}

// Failing that, from the guess of Cornish and Fisher. All these laws have the same form of third
// cumulant.
static double count_quantile(const law *self, recursion masses, double log_p, bool lower_tail) {
  const double walked = walk_from_zero(masses, log_p, lower_tail);
  if (!isnan(walked)) return walked;
  const cumulants own = law_cumulants(self, 0);
  const double z = standard_normal_quantile(log_p, lower_tail), sd = sqrt(own.variance);
  const double skew = (2 * own.variance / own.mean - 1) * (z * z - 1) / 6;
  const double guess = own.mean + sd * z + clamp(skew, -sd * fabs(z), sd * fabs(z));
  return whole_quantile_near(self, log_p, lower_tail, isfinite(guess) ? guess : 0);
}

static const double most_summed_variance = 100; // a wider law has too many masses that count

// By adding up the masses on the side of x that is away from the mean. NaN where that would be
// slow, or lose digits.
static double summed_log_tail(const law *self, recursion masses, double x, bool lower_tail) {
  const double mean = masses.b / (1 - masses.a);
  if (!(mean > 1e-100 && mean / (1 - masses.a) < most_summed_variance && masses.a > -1e3 &&
        x < largest_count))
    return NAN;
  const bool is_below = x + 1 < mean;
  double k = is_below ? x : x + 1, term = 1, sum = 0;
  const double log_nearest = self->family->log_density(self, k);
  while (term > DBL_EPSILON / 16 * sum) {
    sum += term;
    term *= is_below ? (k == 0 ? 0 : k / (masses.a * (k - 1) + masses.b))
                     : (masses.a * k + masses.b) / (k + 1);
    k += is_below ? -1 : 1;
  }
  const double log_tail = log_nearest + log(sum);
  return log_tail < -0.1 ? as_tail(log_tail, is_below, lower_tail) : NAN;
}

// Binomial. Both logs are kept, since a twist can take either chance very near 1.

enum { LOG_SUCCESS, LOG_FAILURE, SUCCESSES };

// Of x successes and y failures, which need not be whole.
static double trials_log_mass(const law *self, double x, double y) {
  const double n = x + y, log_p = self->param[LOG_SUCCESS], log_q = self->param[LOG_FAILURE];
  if (x == 0 || y == 0) return n * (x == 0 ? log_q : log_p);
  return stirling_error(n) - stirling_error(x) - stirling_error(y) - deviance(x, n * exp(log_p)) -
         deviance(y, n * exp(log_q)) - LOG_SQRT_TWO_PI - 0.5 * log(x * (y / n));
}

// The incomplete beta function, from the smaller of p and q = 1 - p.
static double trials_log_tail(double a, double b, double p, double q, bool lower_tail) {
  return p < q ? one_log_tail(TAIL_BETA, p, a, b, lower_tail)
               : one_log_tail(TAIL_BETA, q, b, a, !lower_tail);
}

static double binomial_log_density(const law *self, double x) {
  return trials_log_mass(self, x, self->upper - x);
}

static recursion binomial_masses(const law *self) {
  const double odds = exp(self->param[LOG_SUCCESS] - self->param[LOG_FAILURE]);
  return (recursion){self->upper * self->param[LOG_FAILURE], -odds, self->upper * odds};
}

static double binomial_log_tail(const law *self, double x, bool lower_tail) {
  const double summed = summed_log_tail(self, binomial_masses(self), x, lower_tail);
  if (!isnan(summed)) return summed;
  return trials_log_tail(x + 1, self->upper - x, exp(self->param[LOG_SUCCESS]),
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
  return with_count_sampler(
      binomial_from_logs(self->upper, -softplus(-log_odds), -softplus(log_odds)));
}

static double binomial_quantile(const law *self, double log_p, bool lower_tail) {
  return count_quantile(self, binomial_masses(self), log_p, lower_tail);
}

static const family binomial_family = {.sample = count_sample,
                                       .log_density = binomial_log_density,
                                       .log_tail = binomial_log_tail,
                                       .quantile = binomial_quantile,
                                       .cumulants = binomial_cumulants,
                                       .twist = binomial_twist};

const law *binomial_from_logs(double size, double log_success, double log_failure) {
  if (size == 0 || log_success == -INFINITY) return point_law(0);
  if (log_failure == -INFINITY) return point_law(size);
  law *const self = new_count(&binomial_family, size);
  self->param[LOG_SUCCESS] = log_success;
  self->param[LOG_FAILURE] = log_failure;
  return self;
}

const law *binomial_law(double size, double prob) {
  if (!(size >= 0 && size <= largest_count && size == floor(size) && prob >= 0 && prob <= 1))
    return NULL;
  return binomial_from_logs(size, log(prob), log1p(-prob));
}

// Negative binomial: the failures before so many successes.

static const law *nbinom_from_logs(double size, double log_success, double log_failure);

static double nbinom_log_density(const law *self, double x) {
  const double size = self->param[SUCCESSES];
  return trials_log_mass(self, size, x) - log1p(x / size);
}

// Far beyond the largest mean, pbeta() fails, and the geometric decay is all that a log can show.
static double nbinom_log_tail(const law *self, double x, bool lower_tail) {
  if (x > 1e30) return as_tail(x * self->param[LOG_FAILURE], false, lower_tail);
  return trials_log_tail(self->param[SUCCESSES], x + 1, exp(self->param[LOG_SUCCESS]),
                         exp(self->param[LOG_FAILURE]), lower_tail);
}

static cumulants nbinom_cumulants(const law *self, double theta) {
  const double size = self->param[SUCCESSES], log_failure = self->param[LOG_FAILURE] + theta;
  const double odds = 1 / expm1(-log_failure);
  return (cumulants){size * (self->param[LOG_SUCCESS] - log_complement(log_failure)), size * odds,
                     size * odds * (1 + odds)};
}

static const law *nbinom_twist(const law *self, double theta) {
  const double log_failure = self->param[LOG_FAILURE] + theta;
  return with_count_sampler(
      nbinom_from_logs(self->param[SUCCESSES], log_complement(log_failure), log_failure));
}

static double nbinom_quantile(const law *self, double log_p, bool lower_tail) {
  const double size = self->param[SUCCESSES], failure = exp(self->param[LOG_FAILURE]);
  const recursion masses = {size * self->param[LOG_SUCCESS], failure, size * failure};
  return count_quantile(self, masses, log_p, lower_tail);
}

static const family nbinom_family = {.sample = count_sample,
                                     .log_density = nbinom_log_density,
                                     .log_tail = nbinom_log_tail,
                                     .quantile = nbinom_quantile,
                                     .cumulants = nbinom_cumulants,
                                     .twist = nbinom_twist};

static const law *nbinom_from_logs(double size, double log_success, double log_failure) {
  if (size == 0 || log_failure == -INFINITY) return point_law(0);
  if (!is_positive(size) || !(log_failure < 0) ||
      !(fmax(size, 1) * exp(log_failure - log_success) <= largest_count))
    return NULL;
  law *const self = new_count(&nbinom_family, INFINITY);
  self->param[LOG_SUCCESS] = log_success;
  self->param[LOG_FAILURE] = log_failure;
  self->param[SUCCESSES] = size;
  self->twist_max = -log_failure;
  return self;
}

const law *nbinom_law(double size, double prob) {
  return nbinom_from_logs(size, log(prob), log1p(-prob));
}

const law *nbinom_law_with_mean(double size, double mean) {
  return mean >= 0 ? nbinom_from_logs(size, -log1p(mean / size), -log1p(size / mean)) : NULL;
}

// Poisson.

enum { LAMBDA };

double poisson_log_mass(double count, double mean) {
  if (count == 0) return -mean;
  if (!(count > 0 && mean > 0) || count != floor(count)) return -INFINITY;
  return -stirling_error(count) - deviance(count, mean) - LOG_SQRT_TWO_PI - 0.5 * log(count);
}

static double poisson_log_density(const law *self, double x) {
  return poisson_log_mass(x, self->param[LAMBDA]);
}

static recursion poisson_masses(const law *self) {
  return (recursion){-self->param[LAMBDA], 0, self->param[LAMBDA]};
}

static double poisson_log_tail(const law *self, double x, bool lower_tail) {
  const double summed = summed_log_tail(self, poisson_masses(self), x, lower_tail);
  if (!isnan(summed)) return summed;
  return one_log_tail(TAIL_GAMMA, self->param[LAMBDA], x + 1, 1, !lower_tail);
}

static cumulants poisson_cumulants(const law *self, double theta) {
  const double mean = self->param[LAMBDA] * exp(theta);
  return (cumulants){self->param[LAMBDA] * expm1(theta), mean, mean};
}

static const law *poisson_twist(const law *self, double theta) {
  return with_count_sampler(poisson_law(self->param[LAMBDA] * exp(theta)));
}

static double poisson_quantile(const law *self, double log_p, bool lower_tail) {
  return count_quantile(self, poisson_masses(self), log_p, lower_tail);
}

static const family poisson_family = {.sample = count_sample,
                                      .log_density = poisson_log_density,
                                      .log_tail = poisson_log_tail,
                                      .quantile = poisson_quantile,
                                      .cumulants = poisson_cumulants,
                                      .twist = poisson_twist};

const law *poisson_law(double lambda) {
  if (!(lambda >= 0 && lambda <= largest_count)) return NULL;
  if (lambda == 0) return point_law(0);
  law *const self = new_count(&poisson_family, INFINITY);
  self->param[LAMBDA] = lambda;
  return self;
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
