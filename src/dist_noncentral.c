// The non-central chi-squared, beta, F and t laws. Each is a Poisson mixture of gamma or beta laws,
// whose terms are all positive, so either tail keeps its digits when summed on the log scale. The
// exception is the side of t that lies away from its non-centrality, which is integrated.
#include "dist_families.h"
#include "vec.h"

#include <Rmath.h>

// The mixture raises SHAPE1 by a Poisson count of mean COUNT. A gamma law has a RATE.
enum { SHAPE1, SHAPE2, COUNT, SHIFT, RATE = SHAPE2 };

static const double largest_ncp = 1e12;   // the counts stay far below 2^53
static const double negligible_log = -38; // below the last digit of a sum
static const double blurred_log = -1e13;  // rounding hides the ratios of terms that are this small
static const double underflow_log = -600;

typedef enum { LOG_DENSITY, LOWER_TAIL, UPPER_TAIL } quantity;

static quantity tail_quantity(bool lower_tail) { return lower_tail ? LOWER_TAIL : UPPER_TAIL; }

// `at` is a gamma variate, the logit of a beta one, or a t variate's size. The density of a mixture
// is that of the first's log, or of the logit.
typedef struct {
  const double *param;
  double at, centre;
  quantity wanted;
} series;

typedef double (*log_term)(const series *of, double index);

// The log of step * sum(term(start + k * step)), for terms that have one mode.
static double sum_outwards(log_term term, const series *of, double start, double step,
                           double least) {
  double top = term(of, start), total = 1;
  if (!(top > blurred_log)) return top;
  for (int32_t side = -1; side <= 1; side += 2) {
    for (int32_t k = side; start + k * step >= least; k += side) {
      const double gap = term(of, start + k * step) - top;
      if (!(gap > negligible_log)) break;
      total = gap > 0 ? total * exp(-gap) + 1 : total + exp(gap);
      top += fmax(gap, 0);
    }
  }
  return top + log(total * step);
}

// The terms are smooth over sqrt(mode / 2) counts, so a stride below half of that loses no digit.
static double sum_over_counts(log_term term, const series *of, double mode, double least) {
  if (of->param[COUNT] == 0) return term(of, 0);
  const double step = fmax(floor(sqrt(mode) / 3), 1);
  return sum_outwards(term, of, floor(mode) + least, step, least);
}

// The j at which j (shape + j - 1) = constant + slope j, near which the density's terms peak.
static double likeliest_count(double shape, double constant, double slope) {
  const double half = (slope + 1 - shape) / 2, root = hypot(half, sqrt(constant));
  return half >= 0 ? half + root : constant / (root - half);
}

// The Poisson mass, for any count that is not negative.
static double log_weight(double count, double mean) {
  if (count == 0) return -mean;
  return -stirling_error(count) - deviance(count, mean) - LOG_SQRT_TWO_PI - log(count) / 2;
}

// Logs of gamma variates whose shape is raised by a Poisson count. If its first arrival comes in
// time, that and the later ones add half a non-central chi-squared variate of 2 degrees of freedom.
static void log_mixture_sample(const law *self, rng *stream, double *out, int32_t n) {
  double arrival[BLOCK], central[BLOCK], shifted[BLOCK];
  log_gamma_sample(stream, out, n, self->param[SHAPE1]);
  vec->exponential(stream, arrival, n, 1);
  vec->normal(stream, central, n, 0, 1);
  vec->normal(stream, shifted, n, 0, 1);
  for (int32_t i = 0; i < n; i++) {
    if (arrival[i] >= self->param[COUNT]) continue;
    const double z = shifted[i] + sqrt(2 * (self->param[COUNT] - arrival[i]));
    out[i] = log_add(out[i], log((z * z + central[i] * central[i]) / 2));
  }
}

static law *new_mixture(const family *kind, double upper, double shape1, double shape2,
                        double count) {
  if (!is_positive(shape1) || !is_positive(shape2) || !(count >= 0 && count <= largest_ncp / 2))
    return NULL;
  law *const self = law_new(kind, 0, upper);
  self->param[SHAPE1] = shape1;
  self->param[SHAPE2] = shape2;
  self->param[COUNT] = count;
  self->tails_on_host = true;
  return self;
}

// The sums start near their largest term only in the `outer` tail, so the other is its complement
// unless that would lose digits.
typedef double (*law_quantity)(const law *self, double at, quantity wanted);

static double either_tail(law_quantity find, const law *self, double at, bool is_outer_lower,
                          bool lower_tail) {
  const double outer = find(self, at, tail_quantity(is_outer_lower));
  if (outer < -0.05) return as_tail(outer, is_outer_lower, lower_tail);
  return as_tail(find(self, at, tail_quantity(!is_outer_lower)), !is_outer_lower, lower_tail);
}

// Chi-squared, with any rate, since a twist changes that.

static double gamma_term(const series *of, double count) {
  const double shape = of->param[SHAPE1] + count;
  return log_weight(count, of->param[COUNT]) +
         (of->wanted == LOG_DENSITY ? log(shape) + log_weight(shape, of->at)
                                    : pgamma(of->at, shape, 1, of->wanted == LOWER_TAIL, 1));
}

static double gamma_mixture(const law *self, double at, quantity wanted) {
  const double product = self->param[COUNT] * at;
  if (!isfinite(product)) return wanted == LOWER_TAIL ? 0 : -at;
  return sum_over_counts(gamma_term, &(series){self->param, at, 0, wanted},
                         likeliest_count(self->param[SHAPE1], product, 0), 0);
}

// At 0, where only the first term is left, and its density is a multiple of x^(SHAPE1 - 1).
static double log_density_at_zero(const law *self, double multiple) {
  if (self->param[SHAPE1] == 1) return log(multiple) - self->param[COUNT];
  return self->param[SHAPE1] < 1 ? INFINITY : -INFINITY;
}

static void chisq_sample(const law *self, rng *stream, double *out, int32_t n) {
  log_mixture_sample(self, stream, out, n);
  vec->affine(out, out, n, -log(self->param[RATE]), 1);
  vec->exp(out, out, n);
  keep_inside(self, out, n);
}

static double chisq_log_density(const law *self, double x) {
  if (x == 0) return log_density_at_zero(self, self->param[RATE]);
  return gamma_mixture(self, x * self->param[RATE], LOG_DENSITY) - log(x);
}

static double chisq_log_tail(const law *self, double x, bool lower_tail) {
  const double at = x * self->param[RATE];
  return either_tail(gamma_mixture, self, at, at < self->param[SHAPE1] + self->param[COUNT],
                     lower_tail);
}

static cumulants chisq_cumulants(const law *self, double theta) {
  const double shape = self->param[SHAPE1], rate = self->param[RATE], left = rate - theta;
  const double log_ratio = theta < rate / 2 ? log1p(-theta / rate) : log(left / rate);
  const double count = self->param[COUNT] * rate / left;
  return (cumulants){self->param[COUNT] * theta / left - shape * log_ratio, (shape + count) / left,
                     (shape + 2 * count) / (left * left)};
}

static const law *gamma_mixture_law(double shape, double rate, double count);

static const law *chisq_twist(const law *self, double theta) {
  const double left = self->param[RATE] - theta;
  return gamma_mixture_law(self->param[SHAPE1], left,
                           self->param[COUNT] * self->param[RATE] / left);
}

static double chisq_chart(const law *self, double y, double *x) {
  const double at = (self->param[SHAPE1] + self->param[COUNT]) * exp(y);
  *x = at / self->param[RATE];
  return gamma_mixture(self, at, LOG_DENSITY);
}

static const family chisq_family = {.sample = chisq_sample,
                                    .log_density = chisq_log_density,
                                    .log_tail = chisq_log_tail,
                                    .cumulants = chisq_cumulants,
                                    .twist = chisq_twist,
                                    .chart = chisq_chart};

static const law *gamma_mixture_law(double shape, double rate, double count) {
  if (count == 0) return gamma_law(shape, rate);
  law *const self = new_mixture(&chisq_family, INFINITY, shape, rate, count);
  if (self) self->twist_max = rate;
  return self;
}

const law *noncentral_chisq_law(double freedom, double ncp) {
  return gamma_mixture_law(freedom / 2, 0.5, ncp / 2);
}

// Beta, on the scale of its logit, of which F and t are functions too.

static double share_deviance(double shape, double total, double log_share) {
  if (log_share > underflow_log) return deviance(shape, total * exp(log_share));
  return shape * (log(shape / total) - log_share - 1);
}

static double logit_log_density(double a, double b, double logit) {
  const double total = a + b;
  return stirling_error(total) - stirling_error(a) - stirling_error(b) -
         share_deviance(a, total, -softplus(-logit)) - share_deviance(b, total, -softplus(logit)) -
         LOG_SQRT_TWO_PI + log(a * (b / total)) / 2;
}

// The continued fraction of the incomplete beta function (DLMF 8.17.22), by Lentz's method.
static double beta_fraction(double a, double b, double x) {
  double value = 1, c = 1, d = 0;
  for (int32_t step = 1; step < 10000; step++) {
    const double m = floor(step / 2.0);
    const double term = step % 2 ? -(a + m) * (a + b + m) * x / ((a + 2 * m) * (a + 2 * m + 1))
                                 : m * (b - m) * x / ((a + 2 * m - 1) * (a + 2 * m));
    d = 1 / (1 + term * d);
    c = 1 + term / c;
    value *= c * d;
    if (step % 2 && fabs(c * d - 1) < DBL_EPSILON) break;
  }
  return value;
}

// pbeta() can underflow, or lose its digits, far into a tail, where the fraction converges at once.
static double beta_log_tail(double a, double b, double x, double y, bool lower_tail) {
  const bool is_left = x * b < y * a;
  const double log_front = a * (x < y ? log(x) : log1p(-y)) + b * (x < y ? log1p(-x) : log(y)) -
                           lbeta(a, b) - log(is_left ? a : b);
  if (log_front > -200 && (is_left ? x : y) > 1e-280)
    return x < y ? pbeta(x, a, b, lower_tail, 1) : pbeta(y, b, a, !lower_tail, 1);
  const double fraction = is_left ? beta_fraction(a, b, x) : beta_fraction(b, a, y);
  return as_tail(log_front - log(fraction), is_left, lower_tail);
}

static double logit_log_tail(double a, double b, double logit, bool lower_tail) {
  if (-fabs(logit) > underflow_log)
    return beta_log_tail(a, b, 1 / (1 + exp(-logit)), 1 / (1 + exp(logit)), lower_tail);
  return as_tail(logit_log_density(a, b, logit) - log(logit < 0 ? a : b), logit < 0, lower_tail);
}

static double beta_term(const series *of, double count) {
  const double a = of->param[SHAPE1] + count, b = of->param[SHAPE2];
  return log_weight(count, of->param[COUNT]) +
         (of->wanted == LOG_DENSITY ? logit_log_density(a, b, of->at)
                                    : logit_log_tail(a, b, of->at, of->wanted == LOWER_TAIL));
}

static double beta_series(const law *self, double logit, quantity wanted, double first_count) {
  const double a = self->param[SHAPE1], slope = self->param[COUNT] / (1 + exp(-logit));
  const double mode = likeliest_count(a, slope * fmax(a + self->param[SHAPE2] - 1, 0), slope);
  return sum_over_counts(beta_term, &(series){self->param, logit, 0, wanted}, mode, first_count);
}

static double beta_mixture(const law *self, double logit, quantity wanted) {
  return beta_series(self, logit, wanted, 0);
}

static double central_logit(const law *self) {
  return log((self->param[SHAPE1] + self->param[COUNT]) / self->param[SHAPE2]);
}

static double logit_tail(const law *self, double logit, bool lower_tail) {
  return either_tail(beta_mixture, self, logit, logit < central_logit(self), lower_tail);
}

static void logit_sample(const law *self, rng *stream, double *out, int32_t n) {
  double divisor[BLOCK];
  log_mixture_sample(self, stream, out, n);
  log_gamma_sample(stream, divisor, n, self->param[SHAPE2]);
  vec->add_scaled(out, divisor, n, -1);
}

static void beta_sample(const law *self, rng *stream, double *out, int32_t n) {
  logit_sample(self, stream, out, n);
  for (int32_t i = 0; i < n; i++) out[i] = exp(-softplus(-out[i]));
  keep_inside(self, out, n);
}

static double beta_log_density(const law *self, double x) {
  const double b = self->param[SHAPE2];
  if (x == 0) return log_density_at_zero(self, b);
  if (x == 1 && b == 1) return log(self->param[SHAPE1] + self->param[COUNT]);
  if (x == 1) return b < 1 ? INFINITY : -INFINITY;
  return beta_mixture(self, log(x) - log1p(-x), LOG_DENSITY) - log(x) - log1p(-x);
}

static double beta_tail(const law *self, double x, bool lower_tail) {
  return logit_tail(self, log(x) - log1p(-x), lower_tail);
}

static double beta_chart(const law *self, double y, double *x) {
  const double logit = y + central_logit(self);
  *x = exp(-softplus(-logit));
  return beta_mixture(self, logit, LOG_DENSITY);
}

static const family beta_family = {.sample = beta_sample,
                                   .log_density = beta_log_density,
                                   .log_tail = beta_tail,
                                   .chart = beta_chart};

const law *noncentral_beta_law(double shape1, double shape2, double ncp) {
  return new_mixture(&beta_family, 1, shape1, shape2, ncp / 2);
}

// F: its log is the logit plus SHIFT.

static void f_sample(const law *self, rng *stream, double *out, int32_t n) {
  logit_sample(self, stream, out, n);
  vec->affine(out, out, n, self->param[SHIFT], 1);
  vec->exp(out, out, n);
  keep_inside(self, out, n);
}

static double f_log_density(const law *self, double x) {
  if (x == 0) return log_density_at_zero(self, 1);
  return beta_mixture(self, log(x) - self->param[SHIFT], LOG_DENSITY) - log(x);
}

static double f_log_tail(const law *self, double x, bool lower_tail) {
  return logit_tail(self, log(x) - self->param[SHIFT], lower_tail);
}

static double f_chart(const law *self, double y, double *x) {
  const double logit = y + central_logit(self);
  *x = exp(logit + self->param[SHIFT]);
  return beta_mixture(self, logit, LOG_DENSITY);
}

static const family f_family = {
    .sample = f_sample, .log_density = f_log_density, .log_tail = f_log_tail, .chart = f_chart};

const law *noncentral_f_law(double freedom1, double freedom2, double ncp) {
  if (freedom2 == INFINITY) return gamma_mixture_law(freedom1 / 2, freedom1 / 2, ncp / 2);
  law *const self = new_mixture(&f_family, INFINITY, freedom1 / 2, freedom2 / 2, ncp / 2);
  if (!self) return NULL;
  self->param[SHIFT] = log(freedom2 / freedom1);
  self->twist_max = 0;
  return self;
}

// t is (Z + SHIFT) / S. Below, `at` is t with the sign that makes SHIFT positive.

// At or below 0, the mean over S of a normal tail or density, by the trapezoid rule in a variable
// that draws in the long left tail of log S.
static double opposite_term(const series *of, double index) {
  const double half = of->param[SHAPE2], width = 0.5 / sqrt(1 + 2 * half), bend = exp(-index);
  const double log_s = of->centre + width * (index + 1 - bend);
  const double z = fabs(of->param[SHIFT]) + exp(log(of->at) + log_s);
  const double log_of_s =
      log(2 * half) + log_weight(half, half) - half * (expm1(2 * log_s) - 2 * log_s);
  return log_of_s + log(width * (1 + bend)) +
         (of->wanted == LOG_DENSITY ? log_s - z * z / 2 - LOG_SQRT_TWO_PI : pnorm(z, 0, 1, 0, 1));
}

static double opposite_side(const law *self, double size, quantity wanted) {
  const double freedom = 2 * self->param[SHAPE2], unit = hypot(size, sqrt(freedom));
  const double pull = fabs(self->param[SHIFT]) * (size / unit) / 2;
  const double mode = log((freedom + 1) / (pull + hypot(pull, sqrt(freedom + 1)))) - log(unit);
  return sum_outwards(opposite_term, &(series){self->param, size, mode, wanted}, 0, 0.2, -INFINITY);
}

static double t_logit(const law *self, double at) {
  return 2 * log(at) - log(2 * self->param[SHAPE2]);
}

// Above 0, half the mixture over whole counts and half that over the counts between them.
static double same_side(const law *self, double at, quantity wanted) {
  const double logit = t_logit(self, at);
  const double sum =
      log_add(beta_series(self, logit, wanted, 0), beta_series(self, logit, wanted, 0.5)) - LOG_TWO;
  if (wanted == LOG_DENSITY) return sum + LOG_TWO - log(at);
  return wanted == UPPER_TAIL ? sum : log_add(sum, pnorm(fabs(self->param[SHIFT]), 0, 1, 0, 1));
}

static void t_sample(const law *self, rng *stream, double *out, int32_t n) {
  double spread[BLOCK];
  log_gamma_sample(stream, spread, n, self->param[SHAPE2]);
  vec->affine(spread, spread, n, log(self->param[SHAPE2]) / 2, -0.5);
  vec->exp(spread, spread, n);
  vec->normal(stream, out, n, self->param[SHIFT], 1);
  for (int32_t i = 0; i < n; i++) out[i] *= spread[i];
  keep_inside(self, out, n);
}

static double t_log_density(const law *self, double x) {
  const double at = self->param[SHIFT] > 0 ? x : -x;
  return (at > 0 ? same_side : opposite_side)(self, fabs(at), LOG_DENSITY);
}

static double t_log_tail(const law *self, double x, bool lower_tail) {
  const bool is_mirrored = self->param[SHIFT] < 0, is_lower = lower_tail != is_mirrored;
  const double at = is_mirrored ? -x : x;
  if (at <= 0) return as_tail(opposite_side(self, fabs(at), LOWER_TAIL), true, is_lower);
  return either_tail(same_side, self, at, at < fabs(self->param[SHIFT]), is_lower);
}

static double t_chart(const law *self, double y, double *x) {
  *x = self->param[SHIFT] + sinh(y);
  return isfinite(*x) ? t_log_density(self, *x) + log_add(y, -y) - LOG_TWO : -INFINITY;
}

static const family t_family = {
    .sample = t_sample, .log_density = t_log_density, .log_tail = t_log_tail, .chart = t_chart};

const law *noncentral_t_law(double freedom, double ncp) {
  if (freedom == INFINITY) return normal_law(ncp, 1);
  if (ncp * ncp == 0) return student_law(freedom);
  law *const self = new_mixture(&t_family, INFINITY, 0.5, freedom / 2, ncp * ncp / 2);
  if (!self) return NULL;
  self->param[SHIFT] = ncp;
  self->lower = -INFINITY;
  self->twist_min = self->twist_max = 0;
  return self;
}
